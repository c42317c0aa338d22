"""The inputs at which some output group cannot absorb its members' excess by itself.

At any other input every entry may be zero, whatever the input groups do. So a solution on the
survivors, with its duality gap, holds for the whole problem if no further input survives there.
"""

import numpy as np

from higt.solver.groups import Groups, restrict
from higt.solver.problem import Lambdas, Problem
from higt.solver.runtime.kernel import Floats, Ints, Mask, kernel
from higt.solver.screening.product import Entries, Tile, tiled_product

ROUNDING = 0.999  # of a limit: less what float32 may have lost


def sieve(
    problem: Problem,
    R: Floats,
    rows: Ints,
    lambdas: Lambdas,
    notable: float = np.inf,
    within: range | None = None,
) -> Ints:
    """The survivors for these whole families of outputs, which must have no `coef_weights`.

    An input with any |C| above `notable` survives too. Only those `within` a range are tried.
    """
    outputs = restrict(problem.outputs, rows)
    l1, bounds = min(lambdas.l1, notable), lambdas.l3 * outputs.weights

    def select(tile: Tile) -> Entries:
        floors = l1 - tile.error * tile.scale
        over = _overloaded(tile.C, tile.scale, floors, outputs, bounds, notable - l1)
        return Entries(tile.cols[over], np.zeros(over.sum()))

    return tiled_product(problem, R, [rows], within or range(problem.J), select, np.inf).keys


@kernel
def _overloaded(
    C: Floats, scale: Floats, floors: Floats, outputs: Groups, bounds: Floats, notable: float
) -> Mask:
    """The columns with a group's excess over its bound, or any one over what is `notable`."""
    over, squares = np.zeros(C.shape[1], np.bool_), np.empty(C.shape[1], np.float32)
    most = np.float32(ROUNDING * notable)
    for h in range(len(bounds)):
        squares[:] = 0
        for k in outputs.members[outputs.starts[h] : outputs.starts[h + 1]]:
            row, factor, floor = C[k], np.float32(scale[k]), np.float32(floors[k])
            for j in range(len(row)):
                excess = max(abs(row[j]) * factor - floor, np.float32(0))
                squares[j] += excess * excess
                over[j] |= excess > most
        limit = np.float32(ROUNDING * bounds[h] ** 2)
        for j in range(len(over)):
            over[j] |= squares[j] > limit
    return over
