"""The tests of a locus with many founders, against least squares and brute force."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from scipy.special import comb

from higt.stats.founders.patterns import best_split, shared_patterns, shrunk_effects
from higt.stats.founders.rows import decorrelated, multiple_correlations
from higt.stats.founders.stepwise import LocusSteps
from higt.stats.founders.tests import associate_loci, evidence, f_tests
from higt.stats.residuals import unit

SAMPLES = 200


def loci(rng, count, founders=8, shares=None):
    """Return centred dosages of outbred individuals, as loci by founders by samples."""
    copies = rng.multinomial(2, shares or [1 / founders] * founders, (count, SAMPLES)).mT
    centred = copies - copies.mean(axis=2, keepdims=True)
    return unit(centred.reshape(count, -1)).reshape(centred.shape)


def centred(y):
    return y - y.mean(axis=-1, keepdims=True)


def residuals(y, rows):
    return y - rows.T @ np.linalg.lstsq(rows.T, y, 1e-5)[0]


def f_test(y, dosages, terms):
    share = 1 - np.sum(residuals(y, dosages) ** 2) / (y @ y)
    left = SAMPLES - 1 - terms
    return share, stats.f.sf(share / terms / ((1 - share) / left), terms, left)


@pytest.mark.parametrize("founders", [3, 8, 19])
@pytest.mark.parametrize("size", [0, 10, 25])
def test_a_locus_has_the_harmonic_mean_of_its_f_test_and_its_best_splits(founders, size):
    rng = np.random.default_rng([founders, size])
    (dosages,) = loci(rng, 1, founders)
    y = centred(size * (dosages[0] + dosages[2]) + rng.normal(size=SAMPLES))
    share, p_of_all = f_test(y, dosages, founders - 1)
    order = np.argsort(-(dosages @ y) / np.sum(dosages**2, axis=1))
    sizes = np.arange(1, founders)
    spectrum = 1 / (sizes * (founders - sizes))
    one_sided = [stats.pearsonr(dosages[order[:k]].sum(axis=0), y).pvalue / 2 for k in sizes]
    of_splits = np.sum(spectrum / spectrum.sum() / comb(founders, sizes) / one_sided)

    found = associate_loci(dosages.reshape(1, -1), y, SAMPLES - 2)
    expected = min(2 / (1 / p_of_all + of_splits), 1)
    assert np.log(found.p[0]) == pytest.approx(np.log(expected), rel=0.01, abs=0.01)
    assert found.lod[0] == pytest.approx(-SAMPLES / 2 * np.log10(1 - share))
    log_p = np.log(f_tests(np.array(share), SAMPLES - 2, founders).p)
    assert log_p == pytest.approx(np.log(p_of_all), rel=0.01, abs=0.01)


def test_a_founder_that_is_absent_costs_no_degree_of_freedom():
    rng = np.random.default_rng(1)
    dosages, y = loci(rng, 1, shares=[0.2] * 5 + [0] * 3), centred(rng.normal(size=SAMPLES))
    found = evidence((dosages @ unit(y))[..., None], dosages @ dosages.mT, SAMPLES - 2)
    assert np.exp(found.log_p_of_all[0, 0]) == pytest.approx(f_test(y, dosages[0], 4)[1], rel=0.01)


@pytest.mark.parametrize("founders", [8, 19])
def test_small_p_values_are_as_rare_as_they_say_without_an_effect(founders):
    """The harmonic mean of p-values is itself a p-value only in the far tail."""
    rng, level = np.random.default_rng(2), 1e-4
    X, Y = loci(rng, 300, founders).reshape(300, -1), centred(rng.normal(size=(1000, SAMPLES)))
    p = associate_loci(X, Y, SAMPLES - 2).p
    low, high = stats.binom.interval(0.99, p.size, level)
    assert low <= np.sum(p <= level) <= high


def test_a_huge_effect_has_a_finite_z_score():
    (dosages,) = loci(np.random.default_rng(3), 1)
    assert 50 < associate_loci(dosages.reshape(1, -1), dosages[1], SAMPLES - 2).z[0] < np.inf


def test_a_selected_locus_is_regressed_out_with_all_its_founders():
    rng = np.random.default_rng(4)
    dosages = loci(rng, 3)
    dosages[1, :, :120] = dosages[0, :, :120]
    dosages[1] = centred(dosages[1])
    y = centred(20 * rng.normal(size=8) @ dosages[0] + rng.normal(size=SAMPLES))
    steps = LocusSteps(dosages.reshape(3, -1).astype(np.float32), 8)
    steps.choose(0)
    found = steps.test(y, SAMPLES - 9, np.array(True)).explained
    before = np.sum(residuals(y, dosages[0]) ** 2)
    after = [np.sum(residuals(y, np.vstack(dosages[[0, i]])) ** 2) for i in range(3)]
    np.testing.assert_allclose(found, 1 - np.array(after) / before, atol=1e-4)


def test_decorrelated_dosages_give_the_r2_of_the_regression_on_all_founders():
    rng = np.random.default_rng(5)
    dosages, Y = loci(rng, 4), unit(centred(rng.normal(size=(3, SAMPLES))))
    found = multiple_correlations(Y, decorrelated(dosages.reshape(4, -1), SAMPLES)) ** 2
    np.testing.assert_allclose(found, [[f_test(y, locus, 7)[0] for locus in dosages] for y in Y])


@pytest.mark.parametrize("seed", range(5))
def test_the_best_split_is_the_best_of_all_splits(seed):
    rng = np.random.default_rng(seed)
    effects, weights = rng.normal(size=7), rng.uniform(0.2, 1, 7)

    def within(group):
        inside = np.isin(range(7), group)
        means = [np.average(effects[side], weights=weights[side]) for side in (inside, ~inside)]
        return weights @ (effects - np.where(inside, *means)) ** 2

    split = best_split(effects, weights)
    least = min(within(group) for k in (1, 2, 3) for group in combinations(range(7), k))
    assert within(np.flatnonzero(split)) == pytest.approx(least)
    assert weights @ split <= weights.sum() / 2


def test_the_shared_pattern_is_the_first_canonical_pair():
    rng = np.random.default_rng(6)
    dosages, pattern = loci(rng, 1), rng.normal(size=8)
    Y = np.outer(30 * rng.normal(size=5), pattern @ dosages[0]) + rng.normal(size=(5, SAMPLES))
    traits, founders = (np.linalg.qr(rows.T)[0] for rows in (centred(Y), dosages[0, 1:]))
    (share,), (weights,) = shared_patterns(dosages, traits)
    assert share == pytest.approx(np.linalg.norm(traits.T @ founders, 2) ** 2)
    assert abs(np.corrcoef(weights, pattern)[0, 1]) > 0.98


@pytest.mark.parametrize("knows_the_pattern", [False, True])
def test_shrunk_effects_beat_least_squares_and_their_errors_hold(knows_the_pattern):
    rng, errors = np.random.default_rng(7), []
    for dosages in loci(rng, 200):
        truth = centred(rng.normal(size=8)) * 3
        y = centred(truth @ dosages + rng.normal(size=SAMPLES))
        pattern = np.array([truth, 0 * truth]) if knows_the_pattern else None
        effect, se = shrunk_effects(dosages, y, SAMPLES - 2, pattern)
        errors.append((effect - truth, np.linalg.lstsq(dosages.T, y, 1e-5)[0] - truth, se))
    shrunk, plain, se = np.swapaxes(errors, 0, 1)
    assert np.mean(shrunk**2) < (0.4 if knows_the_pattern else 0.85) * np.mean(plain**2)
    # One founder of each locus, so that the errors are independent.
    assert np.sum(abs(shrunk[:, 0]) < 2 * se[:, 0]) >= stats.binom.ppf(0.01, len(se), 0.95)
