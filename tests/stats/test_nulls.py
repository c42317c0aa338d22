import numpy as np
from helpers import CHANCE
from scipy.stats import binom, norm

from higt.stats.nulls import NullCounts, permutation_p, sample_order, shuffled_scores
from higt.stats.residuals import Covariates

STRATA = np.arange(30) % 3
BASIS = np.eye(3)[STRATA] / np.sqrt(10)
COVARIATES = Covariates(BASIS, [np.arange(i, 30, 3) for i in range(3)])


def test_samples_trade_places_only_within_their_stratum():
    orders = np.array([sample_order(COVARIATES, 0, number) for number in range(200)])
    assert (np.sort(orders) == np.arange(30)).all()
    assert (STRATA[orders] == STRATA).all()
    assert set(orders[:, 0]) == set(range(0, 30, 3))


def test_shuffled_scores_are_each_stratums_normal_quantiles():
    scores, expected = shuffled_scores(COVARIATES, 0, 5), norm.ppf((np.arange(10) + 0.5) / 10)
    expected /= np.sqrt(3) * np.linalg.norm(expected)
    np.testing.assert_allclose(np.sort(scores[:, STRATA == 1]), [expected] * 5, atol=1e-12)
    assert len(np.unique(scores, axis=0)) == 5


def test_permutation_p_values_are_uniform_under_the_null():
    values = np.random.default_rng(0).normal(size=(20, 4000))
    low, high = binom.interval(1 - CHANCE, 4000, 0.05)
    assert low <= np.sum(permutation_p(values[0], values[1:]) <= 0.05) <= high


def test_null_counts_include_ties_and_scale_up_parts_of_the_genes():
    null = NullCounts.of([np.array([3.0, 1, 2]), np.empty(0)], np.array([2.0, 9]), parts=4)
    assert null.counts.tolist() == [[2, 0], [0, 0]]
    assert null.mean.tolist() == [6, 2]
