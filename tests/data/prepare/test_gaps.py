"""Gaps in the expression, and samples without data."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import assert_same_cohort, cohort_of, most_false, place_genes, write, write_study
from oracle import least_squares, scores_given

import higt
from higt.data.checks.flaws import study_flaws
from higt.data.kinship import make_kinship
from higt.errors import InputError
from higt.results.listings import heritability_table
from higt.settings import Settings
from higt.stats.mixed import Kinship

N, HOMES = 150, np.arange(100) * 3
SAMPLES = [f"s{i:03}" for i in range(N)]


def gappy_study(folder, seed=0, linked=50, factors=0):
    """Genes with 35% of gaps, a strong covariate, and a local effect of 1 in the first ones."""
    rng = np.random.default_rng(seed)
    genotypes, age = rng.binomial(2, 0.4, (300, N)), rng.normal(size=N).round(3)
    expression = 0.7 * rng.normal(size=(100, N)) + rng.normal(0, 3, (100, 1)) * age
    expression += rng.normal(size=(100, factors)) @ rng.normal(size=(factors, N))
    expression[:linked] += genotypes[HOMES[:linked]]
    expression = np.where(rng.random(expression.shape) < 0.35, np.nan, expression.round(4))
    data = write_study(folder, genotypes, expression, 3)
    data["genes"] = place_genes(folder, HOMES, HOMES // 100 + 1)
    data["covariates"] = write(folder / "c.csv", pd.DataFrame({"age": age}, SAMPLES).to_csv())
    return data, genotypes, expression, age


@pytest.mark.slow
@pytest.mark.parametrize("factors", [[], ["age"]])
def test_effects_errors_and_n_are_those_of_the_measured_samples(factors, tmp_path):
    data, genotypes, expression, age = gappy_study(tmp_path)
    config = {
        "data": data | {"factors": factors},
        "local": {"factors": 0},
        "export": {"genes": ["g3"]},
    }
    tables = higt.analyse(config | {"hotspots": {"min_genes": 1000}})
    links = tables["links"].drop_duplicates("gene", keep=False).query("view == 'local'")
    assert len(links) >= 45
    exported = tables["summary_statistics"].drop(columns=["beta", "se"])
    exported = exported.rename(columns={"gene_id": "gene", "raw_beta": "beta", "raw_se": "se"})
    for link in pd.concat([links, exported]).itertuples():
        y, x = expression[int(link.gene[1:])], genotypes[int(link.marker[1:])]
        fit = sm.OLS(y, np.column_stack([x, age, np.ones(N)]), missing="drop").fit()
        wanted = fit.params[0], fit.bse[0], fit.nobs
        np.testing.assert_allclose([link.beta, link.se, link.n], wanted, rtol=1e-3)
    ratios = []  # of log p, to that of the measured samples' normal scores
    for link in links.itertuples():
        y, x = expression[int(link.gene[1:])], genotypes[int(link.marker[1:])]
        given = np.array([np.ones(N), age])[:, measured := ~np.isnan(y)]
        test = least_squares(scores_given(y[measured], given), x[measured], given)
        ratios.append(np.log(link.p) / np.log(test.p))
    assert np.mean(ratios) == pytest.approx(1, abs=0.05)


@pytest.mark.slow
def test_gaps_beside_hidden_factors_keep_the_links_and_the_fdr(tmp_path):
    links = pd.concat(
        higt.analyse({"data": gappy_study(tmp_path, seed, factors=3)[0]})["links"]
        for seed in range(3)
    )
    genes, markers = (links[name].str[1:].astype(int) for name in ("gene", "marker"))
    true = (genes < 50) & (markers == 3 * genes)
    assert true.sum() >= 140 and np.sum(~true) <= most_false(len(links))


def test_heritability_is_that_of_the_measured_samples(tmp_path):
    rng, family = np.random.default_rng(0), np.arange(N) // 5
    expression = rng.normal(size=(300, N // 5))[:, family] + rng.normal(size=(300, N))
    expression[rng.random(expression.shape) < 0.4] = np.nan
    cohort = cohort_of(tmp_path, write_study(tmp_path, rng.binomial(2, 0.4, (5, N)), expression))
    kinship = Kinship(1.0 * (family == family[:, None])[None], np.zeros(5, int))
    assert heritability_table(cohort, kinship).heritability.mean() == pytest.approx(0.5, abs=0.03)


def test_samples_with_many_gaps_look_neither_duplicated_nor_swapped(tmp_path):
    data, genotypes, expression, _ = gappy_study(tmp_path)
    expression[np.arange(100) % 8 > 0, :10] = np.nan
    write_study(tmp_path, genotypes, expression, 3)
    cohort = cohort_of(tmp_path, data)
    rows, warnings, _ = study_flaws(cohort, make_kinship(cohort, Settings())[1], Settings())
    assert dict(rows)["Swapped samples"].startswith("none, at") and not warnings


@pytest.mark.parametrize(
    ("side", "filler", "reason"),
    [(1, np.nan, "no expression"), (1, 0, "no expression"), (0, np.nan, "no genotypes")],
)
def test_samples_without_data_are_left_out_before_the_limit_on_gaps(side, filler, reason, tmp_path):
    rng, empty = np.random.default_rng(0), np.arange(N) >= 50
    study = [1.0 * rng.binomial(2, 0.4, (40, N)), rng.normal(size=(40, N))]
    clean = cohort_of(tmp_path / "clean", write_study(tmp_path, *(m[:, ~empty] for m in study)))
    study[side][:, empty] = filler
    cohort = cohort_of(tmp_path, write_study(tmp_path, *study))
    assert_same_cohort(cohort, clean)
    assert cohort.dropped.to_numpy().tolist() == [["sample", name, reason] for name in SAMPLES[50:]]
    assert [f"100 samples have {reason} in" in note for note in cohort.facts["notes"]] == [True]
    study[side][:, 4:] = filler
    with pytest.raises(InputError, match=f"146 samples have {reason} .* That leaves 4"):
        cohort_of(tmp_path, write_study(tmp_path, *study))


def test_each_trait_of_a_sparse_table_is_kept_with_every_strain_that_has_a_value(tmp_path):
    rng = np.random.default_rng(0)
    measured = rng.random((200, 90)) < np.where(np.arange(90) < 40, 0.45, 0.015)
    measured[0] = np.arange(90) < 8
    expression = np.where(measured, rng.normal(size=measured.shape), np.nan)
    data = write_study(tmp_path, rng.binomial(1, 0.5, (30, 90)), expression)
    cohort = cohort_of(tmp_path, data)
    assert len(cohort.samples) == measured.any(axis=0).sum() > 80
    assert cohort.matrices.measured.tolist() == [n for n in measured.sum(axis=1) if n >= 12]
