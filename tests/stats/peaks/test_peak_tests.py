"""The test of all genes at a few peaks, against least squares, quadrature and planted truth."""

import numpy as np
import pytest
import statsmodels.api as sm
from helpers import CHANCE, assert_within_fdr
from oracle import least_squares
from scipy.stats import binom, false_discovery_control, norm

from higt.stats.peaks import bounds, chance
from higt.stats.peaks.residual_factors import ResidualFactors
from higt.stats.peaks.tests import PeakModel, Traits
from higt.stats.robust import huber_coefficients

N = 100


def standard(rows):
    centred = rows - rows.mean(axis=-1, keepdims=True)
    return centred / np.linalg.norm(centred, axis=-1, keepdims=True)


def fit(expression, peaks):
    Y, X = standard(expression), standard(peaks)
    return PeakModel.fit(Traits(Y, X, Y @ X.T, Y.shape[1] - 2))


def false_share(z, true):
    called = false_discovery_control(2 * norm.sf(abs(z))) <= 0.05
    return (called & ~true).sum() / max(called.sum(), 1)


def test_without_factors_each_test_is_least_squares_given_the_stronger_peaks():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(3, N))
    X[1] += 0.7 * X[0]
    y = 1.2 * X[0] - 0.6 * X[1] + 0.3 * X[2] + rng.normal(size=N)
    tests = fit(y[None], X).tests
    for peak in range(3):
        slope = least_squares(y, X[peak], [np.ones(N), *X[:peak]])
        # The test has the degrees of freedom of the regression on all three peaks.
        t = slope.beta / slope.se
        assert tests.z[0, peak] == pytest.approx(np.sign(t) * np.sqrt(95.5 * np.log1p(t**2 / 96)))
    np.testing.assert_allclose(tests.direct, tests.z)


def test_a_peak_that_repeats_others_is_not_tested_and_a_gene_without_data_gets_zeros():
    rng = np.random.default_rng(1)
    X, Y = standard(rng.normal(size=(2, N))), rng.normal(size=(60, N))
    Y = standard(Y + 10 * X[0] + 5 * X[1])
    Y[0] = 0
    X = X[[0, 1, 0]]
    z = PeakModel.fit(Traits(Y, X, Y @ X.T, N - 2)).tests.z
    assert not z[0].any() and (np.count_nonzero(z[1:], axis=1) == 2).all()


@pytest.mark.parametrize("count", [0, 1, 6])
def test_the_factors_above_the_noise_are_those_planted(count):
    rng = np.random.default_rng(2)
    rows = rng.normal(size=(600, N)) + rng.normal(0, 0.5, (600, count)) @ rng.normal(
        size=(count, N)
    )
    # The edge is about where the largest eigenvalue of noise lies, so one more may pass it.
    factors = ResidualFactors.of(standard(rows), np.full((N, 1), N**-0.5), N - 1)
    assert count <= factors.vectors.shape[1] <= count + 1


def test_weak_factors_explain_as_much_of_new_samples_as_their_shrunk_loadings_say():
    rng = np.random.default_rng(4)
    true = rng.normal(0, 0.1, (2000, 3))
    rows, new = (rng.normal(size=(2000, n)) + true @ rng.normal(size=(3, n)) for n in (N, 500))
    norms = np.linalg.norm(rows, axis=1, keepdims=True)
    factors = ResidualFactors.of(rows / norms, np.empty((N, 0)), N)
    noise, loadings = factors.out_of_sample(N)
    scores = np.linalg.lstsq(loadings, new := new / norms / noise)[0]
    # The variance of a t-statistic exceeds one by 2%.
    assert np.var(new - loadings @ scores) == pytest.approx(1.02, abs=0.03)
    # Each factor's variance is estimated from N samples. Unshrunk, the scores' would be a quarter.
    assert np.var(scores) == pytest.approx(1, abs=3 * np.sqrt(2 / N / 3))


