"""Patterns of sharing: the ways in which an effect may spread over the conditions."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from higt.stats.arrays import Floats
from higt.stats.residuals import unit

EVERY_SUBSET = 4  # conditions, up to which each subset of them is a pattern
EFFECTS_PER_DIRECTION = 30  # strong ones, from which one more direction is learnt
IMAGINED = 10  # effects that follow the first weights, and steady those of a small study
RESERVE = 0.1  # of the weight stays as it was at first, so that no pattern is ruled out
ROUNDS = 100


@dataclass(frozen=True)
class Patterns:
    """Each has fixed ratios between the conditions' effects. A last one, *any*, frees them."""

    directions: Floats  # patterns by conditions
    per_allele: np.ndarray  # whether a direction is in a gene's own units, or in SDs of its noise
    weights: Floats  # their prior probabilities, and that of *any*

    @staticmethod
    def first(conditions: int) -> "Patterns":
        """Before any data: a third for all conditions, a third for one alone, and the rest."""
        directions = np.vstack([subsets(conditions), np.ones(conditions)])
        sizes = directions.sum(axis=1)
        kinds = np.append(np.select([sizes == conditions, sizes == 1], [0, 1], 2), 2)
        per_allele = np.arange(len(directions)) < len(directions) - 1
        return Patterns(directions, per_allele, 1 / (3 * np.bincount(kinds)[kinds]))

    def with_learnt(self, effects: Floats) -> "Patterns":
        """With the main directions of these strong effects, in SDs, where subsets are too many."""
        conditions = self.directions.shape[1]
        count = min(conditions, len(effects) // EFFECTS_PER_DIRECTION)
        if conditions <= EVERY_SUBSET or count == 0:
            return self
        weights = np.append(self.weights[:-1], np.full(count + 1, self.weights[-1] / (count + 1)))
        directions = np.vstack([self.directions, main_lines(unit(effects), count)])
        return Patterns(directions, np.append(self.per_allele, np.zeros(count, np.bool_)), weights)

    def fitted(self, log_bayes_factors: Floats, with_null: bool) -> Floats:
        """The weights that suit these tests by patterns, of which some may have no effect."""
        first, logs = self.weights, log_bayes_factors
        if with_null:
            first, logs = np.append(first, 1) / 2, np.pad(logs, ((0, 0), (0, 1)))
        weights = mixture_weights(logs, first)[: len(self.weights)]
        return np.asarray((1 - RESERVE) * weights / weights.sum() + RESERVE * self.weights)


def subsets(conditions: int) -> Floats:
    """As rows of zeros and ones. Among many conditions, only each alone and all together."""
    sizes = range(1, conditions + 1) if conditions <= EVERY_SUBSET else (1, conditions)
    everyone = range(conditions)
    return np.array(
        [np.isin(everyone, own) for n in sizes for own in combinations(everyone, n)], float
    )


def main_lines(points: Floats, count: int) -> Floats:
    """So many lines through zero near which these unit rows lie, by k-means up to the sign."""
    lines = unit(np.ones((1, points.shape[1])))
    while len(lines) < count:  # each starts where it gains the most
        fits, tried = np.max((points @ lines.T) ** 2, axis=1), points[:200]
        gains = np.maximum((tried @ points.T) ** 2, fits).sum(axis=1)
        lines = np.vstack([lines, tried[gains.argmax()]])
    for _ in range(ROUNDS // 5):
        nearest = np.abs(points @ lines.T).argmax(axis=1)
        for line in np.unique(nearest):
            lines[line] = np.linalg.eigh(points[nearest == line].T @ points[nearest == line])[1][
                :, -1
            ]
    return np.asarray(lines * np.where(lines.sum(axis=1, keepdims=True) < 0, -1, 1))


def mixture_weights(logs: Floats, first: Floats) -> Floats:
    """The weights of a mixture by EM, from log likelihoods as observations by components."""
    likelihoods, weights = np.exp(logs - logs.max(axis=1, keepdims=True)), first
    for _ in range(ROUNDS):
        counts = weights * (1 / (likelihoods @ weights) @ likelihoods) + IMAGINED * first
        weights = counts / counts.sum()
    return weights
