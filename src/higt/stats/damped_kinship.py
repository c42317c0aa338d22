"""The degrees of freedom of a mixed model's test, if hidden factors have been damped.

Damping shrinks the markers along the factors too, so a gene that lies along the factors correlates
less with a marker by chance. How much less depends on how far the markers vary along the factors,
and among relatives the kinship tells that. docs/analysis.md has the equation.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from higt.stats.arrays import Floats, Ints
from higt.stats.factors import Factors
from higt.stats.mixed import WHOLE, MixedModel


@dataclass(frozen=True)
class DampedKinship:
    """The whole-genome kinship as the covariance of a random marker, before and after damping."""

    mixed: MixedModel
    factors: Floats  # factors by the kinship's eigenvectors
    taken: Floats  # the share of each factor that damping takes out
    variances: Floats  # of a damped marker, along each eigenvector

    @classmethod
    def of(cls, mixed: MixedModel, factors: Factors) -> Self:
        along = np.asarray(factors.vectors.T.astype(np.float32) @ mixed.axes[WHOLE], np.float64)
        undamped, taken = mixed.variances[WHOLE], 1 - factors.kept
        part = taken[:, None] * along
        restored = np.sum(part * (along * undamped @ along.T @ part), axis=0)
        variances = undamped * (1 - 2 * np.sum(part * along, axis=0)) + restored
        return cls(mixed, along, taken, variances)

    def gain(self, rows: Floats, genes: int | Ints | slice) -> Floats:
        """Return the factor by which damping the markers divides the variance of a gene's chance
        correlation with them. `rows` is the adjusted expression of the numbered `genes`."""
        squares, undamped = self.mixed.weights(WHOLE, genes) ** 2, self.mixed.variances[WHOLE]
        response = rows.astype(np.float32) @ self.mixed.axes[WHOLE] * squares
        damped = response - response @ self.factors.T * self.taken @ self.factors
        before = response**2 @ undamped / (squares @ undamped)
        after = damped**2 @ undamped / (squares @ self.variances)
        return np.asarray(before / np.maximum(after, np.finfo(float).tiny))
