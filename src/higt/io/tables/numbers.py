"""Parsing of a table's cells as numbers, with a decimal point or a decimal comma."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa

from higt.errors import InputError
from higt.io.matrix import Values
from higt.io.tables.cells import GROUPED, NUMBER, as_typed, is_missing
from higt.io.tables.table import Table

_THOUSANDS = "If commas separate thousands, set data.decimal to 'point'"
MANY_CELLS = 200


def _floats(cells: list[str]) -> Values:
    """Convert strings to floats. Many go through Arrow, which is twice as fast and as exact."""
    if len(cells) >= MANY_CELLS:
        with suppress(ValueError):
            values = np.array(pa.array(cells, pa.string()).cast(pa.float64()))
            if np.isfinite(values).all():
                return values
    return np.array(cells, np.float64)


def picked(cells: list[str], columns: Sequence[int]) -> list[str]:
    if isinstance(columns, range):
        return cells[columns.start : columns.stop]
    return [cells[column] for column in columns]


class Numbers:
    """A parser of a table's numeric cells, which checks that they all use one decimal mark."""

    def __init__(self, table: Table, decimal: str = "auto", id_column: int = 0) -> None:
        self.table, self.decimal, self.id_column = table, decimal, id_column
        self.marks: dict[str, tuple[int, str]] = {}  # each decimal mark's first line and cell
        self.commas_may_group = True

    def parse(self, line: int, cells: list[str], columns: Sequence[int]) -> Values:
        """Return the numbers in the given `columns` of one row, with NaN for a missing value."""
        chosen = picked(cells, columns)
        if (values := self.plain(chosen)) is not None:
            return values
        known: dict[str, float] = {}
        for column, cell in zip(columns, chosen, strict=True):
            if cell not in known:
                known[cell] = self.cell(line, column, cells)
        return np.array([known[cell] for cell in chosen])

    def plain(self, cells: list[str]) -> Values | None:
        """Convert all cells to floats at once, or return None if any needs parsing by itself."""
        text = "".join(cells)
        if "_" not in text and ("." in self.marks or "." not in text):
            with suppress(ValueError):
                if not np.isinf(values := _floats(cells)).any():
                    return values
        return None

    def cell(self, line: int, column: int, cells: list[str]) -> float:
        """Parse one cell of a row as a finite number or NaN, and record its decimal mark."""
        cell = as_typed(cells[column])
        if is_missing(cell):
            return math.nan
        if self.decimal == "point" and GROUPED.fullmatch(cell.split(".")[0]):
            cell = cell.replace(",", "")
        value = float(cell.replace(",", ".")) if NUMBER.fullmatch(cell) else math.nan
        if not math.isfinite(value) or (self.decimal == "point" and "," in cell):
            hint = f". {_THOUSANDS}" if GROUPED.fullmatch(cell) else ""
            raise self.refusal(line, column, cells, f"a finite number{hint}")
        for mark in ".,":
            if mark in cell:
                self.marks.setdefault(mark, (line, cell))
        self.commas_may_group &= "," not in cell or bool(GROUPED.fullmatch(cell))
        return value

    def refusal(self, line: int, column: int, cells: list[str], wanted: str) -> InputError:
        """Return the error that a cell is not what was `wanted`, with its line and column."""
        place = f"{'line' if self.table.rotated else 'column'} {column + 1}"
        cell = f"{cells[column]!r} in {place} ({self.table.header[column]})"
        return self.table.error(line, f"{cell} of {cells[self.id_column]!r} is not {wanted}")

    def finish(self) -> None:
        """Raise an InputError if the commas seen could mark either decimals or thousands."""
        if "," not in self.marks:
            return
        line, cell = self.marks[","]
        if "." in self.marks:
            other, example = self.marks["."]
            cause = (
                f"{cell!r} has a comma, but {example!r} on line {other} has a decimal point. "
                f"{_THOUSANDS}."
            )
        elif self.commas_may_group and self.decimal == "auto":
            cause = (
                f"the comma in {cell!r} could mark decimals or thousands. "
                "Set data.decimal to 'comma' for decimals, or to 'point' for thousands."
            )
        else:
            return
        raise self.table.error(line, cause)
