"""The solver's main cost: the correlations C = R X^T, tile by tile, keeping only large entries."""

import logging
import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from higt.solver.design import CodedDesign, Design
from higt.solver.problem import Problem
from higt.solver.runtime.device import Device
from higt.solver.runtime.kernel import Floats, Ints, kernel
from higt.solver.runtime.threads import parallel
from higt.solver.screening.halves import not_ruled_out
from higt.solver.screening.rounded import (
    output_parts,
    round_inputs,
    round_outputs,
    roundable,
    upper_bounds,
)

log = logging.getLogger(__name__)
TILE_ENTRIES = 1 << 20  # the most values in a tile of C or of X
TILE_OUTPUTS = 1024
TILE_INPUTS = 512  # even with many samples, since each tile reads all its outputs again
BYTES_IN_FLOAT = 4
BYTES_IN_ENTRY = 64  # a listed entry's key and value, with the copies that sorting them takes
SINGLE_FROM = 48  # outputs; with fewer, rounding X to float32 costs more than it saves
THIN = 8  # outputs, up to which `_thin_product` is faster than BLAS
_NO_WEIGHTS = np.empty((0, 0))


class Entries(NamedTuple):
    """Entries of a sparse matrix: sorted flat keys (row * columns + column), and their values."""

    keys: Ints
    values: Floats

    def where(self, keep: np.ndarray) -> "Entries":
        return Entries(self.keys[keep], self.values[keep])


class Tile(NamedTuple):
    """A scratch block C of residual-marker correlations, with row k divided by scale[k]."""

    C: Floats
    scale: Floats
    error: float  # bounds the rounding error of each value in C
    weights: Floats  # empty if all are 1
    rows: Ints
    cols: Ints


class ListFull(Exception):
    """Raised when a list of large correlations or of coefficients outgrows its size limit."""


def join(parts: list[Entries]) -> Entries:
    """Merge several lists of sparse entries, with distinct keys, into one list sorted by key."""
    keys = np.concatenate([np.empty(0, np.int64), *(part.keys for part in parts)])
    values = np.concatenate([np.empty(0), *(part.values for part in parts)])
    order = np.argsort(keys, kind="stable")
    return Entries(keys[order], values[order])


