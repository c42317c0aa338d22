"""Each gene's independent signals in its window, each with a p-value for the whole window."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from higt.data.matrices import Matrices
from higt.data.windows import Windows
from higt.io.progress import Progress
from higt.local.tuning import LocalTuning
from higt.settings import Settings
from higt.stats.arrays import Floats, Ints
from higt.stats.association import Association, Stepwise
from higt.stats.bayes_factors import log_bayes_factors
from higt.stats.harmonic import ConditionalNull, harmonic_p, inverse_p
from higt.stats.mixed import MixedModel
from higt.stats.normal_scores import normal_scores
from higt.stats.nulls import shuffled_scores
from higt.stats.residuals import unit, without

COLUMNS = {"gene": int, "rank": int, "marker": int, "p_window": float, "misplaced": float}
GO_ON = 0.1  # the p-value up to which a further signal is sought
CLEAR = 0.05  # and up to which it counts as a locus of its own
MOST_SIGNALS = 10
DISTINCT_R2 = 0.5  # markers with more LD may be two tags of one variant that was not typed
# A peak outside the window explains the window's own if its log Bayes factor is over both of these.
OUTSIDE_MARGIN, OUTSIDE_LEAST = 3, 8


def local_signals(
    matrices: Matrices,
    windows: Windows,
    tuning: LocalTuning,
    settings: Settings,
    chunk: tuple[int, int] = (0, 1),
) -> pd.DataFrame:
    """Search each gene's window by forward selection, for chunk i of n of the genes.

    Returns:
        A row for each signal: gene; its rank among that gene's; its most probable marker; p_window,
        which allows for the whole window; and misplaced, the chance that the causal marker of a
        true signal is in LD neither with that one nor with a clear further signal.
    """
    covariates = matrices.covariates.with_columns(tuning.factors)
    nulls = shuffled_scores(covariates, settings.seed, settings.local.permutations)
    matrices, nulls = replace(matrices, covariates=covariates), nulls.astype(np.float32)
    blocks = windows.blocks()[chunk[0] :: chunk[1]]
    progress, rows = Progress("genes tested in their windows", sum(map(len, blocks))), []
    for genes in blocks:
        block = _Block(matrices, windows, genes, nulls, tuning.mixed)
        for gene in genes.tolist():
            weights = tuning.priors[gene % 2][windows.bins(gene)]
            signals = list(block.signals(gene, weights, settings.selection.r2))
            for rank, signal in enumerate(signals, 1):
                misplaced = signal.misplaced(signals[rank:])
                rows.append((gene, rank, signal.marker, signal.p, misplaced))
        progress.add(len(genes))
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)


class _Signal(NamedTuple):
    marker: int
    p: float
    posterior: Floats  # that each site is its causal one
    apart: np.ndarray  # whether each site is of another locus

    def misplaced(self, further: list["_Signal"]) -> float:
        """Two real loci may share the posterior, and neither then makes the other false."""
        clear = [one.apart for one in further if one.p <= CLEAR]
        return float(self.posterior[np.all([self.apart, *clear], axis=0)].sum())


class _Block:
    """The sites in the windows of neighbouring genes, and their products with the permutations."""

    def __init__(
        self,
        matrices: Matrices,
        windows: Windows,
        genes: Ints,
        nulls: Floats,
        mixed: MixedModel | None,
    ) -> None:
        self.matrices, self.windows, self.nulls = matrices, windows, nulls
        self.mixed, self.rotated = mixed, dict[int, tuple[Floats, Floats]]()
        self.start = windows.flank_first[genes].min()
        self.rows = windows.sites.rows[self.start : windows.flank_stop[genes].max()]
        distinct, self.places = np.unique(self.rows, return_inverse=True)
        basis = matrices.covariates.basis.astype(np.float32)
        self.distinct = unit(without(matrices.genotypes[distinct], basis))
        self.X, self.products = self.distinct[self.places], dict[int, Floats]()

    def _whitened(self, gene: int, sites: slice, left: Floats | None = None) -> "_Whitened":
        """These sites and the permutations, as the gene's mixed model whitens them.

        What its signals have `left` of the gene has another heritability.
        """
        mixed, windows = self.mixed, self.windows
        if mixed is None:
            return _Whitened(self.X[sites], self.nulls, lambda y: y)
        middle = (windows.first[gene] + windows.stop[gene] - 1) // 2
        segment = mixed.segments[self.rows[middle - self.start]]
        if segment not in self.rotated:
            axes = mixed.axes[segment]
            self.rotated = {segment: (self.X @ axes, unit(self.nulls @ axes))}
        X, nulls = self.rotated[segment]
        if left is not None:
            mixed, gene = mixed.of_residual(segment, left), 0
        X = unit(X[sites] * mixed.weights(segment, gene).astype(np.float32))
        whiten = partial(mixed.whitened_scores, segment, gene, covariates=self.matrices.covariates)
        return _Whitened(X, nulls, whiten)

    def _window_p(
        self, test: Association, weights: Floats, search: Stepwise, nulls: Floats, sites: slice
    ) -> float:
        """For the tests at a window's `sites` of the block, which are also those of the search."""
        chosen = search.chosen.astype(np.float32)
        null = ConditionalNull(weights, search.markers @ chosen, int(test.freedom))

        def sums(part: slice) -> Floats:
            products: Floats
            if self.mixed:  # each gene has its own whitened markers
                products, rows = search.markers @ nulls[part].T, np.arange(len(weights))
            else:
                if part.start not in self.products:
                    self.products[part.start] = self.distinct @ nulls[part].T
                products, rows = self.products[part.start], self.places[sites]
            return null.sums(products, rows, nulls[part] @ chosen)

        used = weights > 0
        observed = weights[used] @ inverse_p(Association(test.r2[used], test.freedom))
        return harmonic_p(float(observed), sums, len(nulls))

    def signals(self, gene: int, prior: Floats, r2: float) -> Iterator[_Signal]:
        """Yield each signal, given those before it.

        `prior` is that of each site in the window. Sites with this `r2` are of one locus.
        """
        windows, given = self.windows, self.matrices.covariates
        first, stop = windows.flank_first[gene], windows.flank_stop[gene]
        sites = slice(first - self.start, stop - self.start)
        X, rows, white = self.X[sites], self.rows[sites], self._whitened(gene, sites)
        inside = slice(windows.first[gene] - first, windows.stop[gene] - first)
        search, eligible, tested = Stepwise(white.markers), np.ones(len(X), np.bool_), False
        chosen = list[int]()
        for _ in range(MOST_SIGNALS):
            if given.freedom < 2 or not eligible[inside].any():
                break
            y = normal_scores(self.matrices.filled(np.array([gene]), given.basis)[0], given)
            if self.mixed and chosen:
                white = self._whitened(gene, sites, y)
                search = Stepwise(white.markers)
                for site in chosen:
                    search.choose(site)
            test = search.test(white.whiten(y), given.freedom, eligible)
            logs, weights = log_bayes_factors(test), np.zeros(len(X))
            best = int(np.argmax(logs))
            if logs[best] < max(logs[inside].max() + OUTSIDE_MARGIN, OUTSIDE_LEAST):
                weights[inside] = prior * eligible[inside] / (prior @ eligible[inside])
                posterior = weights * np.exp(logs - logs[best])
                best = inside.start + int(np.argmax(posterior[inside]))
                p = self._window_p(test, weights, search, white.nulls, sites)
                ld, tested = (X @ X[best]) ** 2, True
                yield _Signal(rows[best], p, posterior / posterior.sum(), ld < min(r2, 0.9999))
                if p > GO_ON:
                    break
                eligible &= ld < min(max(r2, DISTINCT_R2), 0.9999)
            else:  # a peak in the flanks: condition on it, and leave it to the distant layer
                eligible &= (X @ X[best]) ** 2 < min(r2, 0.9999)
            given = given.with_rows(X[[best]])
            search.choose(best)
            chosen.append(best)
        if not tested:
            yield _Signal(rows[inside.start], 1.0, np.zeros(len(X)), eligible)


class _Whitened(NamedTuple):
    markers: Floats
    nulls: Floats  # whitened genes are exchangeable, so these are only rotated
    whiten: Callable[[Floats], Floats]
