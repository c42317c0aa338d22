"""Each gene's independent cis signals, each with a p-value for the whole cis window."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from higt.data.matrices import Matrices
from higt.data.windows import Windows
from higt.local.forward import Stretch, search_windows
from higt.local.tuning import LocalTuning
from higt.settings import Settings
from higt.solver.runtime.device import inner_products
from higt.stats.arrays import Floats, Ints
from higt.stats.association import Association, Stepwise
from higt.stats.bayes_factors import log_bayes_factors
from higt.stats.founders.rows import for_each_founder
from higt.stats.founders.stepwise import LocusSteps
from higt.stats.gaps import indicators
from higt.stats.harmonic import ConditionalNull, harmonic_p, inverse_p
from higt.stats.mixed import MixedModel
from higt.stats.normal_scores import normal_scores
from higt.stats.nulls import shuffled_scores
from higt.stats.residuals import unit, without


def local_signals(
    matrices: Matrices,
    windows: Windows,
    tuning: LocalTuning,
    settings: Settings,
    chunk: tuple[int, int] = (0, 1),
) -> pd.DataFrame:
    """Return a table of each gene's independent cis signals, for chunk i of n of the genes. The
    study has one condition. The columns are those of `search_windows`."""
    covariates = matrices.covariates.with_columns(tuning.factors)
    nulls = shuffled_scores(covariates, settings.seed, settings.local.permutations)
    matrices, nulls = replace(matrices, covariates=covariates), nulls.astype(np.float32)

    def searches(stretch: Stretch) -> Callable[[int], _Search]:
        kind = _Search if matrices.founders == 1 else _LocusSearch
        return partial(kind, _Block(matrices, stretch, nulls, tuning.mixed))

    return search_windows(matrices, windows, searches, tuning.priors, settings.selection.r2, chunk)


class _Whitened(NamedTuple):
    """A gene's cis genotypes and permuted normal scores, whitened if it has a mixed model."""

    markers: Floats
    numbers: Ints  # each marker's row in the block's cached products with the permutations
    places: Ints  # each site's row of `markers`
    nulls: Floats  # whitened genes are exchangeable, so these are only rotated
    whiten: Callable[[Floats], Floats]
    absent: Floats  # indicators of the samples that lack the gene. As covariates they exclude them


class _Rotated(NamedTuple):
    """Genotypes and null phenotypes (shuffled normal quantiles), in a kinship's eigenbasis."""

    first: int  # the site of the first row of `markers`
    markers: Floats
    nulls: Floats
    refit: Callable[[Floats], MixedModel]


class _Block:
    """A cache that neighbouring genes share: their cis genotypes' inner products with permuted
    expression or, with a mixed model, those genotypes rotated onto the kinship's eigenvectors."""

    def __init__(
        self, matrices: Matrices, stretch: Stretch, nulls: Floats, mixed: MixedModel | None
    ) -> None:
        self.matrices, self.stretch, self.nulls, self.mixed = matrices, stretch, nulls, mixed
        self.rotated, self.products = dict[int, _Rotated](), dict[int, Floats]()

    def whitened(self, gene: int, residual: Floats | None = None) -> _Whitened:
        """Return the gene's cis genotypes and permuted normal scores, whitened by any mixed model.
        Given the gene's `residual` on its chosen markers, re-estimate the heritability first."""
        mixed, sites, covariates = self.mixed, self.stretch.sites(gene), self.matrices.covariates
        gaps = self.matrices.gene(gene).gaps
        absent = without(indicators(gaps), covariates.basis)
        if mixed is None:
            return _Whitened(*self._distinct(sites), self.nulls, lambda y: y, absent)
        segment = mixed.segments[self.stretch.middle(gene)]
        if segment not in self.rotated:
            self.rotated = {segment: self._rotated(mixed, segment)}
        first, X, nulls, refit = self.rotated[segment]
        if residual is None:
            mixed = mixed.of_genes(np.array([gene]))
        else:
            mixed = refit(residual[None].astype(np.float32) @ mixed.axes[segment])
        mixed, X = mixed.of_measured(1 - gaps.mean()), X[sites.start - first : sites.stop - first]
        X = unit(X * np.tile(mixed.weights(segment, 0).astype(np.float32), self.matrices.founders))
        whiten = partial(
            mixed.whitened_scores, segment, 0, covariates=covariates.ranked_among(~gaps)
        )
        absent = mixed.whiten(segment, 0, absent) if gaps.any() else X[:0]
        return _Whitened(X, np.arange(len(X)), np.arange(len(X)), nulls, whiten, absent)

    def _rotated(self, mixed: MixedModel, segment: int) -> _Rotated:
        stretch, axes = self.stretch, mixed.axes[segment]
        genes = (gene for gene in stretch.genes if mixed.segments[stretch.middle(gene)] == segment)
        spans = list(map(stretch.sites, genes))
        first, stop = min(span.start for span in spans), max(span.stop for span in spans)
        samples = self.matrices.covariates.samples

        def rotate(rows: Floats) -> Floats:
            return inner_products(rows, axes.T) if isinstance(axes, np.ndarray) else rows @ axes

        markers = for_each_founder(rotate, stretch.markers[first:stop], samples)
        return _Rotated(first, markers, unit(self.nulls @ axes), mixed.refitting(segment))

    def _distinct(self, sites: slice) -> tuple[Floats, Ints, Ints]:
        """Deduplicate the genotypes of the markers `sites`. Return the unique rows, their indices
        among the unique rows of the whole block of genes, and each marker's index in the first."""
        markers, rows = self.stretch.distinct, self.stretch.places[sites]
        first, stop = rows.min(), rows.max() + 1
        if stop - first <= len(rows):  # most copies lie near their marker, so a slice often serves
            return markers[first:stop], np.arange(first, stop), rows - first
        numbers, places = np.unique(rows, return_inverse=True)
        return markers[numbers], numbers, places