def tiled_product(
    problem: Problem,
    R: Floats,
    strips: list[Ints],
    cols: Ints | range,
    select: Callable[[Tile], Entries],
    limit: float,
    rough: bool = True,
) -> Entries:
    """Compute C = R X^T one submatrix (tile) at a time, and return what `select` keeps.

    Each of the `strips` lists the genes of one row of tiles, and `cols` lists the markers. With
    `rough`, and X stored as genotype codes, tiles hold upper bounds on |C| from an 8-bit product.
    Raise `ListFull` if more than `limit` entries are kept. Without a limit, the design's
    `max_mb` holds.
    """
    design, N = problem.design, R.shape[1]
    single = design.is_single or len(strips[0]) >= SINGLE_FROM
    single = single and 1e-15 < design.largest_norm < 1e15
    dtype: type[np.floating[Any]] = np.float32 if single else np.float64
    # The textbook bound for a dot product, with room for rounding its operands and its use.
    error = 1.01 * (N + 8) * 2.0**-24 * design.largest_norm if single else 0.0
    norms = [np.linalg.norm(R[rows], axis=1) for rows in strips]
    scales = [np.where(norm > 0, norm, 1.0) for norm in norms]
    coded = roundable(design, cols) if rough else None
    units, as_bytes = [], []
    for rows, scale in zip(strips, scales, strict=True):
        units.append((unit := R[rows] / scale[:, None]).astype(dtype))
        as_bytes += [output_parts(unit, coded.basis)] if coded else []
    widest = max(TILE_ENTRIES * (BYTES_IN_FLOAT if coded else 1) // N, TILE_INPUTS)
    width = max(16, min(TILE_ENTRIES // len(strips[0]), widest))
    if len(cols) > width:  # an even number of equal tiles, for the threads
        width = math.ceil(len(cols) / (2 * math.ceil(len(cols) / width / 2)))

    def column_of_tiles(first: int) -> list[Entries]:
        """Correlate all residuals with the next markers, and return each tile's kept entries."""
        part = cols[first : first + width]
        part = np.arange(part.start, part.stop) if isinstance(part, range) else part
        codes = coded.codes(part) if coded else None
        if rounded := codes and round_inputs(*codes):
            products = (reduce(np.add, (upper_bounds(p, rounded) for p in ps)) for ps in as_bytes)
        else:
            X = design.rows(part).astype(dtype, copy=False)
            products = (product(unit, X) for unit in units)
        found = []
        with np.errstate(invalid="ignore", over="ignore"):
            for rows, scale, C in zip(strips, scales, products, strict=True):
                weights = _NO_WEIGHTS
                if problem.coef_weights is not None:
                    block = np.ix_(problem.rows[rows], part)
                    weights = np.array(problem.coef_weights[block], float)
                found.append(select(Tile(C, scale, error, weights, rows, part)))
        return found

    parts: list[Entries] = []
    size, outputs = 0, sum(map(len, strips))
    for found in parallel(column_of_tiles, range(0, len(cols), width)):
        parts += found
        done = min(len(parts) // len(strips) * width, len(cols))
        log.debug("inputs multiplied for %d outputs: %d of %d", outputs, done, len(cols))
        size += sum(len(entries.keys) for entries in found)
        if size > limit:
            raise ListFull
        if limit == np.inf:
            design.require_room(BYTES_IN_ENTRY * size, f"{size:,} pairs of a gene and a marker")
    entries = join(parts)
    design.require_finite(entries.keys[~np.isfinite(entries.values)] % problem.J)
    return entries


def rough_products(
    design: Design, stacks: Iterable[Floats]
) -> Callable[[Ints], Iterator[Floats] | None] | None:
    """Return a function that quickly estimates |correlations| of traits with the markers it gets.

    It yields an estimate for each traits-by-samples matrix in `stacks`, or returns None if those
    markers do not fit 8-bit integers. Return None if the design does not suit the product of bytes,
    and if there is a GPU, on which exact products are faster.
    """
    if Device.current or not (coded := roundable(design, range(len(design)))):
        return None
    each = [round_outputs(R.astype(np.float64), coded.basis) for R in stacks]
    each = [R._replace(errors=0 * R.errors) for R in each]

    def products(inputs: Ints) -> Iterator[Floats] | None:
        codes = coded.codes(inputs)
        if not (X := codes and round_inputs(*codes)):
            return None
        X = X._replace(errors=0 * X.errors)
        return (upper_bounds(R, X) for R in each)

    return products


def product(R: Floats, X: Floats) -> Floats:
    """Return R X^T, by a kernel if R has few rows, where BLAS would mostly be repacking X."""
    if 1 < len(R) <= THIN and X.flags.c_contiguous:
        return _thin_product(R, X)
    return R @ X.T


def correlations_above(
    problem: Problem, R: Floats, rows: Ints, cols: Ints | range, floor: float, limit: int
) -> Entries:
    """Return the entries of |R X^T| in `rows` and `cols` that exceed `floor` times their penalty
    weight, in float64. Raise `ListFull` if there are more than `limit`."""
    cols = not_ruled_out(problem, R[rows], cols, floor * problem.least_weight)
    return tiled_product(problem, R, _strips(rows), cols, partial(listed, problem, R, floor), limit)


def all_above(problem: Problem, cols: range, floor: float) -> Entries:
    """Return the absolute gene-marker correlations above `floor`, for the markers `cols`. The
    problem must have no coefficient weights."""

    def select(tile: Tile) -> Entries:
        k, j, values = above(tile.C, floor / tile.scale, tile.weights, tile.error)
        return Entries(tile.rows[k] * problem.J + tile.cols[j], values)

    rows, Y = np.arange(problem.K), problem.Y
    if not isinstance(problem.design, CodedDesign):
        return correlations_above(problem, Y, rows, cols, floor, problem.K * len(cols))
    strips, candidates = _strips(rows), not_ruled_out(problem, Y, cols, floor)
    keys = tiled_product(problem, Y, strips, candidates, select, np.inf).keys
    # Decoding the genotypes for all exact values at once is faster than tile by tile.
    exact = np.abs(problem.design.dots(Y, *problem.split(keys)))
    return Entries(keys, exact).where(exact > floor)


def _strips(rows: Ints) -> list[Ints]:
    """Split the output indices `rows` evenly into arrays of at most `TILE_OUTPUTS`."""
    return np.array_split(rows, -(-len(rows) // TILE_OUTPUTS))


def listed(problem: Problem, R: Floats, floor: float, tile: Tile) -> Entries:
    """Return the exact absolute correlations of the residuals R with markers that exceed `floor`
    times their l1 weight. Only `tile`, a block of estimated correlations, is searched."""
    k, j, values = above(tile.C, floor / tile.scale, tile.weights, tile.error)
    keys = tile.rows[k] * problem.J + tile.cols[j]
    if tile.error == 0:
        return Entries(keys, values * tile.scale[k])
    exact = np.abs(problem.design.dots(R, tile.rows[k], tile.cols[j]))
    return Entries(keys, exact).where(exact > floor * problem.weights(keys))


@kernel
def above(C: Floats, floors: Floats, weights: Floats, error: float) -> tuple[Ints, Ints, Floats]:
    """Return the rows, columns and absolute values of the entries of C that are NaN, or that exceed
    their row's floor times their weight once the rounding `error` is added."""
    K, J = C.shape
    hits = np.zeros((K, -(-J // 8) * 8), np.uint8)
    count = 0
    for k in range(K):
        if weights.size:
            for j in range(J):
                hits[k, j] = not abs(C[k, j]) <= floors[k] * weights[k, j] - error
        else:
            floor = C.dtype.type(floors[k] - error)
            for j in range(J):
                hits[k, j] = not abs(C[k, j]) <= floor
        for j in range(J):
            count += hits[k, j]
    rows, cols, values = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count)
    words = hits.view(np.uint64)  # most are zero, and skip eight values at once
    e = 0
    for k in range(K):
        for word in range(words.shape[1]):
            if words[k, word]:
                for j in range(8 * word, 8 * word + 8):
                    if hits[k, j]:
                        rows[e], cols[e], values[e] = k, j, abs(C[k, j])
                        e += 1
    return rows, cols, values


@kernel
def _thin_product(R: Floats, X: Floats) -> Floats:
    """Return R X^T for an R of few rows. Each load of R serves four rows of X."""
    C, last = np.empty((len(R), len(X)), X.dtype), len(X) - 1
    for j in range(0, len(X), 4):
        p, q, r = min(j + 1, last), min(j + 2, last), min(j + 3, last)
        for k in range(len(R)):
            a = b = c = d = X.dtype.type(0)
            for i in range(X.shape[1]):
                a += R[k, i] * X[j, i]
                b += R[k, i] * X[p, i]
                c += R[k, i] * X[q, i]
                d += R[k, i] * X[r, i]
            C[k, j], C[k, p], C[k, q], C[k, r] = a, b, c, d
    return C
