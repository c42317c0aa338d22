"""Covariates, hidden factors, transforms and filters."""

import numpy as np
import pandas as pd
import pytest
from helpers import cohort_of, model_of, select_jointly, write, write_rows, write_study
from scipy.stats import norm, rankdata

from higt.errors import InputError
from higt.io.config import resolve
from higt.io.sample_ids import respellings

N = 60
RNG = np.random.default_rng(0)
GENOTYPES, EXPRESSION = RNG.integers(3, size=(6, N)), RNG.normal(size=(8, N)).round(3)
COVARIATES = pd.DataFrame(
    {"age": RNG.integers(20, 70, N), "batch": RNG.choice(["a", "b", "c"], N)},
    [f"s{i:03}" for i in range(N)],
)
DESIGN = pd.get_dummies(COVARIATES, dtype=float).to_numpy(float)


def study(folder, covariates, genotypes=GENOTYPES, expression=EXPRESSION):
    data = write_study(folder, genotypes, expression)
    return data | {"covariates": write(folder / "covariates.csv", covariates.to_csv())}


def residuals(rows, design=DESIGN):
    left = rows - np.linalg.lstsq(design, rows.T, rcond=None)[0].T @ design.T
    return left / np.linalg.norm(left, axis=1, keepdims=True)


@pytest.mark.parametrize("table", [COVARIATES, COVARIATES[::-1].T])
def test_both_sides_and_every_permutation_are_free_of_the_covariates(table, tmp_path):
    cohort = cohort_of(tmp_path, study(tmp_path, table))
    np.testing.assert_allclose(cohort.genotypes, residuals(GENOTYPES), atol=1e-6)
    np.testing.assert_allclose(cohort.expression, residuals(EXPRESSION), atol=1e-10)
    null = model_of(cohort, resolve({})).permuted(0, 0).problem.Y
    np.testing.assert_allclose(null, residuals(null), atol=1e-10)


def test_numbers_can_be_declared_categories(tmp_path):
    numbered = COVARIATES.assign(batch=COVARIATES.batch.map({"a": 1, "b": 2, "c": 3}))
    cohort = cohort_of(tmp_path, study(tmp_path, numbered) | {"categorical": ["batch"]})
    np.testing.assert_allclose(cohort.expression, residuals(EXPRESSION), atol=1e-10)


def test_collinear_ones_are_dropped_with_a_note_in_any_order(tmp_path):
    table = COVARIATES.assign(months=12 * COVARIATES.age, one=1)
    a, b = (
        cohort_of(tmp_path / name, study(tmp_path / name, columns))
        for name, columns in (("a", table), ("b", table.iloc[:, ::-1]))
    )
    np.testing.assert_array_equal(a.expression, b.expression)
    np.testing.assert_allclose(a.expression, residuals(EXPRESSION), atol=1e-10)
    assert a.dropped.id.tolist() == b.dropped.id.tolist() == ["months", "one"]
    assert "'months' is constant or collinear" in a.facts["notes"][0]


def test_gap_or_bad_cell_is_blamed_on_the_covariates(tmp_path):
    table = COVARIATES.astype(object)
    table.loc["s007", "age"] = "NA"
    cohort = cohort_of(tmp_path, study(tmp_path, table))
    assert "covariates.csv: the covariate 'age' has no value for 's007'" in cohort.facts["notes"][0]
    assert (cohort.facts["covariates_imputed"], cohort.facts["expression_imputed"]) == (1, 0)
    table.loc["s007", "age"] = "0.4x"
    with pytest.raises(InputError, match=r"covariates\.csv, line 9: '0.4x'"):
        cohort_of(tmp_path, study(tmp_path, table))


def test_null_links_match_the_false_ones_under_strong_confounding(tmp_path):
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.normal(size=(N, 20)), COVARIATES.index).add_prefix("c")
    genotypes = (rng.normal(size=(100, N)) + table.c0.to_numpy() > 0).astype(int)
    expression = rng.normal(size=(400, N)) + 3 * table.c0.to_numpy()
    data = study(tmp_path, table, genotypes, expression)
    config = {"penalty": {"lambdas": [0.25]}, "selection": {"permutations": 5}}
    sweep = select_jointly(tmp_path, data, **config)[1].table
    assert sweep.links[0] > 150
    assert sweep.links[0] == pytest.approx(sweep.null_links[0], rel=0.2)


