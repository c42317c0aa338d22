"""One condition's expression and cis genotypes, adjusted as for its cis tests."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from higt.data.cohort import Cohort
from higt.local.tuning import LocalTuning
from higt.solver.runtime.mapped import take
from higt.stats.adjustment import Gene
from higt.stats.arrays import Floats, Ints
from higt.stats.gaps import indicators
from higt.stats.mixed import MixedModel
from higt.stats.normal_scores import normal_scores
from higt.stats.prediction.training import Response, TrainingSets
from higt.stats.residuals import Covariates, spanning


@dataclass(frozen=True)
class Condition:
    """The data of one condition, or of a study without conditions."""

    cohort: Cohort
    tuning: LocalTuning  # has its hidden factors and its mixed model
    donors: Ints  # the study's index of each of its donors
    rows: Ints  # its row of each of the study's genes, or -1 if it lacks the gene

    @cached_property
    def covariates(self) -> Covariates:
        return self.cohort.matrices.covariates.with_columns(self.tuning.factors)

    def gene(self, number: int) -> Gene:
        """Return the expression here of the study's gene `number`."""
        return self.cohort.matrices.gene(self.rows[number])

    def per_allele(self, sites: Ints) -> Floats:
        """Return how much each site's row of the genotypes changes with one counted allele."""
        names = self.cohort.names
        sign, scale = take(sites, names.sign.to_numpy(), names.scale.to_numpy())
        return np.asarray(sign / scale)


class Responses:
    """Prepares the genes of one block for fitting, and caches what they have in common."""

    def __init__(self, condition: Condition, folds: Ints, rows: Ints) -> None:
        """Read the genotypes in the sorted `rows`. `folds` has the fold of each study donor."""
        self.condition, self.folds, self.rows = condition, folds[condition.donors], rows
        self.markers, self.rotated = condition.cohort.genotypes[rows], dict[int, Floats]()

    @cached_property
    def complete(self) -> tuple[TrainingSets, Floats]:
        """The training sets and inverse marker norms of the genes without gaps or a kinship."""
        everyone = np.ones(len(self.folds), np.bool_)
        sets = TrainingSets.of(self.folds, self.condition.covariates.basis, everyone)
        return sets, sets.inverse_norms(self.markers)

    def of_gene(self, number: int, rows: Ints, middle: int) -> Response:
        """Return the normal scores of the study's gene `number`, with the genotypes in `rows`.
        The marker `middle` decides which kinship matrix is used."""
        condition, places = self.condition, self.rows.searchsorted(rows)
        gene, covariates = condition.gene(number), condition.covariates
        measured, absent = ~gene.gaps, indicators(gene.gaps)
        scores = normal_scores(gene.searched, covariates.ranked_among(measured).with_rows(absent))
        y = (scores * np.sqrt(measured.sum())).astype(np.float32)
        if mixed := condition.tuning.mixed:
            mixed = mixed.of_genes(np.array([gene.number])).of_measured(measured.mean())
            X, others = self._whitened(
                mixed, mixed.segments[middle], places, np.vstack([y, absent])
            )
            # Whitening mixes the donors, so gaps cannot be masked. Their indicators are covariates.
            y, basis = others[0], spanning(covariates.basis, others[1:].astype(float))
            sets = TrainingSets.of(self.folds, basis, np.ones_like(measured))
        elif measured.all():
            sets, norms = self.complete
            return Response(y, self.markers[places], sets, norms[:, places], condition.donors)
        else:
            X, sets = self.markers[places], TrainingSets.of(self.folds, covariates.basis, measured)
        return Response(y, X, sets, sets.inverse_norms(X), condition.donors)

    def _whitened(
        self, mixed: MixedModel, segment: int, places: Ints, rows: Floats
    ) -> list[Floats]:
        """Multiply the markers at `places`, and other `rows`, by V^-1/2 of one gene's mixed model.
        That root is symmetric, which keeps each value with its donor, and so in its fold."""
        axes = mixed.axes[segment]
        if segment not in self.rotated:
            self.rotated = {segment: self.markers @ axes}
        markers = self.rotated[segment][places] * mixed.weights(segment, 0)
        both = markers, mixed.whiten(segment, 0, rows)
        return [values.astype(np.float32) @ axes.T for values in both]
