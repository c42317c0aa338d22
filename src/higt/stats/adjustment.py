"""The test of association given all that a layer allows for: covariates, factors and kinship."""

from dataclasses import dataclass
from typing import NamedTuple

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


@dataclass(frozen=True)
class Adjustment:
    """What is taken out of a gene and its markers before they are tested."""

    covariates: Covariates
    factors: Factors
    mixed: MixedModel | None  # of the expression given those factors

    def test(self, gene: Gene, markers: Floats, given: Floats, marker: int) -> GeneTests:
        """Test one gene at each of some markers, in the samples in which it was measured.

        Under a kinship the test is by generalized least squares.

        Args:
            gene: Its number picks the heritability.
            markers: Of shape (markers, samples). They must share a segment of the kinship.
            given: Other markers to condition on, such as the gene's other links. It may be empty.
            marker: The number of any one of the `markers`, which picks the kinship.
        """
        given = np.vstack([given, without(indicators(gene.gaps), self.covariates.basis)])
        y, searched, X, given = map(
            self.factors.apply, (gene.values, gene.searched, markers, given)
        )
        adjusted = self.factors.added_to(self.covariates)
        columns = adjusted.with_rows(given)
        freedom = self.factors.freedom(unit(without(y, columns.basis)), self.covariates)
        left = max(float(freedom) - (adjusted.freedom - columns.freedom), 1)
        scores, basis = normal_scores(searched, columns), columns.basis
        if self.mixed:  # its axes leave out the covariates and the factors
            mixed = self.mixed.of_genes(np.array([gene.number])).of_measured(1 - gene.gaps.mean())
            rows = np.vstack([y, scores, X, basis[:, adjusted.basis.shape[1] :].T])
            white = mixed.whiten(mixed.segments[marker], 0, rows)
            (y, scores), X, given = np.split(white, [2, 2 + len(X)])
            basis = spanning(np.empty((len(y), 0)), given)
        return GeneTests(associate(X, y, basis, left), associate(X, scores, basis, left))
