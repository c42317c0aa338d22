"""Each gene's cis window: the markers that lie close enough to the gene to count as local."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort, chromosome_runs
from higt.data.matrices import Matrices
from higt.data.sites import Sites
from higt.solver.runtime.mapped import release, stretches
from higt.stats.arrays import Floats, Ints
from higt.stats.founders.rows import decorrelated

MEGABASE = 1_000_000
SPACINGS = 3  # a default window reaches at least this many times the median marker spacing
BIN_EDGES = np.array([0, 1 / 256, 1 / 64, 1 / 16, 1 / 4, 1 / 2])  # shares of the cis distance
BINS = len(BIN_EDGES) + 1
# Markers to either side of a window, among which a stronger peak may lie. A locus counts as one for
# each founder.
FLANK = 300
BLOCK_GENES, BLOCK_MARKERS = 256, 16_384


def local_distance(cohort: Cohort, given: float | None) -> float:
    """Return how far a cis window reaches from its gene: the `given` distance, or a default. The
    default is 1 Mb, less on short chromosomes, and more where the markers are sparse."""
    if given is not None:
        return given
    positions, runs = cohort.marker_positions, chromosome_runs(cohort.markers).values()
    ends = [np.fmax.reduce(positions[stretch]) for stretch in stretches(len(positions))]
    reach = float(min(MEGABASE, np.nan_to_num(np.fmax.reduce(ends)) / 20))

    def steps() -> Iterator[Floats]:
        """Yield the distances between neighbouring markers, a stretch at a time."""
        for run in runs:
            for part in stretches(run.stop - 1, run.start):
                yield (step := np.diff(positions[part.start : part.stop + 1]))[~np.isnan(step)]

    # If most spacings are short, their median cannot widen the window: no need to load them all.
    if sum(np.sum(np.where(SPACINGS * spacings > reach, 1, -1)) for spacings in steps()) < 0:
        return reach
    spacing = pd.Series(np.concatenate([np.empty(0), *steps()])).median()
    return float(np.fmax(reach, SPACINGS * spacing))


@dataclass(frozen=True)
class Windows:
    """The cis window of each gene: the run of `sites` within `distance` of the gene's ends.

    Gene k has the sites first[k]:stop[k]. A site is a marker as listed, before identical markers
    were merged, so a merged marker is local wherever any of its copies is.
    """

    sites: Sites
    spans: Floats  # each gene's start and end
    distance: float
    spanning: Ints  # marker * genes + gene, where a structural variant reaches into a gene's window
    first: Ints
    stop: Ints
    flank_first: Ints  # the same run, with `FLANK` more sites on either side
    flank_stop: Ints

    @staticmethod
    def of(cohort: Cohort, distance: float | None) -> "Windows":
        """Find the cis window of every gene. A gene without a position gets an empty window."""
        distance, bounds = local_distance(cohort, distance), np.zeros((4, len(cohort.genes)), int)
        placed, flank = (
            cohort.genes[cohort.genes.start.notna()],
            FLANK // (len(cohort.founders) or 1),
        )
        for chrom, run in chromosome_runs(cohort.names).items():
            positions, genes = cohort.sites.positions[run], placed[placed.chrom == chrom]
            count = np.searchsorted(positions, np.inf)  # sites without a position come last
            first = np.searchsorted(positions, genes.start - distance)
            stop = np.searchsorted(positions, genes.end + distance, "right")
            flanked = np.maximum(first - flank, 0), np.minimum(stop + flank, count)
            bounds[:, genes.index] = run.start + np.array([first, stop, *flanked])
            release()
        spans, spanning = cohort.genes[["start", "end"]].to_numpy(), _spanning(cohort, distance)
        return Windows(cohort.sites, spans, distance, spanning, *bounds)

    @property
    def genes(self) -> Ints:
        """Return the genes that have a marker in their cis window, in genome order."""
        genes = np.flatnonzero(self.stop > self.first)
        return genes[np.argsort(self.first[genes], kind="stable")]

    def blocks(self, among: Ints | None = None) -> list[Ints]:
        """Split the genes with cis markers (all, or `among`) into blocks of neighbouring genes."""
        genes = self.genes if among is None else self.genes[np.isin(self.genes, among)]
        blocks: list[list[int]] = []
        for gene in genes.tolist():
            span = self.first[gene] - self.first[blocks[-1][0]] if blocks else np.inf
            if span > BLOCK_MARKERS or len(blocks[-1]) == BLOCK_GENES:
                blocks.append([])
            blocks[-1].append(gene)
        return list(map(np.array, blocks))

    def read(self, genes: Ints, matrices: Matrices) -> tuple[Floats, dict[int, slice]]:
        """Return the genotypes in these genes' cis windows, and each gene's slice of their rows.
        With many founders there is a `decorrelated` row for each founder at each locus."""
        start = self.first[genes].min()
        used = np.zeros(self.stop[genes].max() - start, np.bool_)
        for gene in genes:
            used[self.first[gene] - start : self.stop[gene] - start] = True
        sites = start + np.flatnonzero(used)
        firsts, stops = (np.searchsorted(sites, edge[genes]) for edge in (self.first, self.stop))
        count, samples = matrices.founders, matrices.covariates.samples
        rows = dict(zip(genes.tolist(), map(slice, count * firsts, count * stops), strict=True))
        distinct, places = np.unique(self.sites.rows[sites], return_inverse=True)
        X = matrices.genotypes[distinct][places]
        return decorrelated(X, samples).reshape(-1, samples) if count > 1 else X, rows

    def bins(self, gene: int) -> Ints:
        """Return each cis marker's bin of distance from the gene. Bin 0 is inside the gene."""
        return self.bins_at(gene, self.sites.positions[self.first[gene] : self.stop[gene]])

    def bins_at(self, gene: int, positions: Floats) -> Ints:
        """Return the bin of distance from the gene of each of these positions."""
        start, end = self.spans[gene]
        away = np.maximum(start - positions, positions - end)
        return np.asarray(np.searchsorted(BIN_EDGES * self.distance, away))

    def overlap(self, sites: Ints) -> np.ndarray:
        """Tell for each gene whether its cis window overlaps `sites`, a run of marker indices."""
        return np.asarray(np.maximum(self.first, sites[0]) < np.minimum(self.stop, sites[-1] + 1))

    def contain(self, genes: Ints, markers: Ints) -> np.ndarray:
        """Return for each i whether markers[i], or a duplicate, is in genes[i]'s cis window."""
        first, stop, site = self.first[genes], self.stop[genes], self.sites.of_markers(markers)
        start = markers * len(self.sites.rows)
        next_copy = self._copy_keys[np.searchsorted(self._copy_keys, start + first)]
        return np.asarray((first <= site) & (site < stop) | (next_copy < start + stop))

    def touch(self, genes: Ints, markers: Ints) -> np.ndarray:
        """Return for each i whether markers[i] is in genes[i]'s cis window, or is a structural
        variant that starts before the window and reaches into it."""
        reaching = np.isin(markers * len(self.first) + genes, self.spanning)
        return np.asarray(self.contain(genes, markers) | reaching)

    @cached_property
    def _copy_keys(self) -> Ints:
        """Return a sorted index for finding a marker's duplicates in a window by bisection. The
        i-th of n markers has the key r * n + i if it duplicates row r of the genotype matrix."""
        (rows, copies), count = self.sites.copied, len(self.sites.rows)
        return np.append(rows * count + copies, count**2)  # a sentinel above all keys


def _spanning(cohort: Cohort, distance: float) -> Ints:
    """Return marker * genes + gene for each structural variant whose position lies before a gene's
    cis window, but whose end does not."""
    keys, genes = [np.empty(0, np.int64)], cohort.genes
    for chrom, variants in cohort.structural.groupby("chrom"):
        starts = (genes.start[genes.chrom == chrom] - distance).dropna().sort_values()
        for row, pos, length in variants[["row", "pos", "length"]].itertuples(index=False):
            first, stop = starts.to_numpy().searchsorted([pos, pos + length], "right")
            keys.append(row * len(genes) + starts.index.to_numpy()[first:stop])
    return np.concatenate(keys)
