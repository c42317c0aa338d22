"""Robust regression slopes: heteroskedasticity-consistent (HC3) errors, and Huber's M-estimate."""

from typing import NamedTuple

import numpy as np

from higt.stats.arrays import Floats
from higt.stats.residuals import without

SMALLEST_NORM = 1e-3  # the smallest residual norm at which a unit-norm predictor is still fitted
HUBER, HUBER_STEPS = 1.345, 5  # in SDs: 95% as efficient as least squares under normal noise
MAD_TO_SD = 1.4826
MULTIPLE_STEPS = 30  # for a regression on many predictors


class Slope(NamedTuple):
    """A least-squares slope, with its residuals and each sample's influence on it."""

    beta: float
    se: float  # the ordinary least-squares standard error
    freedom: float  # the residual degrees of freedom
    residuals: Floats
    influence: Floats  # the change in beta without each sample. Its norm is the HC3 standard error
    carriers: float  # Kish's effective number of samples that inform the slope


def slope(x: Floats, y: Floats, basis: Floats, freedom: float) -> Slope | None:
    """Return the least-squares slope of y on x, given the covariates in an orthonormal `basis`.

    Return None if they explain x, or use up the degrees of freedom. `freedom` is that of a
    regression on x alone: x and y may have lost some to earlier adjustments.
    """
    x, y, df = without(x, basis), without(y, basis), freedom - basis.shape[1]
    if (square := float(x @ x)) < SMALLEST_NORM**2 or df < 1:
        return None
    residuals = y - (beta := float(x @ y) / square) * x
    earlier = max(1 - (freedom + 1) / np.count_nonzero(np.abs(x) + np.abs(y) > 1e-9), 0)
    leverages = np.minimum(np.vecdot(basis, basis) + x**2 / square, 0.99)
    influence = x / square * residuals / (1 - leverages) / np.sqrt(1 - earlier)
    se = float(np.sqrt(residuals @ residuals / df / square))
    return Slope(beta, se, df, residuals, influence, min(square**2 / float(np.sum(x**4)), df))


def huber(x: Floats, fit: Slope) -> tuple[float, float]:
    """Return Huber's robust slope and its standard error, starting from the least-squares `fit`.

    It suffers far less from heavy tails. If most residuals are alike, the slope of `fit` is kept.
    """
    used = np.abs(x) + np.abs(fit.residuals) > 1e-9  # the other samples are missing
    x, residuals, change = x[used], fit.residuals[used], 0.0
    centre = np.median(residuals)
    if (limit := HUBER * MAD_TO_SD * np.median(np.abs(residuals - centre))) < residuals.std() / 2:
        return fit.beta, fit.se
    for _ in range(HUBER_STEPS):
        errors = residuals - centre - change * x
        weights = limit / np.maximum(np.abs(errors), limit)
        change += (weights * x) @ errors / (weights @ x**2)
        centre += weights @ errors / weights.sum()
    variance = np.sum((weights * errors) ** 2) / fit.freedom / np.mean(weights == 1) ** 2
    return fit.beta + change, float(np.sqrt(variance / (x @ x)))


def huber_coefficients(X: Floats, Y: Floats) -> Floats:
    """Return Huber's robust regression of each column of Y on the columns of X, as a column.

    The noise is known to have an SD of at least one, and is otherwise estimated by its MAD. The
    fit is by Huber's algorithm of modified residuals, which needs only one pseudoinverse.
    """
    inverse = np.linalg.pinv(X.T @ X, hermitian=True) @ X.T
    coefficients = inverse @ Y
    for _ in range(MULTIPLE_STEPS):
        residuals = Y - X @ coefficients
        limits = HUBER * np.maximum(MAD_TO_SD * np.median(np.abs(residuals), axis=0), 1)
        coefficients += inverse @ residuals.clip(-limits, limits)
    return np.asarray(coefficients)
