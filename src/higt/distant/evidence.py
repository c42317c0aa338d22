"""The z-scores of trans links: alone, or conditional on the gene's stronger links."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise, starmap
from typing import Protocol

import numpy as np
import pandas as pd

from higt.data.matrices import Matrices
from higt.solver.runtime.kernel import kernel, offsets
from higt.solver.runtime.threads import parallel
from higt.stats.adjustment import Adjustment, Gene
from higt.stats.arrays import Floats, Ints
from higt.stats.association import Association
from higt.stats.factors import GENES_AT_ONCE, Factors
from higt.stats.gaps import measured_variances
from higt.stats.mixed import MixedModel
from higt.stats.residuals import NOTHING_LEFT, unit

VALUES_AT_ONCE = 1 << 23  # genotype values (markers times samples) that one thread holds


class Tested(Protocol):
    """Expression to test for association, with its hidden factors and optional mixed model."""

    @property
    def expression(self) -> Floats: ...
    @property
    def factors(self) -> Factors: ...
    @property
    def mixed(self) -> MixedModel | None: ...
    @property
    def gaps(self) -> np.ndarray | None: ...
    def of_genes(self, rows: Ints) -> "Tested": ...


def _freedom(matrices: Matrices, view: Tested) -> Floats:
    """Return the degrees of freedom of each gene's test at one marker."""
    freedom = Adjustment(matrices.covariates, view.factors, view.mixed).freedom(view.expression)
    return freedom if view.gaps is None else np.maximum(freedom - view.gaps.sum(axis=1), 1)


def associations(matrices: Matrices, view: Tested, markers: Ints, genotypes: Floats) -> Association:
    """Test every gene of the expression in `view` (rows) at a few `markers` (columns), which have
    one row of `genotypes` each."""
    X = unit(view.factors.apply(genotypes))

    def of_block(rows: Ints) -> Floats:
        block = view.of_genes(rows)
        r = block.expression @ X.T
        if mixed := block.mixed:
            for segment in np.unique(segments := mixed.segments[markers]):
                inside = segments == segment
                r[:, inside] = mixed.correlations(segment, block.expression, X[inside])
        if block.gaps is not None:  # the gaps are zero, and so add nothing to the product
            variances = measured_variances(X, block.gaps)
            r = (r / np.sqrt(np.where(variances > NOTHING_LEFT, variances, np.inf))).clip(-1, 1)
        return np.asarray(r)

    r = np.concatenate(list(parallel(of_block, gene_blocks(len(view.expression)))))
    return Association(r**2, _freedom(matrices, view)[:, None], r)


