"""Families and genotype PCs, which together stand for the kinship of many samples, as in fastGWA.

Both come from the kinship matrices of two halves of the genome. Only what the halves agree on is
structure, so the halves also show how much structure the families and the PCs fail to capture.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri

from higt.data.matrices import Matrices
from higt.data.structure import AXIS_INFLATION, MEAN_INFLATION, MOST_MARKERS, halves, least_clear
from higt.errors import InputError
from higt.stats.arrays import Floats, evenly_spaced
from higt.stats.families import Families
from higt.stats.founders.rows import founder_rows
from higt.stats.mixed import CLEAR_GAP
from higt.stats.residuals import spanning

CLOSE = 0.05  # the relationship from which two samples are of one family. Siblings have 0.5
CHANCE_RELATIVES = 0.01  # false relatives per sample. With more, noise would join families
# A PC that gives typical samples this share of the family threshold would join a whole population.
BROAD = 0.1
MOST_PCS, SPARE_PCS, ROUNDS = 40, 10, 12  # the last two tune the subspace iteration
SAMPLES_AT_ONCE = 500
REMEDY = (
    "Analyse fewer samples at a time, or put genotype PCs in data.covariates and set "
    "`kinship: none`, with which the FDR may not hold."
)


def find_relatives(matrices: Matrices, most_entries: int) -> tuple[Families, Floats]:
    """Find families, and the genotype PCs (orthonormal columns) of the structure between them.
    Distant ties are cut until the squared family sizes sum to at most `most_entries`.

    Raises:
        InputError: If the samples have structure that the families and PCs do not capture.
    """
    parts = halves(matrices, MOST_MARKERS // matrices.founders)
    if not all(map(len, parts)):
        raise InputError("kinship: there are too few markers to find relatives. Set it to `none`.")
    samples = matrices.covariates.samples
    grams = [_relationships(founder_rows(matrices.genotypes[rows], samples)) for rows in parts]
    families, independent = _close_families(grams, most_entries)
    pcs = _shared_axes(grams, families, independent)
    inflation = _inflation_left(grams, families, pcs, matrices.covariates.basis)
    if inflation > least_clear(MEAN_INFLATION, independent**2):
        raise InputError(
            f"kinship: these {len(pcs):,} samples are too widely related for a sparse kinship. "
            f"What families of up to {families.sizes.max():,} and {pcs.shape[1]} genotype PCs "
            f"leave would inflate tests up to {inflation:.2f} times. {REMEDY}"
        )
    return families, pcs


def joined(related: Callable[[slice], np.ndarray], count: int) -> Families:
    """Group `count` samples into families, the connected components of a graph of relatives.
    `related(rows)` returns a slice of rows of the graph's boolean adjacency matrix."""
    labels = np.arange(count)
    for run in _runs(count):
        a, b = np.nonzero(related(run))
        edges = np.ones(len(a), np.bool_), (labels[run][a], labels[b])
        labels = connected_components(coo_array(edges, (count, count)), directed=False)[1][labels]
    return Families(np.unique(labels, return_inverse=True)[1])


def _runs(count: int) -> Iterator[slice]:
    """Split `count` samples into slices of `SAMPLES_AT_ONCE`."""
    return (slice(first, first + SAMPLES_AT_ONCE) for first in range(0, count, SAMPLES_AT_ONCE))


def _relationships(X: Floats) -> Floats:
    """Return the kinship matrix of genotypes X (markers by samples), with mean diagonal one."""
    gram = X.T @ X
    gram /= gram.diagonal().mean()
    return gram


def _leading(times: Callable[[Floats], Floats], count: int) -> tuple[Floats, Floats]:
    """Return the top eigenvalues and eigenvectors of a symmetric matrix, given `times(v)` = A v."""
    axes = np.random.default_rng(0).standard_normal((count, MOST_PCS + SPARE_PCS), np.float32)
    for _ in range(ROUNDS):
        axes = np.linalg.qr(times(axes))[0]
    values, turn = np.linalg.eigh(axes.T @ times(axes))
    return values[::-1][:MOST_PCS], axes @ turn[:, ::-1][:, :MOST_PCS]


def _close_families(grams: list[Floats], most_entries: int) -> tuple[Families, float]:
    """Find families from the kinship matrices of two halves of the genome, after removing the
    population PCs. Also return the effective number of independent markers in a half."""
    count = len(grams[0])
    values, axes = _leading(lambda v: (grams[0] @ v + grams[1] @ v) / 2, count)
    # Structure cancels in the difference of the halves, so that measures the noise of their mean.
    some = np.ix_(*[evenly_spaced(count, SAMPLES_AT_ONCE)] * 2)
    noise = max(float(np.std(grams[0][some] - grams[1][some])) / 2, MOST_MARKERS**-0.5)
    least = max(CLOSE, -noise * float(ndtri(CHANCE_RELATIVES / count)))
    # Families of equal size give PCs of equal variance, which mix them. Do not remove such PCs.
    broad = values * (values > max(BROAD * least * count, CLEAR_GAP * values[-1]))

    def related(run: slice) -> np.ndarray:
        return np.asarray((grams[0][run] + grams[1][run]) / 2 - axes[run] * broad @ axes.T > least)

    while (families := joined(related, count)).entries > most_entries:
        least *= 2**0.5  # half a degree of relationship
    return families, 1 / (2 * noise**2)


def _shared_axes(grams: list[Floats], families: Families, independent: float) -> Floats:
    """Return the PCs of the kinship between families, up to the last that replicates.

    `grams` are the kinships of two halves of the genome, each worth `independent` unlinked markers.
    A PC of one half replicates if the other has significant excess variance along it.
    """
    count, within, kept = len(grams[0]), [gram[families.pairs] for gram in grams], 0

    def between(half: int, axes: Floats) -> Floats:
        """Multiply `axes` by the between-family part of the kinship of one half of the genome."""
        return grams[half] @ axes - families.times(axes.T, within[half]).T

    for found, other in ((0, 1), (1, 0)):
        axes = _leading(partial(between, found), count)[1]
        expected = np.vecdot(axes.T, families.times(axes.T, within[other]))
        inflation = 1 + np.vecdot(axes.T, between(other, axes).T) / expected
        clear = np.flatnonzero(inflation > least_clear(AXIS_INFLATION, independent))
        kept = max(kept, clear.max(initial=-1) + 1)
    return _leading(lambda v: between(0, v) + between(1, v), count)[1][:, :kept]


def _inflation_left(grams: list[Floats], families: Families, pcs: Floats, basis: Floats) -> float:
    """Return the factor by which kinship that families and PCs miss inflates a gene's tests.

    For a heritability of one, it is 1 + sum(A * B) / samples, over pairs from different families. A
    and B are the kinships of two halves of the genome (`grams`, which are overwritten), adjusted
    for the PCs and the covariates' `basis`.
    """
    both, along = spanning(basis, pcs.T).astype(np.float32), []
    for gram in grams:
        half = gram @ both
        half -= both @ (both.T @ half) / 2
        for run in _runs(len(gram)):
            gram[run] -= both[run] @ half.T + half[run] @ both.T
        gram /= gram.diagonal().mean()
        gram[families.pairs] = 0
        along.append(gram @ both)
    # The regression leaks a little within-family kinship between families. Do not count that.
    total = np.vecdot(*grams).sum(dtype=np.float64) - 2 * np.sum(along[0] * along[1])
    return float(1 + (total + np.sum((both.T @ along[0]) * (both.T @ along[1]))) / len(both))
