"""The sieve, a screening test: an input survives if some output group cannot absorb its excess.

At any other input every coefficient may be zero, whatever the input groups do. So a solution on the
survivors, with its duality gap, holds for all inputs if no other input survives at its residuals.
"""

import numpy as np

from higt.solver.groups import Groups, restrict
from higt.solver.problem import Lambdas, Problem
from higt.solver.runtime.kernel import Floats, Ints, Mask, kernel
from higt.solver.screening.halves import GroupLimits, not_ruled_out
from higt.solver.screening.product import Entries, Tile, listed, tiled_product

ROUNDING = 0.999  # limits are scaled by this, to allow for rounding in float32


def sieve(
    problem: Problem,
    R: Floats,
    rows: Ints,
    lambdas: Lambdas,
    notable: float = np.inf,
    within: range | None = None,
) -> Ints:
    """Return the inputs that may have a nonzero coefficient, given residuals R of outputs `rows`.

    `rows` must not split an output group, and the problem must have no `coef_weights`. An input
    with any |R X^T| above `notable` is returned too. `within` limits the inputs to a range.
    """
    test = _test(problem, rows, lambdas, notable)

    def select(tile: Tile) -> Entries:
        return Entries(keys := tile.cols[_survive(tile, *test)], np.zeros(len(keys)))

    cols = not_ruled_out(problem, R[rows], within or range(problem.J), *test)
    return tiled_product(problem, R, [rows], cols, select, np.inf).keys


def sieve_and_list(problem: Problem, lambdas: Lambdas, floor: float) -> tuple[Ints, Entries]:
    """Return the inputs that could enter an empty model, and the |Y X^T| above `floor`."""
    rows, surviving = np.arange(problem.K), np.zeros(problem.J, np.bool_)
    test = _test(problem, rows, lambdas, np.inf)

    def select(tile: Tile) -> Entries:
        surviving[tile.cols] = _survive(tile, *test)
        return listed(problem, problem.Y, floor, tile)

    large = tiled_product(problem, problem.Y, [rows], range(problem.J), select, np.inf)
    return np.flatnonzero(surviving), large


def _test(
    problem: Problem, rows: Ints, lambdas: Lambdas, notable: float
) -> tuple[float, GroupLimits]:
    """Return the sieve's test for the genes `rows`: the |correlation| beyond which there is an
    excess, and the limits on a marker's excesses. A |correlation| over `notable` breaks them."""
    outputs, l1 = restrict(problem.outputs, rows), min(lambdas.l1, notable)
    return l1, GroupLimits(outputs, lambdas.l3 * outputs.weights, notable - l1)


def _survive(tile: Tile, l1: float, limits: GroupLimits) -> Mask:
    """Return a mask of the tile's markers whose excesses over `l1` may break the `limits`."""
    return _overloaded(tile.C, tile.scale, l1 - tile.error * tile.scale, *limits)


@kernel
def _overloaded(
    C: Floats, scale: Floats, floors: Floats, outputs: Groups, bounds: Floats, notable: float
) -> Mask:
    """Return a mask of the markers that may have a nonzero coefficient, from their correlations.

    C is genes by markers. Row k is multiplied by scale[k] and soft-thresholded by floors[k]. A
    marker passes if a gene group (`outputs`) then has a norm over its penalty in `bounds`, or if
    any single value is over `notable`.
    """
    over, squares = np.zeros(C.shape[1], np.int32), np.empty(C.shape[1], np.float32)
    most, zero = np.float32(ROUNDING * notable), np.float32(0)
    for h in range(len(bounds)):
        members = outputs.members[outputs.starts[h] : outputs.starts[h + 1]]
        limit, alone = np.float32(ROUNDING * bounds[h] ** 2), len(members) == 1
        if not alone:
            squares[:] = 0
        for k in members:
            row, factor, floor = C[k], np.float32(scale[k]), np.float32(floors[k])
            if alone:
                floor += min(np.sqrt(limit), most)
                for j in range(len(row)):
                    over[j] |= abs(row[j]) * factor > floor
            else:
                for j in range(len(row)):
                    excess = max(abs(row[j]) * factor - floor, zero)
                    squares[j] += excess * excess
                    over[j] |= excess > most
        if not alone:
            for j in range(len(over)):
                over[j] |= squares[j] > limit
    return over > 0
