"""A lower confidence bound on the number of true associations in any set of genes at one marker.

This is a post hoc bound, from a permutation envelope of the ordered test statistics. It holds for
all sets at once, so a set may be chosen from the data. docs/hotspots.md has the equations.
"""

import numpy as np
from numpy.typing import ArrayLike

from higt.stats.arrays import Floats

RISK = 0.1  # the probability that the bound is too high
SHAPING, CALIBRATING = 100, 199  # permutations for the envelope's shape, and for its height
RANKS = 500  # a set gains nothing from more, unless it has that many false members


def envelope(null_z: Floats) -> Floats:
    """Return a limit for the k-th largest |z| without effects, for each k, such that all limits
    hold together in 90% of the permutations.

    `null_z` has the |z| of all genes (rows) in each permutation (columns). A limit is the mean at
    that rank plus some SDs. Their number is calibrated on other permutations than those means.
    """
    count = min(RANKS, len(null_z))
    largest = -np.sort(np.partition(-null_z.T, count - 1, axis=1)[:, :count], axis=1)
    means, spreads = largest[:SHAPING].mean(axis=0), largest[:SHAPING].std(axis=0).clip(1e-9)
    heights = np.sort(np.max((largest[SHAPING:] - means) / spreads, axis=1))
    return np.asarray(means + heights[-int(RISK * (len(heights) + 1))] * spreads)


def least_true(z: ArrayLike, limits: Floats) -> int:
    """Return how many of the tests with these |z| are true associations, at 90% confidence. At most
    k - 1 null tests exceed the k-th of the `limits`, so the other tests above it are true."""
    above = np.size(z) - np.searchsorted(np.sort(z), limits, "right")
    return int(np.max(above - np.arange(len(limits))))
