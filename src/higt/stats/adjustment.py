"""The test of association given all that a layer allows for: covariates, factors and kinship."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from higt.stats.arrays import Floats
from higt.stats.association import Association, associate
from higt.stats.factors import Factors
from higt.stats.gaps import indicators
from higt.stats.mixed import MixedModel
from higt.stats.normal_scores import normal_scores
from higt.stats.residuals import Covariates, spanning, unit, without


class Gene(NamedTuple):
    """One gene's rows, each of shape (samples,)."""

    number: int
    values: Floats
    searched: Floats  # the same, or normal scores if it is mostly one value
    gaps: np.ndarray


class GeneTests(NamedTuple):
    """One gene's tests at some markers, on both of its scales."""

    of_values: Association
    of_scores: Association


class Testing(Protocol):
    """An `Adjustment`, or what takes its place where conditions share their evidence."""

    def test(self, gene: Gene, markers: Floats, given: Floats, marker: int) -> GeneTests: ...


class Residuals(NamedTuple):
    """What an adjustment leaves of a gene, on both of its scales, and of some markers."""

    values: Floats
    scores: Floats
    markers: Floats
    freedom: float  # of a test of one marker

    def tests(self) -> GeneTests:
        genes, nothing = np.array([self.values, self.scores]), np.empty((len(self.values), 0))
        both = associate(self.markers, genes, nothing, self.freedom)
        return GeneTests(both.at(np.s_[:, 0]), both.at(np.s_[:, 1]))

    def of_norm_one(self) -> tuple[Floats, Floats]:
        """The markers and the scores."""
        return unit(self.markers), unit(self.scores)


@dataclass(frozen=True)
class Adjustment:
    """What is taken out of a gene and its markers before they are tested."""

    covariates: Covariates
    factors: Factors
    mixed: MixedModel | None  # of the expression given those factors
    ranked_again: bool = False  # whether the whitened scores are, as in the local layer

    def test(self, gene: Gene, markers: Floats, given: Floats, marker: int) -> GeneTests:
        """Test one gene at each of some markers, in the samples in which it was measured.

        Under a kinship the test is by generalized least squares.

        Args:
            gene: Its number picks the heritability.
            markers: Of shape (markers, samples). They must share a segment of the kinship.
            given: Other markers to condition on, such as the gene's other links. It may be empty.
            marker: The number of any one of the `markers`, which picks the kinship.
        """
        return self.residuals(gene, self.adjusted(markers, marker), given, marker).tests()

    def adjusted(self, markers: Floats, marker: int) -> Floats:
        """The part of `test` that all genes share. The markers are free of the covariates."""
        X = self.factors.apply(markers)
        return (
            X.astype(np.float32) @ self.mixed.axes[self.mixed.segments[marker]] if self.mixed else X
        )

    def residuals(self, gene: Gene, X: Floats, given: Floats, marker: int) -> Residuals:
        """The gene's own part of `test`, for markers that are `adjusted`."""
        given = np.vstack([given, without(indicators(gene.gaps), self.covariates.basis)])
        y, searched, given = map(self.factors.apply, (gene.values, gene.searched, given))
        shared = self.factors.added_to(self.covariates)
        columns = shared.with_rows(given)
        own = columns.basis[:, shared.basis.shape[1] :]
        freedom = self.factors.freedom(unit(without(y, columns.basis)), self.covariates)
        scores = normal_scores(searched, columns)
        left = max(float(freedom) - own.shape[1], 1)
        if self.mixed:  # its axes leave out the covariates and the factors
            mixed = self.mixed.of_genes(np.array([gene.number])).of_measured(1 - gene.gaps.mean())
            white = mixed.whiten(mixed.segments[marker], 0, np.vstack([y, scores, own.T]))
            if self.ranked_again:
                white[1] = mixed.whitened_scores(mixed.segments[marker], 0, scores, shared)
            (y, scores), own = white[:2], spanning(np.empty((white.shape[1], 0)), white[2:])
            X = X * mixed.weights(mixed.segments[marker], 0)
        if own.size:
            y, scores, X = (without(rows, own) for rows in (y, scores, X))
        return Residuals(y, scores, X, left)
