"""A two-parent cross's gaps are filled from its genetic map, and it can get pseudomarkers."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import cohort_of, write

from higt.errors import InputError

N, SPACING, EACH = 200, 10, 11  # samples, cM between markers, and markers on a chromosome
SAMPLES, NAMES = [f"s{i:03}" for i in range(N)], [f"m{j}" for j in range(2 * EACH)]
CHROMOSOMES, POSITIONS = np.repeat(["1", "X"], EACH), np.tile(np.arange(EACH) * SPACING, 2)
MALE, REVERSE = np.arange(N) % 2 == 1, np.arange(N) % 4 == 0
TRAITS = pd.DataFrame(np.random.default_rng(0).normal(size=(N, 2)), SAMPLES, ["g1", "g2"])


def intercross(seed, missing=0.2):
    """Return an F2's copies of B at every 5 cM, and its letters at every 10 cM, with gaps."""
    rng = np.random.default_rng(seed)
    crossed = rng.random((2, 2, 2 * EACH - 1, N)) < (1 - np.exp(-SPACING / 100)) / 2
    mother, father = (rng.integers(2, size=(2, 2, 1, N)) + crossed.cumsum(axis=2)) % 2
    father[1] = np.where(MALE, mother[1], REVERSE)
    copies = mother + father
    calls = np.array(list("AHB"))[copies[:, ::2].reshape(-1, N)]
    return copies, np.where(rng.random(calls.shape) < missing, "-", calls)


def as_csv(folder, calls):
    traits = TRAITS.assign(id=SAMPLES, sex=MALE * 1, pgm=REVERSE * 1)
    blank = [""] * traits.shape[1]
    rows = [[*traits, *NAMES], [*blank, *CHROMOSOMES], [*blank, *POSITIONS]]
    rows += np.hstack([traits, calls.T]).tolist()
    path = write(folder / "cross.csv", "".join(",".join(map(str, row)) + "\n" for row in rows))
    return {"genotypes": path, "expression": path}


def as_bundle(folder, calls, map_key="gmap"):
    pd.DataFrame(calls.T, SAMPLES, NAMES).to_csv(folder / "geno.csv")
    pd.DataFrame({"chr": CHROMOSOMES, "pos": POSITIONS}, NAMES).to_csv(folder / "map.csv")
    pd.DataFrame({"sex": MALE * 1, "way": REVERSE * 1}, SAMPLES).to_csv(folder / "covar.csv")
    TRAITS.to_csv(folder / "pheno.csv")
    keys = {key: f"{key}.csv" for key in ("geno", "pheno", "covar")} | {map_key: "map.csv"}
    keys |= {"crosstype": "f2", "sex": {"covar": "sex"}, "cross_info": {"covar": "way"}}
    path = write(folder / "cross.json", json.dumps(keys | {"x_chr": "X"}))
    return {"genotypes": path, "expression": path}


def dosages(folder, data, **preprocessing):
    cohort = cohort_of(folder, data, **preprocessing)
    return cohort, cohort.dosages(range(len(cohort.markers)))


@pytest.mark.parametrize("written", [as_csv, as_bundle])
def test_filled_calls_are_nearer_the_truth_than_without_a_map(written, tmp_path):
    copies, calls = intercross(1)
    truth, gaps = copies[:, ::2].reshape(-1, N), calls == "-"
    cohort, filled = dosages(tmp_path, written(tmp_path, calls))
    _, before = dosages(tmp_path, as_bundle(tmp_path, calls, "pmap"))
    before = np.where(np.isnan(before), np.nanmean(before, axis=1, keepdims=True), before)
    np.testing.assert_allclose(filled[~gaps], truth[~gaps], atol=1e-6)
    assert cohort.facts["genotypes_imputed"] == gaps.sum()
    for chromosome in ("1", "X"):
        here = gaps & (chromosome == CHROMOSOMES)[:, None]
        gain = (before - truth)[here] ** 2 - (filled - truth)[here] ** 2
        assert gain.mean() > 2.33 * gain.std() / np.sqrt(len(gain))


def test_older_coding_of_x_is_filled_alike(tmp_path):
    _, calls = intercross(2)
    _, expected = dosages(tmp_path, as_csv(tmp_path, calls) | {"cross": {"step": 5}})
    for samples, letter in ((MALE, "H"), (REVERSE, "A")):
        calls[EACH:][(calls[EACH:] == "B") & samples] = letter
    _, found = dosages(tmp_path, as_csv(tmp_path, calls) | {"cross": {"step": 5}})
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("written", [as_csv, as_bundle])
def test_pseudomarkers_have_the_dosages_to_be_expected_between_markers(written, tmp_path):
    copies, calls = intercross(3, missing=0)
    cohort, found = dosages(tmp_path, written(tmp_path, calls) | {"cross": {"step": 5}})
    assert list(cohort.names.marker[:4]) == ["m0", "c1.loc5", "m1", "c1.loc15"]
    assert cohort.facts["genotypes_imputed"] == 0
    found = found.reshape(copies.shape)
    np.testing.assert_allclose(found[:, ::2], copies[:, ::2], atol=1e-6)
    errors, between = (copies - found)[:, 1::2].ravel(), found[:, 1::2].ravel()
    bias = errors * (between - 1)  # an expectation's error is uncorrelated with it
    assert abs(bias.mean()) < 2.6 * bias.std() / np.sqrt(len(bias))
    assert errors.var() < 0.1  # an F2's dosage has a variance of 0.5


@pytest.mark.parametrize("written", [as_csv, as_bundle])
def test_not_aa_and_not_bb_bear_on_the_dosage(written, tmp_path):
    _, calls = intercross(4, missing=0)
    calls[:EACH, :2] = "-"
    calls[5, :2] = "C", "D"
    _, found = dosages(tmp_path, written(tmp_path, calls))
    np.testing.assert_allclose(found[5, :2], [4 / 3, 2 / 3], atol=0.005)


def test_gaps_count_against_max_missing_before_they_are_filled(tmp_path):
    _, calls = intercross(5, missing=0)
    calls[3, :70], calls[6] = "-", np.where(calls[6] == "A", "A", "-")
    calls[6, :150] = "A"
    cohort, _ = dosages(tmp_path, as_csv(tmp_path, calls), max_missing=0.3)
    assert set(NAMES) - set(cohort.names.marker) == {"m3", "m6"}  # the second is constant


def test_a_chromosome_with_switched_alleles_is_not_modelled(tmp_path):
    _, calls = intercross(6)
    calls[4] = pd.Series(calls[4]).replace({"A": "B", "B": "A"})
    cohort, found = dosages(tmp_path, as_csv(tmp_path, calls))
    assert "'m3' and 'm4' count the alleles of different parents" in " ".join(cohort.facts["notes"])
    assert not np.any(found[:EACH] % 1 > 0) and np.any(found[EACH:] % 1 > 0)


def test_step_needs_a_genetic_map(tmp_path):
    data = as_bundle(tmp_path, intercross(7)[1], "pmap") | {"cross": {"step": 1}}
    with pytest.raises(InputError, match=r"data\.cross\.step needs .* a genetic map"):
        cohort_of(tmp_path, data)
