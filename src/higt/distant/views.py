"""Views: the versions of the expression in which distant (trans) links are sought.

Both have the local links regressed out. Hidden factors mask the effects on single genes, but a
hotspot is itself a factor. So the *plain* view keeps the factors, and the *adjusted* view does not.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from higt.data.known_links import without_links
from higt.data.matrices import Matrices
from higt.distant.evidence import associations, conditional_z
from higt.distant.founder_evidence import stepwise_z
from higt.io import store
from higt.io.atomic import Location
from higt.stats.adjustment import Adjustment
from higt.stats.arrays import Floats, Ints
from higt.stats.association import critical_r2
from higt.stats.factors import Factors
from higt.stats.founders.rows import for_each_founder, founder_rows
from higt.stats.founders.tests import associate_loci
from higt.stats.gaps import indicators
from higt.stats.mixed import Kinship, MixedModel
from higt.stats.normal_scores import by_blocks
from higt.stats.nulls import shuffled
from higt.stats.peaks.tests import PeakTests, Traits
from higt.stats.residuals import Covariates, spanning, unit, without

TYPICAL_P = 1e-5  # of the weakest candidate link that the regression admits


class TargetRows(NamedTuple):
    """The data for fine-mapping a hotspot: its target genes' expression, and a function that reads
    genotypes. Both are adjusted for the same hidden factors and kinship."""

    rows: Floats
    read: Callable[[Ints], Floats]  # from marker numbers to genotypes, adjusted like `rows`
    freedom: int


@dataclass(frozen=True)
class View:
    """Expression with the local links, and perhaps hidden factors, regressed out."""

    name: str  # plain or adjusted
    expression: Floats  # normal scores, given the local links and the factors
    factors: Factors
    curve: pd.DataFrame  # rows of factors.tsv: the links with each choice of factors
    mixed: MixedModel | None = None
    gaps: np.ndarray | None = None  # of a sparse table, whose tests leave these values out

    @property
    def response(self) -> Floats:
        """Return the lasso's response: the expression, adjusted again for factors and kinship. This
        spares adjusting the genotypes x, since (Ax)'(Ay) = x'(A'Ay) for an adjustment A."""
        if self.mixed is None:
            rows = by_blocks(lambda block: unit(self.factors.apply(block)), self.expression)
        else:
            rows = self.mixed.response(self.expression)
            rows = unit(self.factors.apply(rows)) * np.linalg.norm(rows, axis=1)[:, None]
        return rows if self.gaps is None else rows * _gains(self.gaps)[:, None]

    def for_scan(self, expression: Floats) -> Floats:
        """Adjust `expression` for the single-marker scan by the kinship, if there is one. Without
        that, two populations would link most markers to most genes."""
        return self.mixed.response(expression) if self.mixed else expression

    def adjustment(self, covariates: Covariates) -> Adjustment:
        """Return the covariates, hidden factors and mixed model for tests of this expression."""
        return Adjustment(covariates, self.factors, self.mixed)

    def of_genes(self, rows: Ints) -> "View":
        mixed = self.mixed and self.mixed.of_genes(rows)
        gaps = None if self.gaps is None else self.gaps[rows]
        return View(self.name, self.expression[rows], self.factors, self.curve, mixed, gaps)

    def at_peaks(self, matrices: Matrices, peaks: Ints, X: Floats) -> Floats:
        """Test every gene against the genotypes `X` of each marker in `peaks`, and return the
        z-scores as genes by markers. No test is conditional on the other markers."""
        return associations(matrices, self, peaks, X).z

    def traits(self, matrices: Matrices, peaks: Ints, X: Floats) -> Iterator[Traits]:
        """Yield what the test of a hotspot's targets needs: the expression, the genotypes `X` at
        the `peaks`, and their correlations. Several conditions give several versions of these."""
        tests, rows, X = associations(matrices, self, peaks, X), self.expression, X.astype(float)
        if self.mixed:
            rows, X = self.mixed.exchangeable(rows), unit(X @ self.mixed.typical_whitening())
        # A trait with gaps gets the correlation that has the same score test in all samples.
        r = tests.r * np.sqrt((tests.freedom + 1) / (matrices.freedom + 1))
        yield Traits(rows, X, r, matrices.freedom)

    def combined(self, tests: Sequence[PeakTests]) -> PeakTests:
        """Return the tests of all genes at the hotspots' peaks. With one condition `tests` has a
        single entry, so there is nothing to combine. The class for several conditions overrides
        this."""
        return tests[0]

    def conditional_z(self, terms: pd.DataFrame, matrices: Matrices) -> tuple[Floats, Ints]:
        """Return each link's |z| given its gene's stronger links, and the strongest of its markers.
        `terms` has a row (gene, marker, link) for each marker of each link."""
        if matrices.founders > 1:
            test = partial(self.locus_z, self.adjustment(matrices.covariates))
            return stepwise_z(terms, matrices, test)
        return conditional_z(terms, matrices, self)

    def locus_z(
        self, adjustment: Adjustment, gene: int, loci: Floats, given: Floats, marker: int
    ) -> Floats:
        """Return a gene's z-scores at some `loci` with many founders, conditional on the loci
        `given`. `marker` is the number of any of the `loci`, and selects the kinship matrix."""
        y, covariates = self.expression[gene], adjustment.covariates
        samples = covariates.samples
        rows = founder_rows(np.vstack([loci, given]), samples)
        if self.gaps is not None:
            rows = np.vstack([rows, without(indicators(self.gaps[gene]), covariates.basis)])
        rows = np.vstack([y, self.factors.apply(rows)])
        if self.mixed:
            rows = self.mixed.whiten(self.mixed.segments[marker], gene, rows)
        tested, others = np.split(rows, [1 + loci.size // samples])
        tested = without(tested, basis := spanning(np.empty((rows.shape[1], 0)), others))
        freedom = max(float(adjustment.freedom(y, gene)) - basis.shape[1], 1)
        return associate_loci(tested[1:].reshape(len(loci), -1), tested[0], freedom).z

    def targets(self, links: pd.DataFrame, matrices: Matrices) -> TargetRows:
        """Return the expression of the genes in a hotspot's `links`, ready for a joint test."""
        view, mixed = self.of_genes(np.unique(links.gene)), self.mixed
        whitening = mixed.typical_whitening() if mixed else None

        def adjusted(rows: Floats) -> Floats:
            X = self.factors.apply(rows)
            return X if whitening is None else X @ whitening

        def read(markers: Ints) -> Floats:
            samples = matrices.covariates.samples
            return unit(for_each_founder(adjusted, matrices.genotypes[markers], samples))

        rows = view.mixed.exchangeable(view.expression) if view.mixed else view.expression
        return TargetRows(rows, read, self.factors.added_to(matrices.covariates).freedom)

    def shuffled(self, order: Ints, covariates: Covariates) -> "View":
        """Return a null copy, with the samples of the expression and factors in this `order`."""
        factors = self.factors.shuffled(order, covariates)
        rows = self.mixed.exchangeable(self.expression) if self.mixed else self.expression
        expression = unit(shuffled(rows, order, factors.added_to(covariates).basis))
        gaps = None if self.gaps is None else self.gaps[:, order]
        return View(self.name, expression, factors, self.curve, gaps=gaps)

    def save(self, path: Location) -> None:
        contents = {"name": self.name, "expression": self.expression, "curve": self.curve}
        contents |= self.mixed.stored() if self.mixed else {}
        contents |= {} if self.gaps is None else {"gaps": self.gaps}
        store.save(path, "view", **contents, factors=self.factors.vectors, kept=self.factors.kept)

    @staticmethod
    def load(path: Location) -> "View":
        stored = store.load(path, "view")
        factors, mixed = Factors(stored["factors"], stored["kept"]), MixedModel.of_stored(stored)
        gaps = stored.get("gaps")
        return View(stored["name"], stored["expression"], factors, stored["curve"], mixed, gaps)


def make_view(
    name: str,
    matrices: Matrices,
    local: pd.DataFrame,
    factors: Factors,
    curve: pd.DataFrame,
    kinship: Kinship | None,
) -> View:
    """Regress the `local` (cis) links and the hidden `factors` out of the expression, take its
    normal scores, and fit a mixed model to them if there is a `kinship`."""
    scores = matrices.scores(without_links(matrices, local, factors), factors)
    mixed = MixedModel.fit(scores, kinship, matrices.covariates, factors) if kinship else None
    return View(name, scores, factors, curve, mixed, matrices.gaps_to_skip(factors))


def plain_view(matrices: Matrices, local: pd.DataFrame, kinship: Kinship | None) -> View:
    """Return the expression's normal scores after regressing out the `local` (cis) links."""
    none = Factors.none(matrices.covariates.samples)
    return make_view("plain", matrices, local, none, pd.DataFrame(), kinship)


def _gains(gaps: np.ndarray) -> Floats:
    """Return the factor by which to multiply each trait, so that one penalty of the regression
    admits links of about the same p-value in traits with any number of `gaps`.

    Zeros in the gaps shrink a correlation by the root of the share of measured samples, and in
    fewer samples a larger correlation is needed for the same p-value.
    """
    samples, measured = gaps.shape[1], np.sum(~gaps, axis=1)
    needed = critical_r2(TYPICAL_P, measured - 2) * measured / samples
    return np.asarray(np.sqrt(critical_r2(TYPICAL_P, samples - 2) / needed))
