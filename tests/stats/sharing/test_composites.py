import numpy as np
import pytest
from helpers import CHANCE
from scipy.stats import binom, chi2, norm

from higt.stats.association import as_tests, log_chi2_p
from higt.stats.normal_scores import normal_scores
from higt.stats.residuals import Covariates, unit
from higt.stats.sharing.combining import PatternTests
from higt.stats.sharing.composites import Composites
from higt.stats.sharing.patterns import Patterns, main_lines, mixture_weights

PATTERNS = Patterns.first(3)


def intercept(count):
    return Covariates(np.full((count, 1), count**-0.5), [np.arange(count)])


def centred(rows):
    return unit(rows - rows.mean(axis=-1, keepdims=True))


def scored(values, present, noise=1):
    """The composites of genes by conditions by donors, where each condition has only some."""
    scores = np.full(values.shape, np.nan)
    for i, own in enumerate(present):
        scores[:, i, own] = normal_scores(values[:, i, own], intercept(own.sum()))
    sizes = np.broadcast_to(noise, values.shape[:2])
    return Composites.of(scores, sizes, PATTERNS, intercept(values.shape[2]).strata)


def test_each_pattern_has_the_z_of_generalized_least_squares_with_missing_donors():
    rng, count, noise = np.random.default_rng(0), 4000, np.array([0.5, 1, 2])
    covariance = np.outer(noise, noise) * (0.5 + 0.5 * np.eye(3))
    x, present = centred(rng.binomial(2, 0.3, count) * 1.0), rng.random((3, count)) < 0.7
    y = rng.multivariate_normal(np.zeros(3), covariance, count).T + np.outer([3, 3, 0], x)
    z = scored(y[None], present, noise).z(x[None], intercept(count))[0, :, 0]
    for direction, ours in zip(PATTERNS.directions[:-1], z, strict=False):
        score = information = 0
        for own in np.unique(present, axis=1).T:
            donors = (own == present.T).all(axis=1)
            weights = np.linalg.solve(covariance[np.ix_(own, own)], direction[own])
            score += weights @ y[own][:, donors] @ x[donors]
            information += weights @ direction[own] * x[donors] @ x[donors]
        assert ours == pytest.approx(score / np.sqrt(information), abs=0.2)


@pytest.mark.slow
def test_shared_p_holds_for_rare_alleles_under_heavy_tails_that_a_donors_conditions_share():
    rng, count, genes, markers = np.random.default_rng(1), 150, 1000, 1000
    y = rng.standard_t(2, (genes, 1, count)) + rng.standard_t(2, (genes, 3, count))
    X = centred(rng.permuted(np.tile(np.arange(count) < 5, (markers, 1)), axis=1) * 1.0)
    composites = scored(y, rng.random((3, count)) < np.array([[0.4], [0.8], [1]]))
    tests = PatternTests.of(composites, composites.z(X, intercept(count)))
    p = as_tests(tests.shared_z(PATTERNS.weights[:, None])).p
    for level in (1e-3, 1e-4):
        assert 0.2 * level * p.size < np.sum(p <= level) <= binom.isf(CHANCE, p.size, level)


def test_gene_of_one_condition_has_that_conditions_own_test():
    rng, count = np.random.default_rng(2), 200
    x, y = centred(rng.normal(size=(1, count))), np.full((1, 3, count), np.nan)
    y[0, 1] = own = normal_scores(rng.normal(size=count) + 4 * x[0], intercept(count))
    composites = Composites.of(y, np.array([[np.nan, 1, np.nan]]), PATTERNS, [np.arange(count)])
    tests = PatternTests.of(composites, composites.z(x, intercept(count)))
    expected = np.sqrt(-(count - 2.5) * np.log1p(-((x[0] @ own) ** 2)))
    assert tests.shared_z(PATTERNS.weights[:, None]).item() == pytest.approx(expected, abs=1e-3)


def test_chi_square_p_goes_on_where_it_underflows():
    assert log_chi2_p(np.array(30.0), 4) == pytest.approx(chi2.logsf(30, 4))
    assert log_chi2_p(np.array(2500.0), 1) == pytest.approx(np.log(2) + norm.logsf(50), abs=0.01)


def test_weights_and_directions_are_learnt():
    rng = np.random.default_rng(3)
    values = rng.normal(size=4000) + 3 * (np.arange(4000) < 1000)
    logs = norm.logpdf(values[:, None], [0, 3])
    assert mixture_weights(logs, np.full(2, 0.5)) == pytest.approx([0.75, 0.25], abs=0.02)
    lines = unit(np.array([[1.0, 1, 1, 0, 0, 0], [0, 0, 0, 1, -1, 0]]))
    points = np.repeat(lines, 100, axis=0) * rng.choice([-1, 1], (200, 1))
    found = main_lines(unit(points + 0.1 * rng.normal(size=points.shape)), 2)
    assert np.abs(lines @ found.T).max(axis=1).min() > 0.99
