"""The posterior of one signal's causal variant, allowing for a second variant that was not found.

A marker that tags two variants can fit better than either, and a single effect is then sure of the
wrong marker. So the configurations of one and of two causal markers are enumerated, as in CAVIAR.
"""

from typing import NamedTuple

import numpy as np

from higt.stats.arrays import Floats, Ints
from higt.stats.residuals import unit
from higt.stats.susie import single_effect

PAIRED_MARKERS = 100  # pairs are formed among so many markers, the likeliest as a single variant
LEAST_LOG = -600  # of a pair's probability, since exp is slow where it underflows


class Signal(NamedTuple):
    """The posterior of a signal over the markers."""

    # A pair's probability is given to its likelier marker, so that these add up to one, and a set
    # of markers holds a causal variant with at least the sum of its `alpha`.
    alpha: Floats
    pips: Floats  # the probability that each marker is causal, alone or in a pair


def one_or_two(X: Floats, y: Floats, prior: Floats, sizes: Ints, samples: float) -> Signal:
    """Return the posterior of a signal that has one or two causal variants, with even prior odds.

    Each variant's effect has the prior that fits a single effect best. A marker stands for `sizes`
    identical copies, and the other arguments are those of `susie`.
    """
    r = (X @ y).astype(float)
    scale = np.sqrt(samples / max(1 - np.max(r**2), 1e-9))  # one over the SD of the noise
    if not (effect := single_effect(scale * r, prior)).shrinkage:
        return Signal(prior, np.zeros(len(prior)))
    top = np.argsort(-effect.alpha / sizes, kind="stable")[:PAIRED_MARKERS]
    markers, logs = unit(X[top].astype(float)), np.log(prior)
    pairs = _pair_logs(scale * (markers @ y), markers @ markers.T, effect.shrinkage)
    pairs += logs[top, None] + logs[top] + np.log(2)  # the two variants may come in either order
    np.fill_diagonal(pairs, -np.inf)
    highest = max((singles := logs + effect.logs).max(), pairs.max())
    singles, pairs = np.exp(singles - highest), np.exp(np.maximum(pairs - highest, LEAST_LOG))
    # The markers join a credible set in this order, and a pair is covered by the first that does.
    leading = (singles[top] + np.triu(pairs).sum(axis=1)) / sizes[top]
    ranks = np.argsort(np.argsort(-leading, kind="stable"))
    alpha, pips = singles.copy(), singles.copy()
    alpha[top] += np.sum(pairs * (ranks[:, None] < ranks), axis=1)
    pips[top] += pairs.sum(axis=1)
    return Signal(alpha / alpha.sum(), pips / alpha.sum())


def _pair_logs(z: Floats, r: Floats, shrinkage: float) -> Floats:
    """Return the log Bayes factor of each pair of markers, from their z-scores and correlations.

    With the shrinkage w, it is log((1 - w) / sqrt(d)) + w (z_j² - 2 w r z_j z_k + z_k²) / (2 d),
    where d = 1 - (w r)².
    """
    shrunk, squares = shrinkage * r, z**2
    determinant = 1 - shrunk**2
    fit = (squares[:, None] + squares - 2 * shrunk * np.outer(z, z)) / determinant
    return np.asarray(np.log1p(-shrinkage) + (shrinkage * fit - np.log(determinant)) / 2)
