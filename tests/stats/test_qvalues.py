import numpy as np
import pytest
from scipy.stats import false_discovery_control

from higt.stats.nulls import NullCounts
from higt.stats.qvalues import benjamini_hochberg, bh_discoveries, bh_limits, permutation_fdr


def test_fdr_is_the_null_count_plus_any_margin_over_the_links():
    scores = np.arange(100.0, 0, -1)
    counts = np.outer([1, 3, 1, 3], np.arange(100) >= 50) * np.where(np.arange(100) >= 80, 10, 1)
    q, fdr = permutation_fdr(scores, NullCounts(counts), np.full(100, np.inf), 0.05, 0.5)
    assert fdr.links == 80 == np.sum(q <= 0.05)
    assert fdr.fdr == pytest.approx((9 / 4 + 0.5) / 80)
    assert fdr.fdr_se == pytest.approx(np.sqrt(9 / 4 / 4) / 80)  # Poisson's is the larger here


@pytest.mark.parametrize(("bound", "links"), [(0.02, 1), (0.03, 0)])
def test_lone_link_needs_half_the_target_since_there_are_two_layers(bound, links):
    fdr = permutation_fdr(np.array([6.0]), NullCounts(np.zeros((5, 1))), np.array([bound]), 0.05)[1]
    assert fdr.links == links


def test_benjamini_and_hochberg_are_scipys():
    p = np.sort(np.random.default_rng(0).random((5, 200)) ** 3)
    expected = false_discovery_control(p, axis=1)
    np.testing.assert_allclose(benjamini_hochberg(p[0]), expected[0])
    found = bh_discoveries(p <= bh_limits(200, 200, 0.05))
    assert found.tolist() == np.sum(expected <= 0.05, axis=1).tolist()
    assert found.min() > 20
