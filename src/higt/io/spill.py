"""Long columns that are made a piece at a time, and kept in a temporary file, not in memory."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from tempfile import SpooledTemporaryFile
from typing import Any

import numpy as np
import pandas as pd

from higt.io import store
from higt.io.atomic import Location
from higt.io.packing import is_numeric, packed, unpacked
from higt.solver.runtime import mapped

_folder: ContextVar[str | None] = ContextVar("folder", default=None)


@contextmanager
def spilling_to(folder: Location) -> Iterator[None]:
    """Keep the files in this folder. TMPDIR, the default, may be small, or be memory itself."""
    token = _folder.set(str(folder))
    try:
        yield
    finally:
        _folder.reset(token)


class Spill:
    """Numbers of one type. The file has no name, and goes when the last array on it does."""

    def __init__(self, dtype: Any) -> None:
        self.dtype, self.count = np.dtype(dtype), 0
        self.file = SpooledTemporaryFile(store.MAPPED_FROM, dir=_folder.get())  # noqa: SIM115

    def add(self, piece: Any) -> None:
        self.file.write(np.ascontiguousarray(piece, self.dtype).data)
        self.count += len(piece)

    def whole(self) -> np.ndarray:
        """All that was added, after which no more can be. A long array cannot be changed."""
        with self.file as file:
            file.seek(0)
            short = self.count * self.dtype.itemsize < store.MAPPED_FROM
            data = bytearray(file.read()) if short else mapped.read_only(file)
        return np.frombuffer(data, self.dtype)


class _TextSpill:
    def __init__(self) -> None:
        self.ends, self.letters = Spill(np.int64), Spill(np.uint8)
        self.ends.add([0])

    def add(self, piece: Any) -> None:
        ends, letters = packed(pd.Series(piece, copy=False))
        self.ends.add(self.letters.count + ends[1:])
        self.letters.add(letters)

    def whole(self) -> "pd.Series[str]":
        return unpacked(self.ends.whole(), self.letters.whole())


def spilled_table(pieces: Iterable[pd.DataFrame | Mapping[str, Any]]) -> pd.DataFrame:
    """These tables one below the other. The first sets the types, and a gap in a text is empty."""
    columns: dict[Any, Spill | _TextSpill] = {}
    for piece in pieces:
        for name, own in piece.items():
            if name not in columns:
                columns[name] = Spill(own.dtype) if is_numeric(own) else _TextSpill()
            columns[name].add(own)
    return pd.DataFrame({name: own.whole() for name, own in columns.items()}, copy=False)


def spilled(pieces: Iterable[Any]) -> "pd.Series[Any]":
    """The same for one column, of at least one piece."""
    return spilled_table({"column": piece} for piece in pieces).column
