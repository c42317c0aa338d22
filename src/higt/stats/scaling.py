"""Rows of values to rows of mean zero and norm one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from higt.stats.arrays import Floats
from higt.stats.gaps import predicted


@dataclass(frozen=True)
class Scaled:
    """Rows from which a design was regressed out, each then scaled to norm one."""

    values: Floats  # rows that are not `usable` are zero
    scale: Floats  # the norm that each row had
    usable: NDArray[np.bool_]


class Scaler:
    """Regresses a design out of rows. It learns from the first `n_fitted` samples alone."""

    def __init__(self, design: Floats, n_fitted: int) -> None:
        self.n = n_fitted
        self.basis, triangle = np.linalg.qr(design[:n_fitted])
        self.extended = np.linalg.solve(triangle.T, design.T)  # the basis, at all samples

    def fill(self, values: Floats) -> Floats:
        """Replace each gap by its row's mean."""
        gaps = np.isnan(values)
        if not gaps.any():
            return values
        seen = np.maximum(np.sum(~gaps[:, : self.n], axis=1), 1)
        means = np.nansum(values[:, : self.n], axis=1) / seen
        return np.where(gaps, means[:, None], values)

    def predict(self, values: Floats) -> Floats:
        """Replace each gap by what the design predicts for it from the row's other values."""
        gaps = np.isnan(values)
        filled = values.copy() if gaps.any() else values
        for i in np.flatnonzero(gaps.any(axis=1)):
            mean = np.nanmean(values[i, : self.n])
            filled[i] = mean + predicted(values[i] - mean, gaps[i], self.extended.T, self.n)
        return filled

    def varies(self, values: Floats) -> NDArray[np.bool_]:
        """Whether each row has two different values, gaps apart."""
        fitted = values[:, : self.n]
        varies: NDArray[np.bool_] = np.fmax.reduce(fitted, axis=1) > np.fmin.reduce(fitted, axis=1)
        return varies

    def scale(self, values: Floats) -> Scaled:
        """For rows without gaps. One that the design explains is not usable."""
        residuals = values - values[:, : self.n].mean(axis=1, keepdims=True)
        spread = norms = self._norms(residuals)
        if len(self.extended) > 1:
            residuals -= residuals[:, : self.n] @ self.basis @ self.extended
            norms = self._norms(residuals)
        usable = self.varies(values) & (norms > 1e-8 * spread)
        residuals /= np.where(usable, norms, np.inf)[:, None]
        return Scaled(residuals, norms, usable)

    def in_turn(self, matrices: Sequence[Floats]) -> list[Floats]:
        """Gram-Schmidt, row by row: each matrix, given the same row of those before it.

        The rows have norm one, or are zero if the earlier ones explain them.
        """
        made: list[Floats] = []
        for values in matrices:
            row = self.scale(values).values
            for earlier in made:
                row -= self.dot(row, earlier)[:, None] * earlier
            norm = self._norms(row)
            made.append(row / np.where(norm > 1e-6, norm, np.inf)[:, None])
        return made

    def dot(self, a: Floats, b: Floats) -> Floats:
        """The product of each row of `a` with the same row of `b`, over the fitted samples."""
        return np.asarray(np.einsum("ij,ij->i", a[:, : self.n], b[:, : self.n]))

    def _norms(self, rows: Floats) -> Floats:
        return np.asarray(np.sqrt(self.dot(rows, rows)))
