import numpy as np
import pytest
from helpers import calls_in_ld
from scipy.stats import t as student

from higt.stats.association import Association
from higt.stats.harmonic import ConditionalNull, harmonic_p, inverse_p
from higt.stats.residuals import unit, without

N = 100


def centred(rows):
    return unit(rows - rows.mean(axis=1, keepdims=True)).astype(np.float32)


def test_conditional_null_is_the_statistic_of_each_permutation_given_the_chosen_marker():
    rng = np.random.default_rng(0)
    X, genes = centred(calls_in_ld(rng, 21, N)), centred(rng.normal(size=(50, N)))
    chosen, X, weights = X[:1].T, X[1:], rng.dirichlet(np.ones(20))
    r = unit(without(X, chosen)) @ unit(without(genes, chosen)).T
    p = 2 * student.sf(np.abs(r) * np.sqrt((N - 3) / (1 - r**2)), N - 3)
    np.testing.assert_allclose(inverse_p(Association(r**2, N - 3)), 1 / p, rtol=5e-3)
    sums = ConditionalNull(weights, X @ chosen, N - 3).sums(
        X @ genes.T, np.arange(20), genes @ chosen
    )
    np.testing.assert_allclose(sums, weights @ (1 / p), rtol=5e-3)


@pytest.mark.parametrize("kept", [0, 0.95])
def test_p_values_are_uniform_far_beyond_the_permutations(kept):
    rng, windows = np.random.default_rng(1), 100
    genes, p = centred(rng.normal(size=(41_000, N))), []
    for _ in range(windows):
        X = centred(calls_in_ld(rng, 20, N, kept))
        null = ConditionalNull(np.full(20, 1 / 20), X[:, :0], N - 2)
        sums = null.sums(X @ genes.T, np.arange(20), genes[:, :0])
        permuted, top = sums[:1000], np.sort(sums[1000:])[-30:]
        p += [harmonic_p(observed, permuted.__getitem__, 1000) for observed in top]
    for level in (1e-4, 1e-5):
        expected = level * windows * 40_000
        assert np.sum(np.array(p) <= level) == pytest.approx(expected, abs=4 * np.sqrt(expected))
