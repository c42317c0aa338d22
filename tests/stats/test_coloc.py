"""coloc's posteriors, and the separation of a GWAS's signals with a small panel's LD."""

from itertools import product

import numpy as np
import pytest
from helpers import CHANCE, calls_in_ld
from scipy.stats import binom, norm

from higt.stats.coloc import BOTH_TRAITS, ONE_TRAIT, posteriors, wakefield_logs
from higt.stats.residuals import unit
from higt.stats.summary_susie import SIGNAL_Z, separate_signals

MARKERS, DONORS = 100, 200


def standardized(rng, people, kept=0.95):
    calls = calls_in_ld(rng, MARKERS, people, kept)
    return unit(calls - calls.mean(axis=1, keepdims=True))


def gwas(rng, population, causal):
    noise = rng.normal(size=population.shape[1])
    return population @ (np.array(list(causal.values())) @ population[list(causal)] + noise)


@pytest.fixture(scope="module")
def population():
    return standardized(np.random.default_rng(0), 20_000)


def test_posteriors_are_the_sums_over_all_configurations_of_causal_variants():
    first, second = np.random.default_rng(0).normal(8, 3, (2, 7))
    odds = np.array([1, ONE_TRAIT * np.exp(first).sum(), ONE_TRAIT * np.exp(second).sum(), 0, 0])
    for i, j in product(range(7), repeat=2):
        odds[3 + (i == j)] += (BOTH_TRAITS if i == j else ONE_TRAIT**2) * np.exp(
            first[i] + second[j]
        )
    np.testing.assert_allclose(posteriors(first, second), odds / odds.sum())
    assert posteriors(np.array([5000.0, 0]), np.array([5000.0, 0]))[4] == 1


def test_wakefields_factor_is_the_ratio_of_two_normal_densities():
    z, se = np.array([0.3, -4, 7]), np.array([0.01, 0.1, 0.5])
    expected = norm.logpdf(z * se, 0, np.hypot(se, 0.2)) - norm.logpdf(z * se, 0, se)
    np.testing.assert_allclose(wakefield_logs(z, se, 0.2), expected)


def test_a_weak_signal_is_found_in_the_shadow_of_a_strong_one(population):
    rng = np.random.default_rng(1)
    z = gwas(rng, population, {40: 15, 60: -12})
    signals = separate_signals(z, standardized(rng, DONORS), DONORS)
    np.testing.assert_allclose(np.abs(signals).argmax(axis=1), [40, 60], atol=1)


def test_the_panels_sampling_error_makes_no_second_signal_beside_a_very_strong_one(population):
    """With the panel's LD taken as exact, nearly every such locus would get one."""
    rng, loci = np.random.default_rng(2), 100
    found = (
        separate_signals(gwas(rng, population, {50: 60}), standardized(rng, DONORS), DONORS)
        for _ in range(loci)
    )
    extra = sum(signals is not None and len(signals) > 1 for signals in found)
    assert extra <= binom.isf(CHANCE, loci, MARKERS * 2 * norm.sf(SIGNAL_Z))


def test_ld_is_refused_for_a_flipped_allele_or_another_population(population):
    rng = np.random.default_rng(3)
    z, panel = gwas(rng, population, {50: 20}), standardized(rng, DONORS)
    assert separate_signals(z, panel, DONORS) is not None
    assert separate_signals(z * np.where(np.arange(MARKERS) == 51, -1, 1), panel, DONORS) is None
    assert (
        separate_signals(gwas(rng, standardized(rng, 5000, 0.6), {50: 20}), panel, DONORS) is None
    )
