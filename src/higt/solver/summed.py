"""Problems that share their outputs, and each have inputs of their own, solved as one."""

from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from higt.solver.fit import Fit, Level
from higt.solver.problem import Lambdas
from higt.solver.sieved import SievedPath

NOT_SUMS = ("converged", "lambdas", "levels")


class SummedPath:
    """As `SolutionPath`. The problems are separate, so their objectives and gaps add up."""

    def __init__(self, paths: Sequence[SievedPath]) -> None:
        self.paths = paths

    def solve(self, lambdas: Lambdas) -> Fit:
        fits = [path.solve(lambdas) for path in self.paths]
        names = (field.name for field in fields(Fit) if field.name not in NOT_SUMS)
        sums: dict[str, Any] = {name: sum(getattr(fit, name) for fit in fits) for name in names}
        levels = tuple(Level(*own) for own in added_levels([fit.levels for fit in fits]))
        return replace(fits[0], **sums, converged=all(fit.converged for fit in fits), levels=levels)


def added_levels(each: Sequence[Sequence[Sequence[int]]]) -> list[list[int]]:
    """The counts of each level of the screening, over several problems."""
    return [np.sum(own, axis=0).tolist() for own in zip_longest(*each, fillvalue=(0, 0, 0))]
