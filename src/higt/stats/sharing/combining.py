"""Testing a marker's effect on a gene in several conditions, such as tissues, with one p-value.

The marker is tested once for each sharing pattern, which is a guess at how the effect is spread
over the conditions, such as "only in liver" or "equal in all". The p-values are combined by their
harmonic mean, weighted by the patterns' prior probabilities. So an effect in one condition alone
pays only for the weight of its pattern, and is not averaged with the other conditions.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import chdtrc, chdtri, log_ndtr

from higt.stats.arrays import Floats
from higt.stats.association import deviate, log_chi2_p
from higt.stats.bayes_factors import SIGNAL_SHARE
from higt.stats.harmonic import SMALLEST_P, STEPS
from higt.stats.sharing.composites import Composites


@dataclass(frozen=True)
class PatternTests:
    """The tests of markers under each pattern of effect sharing between conditions, and the omnibus
    chi-square test *any*. Markers are the last axis, and genes may be the first."""

    z: Floats  # patterns by markers
    uncorrelated: Floats  # independent z-scores, whose squares add up to the chi-square of *any*
    conditions: np.ndarray  # how many conditions have data: the chi-square's degrees of freedom
    usable: np.ndarray  # whether each pattern, and *any*, has a condition with data for the gene

    @staticmethod
    def of(composites: Composites, z: Floats) -> "PatternTests":
        """Build the tests from `z`, the z-scores at markers (columns) of the weighted sums of a
        gene's expression over conditions (rows) that `composites` defines."""
        count, usable = composites.loadings.shape[-2], composites.usable
        conditions = usable[..., count:].sum(axis=-1, keepdims=True)
        usable = np.concatenate([usable[..., :count], conditions > 0], axis=-1)
        return PatternTests(z[..., :count, :], z[..., count:, :], conditions, usable)

    @staticmethod
    def of_patterns(z: Floats) -> "PatternTests":
        """Build the tests from the patterns' z-scores (genes by patterns by markers), without the
        omnibus test. A pattern whose z-scores are all zero has no data for the gene."""
        usable = np.pad(np.asarray(z.any(axis=-1)), ((0, 0), (0, 1)))
        return PatternTests(z, z[:, :0], np.zeros((len(z), 1), np.int64), usable)

    @property
    def squares(self) -> Floats:
        """Return each marker's omnibus chi-square, for an effect in any of the conditions."""
        return np.asarray(np.sum(self.uncorrelated**2, axis=-2))

    def _with_any(self, of_patterns: Floats, of_any: Floats) -> Floats:
        """Append the omnibus test's values `of_any` as a last row to `of_patterns`, which has a row
        for each pattern of effect sharing between conditions and a column for each marker."""
        return np.concatenate([of_patterns, of_any[..., None, :]], axis=-2)

    @property
    def log_p(self) -> Floats:
        """Return log p-values, with a column for each marker. Each row tests one pattern of which
        conditions share the effect, and the last row tests for any effect at all."""
        return self._with_any(log_two_sided(self.z), log_chi2_p(self.squares, self.conditions))

    @property
    def log_bayes_factors(self) -> Floats:
        """Return approximate log Bayes factors, with a column for each marker and a row for each
        pattern of which conditions share its effect. The last row allows any effects."""
        penalty = np.log(1 - SIGNAL_SHARE)
        of_patterns = SIGNAL_SHARE * self.z**2 + penalty
        of_any = SIGNAL_SHARE * self.squares + penalty * self.conditions
        return np.asarray(self._with_any(of_patterns, of_any) / 2 * self.usable[..., None])

    def shares(self, weights: Floats) -> Floats:
        """Return the prior `weights` of the tests (rows) scaled to sum to one, with zero for a test
        of conditions in which the gene has no data. Columns are markers, or one serves all."""
        usable = weights * self.usable[..., None]
        return np.asarray(usable / np.maximum(usable.sum(axis=-2, keepdims=True), 1e-300))

    def _terms(self, weights: Floats) -> Floats:
        """Return log(prior weight / p-value) for each marker under each pattern of which conditions
        share its effect. These are the terms of the weighted harmonic mean p-value."""
        return np.asarray(np.log(np.maximum(self.shares(weights), 1e-300)) - self.log_p)

    def likeliest(self, weights: Floats) -> np.ndarray:
        """Return the index of each marker's likeliest pattern of effect sharing between conditions:
        the highest prior (`weights`) over its test's p-value. The omnibus test is excluded."""
        return np.asarray(self._terms(weights)[..., :-1, :].argmax(axis=-2))

    def shared_z(self, weights: Floats) -> Floats:
        """Return each marker's z-score from the harmonic mean of its p-values, one for each way for
        conditions to share an effect, with prior `weights`. The largest term sets the sign."""
        terms = self._terms(weights)
        top = terms.max(axis=-2, keepdims=True)
        best = terms[..., :-1, :].argmax(axis=-2, keepdims=True)
        log_p = -top - np.log(np.exp(terms - top).sum(axis=-2, keepdims=True))
        signs = np.take_along_axis(self.z, best, -2)
        return np.asarray(np.copysign(deviate(log_p), signs)[..., 0, :])


def log_two_sided(z: Floats) -> Floats:
    """Return the natural log of the two-sided p-value of each z-score."""
    return np.asarray(np.log(2) + log_ndtr(-np.abs(z)))


def inverse_p_of(squares: Floats, freedom: int) -> Floats:
    """Return 1/p of chi-square statistics from a lookup table, which is fast for permutations."""
    table, steps = _table(freedom)
    return np.asarray(table.take((np.sqrt(squares) * steps).astype(np.int32), mode="clip"))


@lru_cache(64)
def _table(freedom: int) -> tuple[Floats, float]:
    """Return a table of 1/p at equal steps of sqrt(chi-square), and the steps per unit."""
    steps = STEPS / float(chdtri(freedom, SMALLEST_P)) ** 0.5
    p = chdtrc(freedom, ((np.arange(STEPS) + 0.5) / steps) ** 2)
    return (1 / p).astype(np.float32), steps
