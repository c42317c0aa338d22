"""Forward selection in each gene's window, with any test: of one condition, or of several."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from higt.data.matrices import Matrices
from higt.data.windows import Windows
from higt.io.progress import Progress
from higt.stats.arrays import Floats, Ints
from higt.stats.residuals import unit, without

COLUMNS = {"gene": int, "rank": int, "marker": int, "p_window": float, "misplaced": float}
GO_ON = 0.1  # the p-value up to which a further signal is sought
CLEAR = 0.05  # and up to which it counts as a locus of its own
MOST_SIGNALS = 10
DISTINCT_R2 = 0.5  # markers with more LD may be two tags of one variant that was not typed
# A peak outside the window explains the window's own if its log Bayes factor is over both of these.
OUTSIDE_MARGIN, OUTSIDE_LEAST = 3, 8


class Search(Protocol):
    """One gene's tests at the sites of its window and its flanks, given those chosen so far."""

    @property
    def freedom(self) -> int: ...

    def log_bayes_factors(self, eligible: np.ndarray) -> Floats:
        """Test every site. Those that are not eligible show no effect."""

    def window_p(self, weights: Floats) -> float:
        """Of the last tests, with these weights for the sites."""

    def choose(self, site: int) -> None: ...


@dataclass(frozen=True)
class Stretch:
    """The sites in the windows and flanks of neighbouring genes."""

    windows: Windows
    genes: Ints  # in the order in which they are searched
    start: int
    rows: Ints  # of the genotypes, for each site
    distinct: Floats  # the genotypes of the distinct rows, given the covariates
    places: Ints  # of each site among those
    markers: Floats  # and the genotypes of each site

    @staticmethod
    def of(matrices: Matrices, windows: Windows, genes: Ints) -> "Stretch":
        start = windows.flank_first[genes].min()
        rows = windows.sites.rows[start : windows.flank_stop[genes].max()]
        numbers, places = np.unique(rows, return_inverse=True)
        X = unit(without(matrices.genotypes[numbers], matrices.covariates.basis.astype(np.float32)))
        return Stretch(windows, genes, start, rows, X, places, X[places])

    def sites(self, gene: int) -> slice:
        windows = self.windows
        return slice(windows.flank_first[gene] - self.start, windows.flank_stop[gene] - self.start)

    def middle(self, gene: int) -> int:
        """The marker in the middle of the gene's window, which picks the kinship."""
        return int(
            self.rows[(self.windows.first[gene] + self.windows.stop[gene] - 1) // 2 - self.start]
        )


def search_windows(
    matrices: Matrices,
    windows: Windows,
    searches: Callable[[Stretch], Callable[[int], Search]],
    priors: Floats,
    r2: float,
    chunk: tuple[int, int],
) -> pd.DataFrame:
    """Search each gene's window, for chunk i of n of the genes.

    Args:
        matrices: With all that is regressed out of the markers as its covariates.
        windows: Of its genes.
        searches: For a stretch, what starts the search of each of its genes.
        priors: A marker's weight by its bin of distance: for even genes, and for odd ones.
        r2: Sites with this r^2 are of one locus.
        chunk: (i, n).

    Returns:
        A row for each signal: gene; its rank among that gene's; its most probable marker; p_window,
        which allows for the whole window; and misplaced, the chance that the causal marker of a
        true signal is in LD neither with that one nor with a clear further signal.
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
        """Two real loci may share the posterior, and neither then makes the other false."""
        clear = [one.apart for one in further if one.p <= CLEAR]
        return float(self.posterior[np.all([self.apart, *clear], axis=0)].sum())


def _signals(
    search: Search, stretch: Stretch, gene: int, prior: Floats, r2: float
) -> Iterator[_Signal]:
    """Yield each signal, given those before it. `prior` is that of each site in the window."""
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
            if p > GO_ON:
                break
            eligible &= ld < min(max(r2, DISTINCT_R2), 0.9999)
        else:  # a peak in the flanks: condition on it, and leave it to the distant layer
            eligible &= (X @ X[best]) ** 2 < min(r2, 0.9999)
        search.choose(best)
    if not tested:
        yield _Signal(rows[inside.start], 1.0, np.zeros(len(X)), eligible)
