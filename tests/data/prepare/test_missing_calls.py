"""Missing genotype calls that neighbours in LD can fill, or that stand for a homozygote."""

import numpy as np
import pandas as pd
import pytest
from bed_reader import to_bed
from helpers import QUICK, calls_in_ld, cohort_of, place_genes, write_study

import higt
from higt.data.prepare.genotypes.neighbours import fill_from_neighbours


def filled(values):
    values, every = values.copy(), np.ones(len(values), bool)
    fill_from_neighbours(values, every, every)
    return values


def test_gaps_get_their_true_calls_in_close_ld_and_stay_gaps_without_ld():
    rng = np.random.default_rng(0)
    true, lost = calls_in_ld(rng, 100, 300, 0.99), rng.random((100, 300)) < 0.05
    true[::3] = 2 - true[::3]
    # A neighbour has another call in about 2 * 0.01 * 0.48 of the samples.
    assert np.mean(filled(np.where(lost, np.nan, true))[lost] != true[lost]) < 0.03
    unlinked = np.where(lost, np.nan, rng.binomial(2, 0.3, lost.shape))
    np.testing.assert_array_equal(filled(unlinked), unlinked)


@pytest.mark.slow
def test_credible_sets_hold_a_causal_variant_that_has_gaps(tmp_path):
    rng, homes = np.random.default_rng(0), 8 * np.arange(30) + 3
    alleles = np.repeat(rng.random((30, 2, 300)) < 0.35, 8, axis=0)
    calls = np.sum(alleles ^ (rng.random(alleles.shape) < 0.01), axis=1).astype(float)
    expression = 1.8 * calls[homes] + rng.normal(size=(30, 300))
    calls[homes] = np.where(rng.random((30, 300)) < 0.08, np.nan, calls[homes])
    data = write_study(tmp_path, calls, expression)
    data["genes"] = place_genes(tmp_path, homes, [1] * 30)
    sets = higt.analyse({"data": data, "local": {"distance": 6000}, **QUICK})["credible_sets"]
    held = sets[sets.marker.str[1:].astype(int) == homes[sets.gene.str[1:].astype(int)]]
    assert held.gene.nunique() >= 25  # 95% sets hold fewer of 30 with a chance of 0.3%


def as_file(form, calls, folder):
    """Write calls (0, 1, 2 or NaN) in this form, and return the config's `data`."""
    data = write_study(folder, calls, np.random.default_rng(0).normal(size=(3, calls.shape[1])))
    table = pd.read_csv(data["genotypes"], sep="\t", index_col=0)
    if form == "letters":
        table.map({0: "T/T", 1: "C/T", 2: "C/C"}.get).to_csv(data["genotypes"], na_rep="NA")
    elif form == "bed":  # as PLINK 1 does, it counts the allele that is rarer among the calls
        names = {"iid": table.columns, "sid": table.index}
        to_bed(folder / "g.bed", np.where(np.nanmean(calls, 1) > 1, 2 - calls.T, calls.T), names)
        data["genotypes"] = str(folder / "g.bed")
    return data


@pytest.mark.parametrize("form", ["numbers", "letters", "bed"])
def test_gaps_in_place_of_the_reference_homozygote_are_known_in_every_format(form, tmp_path):
    rng = np.random.default_rng(0)
    true = rng.binomial(2, rng.uniform(0.25, 0.6, (80, 1)), (80, 120)).astype(float)
    data = as_file(form, np.where(true == 0, np.nan, true), tmp_path)
    cohort = cohort_of(tmp_path, data)
    np.testing.assert_array_equal(
        cohort.dosages(range(80)), 2 - true if form != "numbers" else true
    )
    assert (cohort.names.low == 0).all() and "missing_as_reference" in cohort.facts["notes"][0]
    as_gaps = cohort_of(tmp_path, data | {"missing_as_reference": False}, max_missing=1)
    assert np.isnan(as_gaps.dosages(range(80))).sum() == np.sum(true == 0)


@pytest.mark.parametrize("form", ["numbers", "letters", "bed"])
@pytest.mark.parametrize("samples", [30, 100, 400])
def test_such_gaps_are_known_where_most_variants_are_rare(form, samples, tmp_path):
    rng = np.random.default_rng(0)
    frequencies = np.exp(rng.uniform(np.log(0.002), np.log(0.9), (600, 1)))
    true = rng.binomial(2, frequencies, (600, samples)).astype(float)
    true = true[true.any(axis=1)]
    cohort = cohort_of(tmp_path, as_file(form, np.where(true == 0, np.nan, true), tmp_path))
    assert "taken as 0/0" in cohort.facts["notes"][0]
    assert "too many missing values" not in set(cohort.dropped.reason)


def test_many_gaps_beside_two_codes_get_a_warning_if_their_numbers_do_not_decide(tmp_path):
    true = np.random.default_rng(0).choice(3, (80, 120), p=[0.6, 0.25, 0.15]).astype(float)
    data = as_file("numbers", np.where(true == 0, np.nan, true), tmp_path)
    assert "only two genotypes" in cohort_of(tmp_path, data, max_missing=1).facts["notes"][0]
    told = cohort_of(tmp_path, data | {"missing_as_reference": True})
    np.testing.assert_array_equal(told.dosages(range(80)), true)
    assert told.facts["notes"] == []


@pytest.mark.parametrize("kind", ["inbred lines", "backcross", "major allele", "rare alleles"])
def test_ordinary_gaps_are_not_taken_for_homozygotes(kind, tmp_path):
    rng, shape = np.random.default_rng(0), (80, 120)
    calls = {
        "inbred lines": 1 + rng.binomial(1, rng.uniform(0.1, 0.9, (80, 1)), shape),
        "backcross": 1 + rng.binomial(1, 0.5, shape),
        "major allele": rng.binomial(2, 0.85, shape),
        "rare alleles": rng.binomial(2, 0.06, shape),
    }[kind]
    data = as_file("numbers", np.where(rng.random(shape) < 0.15, np.nan, calls), tmp_path)
    assert cohort_of(tmp_path, data).facts["notes"] == []


def test_inbred_lines_whose_markers_differ_in_their_gaps_keep_them(tmp_path):
    rng = np.random.default_rng(0)
    calls = 1.0 + rng.binomial(1, rng.uniform(0.05, 0.5, (300, 1)), (300, 60))
    calls[rng.random(calls.shape) < rng.uniform(0, 0.8, (300, 1))] = np.nan
    notes = cohort_of(tmp_path, as_file("numbers", calls, tmp_path)).facts["notes"]
    assert "taken as the two alleles of inbred lines" in notes[0]
