"""UTMOST's prediction model: a sparse-group lasso, with each marker's conditions as a group.

It minimizes sum_c |y_c - X_c b_c|^2 / 2n + sum_j w_j (l1 |b_j|_1 + l2 |b_j|_2), in which each
condition c has only the donors that were measured in it, and n is their mean number.
"""

import numba
import numpy as np

from higt.stats.arrays import Floats
from higt.stats.prediction.folds import FOLDS, draw_folds

L1_SHARES = 0, 0.25, 0.5, 0.75, 1  # from the group lasso to a lasso in each condition
LEVELS = np.geomspace(1, 0.05, 25)  # of lambda, from that at which about every effect is zero
MOST_SWEEPS = 100_000


@numba.njit(fastmath=True)  # type: ignore[untyped-decorator]
def descend(
    grams: Floats, slopes: Floats, l1: Floats, l2: Floats, effects: Floats, tolerance: float
) -> None:
    """Minimize the objective by block coordinate descent, updating `effects` (markers by
    conditions) and the residuals' `slopes` (conditions by markers) in place."""
    conditions, markers = slopes.shape
    new = np.empty(conditions)
    curvatures = np.array([grams[:, j, j].max() + 1e-9 for j in range(markers)])
    for _ in range(MOST_SWEEPS):
        largest = 0.0
        for j in range(markers):
            curvature, squares = curvatures[j], 0.0
            for c in range(conditions):
                pull = curvature * effects[j, c] + slopes[c, j]
                new[c] = np.sign(pull) * max(abs(pull) - l1[j], 0)
                squares += new[c] ** 2
            kept = max(1 - l2[j] / max(np.sqrt(squares), 1e-300), 0) / curvature
            for c in range(conditions):
                change = kept * new[c] - effects[j, c]
                if change != 0:
                    effects[j, c] += change
                    largest = max(largest, abs(change))
                    for k in range(markers):
                        slopes[c, k] -= change * grams[c, j, k]
        if largest < tolerance:
            break


def moments(X: Floats, Y: Floats) -> tuple[Floats, Floats]:
    """Return each condition's X'X / n and X'y / n, centred among its measured donors. `X` is
    markers by donors, and `Y` is conditions by donors, with NaN for a missing value."""
    measured = ~np.isnan(Y)
    centred = [X[:, here] - X[:, here].mean(axis=1, keepdims=True) for here in measured]
    grams = np.array([x @ x.T for x in centred])
    slopes = np.array([x @ y[here] for x, y, here in zip(centred, Y, measured, strict=True)])
    return grams / measured.sum(axis=1).mean(), slopes / measured.sum(axis=1).mean()


def paths(X: Floats, Y: Floats, penalties: Floats, top: float) -> Floats:
    """Return the effects at every share of L1 and level of lambda, as (fits, markers, conditions).
    `penalties` has each marker's w, and `top` is the highest lambda."""
    (grams, first), fits = moments(X, Y), []
    for share in L1_SHARES:
        slopes, effects = first.copy(), np.zeros(first.T.shape)
        for level in top * LEVELS:
            l1, l2 = share * level * penalties, (1 - share) * level * penalties * len(Y) ** 0.5
            descend(grams, slopes, l1, l2, effects, 1e-4)
            fits.append(effects.copy())
    return np.array(fits)


def fit_utmost(dosages: Floats, Y: Floats, penalties: Floats) -> Floats:
    """Return the weight of one allele as markers by conditions, with both lambdas chosen by
    cross-validation over donors. The arguments are those of `moments` and `paths`."""
    spreads = np.maximum(dosages.std(axis=1, keepdims=True, dtype=float), 1e-9)
    X = (dosages - dosages.mean(axis=1, keepdims=True)) / spreads
    top = float(np.max(np.abs(moments(X, Y)[1]) / penalties))
    folds, errors = draw_folds(X.shape[1], None, 0), 0.0
    for held in (folds == fold for fold in range(FOLDS)):
        predicted = paths(X[:, ~held], Y[:, ~held], penalties, top).mT @ X[:, held]
        errors += np.nansum((Y[:, held] - predicted) ** 2, axis=(1, 2))
    return np.asarray(paths(X, Y, penalties, top)[np.argmin(errors)] / spreads)
