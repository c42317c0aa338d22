"""The search of cis windows in all conditions together, and the fine-mapping of its links."""

from collections.abc import Callable
from functools import cached_property, partial
from math import ceil

import numpy as np
import pandas as pd

from higt.conditions.sharing import VALUES_AT_ONCE, Sharing, what_is_left
from higt.data.cis_regions import CisRegions
from higt.data.matrices import Matrices
from higt.data.windows import Windows
from higt.local.forward import Stretch, search_windows
from higt.local.tuning import LocalTuning
from higt.results.finemap.window import WindowFit, expected_genotypes, window_markers, without_spare
from higt.settings import Settings
from higt.stats.arrays import Floats, Ints
from higt.stats.association import Association
from higt.stats.bayes_factors import log_bayes_factors
from higt.stats.harmonic import FIRST_PERMUTATIONS, harmonic_p
from higt.stats.nulls import shuffled_scores
from higt.stats.residuals import extended, unit
from higt.stats.sharing.combining import PatternTests, as_tests, inverse_p_of, log_two_sided
from higt.stats.sharing.composites import Related
from higt.stats.susie import SingleEffect, single_effect

MOST_ROUNDS = 5  # of fitting each of a gene's effects given the others


def shared_signals(
    matrices: Matrices,
    windows: Windows,
    tuning: LocalTuning,
    sharing: Sharing,
    settings: Settings,
    chunk: tuple[int, int],
) -> pd.DataFrame:
    """Return a table of each gene's independent cis signals, from forward selection with the
    multi-condition test, for chunk i of n of the genes. The columns are `search_windows`'s."""
    runs = ceil(settings.local.permutations / FIRST_PERMUTATIONS)
    nulls = shuffled_scores(matrices.covariates, settings.seed, runs * FIRST_PERMUTATIONS)

    def searches(stretch: Stretch) -> Callable[[int], _Search]:
        return partial(_Search, _Block(sharing, stretch, nulls.astype(np.float32)))

    return search_windows(matrices, windows, searches, tuning.priors, settings.selection.r2, chunk)


class _Block:
    """A cache for the cis tests of neighbouring genes. All genes have the same null phenotypes
    (`nulls`, shuffled normal quantiles), so each marker is multiplied with those only once."""

    def __init__(self, sharing: Sharing, stretch: Stretch, nulls: Floats) -> None:
        self.sharing, self.stretch, self.nulls = sharing, stretch, nulls
        self.rotated, self.composites = dict[int, Floats](), sharing.in_turn(stretch.genes)

    @cached_property
    def products(self) -> Floats:
        return self.stretch.distinct @ self.nulls.T

    def related(self, gene: int, chosen: Floats) -> Related | None:
        """Return the markers of the gene's cis window on the kinship's eigenvectors, with the
        selected markers (an orthonormal basis, `chosen`) regressed out. None without a kinship."""
        if (mixed := self.sharing.mixed) is None:
            return None
        markers, sites = self.stretch.markers, self.stretch.sites(gene)
        axes = mixed.axes[segment := mixed.segments[self.stretch.middle(gene)]]
        if segment not in self.rotated:
            self.rotated = {segment: markers @ axes}
        residuals = self.rotated[segment][sites] - markers[sites] @ chosen @ (chosen.T @ axes)
        return Related(mixed, segment, unit(residuals))