class _Search:
    """One gene's stepwise cis tests in a study of one condition. It implements `forward.Search`."""

    def __init__(self, block: _Block, gene: int) -> None:
        self.block, self.gene, self.sites = block, gene, block.stretch.sites(gene)
        gaps, self.chosen = block.matrices.gene(gene).gaps, list[int]()
        self.given = block.matrices.covariates.ranked_among(~gaps).with_rows(indicators(gaps))

    @property
    def freedom(self) -> int:
        return self.given.freedom

    def start(self) -> Stepwise:
        """Return the stepwise regression on the gene's markers, with none of them selected."""
        return Stepwise(self.white.markers)

    def log_bayes_factors(self, eligible: np.ndarray) -> Floats:
        block, given = self.block, self.given
        y = normal_scores(block.matrices.expression[self.gene], given)
        if block.mixed or not self.chosen:
            self.white = block.whitened(self.gene, y if self.chosen else None)
            self.steps = self.start()
            self.steps.condition_on(self.white.absent)
        for site in self.chosen if block.mixed else self.chosen[-1:]:
            self.steps.choose(self.white.places[site])
        self.test = self.steps.test(self.white.whiten(y), given.freedom, np.array(True))
        return log_bayes_factors(replace(self.test, r2=self.test.r2[self.white.places] * eligible))

    def window_p(self, weights: Floats) -> float:
        block, test, steps, nulls = self.block, self.test, self.steps, self.white.nulls
        weights = np.bincount(self.white.places, weights, len(steps.markers)).astype(float)
        chosen, used = steps.chosen.astype(np.float32), np.flatnonzero(weights)
        span = slice(used[0], used[-1] + 1)  # which leaves out the flanks
        X, rows = steps.markers[span], self.white.numbers[span]
        null = ConditionalNull(weights[span], X @ chosen, int(test.freedom))

        def sums(part: slice) -> Floats:
            along = nulls[part] @ chosen
            if block.mixed:  # whitened markers differ between genes, so nothing is cached
                return null.sums(inner_products(X, nulls[part]), np.arange(len(X)), along)
            if part.start not in block.products:
                block.products[part.start] = inner_products(block.stretch.distinct, nulls[part])
            return null.sums(block.products[part.start], rows, along)

        observed = weights[used] @ inverse_p(Association(test.r2[used], test.freedom))
        return harmonic_p(float(observed), sums, len(nulls))

    def choose(self, site: int) -> None:
        self.given = self.given.with_rows(self.block.stretch.markers[self.sites][[site]])
        self.chosen.append(site)


class _LocusSearch(_Search):
    """The same search in a population of many founders, in which each marker is a locus."""

    steps: LocusSteps

    def start(self) -> LocusSteps:
        return LocusSteps(self.white.markers, self.block.matrices.founders)

    def window_p(self, weights: Floats) -> float:
        weights = np.bincount(self.white.places, weights, len(self.steps.markers)).astype(float)
        used, nulls, freedom = np.flatnonzero(weights), self.white.nulls, self.freedom

        def sums(part: slice) -> Floats:
            return np.asarray(weights[used] @ self.steps.inverse_p(used, nulls[part], freedom))

        observed = weights[used] @ inverse_p(self.test.at(used))
        return harmonic_p(float(observed), sums, len(nulls))
