"""The association test of one gene, adjusted for covariates, hidden factors and kinship."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple, Protocol

import numpy as np

from higt.stats.arrays import Floats, Ints
from higt.stats.association import Association, associate
from higt.stats.damped_kinship import DampedKinship
from higt.stats.factors import Factors
from higt.stats.founders.rows import for_each_founder, founder_rows
from higt.stats.founders.tests import associate_loci
from higt.stats.gaps import indicators
from higt.stats.mixed import MixedModel
from higt.stats.normal_scores import normal_scores
from higt.stats.residuals import NOTHING_LEFT, Covariates, spanning, unit, without


class Gene(NamedTuple):
    """One gene's index, expression and missing values. Each array has the shape (samples,)."""

    number: int
    values: Floats
    searched: Floats  # `values`, or their normal scores if most samples have the same value
    gaps: np.ndarray  # whether each sample's value is missing


class GeneTests(NamedTuple):
    """One gene's association tests at some markers, on its expression and on its normal scores."""

    of_values: Association
    of_scores: Association


class Testing(Protocol):
    """An object that tests a gene for association with markers, in one condition or in several."""

    def test(self, gene: Gene, markers: Floats, given: Floats, marker: int) -> GeneTests: ...


class Residuals(NamedTuple):
    """A gene's expression, its normal scores and the markers to test against it, each adjusted for
    covariates and any hidden factors or kinship."""

    values: Floats
    scores: Floats
    markers: Floats
    freedom: float  # of a test of one marker

    def tests(self) -> GeneTests:
        """Test each marker against the gene's expression and against its normal scores."""
        genes, nothing = np.array([self.values, self.scores]), np.empty((len(self.values), 0))
        if self.markers.shape[1] > len(self.values):  # they are loci with many founders
            both: Association = associate_loci(self.markers, genes, self.freedom)
        else:
            both = associate(self.markers, genes, nothing, self.freedom)
        return GeneTests(both.at(np.s_[:, 0]), both.at(np.s_[:, 1]))