def test_the_posterior_of_the_chance_part_is_that_of_quadrature():
    """With only one factor, the prior keeps its first weights."""
    z, grid = np.array([[0.3, -2.8, 7]]), np.linspace(-9, 9, 20_001)[:, None]
    real = norm.pdf((z - grid)[..., None], scale=np.sqrt(chance.EFFECT_VARIANCES))
    density = norm.pdf(grid) * (real @ chance.FIRST_WEIGHTS)
    mean, square = (np.sum(grid**k * density, axis=0) / density.sum(axis=0) for k in (1, 2))
    np.testing.assert_allclose(chance.Chance.of(z), [[mean], [square - mean**2]], atol=1e-6)


def test_hubers_coefficients_are_those_of_statsmodels():
    rng = np.random.default_rng(3)
    X, Y = rng.normal(size=(500, 4)), 2 * rng.standard_t(2, (500, 2))
    expected = [sm.RLM(y, X).fit().params for y in Y.T]
    np.testing.assert_allclose(huber_coefficients(X, Y).T, expected, atol=1e-3)


def test_a_chance_correlation_with_a_dominant_factor_makes_no_burst():
    shares, true = [], np.arange(600) < 30
    for rng in map(np.random.default_rng, range(40)):
        x, other = np.linalg.qr(standard(rng.normal(size=(2, N))).T)[0].T * np.sqrt(N)
        Y = rng.normal(size=(600, N)) + np.outer(rng.normal(0, 1.35, 600), 0.28 * x + 0.96 * other)
        Y[true] += x
        plain = standard(Y) @ standard(x) * np.sqrt(N)
        shares.append([false_share(z, true) for z in (fit(Y, x[None]).tests.z[:, 0], plain)])
    corrected, plain = np.transpose(shares)
    assert_within_fdr(corrected)
    assert plain.mean() > 0.3


def test_genes_that_a_hotspot_spares_do_not_seem_to_move_against_its_factor():
    shares = []
    for rng in map(np.random.default_rng, range(20)):
        x, factor = rng.normal(size=(2, N))
        loadings, true = rng.normal(size=600), rng.random(600) < 0.75
        Y = rng.normal(size=(600, N)) + np.outer(loadings, factor) + np.outer(loadings * true, x)
        tests = fit(Y, x[None]).tests
        shares.append([false_share(z[:, 0], true) for z in (tests.z, tests.direct)])
        assert np.median(tests.via_factors[true] / tests.z[true]) > 0.5
    corrected, adjusted = np.transpose(shares)
    assert_within_fdr(corrected)
    assert adjusted.mean() > 0.3


def test_least_true_counts_the_tests_above_a_limit_less_the_null_ones_allowed_there():
    limits = np.array([4, 3.5, 3, 2.5])
    assert bounds.least_true([9, 3.4, 3.3, 3.2, 3.1, 2.6], limits) == 3
    assert bounds.least_true([2, 2.6], limits) == bounds.least_true([], limits) == 0


def test_the_bound_holds_nine_times_in_ten_among_genes_in_modules():
    """The set is chosen from the data, and the modules are too small to be found as factors."""
    trials, too_high, ratios = 60, 0, []
    for rng in map(np.random.default_rng, range(trials)):
        x, true = rng.normal(size=N), np.arange(300) < 40
        Y = np.repeat(rng.normal(size=(100, N)), 3, axis=0) + 0.5 * rng.normal(size=(300, N))
        model = fit(Y + np.outer(true, 0.5 * x), x[None])
        copies = standard(
            rng.permuted(np.tile(x, (bounds.SHAPING + bounds.CALIBRATING, 1)), axis=1)
        )
        chosen = (z := abs(model.tests.z[:, 0])) > 2
        least = bounds.least_true(z[chosen], bounds.envelope(model.null_z(0, copies)))
        too_high += least > true[chosen].sum()
        ratios.append(least / true[chosen].sum())
    assert too_high <= binom.ppf(1 - CHANCE, trials, bounds.RISK)
    assert np.median(ratios) > 0.5
