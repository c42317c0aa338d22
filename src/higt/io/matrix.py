"""Labelled matrices with samples in columns, whole or in blocks of rows."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from higt.errors import InputError
from higt.io.atomic import Location
from higt.io.numbers import Numbers
from higt.io.table import Table, read_table

BLOCK_VALUES = 1 << 20


@dataclass(frozen=True)
class Block:
    """Rows of values, where NaN is missing. `labels` has `id`, and what else the file tells."""

    labels: pd.DataFrame
    values: NDArray[np.float64]


@dataclass(frozen=True)
class Matrix:
    """The blocks can be read once."""

    path: Location
    samples: list[str]
    blocks: Iterator[Block]

    def __post_init__(self) -> None:
        require_distinct(self.path, self.samples)

    def whole(self) -> Block:
        blocks = list(self.blocks)
        labels = pd.concat([block.labels for block in blocks], ignore_index=True)
        return Block(labels, np.concatenate([block.values for block in blocks]))


def block_rows(samples: Sequence[str]) -> int:
    return max(1, BLOCK_VALUES // len(samples))


def require_distinct(path: Location, samples: Iterable[str]) -> None:
    counts = Counter(samples)
    if not counts:
        raise InputError(f"{path} has no samples. Is it a table with a column for each sample?")
    if "" in counts:
        raise InputError(f"{path}: sample number {list(counts).index('') + 1} has no id")
    sample, count = counts.most_common(1)[0]
    if count > 1:
        raise InputError(f"{path}: the sample id {sample!r} occurs {count} times")


def read_matrix(path: Location, decimal: str = "auto") -> Matrix:
    """A table with ids in its first column, and a column for each sample."""
    table = read_table(path)
    return Matrix(path, table.header[1:], _blocks(table, Numbers(table, decimal)))


def _blocks(table: Table, numbers: Numbers) -> Iterator[Block]:
    seen: dict[str, int] = {}
    while rows := list(islice(table.rows, block_rows(table.header))):
        for line, cells in rows:
            if not cells[0]:
                raise InputError.at(table.path, line, "the row has no id")
            if seen.setdefault(cells[0], line) != line:
                raise InputError.at(
                    table.path, line, f"the id {cells[0]!r} is also on line {seen[cells[0]]}"
                )
        values = np.array([numbers.parse(line, cells, 1) for line, cells in rows])
        yield Block(pd.DataFrame({"id": [cells[0] for _, cells in rows]}), values)
    if not seen:
        raise InputError(f"{table.path} has a header but no rows")
    numbers.finish()
