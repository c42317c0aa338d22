"""The division of a model into batches of genes, each of which is a problem of its own.

It depends only on the data, so no way of sharing the batches out among jobs changes a result.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from higt.errors import InputError
from higt.io.progress import Progress
from higt.model.permuted import Nulls
from higt.model.regression import Model
from higt.settings import BATCH_GENES, SelectionSettings
from higt.solver.fit import TooDenseError
from higt.solver.runtime.threads import parallel, using
from higt.stats.arrays import Ints

SMALL_BATCH = 1 << 21  # gene-marker pairs, of which a batch has at least so many
Result = TypeVar("Result")
Chunk = tuple[int, int]  # share i of n


def part_of(model: Model, part: Chunk) -> Ints:
    """The genes of part i of n. No gene group spans two parts."""
    return np.flatnonzero(model.problem.families % part[1] == part[0])


def count_parts(model: Model, selection: SelectionSettings) -> int:
    """Each permutation takes one part in so many of the genes."""
    problem = model.problem
    return int(min(selection.parts_for(problem.Y.size * problem.J), problem.families.max() + 1))


def in_batches(
    model: Model, work: Callable[[Ints], Result], chunk: Chunk, part: Chunk = (0, 1)
) -> list[Result]:
    """Call `work` with the rows of each batch, on the model's threads.

    Args:
        model: For all genes.
        work: It gets genes that share no group with any other.
        chunk: To take only this share of the batches.
        part: To make the batches of only this part of the genes.
    """
    size = max(BATCH_GENES, SMALL_BATCH // model.problem.J)
    batches = model.problem.in_batches(part_of(model, part), size)[chunk[0] :: chunk[1]]
    progress = Progress("genes searched", sum(map(len, batches)))

    def of_batch(rows: Ints) -> Result:
        result = work(rows)
        progress.add(len(rows))
        return result

    with using(model.options.threads):
        return list(parallel(of_batch, batches))


def permute_parts(
    model: Model,
    search: Callable[[int, Ints], Sequence[pd.DataFrame]],
    selection: SelectionSettings,
    numbers: range,
    chunk: Chunk,
) -> Nulls:
    """Run the permutations of these numbers, each on its own part of the genes.

    Args:
        model: For all genes.
        search: From a permutation's number and a batch's rows, its fits, links and scan profile.
        selection: For the number of parts.
        numbers: Of the permutations to run.
        chunk: To take only this share of each one's batches.
    """
    parts, found = count_parts(model, selection), []
    progress = Progress("permutations", len(numbers))
    for number in numbers:
        try:
            batches = in_batches(model, partial(search, number), chunk, (number % parts, parts))
        except TooDenseError as error:
            raise InputError(
                "a permuted fit is too dense: raise solver.max_coefficients"
            ) from error
        found += [[table.assign(permutation=number) for table in own] for own in batches]
        progress.add()
    if not found:
        return Nulls(pd.DataFrame(), pd.DataFrame(), pd.DataFrame(), parts)
    fits, links, scans = (pd.concat(tables) for tables in zip(*found, strict=True))
    return Nulls(fits, links, scans[["r"]].assign(change=parts * scans.change), parts)
