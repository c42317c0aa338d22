"""The posterior of a signal with one or two causal variants."""

from itertools import combinations

import numpy as np
from helpers import calls_in_ld, most_false
from scipy.stats import multivariate_normal

from higt.stats.residuals import unit
from higt.stats.susie import credible_set, single_effect, susie
from higt.stats.two_variants import one_or_two


def standardized(rows):
    return unit(rows - rows.mean(axis=-1, keepdims=True))


def test_pips_are_those_of_the_normal_likelihood_of_every_configuration():
    rng, n = np.random.default_rng(0), 40
    X, prior = standardized(calls_in_ld(rng, 6, n, 0.7)), rng.dirichlet(np.full(6, 5))
    y = standardized(3 * X[1] + 3 * X[4] + rng.normal(size=n))
    noise = (1 - np.max((X @ y) ** 2)) / (n - 1)
    w = single_effect(X @ y / noise**0.5, prior).shrinkage
    configurations = [list(causal) for k in (1, 2) for causal in combinations(range(6), k)]
    odds = []
    for causal in configurations:
        cov = noise * (np.eye(n) + w / (1 - w) * X[causal].T @ X[causal])
        odds.append(len(causal) * prior[causal].prod() * multivariate_normal.pdf(y, cov=cov))
    includes = np.array([np.isin(range(6), causal) for causal in configurations])
    chances, signal = odds / np.sum(odds), one_or_two(X, y, prior, np.ones(6, int), n - 1)
    np.testing.assert_allclose(signal.pips, chances @ includes)
    order = np.argsort(-signal.alpha)
    covered = chances @ np.logical_or.accumulate(includes[:, order], axis=1)
    assert np.all(covered >= np.cumsum(signal.alpha[order]) - 1e-12)


def test_set_holds_a_causal_variant_where_a_third_marker_tags_both():
    rng, n, trials, sizes = np.random.default_rng(1), 400, 100, np.ones(10, int)
    prior, missed = sizes / 10, np.zeros(2)
    for _ in range(trials):
        X = standardized(rng.normal(size=(10, n)))
        X[2] = unit(X[0] + X[1] + 0.7 * X[2])
        y = standardized(7 * (X[0] + X[1]) + rng.normal(size=n))
        fits = one_or_two(X, y, prior, sizes, n - 1), susie(X, y, prior, np.array([2]), n - 1)[0]
        missed += [credible_set(fit.alpha, sizes).min() > 1 for fit in fits]
    assert missed[0] <= most_false(trials) < missed[1]
