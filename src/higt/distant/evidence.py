"""A link's own evidence in a view: its z-score, alone or given the gene's stronger links."""

from typing import Protocol

import numpy as np
import pandas as pd

from higt.data.matrices import Matrices
from higt.solver.runtime.kernel import kernel, offsets
from higt.solver.runtime.threads import parallel
from higt.stats.arrays import Floats, Ints
from higt.stats.association import Association
from higt.stats.factors import GENES_AT_ONCE, Factors
from higt.stats.mixed import MixedModel
from higt.stats.residuals import unit


class Tested(Protocol):
    """What the tests need of a view."""

    @property
    def expression(self) -> Floats: ...
    @property
    def factors(self) -> Factors: ...
    @property
    def mixed(self) -> MixedModel | None: ...
    def of_genes(self, rows: Ints) -> "Tested": ...


def signed_z(matrices: Matrices, view: Tested, markers: Ints) -> Floats:
    """The z-score of every gene at each of a few markers, as genes by markers."""
    X = unit(view.factors.apply(matrices.genotypes[markers]))

    def of_block(rows: Ints) -> Floats:
        block = view.of_genes(rows)
        r = block.expression @ X.T
        if mixed := block.mixed:
            for segment in np.unique(segments := mixed.segments[markers]):
                own = segments == segment
                r[:, own] = mixed.correlations(segment, block.expression, X[own])
        return Association(
            r**2, view.factors.freedom(block.expression, matrices.covariates)[:, None], r
        ).z

    return np.concatenate(list(parallel(of_block, gene_blocks(len(view.expression)))))


def gene_blocks(count: int) -> list[Ints]:
    """So many genes, in runs that are small enough to copy and to whiten."""
    return np.array_split(np.arange(count), count // GENES_AT_ONCE + 1)


def own_evidence(terms: pd.DataFrame, matrices: Matrices, view: Tested) -> tuple[Floats, Ints]:
    """Each link's absolute z-score at the best of its markers, and that marker.

    A strong effect shows at any marker that correlates with its own by chance. So a gene's links
    are tested by forward selection: the strongest first, and each given those before it.

    Args:
        terms: gene, marker and link, sorted by gene, with the links numbered from zero.
        matrices: For the genotypes and the covariates.
        view: The expression to test, with its factors and any mixed model.
    """
    markers, places = np.unique(terms.marker, return_inverse=True)
    X = unit(view.factors.apply(matrices.genotypes[markers]))
    Y, genes, links = (
        np.array(view.expression, order="C"),
        np.array(terms.gene),
        np.array(terms.link),
    )
    if view.mixed is None:
        r2, turns, best = _forward_selection(offsets(genes, len(Y)), places, links, X, Y)
    else:
        r2, (turns, best) = np.zeros(count := terms.link.nunique()), np.zeros((2, count), np.int64)
        segments = view.mixed.segments[markers[places]]
        for segment in np.unique(segments):
            # The genes with a term here, with all their terms, whitened by this segment's kinship.
            own, here = np.unique(genes[segments == segment]), links[segments == segment]
            used = np.flatnonzero(np.isin(genes, own))
            x = unit(view.mixed.whiten(segment, genes[used], X[places[used]]))
            y = unit(view.mixed.whiten(segment, own, Y[own]))
            starts = offsets(np.searchsorted(own, genes[used]), len(own))
            found = _forward_selection(starts, np.arange(len(used)), links[used], x, y)
            r2[here], turns[here], rows = (column[here] for column in found)
            best[here] = places[used[rows]]
    freedom = view.factors.freedom(Y, matrices.covariates)
    of_links = freedom[genes[np.unique(links, return_index=True)[1]]]
    return Association(r2, of_links - turns).z, markers[best]


@kernel
def _forward_selection(
    starts: Ints, places: Ints, links: Ints, X: Floats, Y: Floats
) -> tuple[Floats, Ints, Ints]:
    """For each link: its partial r^2, the links of its gene that came before it, and its row of X.

    Gene k has the terms starts[k] to starts[k + 1]. `places` are their rows of X.
    """
    count = links.max() + 1 if len(links) else 0
    partial_r2, turns, best = np.zeros(count), np.zeros(count, np.int64), np.full(count, -1)
    for gene in range(len(Y)):
        own = links[starts[gene] : starts[gene + 1]]
        x, y = X[places[starts[gene] : starts[gene + 1]]], Y[gene].copy()
        for turn in range(len(own)):
            top, top_r2 = -1, -1.0
            for e in range(len(own)):
                if best[own[e]] < 0:
                    r2 = _dot(x[e], y) ** 2 / max(_dot(x[e], x[e]) * _dot(y, y), 1e-9)
                    if r2 > top_r2 + 1e-12:
                        top, top_r2 = e, r2
            if top < 0:
                break
            partial_r2[own[top]], turns[own[top]] = top_r2, turn
            best[own[top]] = places[starts[gene] + top]
            taken = x[top].copy()
            _remove(y, taken)
            for e in range(len(own)):
                _remove(x[e], taken)
    return partial_r2, turns, best


@kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _remove(values: Floats, direction: Floats) -> None:
    slope = _dot(values, direction) / max(_dot(direction, direction), 1e-9)
    for i in range(len(values)):
        values[i] -= slope * direction[i]
