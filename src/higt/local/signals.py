"""Each gene's independent signals in its window, each with a p-value for the whole window."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from higt.data.matrices import Matrices
from higt.data.windows import Windows
from higt.io.progress import Progress
from higt.local.tuning import LocalTuning
from higt.settings import Settings
from higt.stats.arrays import Floats, Ints
from higt.stats.association import Association, Stepwise
from higt.stats.bayes_factors import log_bayes_factors, log_sum
from higt.stats.mixed import MixedModel
from higt.stats.normal_scores import normal_scores
from higt.stats.nulls import bayes_factor_p, shuffled_scores
from higt.stats.residuals import unit, without

COLUMNS = {"gene": int, "rank": int, "marker": int, "p_window": float, "misplaced": float}
GO_ON = 0.1  # the p-value up to which a further signal is sought
MOST_SIGNALS = 10
NULL_ROWS = 256  # markers at a time, so that they stay in the cache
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
        true signal is not in LD with that one.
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
            signals = block.signals(gene, weights, settings.selection.r2)
            rows += [(gene, rank, *signal) for rank, signal in enumerate(signals, 1)]
        progress.add(len(genes))
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)


class _Block:
    """The sites in the windows of neighbouring genes, with their Bayes factors in each shuffle."""

    def __init__(
        self,
        matrices: Matrices,
        windows: Windows,
        genes: Ints,
        nulls: Floats,
        mixed: MixedModel | None,
    ) -> None:
        self.matrices, self.windows = matrices, windows
        self.mixed, self.rotated = mixed, dict[int, Floats]()
        self.start = windows.flank_first[genes].min()
        self.rows = windows.sites.rows[self.start : windows.flank_stop[genes].max()]
        distinct, self.null_rows = np.unique(self.rows, return_inverse=True)
        basis = matrices.covariates.basis.astype(np.float32)
        X = unit(without(matrices.genotypes[distinct], basis))
        self.X, self.null = X[self.null_rows], np.empty((len(X), len(nulls)), np.float32)
        for first in range(0, len(X), NULL_ROWS):
            own = slice(first, first + NULL_ROWS)
            logs = log_bayes_factors(Association((X[own] @ nulls.T) ** 2, matrices.freedom))
            np.exp(np.minimum(logs, 60), self.null[own])

    def _null_sums(self, gene: int, weights: Floats) -> Floats:
        """The weighted sum of the window's Bayes factors, in each shuffle."""
        window = slice(self.windows.first[gene] - self.start, self.windows.stop[gene] - self.start)
        rows = self.null_rows[window]
        by_row = np.bincount(rows - rows.min(), weights).astype(np.float32)
        return np.asarray(by_row @ self.null[rows.min() : rows.max() + 1])

    def _whitened(self, gene: int, places: slice) -> tuple[Floats, Callable[[Floats], Floats]]:
        """These sites whitened by the gene's mixed model, and the function that whitens a row."""
        mixed, windows = self.mixed, self.windows
        if mixed is None:
            return self.X[places], lambda y: y
        middle = (windows.first[gene] + windows.stop[gene] - 1) // 2
        segment = mixed.segments[self.rows[middle - self.start]]
        if segment not in self.rotated:
            self.rotated = {segment: self.X @ mixed.axes[segment]}
        X = unit(self.rotated[segment][places] * mixed.weights(segment, gene).astype(np.float32))
        return X, partial(mixed.whiten, segment, gene)

    def signals(self, gene: int, weights: Floats, r2: float) -> Iterator[tuple[int, float, float]]:
        """Yield each signal's marker, p_window and `misplaced`, given the signals before it.

        `weights` is the prior of each site in the window. Sites with this `r2` to one signal cannot
        be another.
        """
        windows, given = self.windows, self.matrices.covariates
        first, stop = windows.flank_first[gene], windows.flank_stop[gene]
        places = slice(first - self.start, stop - self.start)
        X, rows, (white, whiten) = self.X[places], self.rows[places], self._whitened(gene, places)
        inside = slice(windows.first[gene] - first, windows.stop[gene] - first)
        search, eligible, tested = Stepwise(white), np.ones(len(X), np.bool_), False
        for _ in range(MOST_SIGNALS):
            if given.freedom < 2 or not eligible[inside].any():
                break
            y = normal_scores(self.matrices.filled(np.array([gene]), given.basis)[0], given)
            logs = log_bayes_factors(search.test(whiten(y), given.freedom, eligible))
            best = int(np.argmax(logs))
            if logs[best] < max(logs[inside].max() + OUTSIDE_MARGIN, OUTSIDE_LEAST):
                own = weights * eligible[inside]
                posterior = own * np.exp(logs[inside] - logs[inside].max())
                best = inside.start + int(np.argmax(posterior))
                p = bayes_factor_p(log_sum(logs[inside], own), self._null_sums(gene, own))
                unlinked, tested = (X @ X[best]) ** 2 < min(r2, 0.9999), True
                yield rows[best], p, posterior[unlinked[inside]].sum() / posterior.sum()
                if p > GO_ON:
                    break
            else:  # a peak in the flanks: condition on it, and leave it to the distant layer
                unlinked = (X @ X[best]) ** 2 < min(r2, 0.9999)
            given = given.with_rows(X[[best]])
            search.choose(best)
            eligible &= unlinked
        if not tested:
            yield rows[inside.start], 1.0, 0.0
