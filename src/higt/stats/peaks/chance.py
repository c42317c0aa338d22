"""How much of a peak's correlation with a hidden factor is chance, and how much is its effect.

A factor's z-score at a peak is the sum of a chance part, which is standard normal, and the
hotspot's real effect on the factor. The data cannot separate the two, so the chance part gets an
empirical Bayes posterior. docs/hotspots.md has the equations.
"""

from typing import NamedTuple

import numpy as np

from higt.stats.arrays import Floats

# The real effect's prior is a mixture of normal distributions with these variances. None is zero,
# since small real effects would then pass for chance, and their removal would make false links.
EFFECT_VARIANCES = np.array([0.25, 1, 4, 64])
# The weights start from a few imagined factors. Most effects are small, and the others large, so
# that a z-score under about four passes for chance unless the hotspot moves other factors too.
IMAGINED_FACTORS, FIRST_WEIGHTS = 3, np.array([16, 8, 1, 2]) / 27
ROUNDS = 100  # of EM


class Chance(NamedTuple):
    """The posterior of the chance part of each factor's z-score (rows) at each peak (columns)."""

    mean: Floats
    variance: Floats

    @staticmethod
    def of(z: Floats) -> "Chance":
        """Estimate how much of each hidden factor's association with each hotspot is due to
        chance.

        `z` has the z-scores of those associations, as factors by hotspot peaks. The prior on a
        hotspot's real effect on one factor is fitted to its z-scores with the other factors.
        Otherwise a large chance association would widen its own prior, and so pass for a real
        effect.
        """
        totals = 1 + EFFECT_VARIANCES
        logs = -(z[..., None] ** 2 / totals + np.log(totals)) / 2
        likelihoods, weights = np.exp(logs - logs.max(axis=-1, keepdims=True)), FIRST_WEIGHTS
        for _ in range(ROUNDS):
            shares = likelihoods * weights
            shares /= shares.sum(axis=-1, keepdims=True)
            weights = shares.sum(axis=0) - shares + IMAGINED_FACTORS * FIRST_WEIGHTS
        means = z[..., None] / totals
        mean = np.vecdot(shares, means)
        return Chance(mean, np.vecdot(shares, EFFECT_VARIANCES / totals + means**2) - mean**2)
