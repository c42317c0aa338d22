"""Normal scores (the rank-based inverse normal transform), on which all eQTL searches test."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import ndtri

from higt.solver.runtime.threads import parallel
from higt.stats.arrays import Floats, Ints
from higt.stats.residuals import Covariates, unit, without

BLOCK_ROWS = 128  # rows that fit in the CPU's cache together
OVERSHOOT, MOST_ROUNDS = 0.05, 10  # a score may exceed the highest quantile by this share


def normal_scores(rows: Floats, covariates: Covariates) -> Floats:
    """Regress the covariates out of each row, and apply the rank-based inverse normal transform.

    Every gene then has the same values in some order. So one null serves all genes, and an outlier
    in a carrier of a rare allele makes no link. Ties are broken too, in a fixed random order.
    Ranks are taken within strata, which evens out their variances. A sample that is in no stratum
    has a missing value, and gets the score zero.

    An outlier distorts the covariates' fit in the other samples, so regressing the covariates out
    of the scores can partly restore it. Such a row is ranked again, until the outlier is gone.

    Returns:
        Rows of norm one, from which the covariates have been regressed out once more.
    """
    if rows.ndim > 1 and len(rows) > BLOCK_ROWS:
        return by_blocks(lambda block: normal_scores(block, covariates), rows)
    residuals = np.atleast_2d(unit(without(rows, covariates.basis)))
    scores = _ranked(residuals, covariates) * residuals.any(axis=-1, keepdims=True)
    highest = quantiles(sum(map(len, covariates.strata)))
    limit = (1 + OVERSHOOT) * highest[-1] / np.linalg.norm(highest)
    for _ in range(MOST_ROUNDS):
        if not np.any(again := np.abs(scores).max(axis=-1, initial=0) > limit):
            break
        scores[again] = _ranked(scores[again], covariates)
    return scores.reshape(rows.shape)


def _ranked(residuals: Floats, covariates: Covariates) -> Floats:
    """Replace each row by the normal quantiles of its ranks within each group of samples in
    `covariates.strata`, regress out the covariates, and scale it to norm one."""
    scores = np.zeros(residuals.shape)
    for members in covariates.strata:
        shuffled, bits = members[_tie_break(len(members))], len(members).bit_length()
        # Pack each value (to nine decimals) and its position into an integer: that sorts fastest.
        keys = np.rint(np.take(residuals, shuffled, axis=-1) * 1e9).astype(np.int64) << bits
        order = shuffled[np.sort(keys | np.arange(len(members)), axis=-1) & ((1 << bits) - 1)]
        np.put_along_axis(scores, order, quantiles(len(members)), axis=-1)
    return unit(without(scores, covariates.basis))


@cache
def quantiles(count: int) -> Floats:
    """Return the standard normal quantiles at (rank - 1/2) / `count`, in rising order."""
    return np.asarray(ndtri((np.arange(count) + 0.5) / count))


@cache
def _tie_break(count: int) -> Ints:
    """Return a fixed random permutation of `count` samples, by which tied ranks are ordered."""
    return np.random.default_rng(0).permutation(count)


def by_blocks(function: Callable[[np.ndarray], Floats], rows: np.ndarray) -> Floats:
    """Apply `function` to blocks of rows, in parallel, and concatenate the results."""
    blocks = [rows[first : first + BLOCK_ROWS] for first in range(0, len(rows) or 1, BLOCK_ROWS)]
    return np.concatenate(list(parallel(function, blocks)))
