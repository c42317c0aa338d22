"""One test of a marker from those of a gene's composites: the harmonic mean of their p-values.

The weights are the patterns' prior probabilities, so an effect in one condition alone pays only
for the weight of its pattern, and is not averaged with the other conditions.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import chdtrc, chdtri, gammaln, log_ndtr, ndtri_exp

from higt.stats.arrays import Floats
from higt.stats.association import Association
from higt.stats.bayes_factors import SIGNAL_SHARE
from higt.stats.harmonic import SMALLEST_P, STEPS
from higt.stats.sharing.composites import Composites

NORMAL = 1e6  # degrees of freedom at which a t-test is a z-test


@dataclass(frozen=True)
class PatternTests:
    """Of one gene or of several, with the markers as the last axis."""

    z: Floats  # of each pattern
    uncorrelated: Floats  # and of the composites whose squares add up to the chi-square of *any*
    conditions: np.ndarray  # its degrees of freedom
    usable: np.ndarray  # whether each pattern, and *any*, bears on the gene's conditions

    @staticmethod
    def of(composites: Composites, z: Floats) -> "PatternTests":
        """From `composites.z`."""
        count, usable = composites.loadings.shape[-2], composites.usable
        conditions = usable[..., count:].sum(axis=-1, keepdims=True)
        usable = np.concatenate([usable[..., :count], conditions > 0], axis=-1)
        return PatternTests(z[..., :count, :], z[..., count:, :], conditions, usable)

    def at(self, marker: int) -> "PatternTests":
        return replace(self, z=self.z[..., [marker]], uncorrelated=self.uncorrelated[..., [marker]])

    @property
    def squares(self) -> Floats:
        return np.asarray(np.sum(self.uncorrelated**2, axis=-2))

    def _with_any(self, of_patterns: Floats, of_any: Floats) -> Floats:
        return np.concatenate([of_patterns, of_any[..., None, :]], axis=-2)

    @property
    def log_p(self) -> Floats:
        return self._with_any(log_two_sided(self.z), log_chi2_p(self.squares, self.conditions))

    @property
    def log_bayes_factors(self) -> Floats:
        """For effects of the size that `bayes_factors` assumes."""
        penalty = np.log(1 - SIGNAL_SHARE)
        logs = (
            SIGNAL_SHARE * self.z**2 + penalty,
            SIGNAL_SHARE * self.squares + penalty * self.conditions,
        )
        return np.asarray(self._with_any(*logs) / 2 * self.usable[..., None])

    def shares(self, weights: Floats) -> Floats:
        """The weights, as patterns by one marker or by each, among the usable patterns."""
        own = weights * self.usable[..., None]
        return np.asarray(own / np.maximum(own.sum(axis=-2, keepdims=True), 1e-300))

    def _terms(self, weights: Floats) -> Floats:
        return np.asarray(np.log(np.maximum(self.shares(weights), 1e-300)) - self.log_p)

    def likeliest(self, weights: Floats) -> np.ndarray:
        """At each marker, the pattern that adds the most to the evidence, *any* apart."""
        return np.asarray(self._terms(weights)[..., :-1, :].argmax(axis=-2))

    def shared_z(self, weights: Floats) -> Floats:
        """The normal deviate of the harmonic mean, with the sign of the `likeliest` pattern."""
        terms = self._terms(weights)
        top = terms.max(axis=-2, keepdims=True)
        best = terms[..., :-1, :].argmax(axis=-2, keepdims=True)
        log_p = -top - np.log(np.exp(terms - top).sum(axis=-2, keepdims=True))
        return np.asarray(
            np.copysign(deviate(log_p), np.take_along_axis(self.z, best, -2))[..., 0, :]
        )


def log_two_sided(z: Floats) -> Floats:
    return np.asarray(np.log(2) + log_ndtr(-np.abs(z)))


def deviate(log_p: Floats) -> Floats:
    """The |z| of a two-sided p-value."""
    return np.asarray(-ndtri_exp(np.minimum(log_p, 0) - np.log(2)))


def log_chi2_p(squares: Floats, freedom: np.ndarray | int) -> Floats:
    """Where the p-value underflows, by the first term of its series."""
    half, x = np.maximum(freedom, 1) / 2, np.maximum(squares, 1e-300) / 2
    p = chdtrc(2 * half, squares)
    series = (half - 1) * np.log(x) - x - gammaln(half)
    return np.asarray(np.where(p > 1e-300, np.log(np.maximum(p, 1e-300)), series))


def as_tests(z: Floats) -> Association:
    """Shared z-scores in the form of any other test."""
    return Association(-np.expm1(-(z**2) / (NORMAL - 0.5)), NORMAL, np.copysign(1, z))


def inverse_p_of(squares: Floats, freedom: int) -> Floats:
    """1/p of many chi-squares of a null, from a table."""
    table, steps = _table(freedom)
    return np.asarray(table.take((np.sqrt(squares) * steps).astype(np.int32), mode="clip"))


@lru_cache(64)
def _table(freedom: int) -> tuple[Floats, float]:
    steps = STEPS / float(chdtri(freedom, SMALLEST_P)) ** 0.5
    p = chdtrc(freedom, ((np.arange(STEPS) + 0.5) / steps) ** 2)
    return (1 / p).astype(np.float32), steps
