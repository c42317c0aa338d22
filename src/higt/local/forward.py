"""Forward selection of independent signals in each gene's cis window, in one or more conditions.

A *site* is a marker as its file lists it. Sites with equal genotypes share a genotype row. The
*flanks* are the sites just outside a window.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from higt.data.matrices import Matrices
from higt.data.windows import Windows
from higt.io.progress import Progress
from higt.stats.arrays import Floats, Ints
from higt.stats.founders.rows import for_each_founder
from higt.stats.residuals import unit, without

COLUMNS = {"gene": int, "rank": int, "marker": int, "p_window": float, "misplaced": float}
CONTINUE_P = 0.1  # a further signal is sought after one with at most this p-value
CLEAR_P = 0.05  # a further signal with at most this p-value counts as a separate locus
MOST_SIGNALS = 10
DISTINCT_R2 = 0.5  # markers with more LD may be two tags of one variant that was not typed
# A peak in the flanks is conditioned on if its log Bayes factor exceeds the window's best by the
# margin, and is at least the second number.
OUTSIDE_MARGIN, OUTSIDE_LEAST = 3, 8


class Search(Protocol):
    """One gene's stepwise association tests at the markers in and around its cis window."""

    @property
    def freedom(self) -> int: ...

    def log_bayes_factors(self, eligible: np.ndarray) -> Floats:
        """Return each marker's log Bayes factor, conditional on the markers chosen so far. A marker
        that is not `eligible` is scored as if uncorrelated with the gene."""

    def window_p(self, weights: Floats) -> float:
        """Combine the latest marker tests, with prior `weights`, into the cis window's p-value."""

    def choose(self, site: int) -> None:
        """Condition all later tests on the marker with this index among the gene's markers."""


@dataclass(frozen=True)
class Stretch:
    """The genotypes in and around the cis windows of a block of neighbouring genes."""

    windows: Windows
    genes: Ints  # in the order in which they are searched
    start: int  # the first site
    rows: Ints  # each site's row of the genotypes
    distinct: Floats  # the genotypes of the distinct rows, given the covariates
    places: Ints  # each site's row of `distinct`
    markers: Floats  # sites by samples: `distinct[places]`

    @staticmethod
    def of(matrices: Matrices, windows: Windows, genes: Ints) -> "Stretch":
        start = windows.flank_first[genes].min()
        rows = windows.sites.rows[start : windows.flank_stop[genes].max()]
        numbers, places = np.unique(rows, return_inverse=True)
        adjust = partial(without, basis=matrices.covariates.basis.astype(np.float32))
        X = unit(for_each_founder(adjust, matrices.genotypes[numbers], matrices.covariates.samples))
        return Stretch(windows, genes, start, rows, X, places, X[places])

    def sites(self, gene: int) -> slice:
        """Return the slice of `self.markers` in and just outside the gene's cis window."""
        first, stop = self.windows.flank_first[gene], self.windows.flank_stop[gene]
        return slice(first - self.start, stop - self.start)

    def middle(self, gene: int) -> int:
        """Return the middle marker of the gene's cis window. Kinship matrices differ along the
        genome, and the whole window is tested with the matrix that applies at this marker."""
        site = (self.windows.first[gene] + self.windows.stop[gene] - 1) // 2
        return int(self.rows[site - self.start])


def search_windows(
    matrices: Matrices,
    windows: Windows,
    searches: Callable[[Stretch], Callable[[int], Search]],
    priors: Floats,
    r2: float,
    chunk: tuple[int, int],
) -> pd.DataFrame:
    """Find the independent signals in each gene's cis window, by forward selection.

    Args:
        matrices: The genotypes, and the covariates (hidden factors too) to regress out of them.
        windows: The genes' cis windows.
        searches: `searches(genotypes of a block of genes)(gene)` runs that gene's stepwise tests.
        priors: A marker's weight by its bin of distance. Row 0 is for even-numbered genes and row 1
            for odd ones, each learnt from the other half.
        r2: The LD from which two markers are one locus.
        chunk: (i, n), to search only share i of n of the genes.

    Returns:
        A row for each signal: gene; rank (1 for the gene's first signal); marker (the most probable
        one); p_window (corrected for all markers in the window); and misplaced (the chance that
        the signal, if real, is reported at a marker that is not in LD with its causal variant).
    """
    blocks = windows.blocks()[chunk[0] :: chunk[1]]
    progress, rows = Progress("genes tested in their windows", sum(map(len, blocks))), []
    for genes in blocks:
        search_of = searches(stretch := Stretch.of(matrices, windows, genes))
        for gene in genes.tolist():
            prior = priors[gene % 2][windows.bins(gene)]
            signals = list(_signals(search_of(gene), stretch, gene, prior, r2))
            for rank, signal in enumerate(signals, 1):
                rows.append((gene, rank, signal.marker, signal.p, signal.misplaced(signals[rank:])))
        progress.add(len(genes))
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)


class _Signal(NamedTuple):
    marker: int
    p: float
    posterior: Floats  # that each site is its causal one
    apart: np.ndarray  # whether each site is of another locus

    def misplaced(self, further: list["_Signal"]) -> float:
        """Return the probability that the causal variant is in LD neither with this signal's lead
        marker, nor with that of a significant signal among the gene's later ones (`further`)."""
        # Two real loci may share the posterior, and a causal variant at either one is found.
        clear = [signal.apart for signal in further if signal.p <= CLEAR_P]
        return float(self.posterior[np.all([self.apart, *clear], axis=0)].sum())


def _signals(
    search: Search, stretch: Stretch, gene: int, prior: Floats, r2: float
) -> Iterator[_Signal]:
    """Yield a gene's cis signals by forward selection among the genotypes in `stretch`. `prior`
    weights each cis marker. Markers in LD of at least `r2` with a signal's lead are its locus."""
    windows, sites = stretch.windows, stretch.sites(gene)
    X, rows, first = stretch.markers[sites], stretch.rows[sites], windows.flank_first[gene]
    inside = slice(windows.first[gene] - first, windows.stop[gene] - first)
    eligible, tested = np.ones(len(X), np.bool_), False
    for _ in range(MOST_SIGNALS):
        if search.freedom < 2 or not eligible[inside].any():
            break
        logs, weights = search.log_bayes_factors(eligible), np.zeros(len(X))
        best = int(np.argmax(logs))
        if logs[best] < max(logs[inside].max() + OUTSIDE_MARGIN, OUTSIDE_LEAST):
            weights[inside] = prior * eligible[inside] / (prior @ eligible[inside])
            posterior = weights * np.exp(logs - logs[best])
            best = inside.start + int(np.argmax(posterior[inside]))
            p, ld, tested = search.window_p(weights), (X @ X[best]) ** 2, True
            yield _Signal(rows[best], p, posterior / posterior.sum(), ld < min(r2, 0.9999))
            if p > CONTINUE_P:
                break
            eligible &= ld < min(max(r2, DISTINCT_R2), 0.9999)
        else:  # a peak in the flanks: condition on it, and leave it to the distant layer
            eligible &= (X @ X[best]) ** 2 < min(r2, 0.9999)
        search.choose(best)
    if not tested:
        yield _Signal(rows[inside.start], 1.0, np.zeros(len(X)), eligible)
