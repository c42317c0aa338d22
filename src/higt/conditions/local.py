"""The search of cis windows in all conditions together."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd

from higt.conditions.sharing import VALUES_AT_ONCE, Sharing, what_is_left
from higt.data.matrices import Matrices
from higt.data.windows import Windows
from higt.local.forward import Stretch, search_windows
from higt.local.tuning import LocalTuning
from higt.settings import Settings
from higt.solver.runtime.device import inner_products
from higt.stats.arrays import Floats, Ints
from higt.stats.association import Association, as_tests, deviate
from higt.stats.bayes_factors import log_bayes_factors
from higt.stats.founders.rows import by_founder, founder_rows
from higt.stats.founders.tests import Evidence, evidence
from higt.stats.harmonic import FIRST_PERMUTATIONS, harmonic_p
from higt.stats.nulls import shuffled_scores
from higt.stats.residuals import extended, unit, without
from higt.stats.sharing.combining import PatternTests, inverse_p_of, log_two_sided
from higt.stats.sharing.composites import Related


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
        kind = _Search if matrices.founders == 1 else _LocusSearch
        return partial(kind, _Block(sharing, stretch, nulls.astype(np.float32)))

    return search_windows(matrices, windows, searches, tuning.priors, settings.selection.r2, chunk)


class _Block:
    """A cache for the cis tests of neighbouring genes. All genes have the same null phenotypes
    (`nulls`, shuffled normal quantiles), so each marker is multiplied with those only once."""

    def __init__(self, sharing: Sharing, stretch: Stretch, nulls: Floats) -> None:
        self.sharing, self.stretch, self.nulls = sharing, stretch, nulls
        self.rotated, self.composites = dict[int, Floats](), sharing.in_turn(stretch.genes)

    @cached_property
    def products(self) -> Floats:
        return inner_products(self.stretch.distinct, self.nulls)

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
        self.chosen = np.empty((block.sharing.covariates.samples, 0), np.float32)

    @property
    def freedom(self) -> int:
        return self.block.sharing.covariates.freedom - int(self.chosen.shape[1])

    def log_bayes_factors(self, eligible: np.ndarray) -> Floats:
        sharing, X = self.block.sharing, what_is_left(self.markers, self.chosen)
        if self.chosen.size:
            self.composites = sharing.of_gene(self.gene, self.chosen.T)
        z = self.composites.z(X, sharing.covariates, self.related(X))
        self.tests = PatternTests.of(self.composites, z * (eligible & X.any(axis=1)))
        self.z = self.tests.shared_z(self.weights)
        return log_bayes_factors(as_tests(self.z))

    def related(self, X: Floats) -> Related | None:
        """Return the markers, which are `X` given the selected ones, ready for the mixed model."""
        return self.block.related(self.gene, self.chosen)

    def window_p(self, weights: Floats) -> float:
        """Return the permutation p-value for any eQTL in the gene's cis window, in any condition.
        The statistic is the harmonic mean of the tests' p-values, with marker priors `weights`."""
        block, used = self.block, np.flatnonzero(weights)
        prior, shares = weights[used].astype(np.float32), self.tests.shares(self.weights)[:, 0]
        usable = self.composites.usable[len(shares) - 1 :]
        # Shift by the rank of the name, so that the order of the conditions changes no result.
        shifts = np.argsort(np.argsort(block.sharing.stack.names))[usable]
        patterns, null = np.flatnonzero(shares[:-1]), self.null(used)
        loadings = self.composites.loadings[:, usable].astype(np.float32)

        def of_run(first: int) -> Floats:
            z = null.statistics(slice(first, first + FIRST_PERMUTATIONS))
            # Each decorrelated condition gets another shuffle, as its normal scores are null.
            apart = np.array([np.roll(z, i, axis=-1) for i in shifts])
            sums = shares[-1] * prior @ inverse_p_of(null.squares(apart).sum(axis=0), len(apart))
            for some in np.array_split(patterns, len(patterns) * z.size // VALUES_AT_ONCE + 1):
                of_patterns = null.inverse_p(np.tensordot(loadings[some], apart, 1))
                sums += shares[some] @ (prior @ of_patterns)
            return np.asarray(sums)

        def sums(part: slice) -> Floats:
            firsts = range(part.start, part.stop, FIRST_PERMUTATIONS)
            return np.concatenate([[], *map(of_run, firsts)])

        observed = weights[used] @ np.exp(np.minimum(-log_two_sided(self.z[used]), 690))
        return harmonic_p(float(observed), sums, len(block.nulls))

    def null(self, used: Ints) -> "_Null":
        """Return the permutations' tests at the markers `used`, given the selected ones."""
        block, along = self.block, self.markers[used] @ self.chosen
        scales = 1 / np.sqrt(np.maximum(1 - np.vecdot(along, along), 1e-3))[:, None]
        rows = block.stretch.places[self.sites][used]

        def z(run: slice) -> Floats:
            r = (block.products[rows, run] - along @ (block.nulls[run] @ self.chosen).T) * scales
            return Association(np.minimum(r**2, 0.9999), self.freedom, r).z.astype(np.float32)

        return _Null(z, np.square, lambda z: inverse_p_of(z**2, 1))

    def choose(self, site: int) -> None:
        rows = founder_rows(self.markers[[site]], len(self.chosen))
        self.chosen = extended(self.chosen, rows).astype(np.float32)


class _Null(NamedTuple):
    """The tests of a window's markers in permutations, which are the last axis of all arrays."""

    statistics: Callable[[slice], Floats]  # of a run of them. These add up like the traits
    squares: Callable[[Floats], Floats]  # from statistics to chi-squares of one degree of freedom
    inverse_p: Callable[[Floats], Floats]  # from statistics to 1/p


class _LocusSearch(_Search):
    """The same search in a population of many founders, in which each marker is a locus."""

    def related(self, X: Floats) -> Related | None:
        mixed, middle = self.block.sharing.mixed, self.block.stretch.middle(self.gene)
        return Related.of(mixed, mixed.segments[middle], X) if mixed else None

    def null(self, used: Ints) -> _Null:
        dosages = by_founder(what_is_left(self.markers[used], self.chosen), len(self.chosen))
        grams = dosages @ dosages.mT

        def tests(products: Floats) -> Iterator[Evidence]:
            return (evidence(of_trait, grams, self.freedom) for of_trait in products)

        return _Null(
            lambda run: dosages @ unit(without(self.block.nulls[run], self.chosen)).T,
            lambda products: deviate(np.array([one.log_p_of_all for one in tests(products)])) ** 2,
            lambda products: np.exp([-one.log_p for one in tests(products)]),
        )
