"""A slope with each sample's influence on it, for errors that hold where the noise is uneven."""

from typing import NamedTuple

import numpy as np

from higt.stats.arrays import Floats
from higt.stats.residuals import without

LEAST_LEFT = 1e-3  # the norm that the other columns must leave of one that had norm one
HUBER, HUBER_STEPS = 1.345, 5  # SDs. That is 95% as efficient as least squares under normal noise
MAD_TO_SD = 1.4826


class Slope(NamedTuple):
    beta: float
    se: float  # of least squares
    freedom: float  # its degrees of freedom
    residuals: Floats
    influence: Floats  # by how much beta would move without each sample: its norm is HC3's error
    carriers: float  # Kish's effective number of the samples that bear on it


def slope(x: Floats, y: Floats, basis: Floats, freedom: float) -> Slope | None:
    """Regress y on x and an orthonormal basis. None if that leaves nothing of x.

    `freedom` is that of a regression on x alone: both may have lost some to earlier adjustments.
    """
    x, y, left = without(x, basis), without(y, basis), freedom - basis.shape[1]
    if (square := float(x @ x)) < LEAST_LEFT**2 or left < 1:
        return None
    residuals = y - (beta := float(x @ y) / square) * x
    earlier = max(1 - (freedom + 1) / np.count_nonzero(np.abs(x) + np.abs(y) > 1e-9), 0)
    leverages = np.minimum(np.vecdot(basis, basis) + x**2 / square, 0.99)
    influence = x / square * residuals / (1 - leverages) / np.sqrt(1 - earlier)
    se = float(np.sqrt(residuals @ residuals / left / square))
    return Slope(beta, se, left, residuals, influence, min(square**2 / float(np.sum(x**4)), left))


def huber(x: Floats, fit: Slope) -> tuple[float, float]:
    """Huber's estimate of a slope and its error, from the fit of least squares.

    Heavy tails cost it far less. Where most residuals are alike it is that fit itself.
    """
    used = np.abs(x) + np.abs(fit.residuals) > 1e-9  # the others are gaps
    x, residuals, change = x[used], fit.residuals[used], 0.0
    centre = np.median(residuals)
    if (limit := HUBER * MAD_TO_SD * np.median(np.abs(residuals - centre))) < residuals.std() / 2:
        return fit.beta, fit.se
    for _ in range(HUBER_STEPS):
        left = residuals - centre - change * x
        weights = limit / np.maximum(np.abs(left), limit)
        change += (weights * x) @ left / (weights @ x**2)
        centre += weights @ left / weights.sum()
    variance = np.sum((weights * left) ** 2) / fit.freedom / np.mean(weights == 1) ** 2
    return fit.beta + change, float(np.sqrt(variance / (x @ x)))
