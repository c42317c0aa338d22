"""False discovery rates and q-values: Benjamini and Hochberg's, Storey's, and by permutation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from higt.stats.arrays import Floats, Ints
from higt.stats.nulls import NullCounts

LAYERS = 2  # the searches that find single-marker links: cis and trans
NULL_FROM = 0.5  # Storey's lambda: p-values above it are taken to come from true nulls


class Fdr(NamedTuple):
    """A number of links, with the estimate of their FDR and its standard error."""

    links: int
    fdr: float
    fdr_se: float

    @staticmethod
    def of(q: "pd.Series[float]") -> "Fdr":
        """Return the links' count and FDR (the largest q-value), with a standard error of zero."""
        return Fdr(len(q), float(q.max()), 0.0)

    @staticmethod
    def joined(parts: Sequence["Fdr"]) -> "Fdr":
        """Return the link count, FDR and standard error of the union of disjoint lists of links."""
        parts = [part for part in parts if part.links]
        if not parts:
            return Fdr(0, np.nan, np.nan)
        counts, fdrs, errors = np.transpose(parts)
        shares = counts / counts.sum()
        return Fdr(int(counts.sum()), float(shares @ fdrs), float(np.linalg.norm(shares * errors)))


def q_values(scores: Floats, expected_false: Floats) -> Floats:
    """Return each score's q-value: the lowest estimated FDR of any threshold that it passes. Higher
    scores are stronger. `expected_false` is the false links expected at or above each score."""
    order = np.argsort(scores, kind="stable")
    found = len(scores) - np.searchsorted(scores[order], scores[order])
    q = np.empty(len(scores))
    q[order] = np.minimum.accumulate(np.minimum(expected_false[order] / found, 1))
    return q


def local_fdr(q: Floats) -> Floats:
    """Convert q-values to local FDRs: each discovery's probability of being false. That is the
    slope of the expected false count, q * rank, made monotone by isotonic regression."""
    from scipy.optimize import isotonic_regression  # slow to import

    order, chances = np.argsort(q, kind="stable"), np.empty(len(q))
    added = np.diff(q[order] * np.arange(1, len(q) + 1), prepend=0)
    chances[order] = pd.Series(isotonic_regression(added).x).groupby(q[order]).transform("mean")
    return chances.clip(max=1)


def guarded(q: Floats) -> Floats:
    """Return the q-values, raised to at least `LAYERS` (two) times the smallest of them. Under the
    global null, the cis and trans searches together then err no more often than the FDR."""
    return np.asarray(np.clip(q, min(LAYERS * q.min(initial=1), 1), 1))


def benjamini_hochberg(p: Floats) -> Floats:
    """Return the Benjamini-Hochberg adjusted p-values. A NaN is not counted, and stays NaN."""
    q, tested = np.full(len(p), np.nan), p[~np.isnan(p)]
    q[~np.isnan(p)] = q_values(-tested, tested * len(tested))
    return q


def bh_limits(count: int, tests: int, fdr: float) -> Floats:
    """Return the Benjamini-Hochberg thresholds for the `count` smallest p-values among `tests`."""
    return fdr * np.arange(1, count + 1) / tests


def bh_discoveries(passing: np.ndarray) -> Ints:
    """Return the number of Benjamini-Hochberg discoveries: the last rank that is `passing`.
    `passing` says, along its last axis, whether each sorted p-value is within its threshold."""
    return np.asarray((passing * np.arange(1, passing.shape[-1] + 1)).max(axis=-1, initial=0))


def true_nulls(p: Floats) -> tuple[float, float]:
    """Return Storey's estimate of the number of true nulls, and its relative standard error."""
    large = 1 + int(np.sum(p > NULL_FROM))  # a binomial count
    error = np.sqrt(max(1 - large / max(len(p), 1), NULL_FROM) / large)
    return min(large / (1 - NULL_FROM), len(p)), float(error)


def plug_in_fdr(null_total: np.ndarray, permutations: float, links: np.ndarray) -> Floats:
    """Return the plug-in FDR: null links per permutation over observed `links`, or NaN if none. One
    is added to `null_total`, as finitely many permutations cannot prove a rate of zero."""
    rate = np.minimum((null_total + 1) / permutations / np.maximum(links, 1), 1)
    return np.where(links > 0, rate, np.nan)


def permutation_fdr(
    scores: Floats, null: NullCounts, bound: Floats, target: float, margin: Floats | int = 0
) -> tuple[Floats, Fdr]:
    """Return each link's permutation q-value, and the count and FDR of links with q <= `target`.

    Args:
        scores: The candidate links' scores. Higher is stronger.
        null: The permutations' counts of links at or above each score.
        bound: An upper bound on the false links expected at or above each score.
        target: The FDR to keep within.
        margin: A safety margin, added to the mean null count at each score.
    """
    q = guarded(q_values(scores, np.minimum(null.mean + margin, bound)))
    passing = np.flatnonzero(q <= target)
    if len(passing) == 0:
        return q, Fdr(0, np.nan, np.nan)
    weakest = passing[np.argmin(scores[passing])]
    # A total is at least as uncertain as a Poisson count, though every permutation may agree.
    error = np.minimum(np.maximum(null.error, null.poisson_error), bound)[weakest]
    return q, Fdr(len(passing), float(q[weakest]), float(error / len(passing)))