@dataclass(frozen=True)
class Adjustment:
    """The covariates, hidden factors and mixed model that association tests are adjusted for."""

    covariates: Covariates
    factors: Factors
    mixed: MixedModel | None  # fitted to the expression given `factors`. None without a kinship
    ranked_again: bool = False  # whether to rank-normalize again after whitening (local layer)

    def freedom(self, rows: Floats, genes: int | Ints | slice = slice(None)) -> Floats:
        """Return the degrees of freedom of a marker's test for each row of adjusted expression.
        `genes` has the rows' numbers, which select their heritabilities."""
        if not self._damped_kinship:
            return self.factors.freedom(rows, self.covariates)
        undamped = self.factors.added_to(self.covariates).freedom
        return np.maximum((undamped + 1) * self._damped_kinship.gain(rows, genes) - 1, 1)

    @cached_property
    def _damped_kinship(self) -> DampedKinship | None:
        if self.mixed is None or not self.factors.kept.any():
            return None
        return DampedKinship.of(self.mixed, self.factors)

    def test(self, gene: Gene, markers: Floats, given: Floats, marker: int) -> GeneTests:
        """Test one gene at each of some markers, in the samples in which it was measured.

        Under a kinship the test is by generalized least squares.

        Args:
            gene: The gene to test. Its `number` selects its heritability.
            markers: Of shape (markers, samples). They must share a leave-one-out kinship matrix.
            given: Other markers to condition on, such as the gene's other links. It may be empty.
            marker: The index of any of the `markers`, which selects the kinship matrix.
        """
        return self.residuals(gene, self.adjusted(markers, marker), given, marker).tests()

    def regression(self, gene: Gene, x: Floats, given: Floats, marker: int) -> tuple[float, Floats]:
        """Return the effect of the genotypes `x` on a gene, as `test` does, and its residuals.

        There is a residual for each sample. They are uncorrelated with `x` itself, so adding the
        effect to them gives a partial residual plot. Under a kinship they are conditional
        residuals, without the polygenic effect, at the scale of the whitened noise.
        """
        rows = self.factors.apply(np.vstack([gene.values, x, self._with_gaps(given, gene)]))
        if mixed := self._mixed_model_of(gene):
            rows = mixed.whiten(segment := mixed.segments[marker], 0, rows)
        if len(rows) > 2:
            rows = without(rows[:2], spanning(np.empty((rows.shape[1], 0)), rows[2:]))
        y, seen = rows
        beta = float(seen @ y / square) if (square := seen @ seen) > NOTHING_LEFT**2 else np.nan
        noise = back = y - np.nan_to_num(beta) * seen
        if mixed:
            back = mixed.axes[segment] @ (noise * mixed.weights(segment, 0)).astype(np.float32)
        return beta, unit(self.factors.apply(back)) * np.linalg.norm(noise)

    def adjusted(self, markers: Floats, marker: int) -> Floats:
        """Adjust `markers`, from which the covariates are already regressed out, for testing.

        Regress out the hidden factors, and in a mixed model rotate onto the eigenvectors of the
        LOCO kinship. The markers must share that kinship, and `marker` is the index of any one.
        """

        def of_rows(rows: Floats) -> Floats:
            X = self.factors.apply(rows)
            if self.mixed:
                X = X.astype(np.float32) @ self.mixed.axes[self.mixed.segments[marker]]
            return X

        return for_each_founder(of_rows, markers, self.covariates.samples)

    def residuals(self, gene: Gene, X: Floats, given: Floats, marker: int) -> Residuals:
        """Return a gene and the markers X, adjusted alike and ready to test by correlation.

        This allows for covariates, hidden factors, kinship, missing samples and `given` markers. X
        must come from `self.adjusted`. `marker`, the index of any of X, picks the LOCO kinship.
        """
        given = self._with_gaps(given, gene)
        searched, covariates = gene.searched, self.covariates.ranked_among(~gene.gaps)
        if self.factors.kept.any():
            searched = self.factors.tamed(searched, covariates.with_rows(given))
        y, searched, given = map(self.factors.apply, (gene.values, searched, given))
        shared = self.factors.added_to(covariates)
        columns = shared.with_rows(given)
        given_basis = columns.basis[:, shared.basis.shape[1] :]
        freedom = self.freedom(unit(without(y, columns.basis)), gene.number)
        scores = normal_scores(searched, columns)
        residual_freedom = max(float(freedom) - given_basis.shape[1], 1)
        if mixed := self._mixed_model_of(gene):
            # Its eigenvectors are orthogonal to the covariates and the factors.
            segment = mixed.segments[marker]
            white = mixed.whiten(segment, 0, np.vstack([y, scores, given_basis.T]))
            if self.ranked_again:
                white[1] = mixed.whitened_scores(segment, 0, scores, shared)
            (y, scores), given_basis = white[:2], spanning(np.empty((white.shape[1], 0)), white[2:])
            X = X * np.tile(mixed.weights(segment, 0), X.shape[1] // len(y))
        if given_basis.size:
            given_those = partial(without, basis=given_basis)
            y, scores = given_those(y), given_those(scores)
            X = for_each_founder(given_those, X, len(y))
        return Residuals(y, scores, X, residual_freedom)

    def _with_gaps(self, given: Floats, gene: Gene) -> Floats:
        """Add to the `given` predictors an indicator of each sample in which the gene was not
        measured. Conditioning on an indicator leaves that sample out of the test."""
        absent = without(indicators(gene.gaps), self.covariates.basis)
        return np.vstack([founder_rows(given, self.covariates.samples), absent])

    def _mixed_model_of(self, gene: Gene) -> MixedModel | None:
        """Return the mixed model of one gene, with its heritability corrected for missing values.
        Return None if the study has no kinship matrix."""
        if self.mixed is None:
            return None
        return self.mixed.of_genes(np.array([gene.number])).of_measured(1 - gene.gaps.mean())