def gene_blocks(count: int) -> list[Ints]:
    """Split the gene numbers below `count` into blocks small enough to copy and to whiten."""
    return np.array_split(np.arange(count), count // GENES_AT_ONCE + 1)


def conditional_z(terms: pd.DataFrame, matrices: Matrices, view: Tested) -> tuple[Floats, Ints]:
    """Return each link's association |z| given its gene's stronger links, and its best marker.

    A strong effect also shows at any marker that correlates with the causal one by chance. So a
    gene's links are tested by forward selection: the strongest first, each given those before it.

    Args:
        terms: Each coefficient's gene, marker and link number (from zero), sorted by gene.
        matrices: Gives the genotypes and the covariates.
        view: The expression to test, with its hidden factors and optional mixed model.
    """
    genes, links, markers = (np.array(terms[name], np.int64) for name in ("gene", "link", "marker"))
    firsts = np.flatnonzero(np.diff(genes, prepend=-1))
    runs = firsts * matrices.covariates.samples // VALUES_AT_ONCE
    r2, (turns, best) = np.zeros(count := terms.link.nunique()), np.zeros((2, count), np.int64)
    edges = [*firsts[np.diff(runs, prepend=-1) > 0], len(genes)]

    def fill(run: slice) -> None:
        select = _selected if view.gaps is None else partial(_selected_without, view.gaps)
        for here, *found in select(genes[run], links[run], markers[run], matrices, view):
            r2[here], turns[here], best[here] = found

    list(parallel(fill, list(starmap(slice, pairwise(edges)))))
    freedom = _freedom(matrices, view)
    return Association(r2, freedom[genes[np.unique(links, return_index=True)[1]]] - turns).z, best


def _selected(
    genes: Ints, links: Ints, markers: Ints, matrices: Matrices, view: Tested
) -> Iterator[tuple[Ints, Floats, Ints, Ints]]:
    """Run the forward selection of `conditional_z`, whose `terms` are given here as three arrays.

    Yield four arrays for each region with its own kinship matrix: the links' numbers, their partial
    r^2, how many links each was conditioned on, and each link's most significant marker.
    """
    distinct, places = np.unique(markers, return_inverse=True)
    X, mixed = unit(view.factors.apply(matrices.genotypes[distinct])), view.mixed
    segments = mixed.segments[markers] if mixed else 0 * markers
    for segment in np.unique(segments):
        # The genes with a term here, with all their terms, whitened by this segment's kinship.
        tested, here = np.unique(genes[segments == segment]), np.unique(links[segments == segment])
        used = np.flatnonzero(np.isin(genes, tested))
        x, y, rows = X, view.expression[tested], places[used]
        weights: Floats = np.empty((0, 0))
        if mixed:
            needed, rows = np.unique(rows, return_inverse=True)
            x, y = (a.astype(np.float32) @ mixed.axes[segment] for a in (X[needed], y))
            weights = mixed.weights(segment, tested)
        starts = offsets(np.searchsorted(tested, genes[used]), len(tested))
        arrays = (np.require(array, x.dtype, ["C", "W"]) for array in (x, y, weights))
        r2, turns, tops = _forward_selection(starts, rows, links[used], *arrays)
        yield here, r2[here], turns[here], markers[used[tops[here]]]


def _selected_without(
    gaps: np.ndarray, genes: Ints, links: Ints, markers: Ints, matrices: Matrices, view: Tested
) -> Iterator[tuple[Ints, Floats, Ints, Ints]]:
    """Test each gene's candidate trans links by forward selection, as `_selected` does, but only in
    the samples in which the gene was measured. `gaps` marks the other samples."""
    adjustment = Adjustment(matrices.covariates, view.factors, view.mixed)
    segments = view.mixed.segments[markers] if view.mixed else 0 * markers
    for used in np.split(np.arange(len(genes)), np.flatnonzero(np.diff(genes)) + 1):
        row, X = view.expression[number := genes[used[0]]], matrices.genotypes[markers[used]]
        gene = Gene(number, row, row, gaps[number])
        numbers, link_of = np.unique(links[used], return_inverse=True)
        for segment in np.unique(segments[used]):
            inside = segments[used] == segment
            marker, here = markers[used[inside][0]], np.unique(link_of[inside])
            left = adjustment.residuals(gene, adjustment.adjusted(X, marker), X[:0], marker)
            x, y = (np.array(rows, np.float64, ndmin=2) for rows in (left.markers, left.scores))
            entries = np.array([0, len(x)]), np.arange(len(x)), link_of
            r2, turns, tops = _forward_selection(*entries, x, y, np.empty((0, 0)))
            yield numbers[here], r2[here], turns[here], markers[used[tops[here]]]


@kernel
def _forward_selection(
    starts: Ints, rows: Ints, links: Ints, X: Floats, Y: Floats, weights: Floats
) -> tuple[Floats, Ints, Ints]:
    """Select each gene's links in order of strength, testing each given the earlier ones.

    A link is a set of markers in LD, tested at the best of them. Gene k (row k of Y) has entries
    starts[k] to starts[k + 1] of `rows` (markers, as rows of X) and `links` (their link numbers).
    Row k of `weights`, if any, multiplies the gene and its markers. Return each link's partial r^2,
    count of earlier links, and best entry.
    """
    count = links.max() + 1
    partial_r2, turns, best = np.zeros(count), np.zeros(count, np.int64), np.full(count, -1)
    for gene in range(len(Y)):
        first, link_of = starts[gene], links[starts[gene] : starts[gene + 1]]
        both = np.empty((len(link_of) + 1, Y.shape[1]), X.dtype)  # the markers, and last the gene
        for e in range(len(both)):
            for i in range(Y.shape[1]):
                value = X[rows[first + e], i] if e < len(link_of) else Y[gene, i]
                both[e, i] = value * weights[gene, i] if len(weights) else value
        gram = _correlations(both)
        for turn in range(len(link_of)):
            top, top_r2 = -1, -1.0
            for e in range(len(link_of)):
                if best[link_of[e]] < 0:
                    r2 = gram[e, -1] ** 2 / max(gram[e, e] * gram[-1, -1], 1e-9)
                    if r2 > top_r2 + 1e-12:
                        top, top_r2 = e, r2
            if top < 0:
                break
            link = link_of[top]
            partial_r2[link], turns[link], best[link] = top_r2, turn, first + top
            _sweep(gram, top)
    return partial_r2, turns, best


@kernel
def _correlations(rows: Floats) -> Floats:
    """Return the correlation matrix of centred rows. A row with almost no variance gets zeros."""
    gram: Floats = np.dot(rows, rows.T).astype(np.float64)
    scales = np.zeros(len(rows))
    for i in range(len(rows)):
        if gram[i, i] > NOTHING_LEFT**2:
            scales[i] = gram[i, i] ** -0.5
    for i in range(len(rows)):
        for j in range(len(rows)):
            gram[i, j] *= scales[i] * scales[j]
    return gram


@kernel
def _sweep(gram: Floats, given: int) -> None:
    """Update a Gram matrix in place to that of the residuals after regressing on row `given`."""
    row = gram[given].copy()
    for i in range(len(row)):
        slope = row[i] / max(row[given], 1e-9)
        for j in range(len(row)):
            gram[i, j] -= slope * row[j]