class _Search:
    """One gene's forward selection of cis markers in all conditions: a `forward.Search`."""

    def __init__(self, block: _Block, gene: int) -> None:
        self.block, self.gene, self.sites = block, gene, block.stretch.sites(gene)
        self.markers = block.stretch.markers[self.sites]
        self.weights = block.sharing.weights[gene % 2, :, None]
        self.composites = next(block.composites)
        self.chosen = np.empty((self.markers.shape[1], 0), np.float32)

    @property
    def freedom(self) -> int:
        return self.block.sharing.covariates.freedom - int(self.chosen.shape[1])

    def log_bayes_factors(self, eligible: np.ndarray) -> Floats:
        sharing, X = self.block.sharing, what_is_left(self.markers, self.chosen)
        if self.chosen.size:
            self.composites = sharing.of_gene(self.gene, self.chosen.T)
        z = self.composites.z(X, sharing.covariates, self.block.related(self.gene, self.chosen))
        self.tests = PatternTests.of(self.composites, z * (eligible & X.any(axis=1)))
        self.z = self.tests.shared_z(self.weights)
        return log_bayes_factors(as_tests(self.z))

    def window_p(self, weights: Floats) -> float:
        """Return the permutation p-value for any eQTL in the gene's cis window, in any condition.
        The statistic is the harmonic mean of the tests' p-values, with marker priors `weights`."""
        block, used = self.block, np.flatnonzero(weights)
        along, prior = self.markers[used] @ self.chosen, weights[used].astype(np.float32)
        scales = 1 / np.sqrt(np.maximum(1 - np.vecdot(along, along), 1e-3))[:, None]
        rows, shares = block.stretch.places[self.sites][used], self.tests.shares(self.weights)[:, 0]
        usable = self.composites.usable[len(shares) - 1 :]
        # Shift by the rank of the name, so that the order of the conditions changes no result.
        shifts = np.argsort(np.argsort(block.sharing.stack.names))[usable]
        patterns = np.flatnonzero(shares[:-1])
        loadings = self.composites.loadings[:, usable].astype(np.float32)

        def of_run(first: int) -> Floats:
            run = slice(first, first + FIRST_PERMUTATIONS)
            r = (block.products[rows, run] - along @ (block.nulls[run] @ self.chosen).T) * scales
            z = Association(np.minimum(r**2, 0.9999), self.freedom, r).z.astype(np.float32)
            # Each decorrelated condition gets another shuffle, as its normal scores are null.
            apart = np.array([np.roll(z, i, axis=1) for i in shifts])
            sums = shares[-1] * prior @ inverse_p_of(np.sum(apart**2, axis=0), len(apart))
            for some in np.array_split(patterns, len(patterns) * z.size // VALUES_AT_ONCE + 1):
                squares = np.tensordot(loadings[some], apart, 1) ** 2
                sums += shares[some] @ (prior @ inverse_p_of(squares, 1))
            return np.asarray(sums)

        def sums(part: slice) -> Floats:
            firsts = range(part.start, part.stop, FIRST_PERMUTATIONS)
            return np.concatenate([[], *map(of_run, firsts)])

        observed = weights[used] @ np.exp(np.minimum(-log_two_sided(self.z[used]), 690))
        return harmonic_p(float(observed), sums, len(block.nulls))

    def choose(self, site: int) -> None:
        self.chosen = extended(self.chosen, self.markers[[site]]).astype(np.float32)


def fit_shared_window(
    regions: CisRegions,
    tuning: LocalTuning,
    sharing: Sharing,
    gene: int,
    starts: Ints,
    others: Ints,
) -> WindowFit:
    """Fine-map a gene's cis window in all conditions, fitting one variant per marker in `starts`.

    `sharing` is the multi-condition association test, and `tuning` has the prior on distance to the
    gene. `others`, the gene's eQTL markers outside the window, are regressed out.
    """
    rows, prior, middle = window_markers(regions.windows, tuning.priors, gene)
    X, elsewhere = regions.matrices.genotypes[rows], regions.matrices.genotypes[others]

    def fitted(places: Ints) -> list[SingleEffect]:
        expected, tops = X[places], places.copy()
        for _ in range(MOST_ROUNDS):
            effects, before = [], tops.copy()
            # Variants may act in different conditions, so each is refitted given the others.
            for i in range(len(places)):
                given = np.vstack([elsewhere, np.delete(expected, i, axis=0)])
                effect = single_effect(sharing.shared_z(gene, X, given, middle), prior)
                effects.append(effect)
                tops[i] = effect.alpha.argmax() if effect.shrinkage else tops[i]
                expected[i] = expected_genotypes(effect, X)
            if len(places) == 1 or (tops == before).all():
                break
        return effects

    return without_spare(rows, starts, fitted)
