"""Tables with a row for each of millions of markers, whose columns are mapped and never held."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from higt.io.spill import spilled_table
from higt.solver.runtime.mapped import by_stretch, stretches

SORTED_AT_ONCE = 1 << 20
Rows = TypeVar("Rows", pd.DataFrame, "pd.Series[Any]")


def take_rows(table: pd.DataFrame, rows: Any) -> pd.DataFrame:
    """`table.iloc[rows]`."""
    rows = np.asarray(rows, np.int64)
    pieces: list[tuple[Any, pd.DataFrame]] = [(at, table.iloc[rows[at]]) for at in by_stretch(rows)]
    if len(pieces) == 1:
        return pieces[0][1]
    places, parts = zip(*pieces, strict=True)
    return pd.DataFrame(pd.concat(parts).iloc[np.argsort(np.concatenate(places))])


def in_pieces(table: Rows) -> Iterator[Rows]:
    """A table or a column, a stretch at a time. An empty one is one piece."""
    return (table.iloc[own] for own in stretches(max(len(table), 1)))


def distinct(column: "pd.Series[str]") -> list[str]:
    """Its few different values, in the order in which they first come."""
    return list(dict.fromkeys(value for own in in_pieces(column) for value in own.unique()))


def with_columns(table: pd.DataFrame, **columns: Any) -> pd.DataFrame:
    """`table.assign`, which would copy them."""
    return pd.DataFrame(dict(table.items()) | columns, copy=False)


def where(table: pd.DataFrame, kept: np.ndarray) -> pd.DataFrame:
    """The rows that are `kept`, numbered anew."""
    if kept.all():
        return table
    return _by_column(table, lambda own: (part[kept[part.index]] for part in in_pieces(own)))


def in_order(table: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
    """These rows, numbered anew."""
    return _by_column(table, lambda own: (take_rows(own, rows[at]) for at in stretches(len(rows))))


def _by_column(
    table: pd.DataFrame, pieces: Callable[[pd.DataFrame], Iterator[pd.DataFrame]]
) -> pd.DataFrame:
    columns = {name: spilled_table(pieces(table[[name]]))[name] for name in table.columns}
    return pd.DataFrame(columns, copy=False)


def recurring(keys: np.ndarray) -> np.ndarray:
    """The places of the keys that are not unique. They must be spread evenly, as hashes are."""
    shares, repeated = len(keys) // SORTED_AT_ONCE + 1, []
    for share in range(shares):
        parts = (keys[own] for own in stretches(len(keys)))
        ordered = np.concatenate([keys[:0], *(own[own % shares == share] for own in parts)])
        ordered.sort()
        repeated.append(ordered[1:][ordered[1:] == ordered[:-1]])
    sought = pd.Index(np.unique(np.concatenate(repeated)))
    found = (
        own.start + np.flatnonzero(sought.get_indexer(pd.Index(keys[own])) >= 0)
        for own in stretches(len(keys))
    )
    return np.concatenate([np.empty(0, np.int64), *found])
