"""Permutation nulls: how samples are shuffled, and how a statistic is set against the shuffles."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from higt.stats.arrays import Floats, Ints
from higt.stats.normal_scores import quantiles
from higt.stats.residuals import Covariates, unit, without


def sample_order(covariates: Covariates, seed: int, number: int) -> Ints:
    """The order of the samples in the permutation of this number. Each stays in its stratum."""
    rng, order = np.random.default_rng([seed, number]), np.arange(covariates.samples)
    for members in covariates.strata:
        order[members] = members[rng.permutation(len(members))]
    return order


def shuffled(rows: Floats, order: Ints, basis: Floats) -> Floats:
    """The rows with their samples in this order, as residuals on the basis.

    All rows move alike, so genes keep their correlations. The basis is regressed out again because
    the genotypes are orthogonal to it: a null then has the degrees of freedom of the data.
    """
    return without(np.take(rows, order, axis=1), basis)


def shuffled_scores(covariates: Covariates, seed: int, count: int) -> Floats:
    """So many random orders of the normal scores: a null for any gene, as unit residuals."""
    rng = np.random.default_rng([seed, 0, 1])  # a stream apart from those of `sample_order`
    rows = np.empty((count, covariates.samples))
    for members in covariates.strata:
        rows[:, members] = rng.permuted(np.tile(quantiles(len(members)), (count, 1)), axis=1)
    return unit(without(rows, covariates.basis))


def permutation_p(observed: Any, null: np.ndarray) -> Floats:
    """The share of the permutations that reach each observed value, counting the data as one.

    The first axis of `null` is the permutations, and the rest broadcast against `observed`.
    """
    return np.asarray((1 + np.sum(null >= observed, axis=0)) / (1 + len(null)))


@dataclass(frozen=True)
class NullCounts:
    """How many links each permutation has at or above each of the observed scores."""

    counts: Ints  # permutations by scores
    parts: int = 1  # each permutation has searched one part in so many of the genes

    @staticmethod
    def of(null_scores: Sequence[Floats], scores: Floats, parts: int = 1) -> "NullCounts":
        """From the scores of each permutation's links."""
        counts = [len(null) - np.searchsorted(np.sort(null), scores) for null in null_scores]
        return NullCounts(np.array(counts), parts)

    @property
    def mean(self) -> Floats:
        """The mean for all genes. One is added to each total, as no sample proves a zero."""
        return np.asarray(self.parts * (self.counts.sum(axis=0) + 1) / len(self.counts))

    @property
    def error(self) -> Floats:
        """The standard error of that mean, from the spread of the permutations."""
        count = len(self.counts)
        spread = (self.parts * self.counts).std(axis=0, ddof=min(1, count - 1))
        return np.asarray(spread / np.sqrt(count))

    @property
    def poisson_error(self) -> Floats:
        """The standard error that it would have if null links were independent."""
        return np.asarray(np.sqrt(self.mean * self.parts / len(self.counts)))
