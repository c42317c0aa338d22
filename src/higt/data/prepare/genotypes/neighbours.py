"""Filling missing genotype calls from neighbouring markers in linkage disequilibrium (LD).

A gap that is filled with the mean weakens its marker's association. A causal variant with a few
gaps then fits worse than a complete marker in close LD, which takes its place in the credible set.
"""

import numpy as np

from higt.stats.arrays import Floats, Ints

REACH = 32  # markers to either side, in the order of the file, among which neighbours are sought
TRIED = 4  # the best neighbours of a marker, in case the first lacks the same call
LEAST_R2 = 0.5  # a weaker neighbour often gives a wrong call, which is worse than the mean
LEAST_EVIDENCE = 30  # samples times r^2, which unlinked markers reach with p below 1e-7


def fill_from_neighbours(values: Floats, fillable: np.ndarray, usable: np.ndarray) -> Ints:
    """Fill gaps in place, and return the number of calls that each marker has gained.

    A gap gets the call that regression on one neighbour predicts: the marker with the highest r²
    among those that have a call in that sample. It stays a gap if no neighbour is in close LD.

    Args:
        values: Genotypes, markers by samples, with NaN for a missing call.
        fillable: A mask of the markers to fill, whose calls must be whole numbers.
        usable: A mask of the markers that may serve as neighbours, with whole numbers too.
    """
    gained, given = np.zeros(len(values), np.int64), values.astype(np.float32)
    low, high = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    for first in np.unique(np.flatnonzero(fillable) // REACH) * REACH:
        rows, start = first + np.flatnonzero(fillable[first : first + REACH]), max(first - REACH, 0)
        near = start + np.flatnonzero(usable[start : first + 2 * REACH])
        r2, slopes, intercepts = _regressions(given[rows], given[near])
        r2[(rows[:, None] == near) | (abs(rows[:, None] - near) > REACH)] = 0
        gaps, samples = np.nonzero(np.isnan(given[rows]))
        calls = np.full(len(gaps), np.nan)
        for ranked in np.argsort(-r2, kind="stable").T[:TRIED]:
            pairs = gaps, ranked[gaps]
            predicted = intercepts[pairs] + slopes[pairs] * given[near[ranked[gaps]], samples]
            calls = np.where(np.isnan(calls) & (r2[pairs] > 0), predicted, calls)
        values[rows[gaps], samples] = np.rint(calls).clip(low[rows[gaps]], high[rows[gaps]])
        gained[rows] = np.bincount(gaps[~np.isnan(calls)], minlength=len(rows))
    return gained


def _regressions(Y: Floats, X: Floats) -> tuple[Floats, Floats, Floats]:
    """Regress each row of Y on each row of X, in the samples that have both. Return r², which is
    zero unless the LD is close and certain, and the slopes and intercepts."""
    # Sums of small whole numbers are exact in float32, whatever their order.
    in_y, in_x = ((~np.isnan(rows)).astype(np.float32) for rows in (Y, X))
    y, x = np.where(in_y, Y, 0), np.where(in_x, X, 0)
    count = (in_y @ in_x.T).astype(np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean_y, mean_x = y @ in_x.T / count, in_y @ x.T / count
        of_y, of_x = y**2 @ in_x.T / count - mean_y**2, in_y @ x.T**2 / count - mean_x**2
        slopes = np.nan_to_num((y @ x.T / count - mean_x * mean_y) / of_x, posinf=0, neginf=0)
        r2 = np.round(slopes**2 * of_x / of_y, 9)
        close = (np.minimum(of_x, of_y) > 1e-9) & (r2 >= LEAST_R2) & (count * r2 >= LEAST_EVIDENCE)
    return np.where(close, r2, 0), slopes, mean_y - slopes * mean_x
