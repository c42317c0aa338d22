"""The posterior mean of one effect, which lies at one marker or is absent."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from higt.stats.arrays import Floats
from higt.stats.residuals import NOTHING_LEFT

# An effect's prior is an even mixture of two normal distributions, for weak and for strong eQTLs.
# These are their variances, as shares of the gene's. Predictions hardly depend on the choice.
SIZES = np.array([0.02, 0.16])
NEGLIGIBLE = 30  # log odds. Lower ones are raised to this, since denormal numbers are slow


class Prior(NamedTuple):
    """Where a gene's effects may lie, and how they may be shared between its conditions."""

    markers: Floats  # each marker's probability of being the causal one
    covariances: Floats  # patterns by conditions by conditions, of an effect of size one
    weights: Floats  # the probability of each pattern


@dataclass(frozen=True)
class EffectModel:
    """The single-effect regression of multivariate SuSiE, in each training set.

    Each pattern has *axes*, along which the conditions' noise is independent with variance one, and
    the prior is independent too. A *component* of the prior is a pattern at one of the `SIZES`.
    """

    onto_axes: Floats  # sets by axes by conditions
    from_axes: Floats  # sets by conditions by axes
    shrinkage: Floats  # sets by components by axes, and zero for the axes of another pattern
    offsets: Floats  # sets by components by markers: log(prior * Bayes factor) where z is zero

    @staticmethod
    def of(prior: Prior, noise: Floats, freedom: Floats) -> "EffectModel":
        """Set up the model for the `noise` covariances (sets by conditions by conditions) and the
        degrees of `freedom` (sets by conditions)."""
        root = np.linalg.cholesky(noise)[:, None]
        inverse = np.linalg.inv(root)
        gains = inverse * np.sqrt(freedom)[:, None, None]
        variances, axes = np.linalg.eigh(gains @ prior.covariances @ gains.mT)
        pattern, axis = np.nonzero(variances.max(axis=0) > NOTHING_LEFT)
        signals = SIZES[:, None, None] * variances[:, None, None, pattern, axis].clip(0)
        signals = signals * (pattern == np.arange(len(prior.weights))[:, None])
        signals = signals.reshape(len(noise), -1, len(pattern))
        weights = np.tile(prior.weights, len(SIZES)) / len(SIZES)
        logs = np.log(weights) - np.log1p(signals).sum(axis=2) / 2
        arrays = (
            (axes.mT @ inverse)[:, pattern, axis],
            (root @ axes).mT[:, pattern, axis].mT,
            signals / (1 + signals),
            logs.astype(np.float32)[..., None] + np.log(prior.markers, dtype=np.float32),
        )
        return EffectModel(*(array.astype(np.float32, copy=False) for array in arrays))

    def posterior_mean(self, slopes: Floats) -> Floats:
        """Return the effect's posterior mean at each marker, given even prior odds that it exists.
        Both that and the `slopes`, on markers of norm one, are sets by conditions by markers."""
        z = self.onto_axes @ slopes
        logs = self.shrinkage @ (z**2 / 2) + self.offsets
        top = np.maximum(logs.max(axis=(1, 2), keepdims=True), 0)
        odds = np.exp(np.maximum(logs - top, -NEGLIGIBLE))
        total = odds.sum(axis=(1, 2), keepdims=True) + np.exp(-top)
        return np.asarray(self.from_axes / total @ (self.shrinkage.mT @ odds * z))
