"""The sample sheet: other ids than the genotypes', and donors with several samples."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    CHANCE,
    assert_same_cohort,
    cohort_of,
    place_genes,
    settings_for,
    write,
    write_columns,
    write_rows,
    write_study,
)
from oracle import least_squares
from scipy.stats import binom

from higt.data.checks.flaws import expression_flaws
from higt.errors import InputError
from higt.stats.association import associate

N = 70
DONORS = np.array([f"s{i:03}" for i in range(N)])


def study(folder, values, owners, genotypes=None):
    if genotypes is None:
        genotypes = np.random.default_rng(0).binomial(2, 0.4, (300, N))
    data = write_study(folder, genotypes, values[:, :N])
    ids = [f"rna{i}" for i in range(len(owners))]
    write_rows(data["expression"], values, ids)
    return data | {"samples": write_columns(folder / "sheet.tsv", sample=ids, donor=DONORS[owners])}


@pytest.mark.parametrize("by", ["sample", "donor"])
def test_sheet_that_only_renames_gives_the_same_cohort(tmp_path, by):
    rng = np.random.default_rng(1)
    values, order, age = rng.normal(size=(12, N)), rng.permutation(N), rng.normal(size=N)
    data = study(tmp_path / "sheet", values[:, order], order)
    ids = DONORS[order] if by == "donor" else [f"rna{i}" for i in range(N)]
    data["covariates"] = write_columns(tmp_path / "c.tsv", id=ids, age=age[order])
    plain = data | {"samples": None, "expression": write_rows(tmp_path / "e.tsv", values, DONORS)}
    plain["covariates"] = write_columns(tmp_path / "d.tsv", id=DONORS, age=age)
    assert_same_cohort(cohort_of(tmp_path / "a", data), cohort_of(tmp_path / "b", plain))


def test_equally_many_samples_give_least_squares_on_the_means_of_values_and_covariates(tmp_path):
    rng, owners = np.random.default_rng(2), np.repeat(range(N), 2)
    values, batch = rng.normal(size=(12, 2 * N)).round(3), rng.choice(["a", "b"], 2 * N)
    data = study(tmp_path, values, owners)
    data["covariates"] = write_columns(
        tmp_path / "c.tsv", id=[f"rna{i}" for i in range(2 * N)], batch=batch
    )
    cohort, means = cohort_of(tmp_path, data), values.reshape(-1, N, 2).mean(axis=2)
    found = associate(cohort.genotypes[:1], cohort.expression[0], cohort.basis)
    shares = (batch == "b").reshape(N, 2).mean(axis=1)
    beta, *_ = least_squares(means[0], cohort.dosages([0])[0], [np.ones(N), shares])
    assert found.beta[0] * cohort.genes.scale[0] / cohort.markers.scale[0] == pytest.approx(
        beta, 1e-4
    )


def test_unequal_numbers_get_even_noise_and_p_values_that_hold(tmp_path):
    rng = np.random.default_rng(3)
    owners = np.repeat(range(N), counts := np.arange(N) % 4 + 1)
    values = 0.6**0.5 * rng.normal(size=(400, N))[:, owners] + 0.4**0.5 * rng.normal(
        size=(400, len(owners))
    )
    cohort = cohort_of(tmp_path, study(tmp_path, values, owners))
    assert cohort.facts["within_donors"] == pytest.approx(0.6, abs=0.02)
    variances = pd.Series(np.mean(cohort.expression**2, axis=0)).groupby(counts).mean()
    assert variances.max() / variances.min() < 1.08  # of plain means it would be 1.43
    p = associate(cohort.genotypes, cohort.expression, cohort.basis).p
    assert np.sum(p <= 0.01) <= binom.isf(CHANCE, p.size, 0.01)


def test_one_swapped_sample_of_a_donor_is_named_with_its_true_donor(tmp_path):
    rng, owners = np.random.default_rng(4), np.repeat(range(N), 3)
    genotypes, true = rng.binomial(2, 0.4, (60, N)), np.where(np.arange(3 * N) == 7, 50, owners)
    data = study(
        tmp_path, genotypes[:, true] + 0.4 * rng.normal(size=(60, 3 * N)), owners, genotypes
    )
    data["genes"] = place_genes(tmp_path, range(60), [1] * 60)
    swaps = expression_flaws(cohort_of(tmp_path, data), settings_for(data)).swaps
    assert swaps[["sample", "donor", "fits"]].to_numpy().tolist() == [["rna7", "s002", "s050"]]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            lambda text: text.replace("rna5\ts005\n", ""),
            r"sheet.tsv lacks 1 of .*expression.tsv: 'rna5'",
        ),
        (
            lambda text: text.replace("rna5\ts005", "rna5\t"),
            "line 7: the row of 'rna5' has no donor",
        ),
        (
            lambda text: text + "rna5\ts006\n",
            "line 72: the sample 'rna5' has another donor on line 7",
        ),
        (lambda text: text.replace("donor", "who"), "line 1: there is no column 'donor'"),
        (
            lambda text: text.replace("\ts0", "\tx0"),
            r"(?s)share no donors.*'s000'.*sheet.tsv.*'x000'",
        ),
    ],
)
def test_bad_sheet_is_refused_with_its_place_and_cause(tmp_path, edit, message):
    data = study(tmp_path, np.random.default_rng(5).normal(size=(12, N)), np.arange(N))
    write(sheet := tmp_path / "sheet.tsv", edit(sheet.read_text()))
    with pytest.raises(InputError, match=message):
        cohort_of(tmp_path, data)


def test_donor_with_two_sexes_is_refused(tmp_path):
    owners, ids = np.repeat(range(N), 2), [f"rna{i}" for i in range(2 * N)]
    data = study(tmp_path, np.random.default_rng(6).normal(size=(12, 2 * N)), owners)
    data["covariates"] = write_columns(tmp_path / "c.tsv", id=ids, sex=["F"] * 9 + ["M"] * 131)
    with pytest.raises(InputError, match=r"'sex' must be the same .* 's004'"):
        cohort_of(tmp_path, data)