def test_hidden_factors_are_the_first_principal_components(tmp_path):
    cohort = cohort_of(tmp_path, study(tmp_path, COVARIATES), expression_pcs=2)
    design = np.hstack([DESIGN, np.linalg.svd(residuals(EXPRESSION))[2][:2].T])
    np.testing.assert_allclose(cohort.expression, residuals(EXPRESSION, design), atol=1e-9)
    np.testing.assert_allclose(cohort.genotypes, residuals(GENOTYPES, design), atol=1e-6)


def test_inverse_normal_transform_with_ties(tmp_path):
    values = np.exp(EXPRESSION).round(1)
    cohort = cohort_of(tmp_path, write_study(tmp_path, GENOTYPES, values), inverse_normal=True)
    scores = norm.ppf((rankdata(values, axis=1) - 0.5) / N)
    np.testing.assert_allclose(cohort.expression, residuals(scores, np.ones((N, 1))), atol=1e-10)


def test_filters_on_frequency_and_missingness(tmp_path):
    genotypes = GENOTYPES.astype(float)
    genotypes[1], genotypes[2] = 2 - (np.arange(N) < 5), np.arange(N) < 6  # 4.2% and 5%
    genotypes[3, :7] = genotypes[4, :6] = np.nan
    data = write_study(tmp_path, genotypes, EXPRESSION)
    cohort = cohort_of(tmp_path, data, min_maf=0.05, max_missing=0.1)
    assert dict(zip(cohort.dropped.id, cohort.dropped.reason, strict=True)) == {
        "m1": "minor allele too rare",
        "m3": "too many missing values",
    }
    assert cohort.facts["genotypes_imputed"] == 6


def test_numbers_with_spaced_thousands_and_ids_with_other_punctuation(tmp_path):
    rng = np.random.default_rng(0)
    data = write_study(tmp_path, rng.binomial(2, 0.4, (9, 30)), rng.normal(size=(3, 30)))
    depths = rng.integers(900, 2_000_000, 30)
    rows = "".join(f"s{i:03};{depth:_}\n" for i, depth in enumerate(depths)).replace("_", " ")
    cohort = cohort_of(tmp_path, data | {"covariates": write(tmp_path / "c", f"id;depth\n{rows}")})
    assert cohort.covariates.depth.tolist() == depths.tolist()
    assert respellings(["Rna 00", "rna-1"], ["RNA_00", "RNA_1", "RNA 1"]) == {"Rna 00": "RNA_00"}


def test_a_covariate_with_commas_between_thousands_is_no_category(tmp_path):
    rng = np.random.default_rng(0)
    data = write_study(tmp_path, rng.binomial(2, 0.4, (9, 30)), rng.normal(size=(3, 30)))
    depths = rng.integers(500_000, 20_000_000, 30)
    rows = "".join(f"s{i:03}\t{depth:,}\n" for i, depth in enumerate(depths))
    data["covariates"] = write(tmp_path / "c", f"id\tdepth\n{rows}")
    with pytest.raises(InputError, match=r"\(depth\).*set data\.decimal to 'point'"):
        cohort_of(tmp_path, data)
    cohort = cohort_of(tmp_path, data | {"decimal": "point"})
    assert cohort.covariates.depth.tolist() == depths.tolist()


@pytest.mark.parametrize("key", ["RNA_{:02}", "Rna {:02}", "s{:03}"])
def test_covariates_follow_samples_whose_headers_are_spelt_otherwise_in_the_sheet(key, tmp_path):
    rng = np.random.default_rng(0)
    data = write_study(tmp_path, rng.binomial(2, 0.4, (9, 30)), values := rng.normal(size=(3, 30)))
    write_rows(data["expression"], values, [f"Rna {i:02}" for i in range(30)])
    sheet = "".join(f"RNA_{i:02},s{i:03}\n" for i in range(30))
    ages = "".join(f"{key.format(i)},{i**2}\n" for i in range(30))
    data["samples"] = write(tmp_path / "sheet.csv", f"sample,donor\n{sheet}")
    cohort = cohort_of(tmp_path, data | {"covariates": write(tmp_path / "c", f"id,age\n{ages}")})
    assert cohort.covariates.age.tolist() == [i**2 for i in range(30)]


def test_too_many_columns_are_laid_to_the_covariate_with_most_levels(tmp_path):
    rng = np.random.default_rng(0)
    data = write_study(tmp_path, rng.binomial(2, 0.4, (9, 30)), rng.normal(size=(3, 30)))
    rows = "".join(f"s{i:03},lane{i // 3},day{i % 22}\n" for i in range(30))
    with pytest.raises(InputError, match="'day' is read as a category with 22 levels"):
        cohort_of(tmp_path, data | {"covariates": write(tmp_path / "c", f"id,lane,day\n{rows}")})
