"""Numbers from cells of text."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from higt.errors import InputError
from higt.io.table import Table

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "none", "nd", ".", "-", "?"}
    | {"--", "./.", "\u2013", "\u2014", "missing"}
)
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+")


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.replace("\u2212", "-")) is not None


class Numbers:
    """Parses the rows of one table, and holds them to one decimal mark."""

    def __init__(self, table: Table, decimal: str = "auto") -> None:
        self.table, self.decimal = table, decimal
        self.marks: dict[str, tuple[int, str]] = {}  # the first sight of each decimal mark
        self.commas_may_group = True

    def parse(self, line: int, cells: list[str], first: int) -> NDArray[np.float64]:
        """The cells from column `first` on. A missing value is NaN."""
        text = "".join(cells[first:])
        if "_" not in text and ("." in self.marks or "." not in text):
            try:
                values = np.array(cells[first:], np.float64)
                if not np.isinf(values).any():
                    return values
            except ValueError:
                pass
        known: dict[str, float] = {}
        for column, cell in enumerate(cells[first:], first):
            if cell not in known:
                known[cell] = self.cell(line, column, cells)
        return np.array([known[cell] for cell in cells[first:]])

    def cell(self, line: int, column: int, cells: list[str]) -> float:
        cell = cells[column].replace("\u2212", "-")
        if is_missing(cell):
            return math.nan
        if self.decimal == "point" and _GROUPED.fullmatch(cell.split(".")[0]):
            cell = cell.replace(",", "")
        value = float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else math.nan
        if not math.isfinite(value) or (self.decimal == "point" and "," in cell):
            raise InputError.at(
                self.table.path,
                line,
                f"{cells[column]!r} in column {column + 1} ({self.table.header[column]}) "
                f"of {cells[0]!r} is not a finite number",
            )
        for mark in ".,":
            if mark in cell:
                self.marks.setdefault(mark, (line, cell))
        self.commas_may_group &= "," not in cell or bool(_GROUPED.fullmatch(cell))
        return value

    def finish(self) -> None:
        """Refuse a table whose commas could mean two things."""
        if "," not in self.marks:
            return
        line, cell = self.marks[","]
        if "." in self.marks:
            other, example = self.marks["."]
            cause = (
                f"{cell!r} has a comma, but {example!r} on line {other} has a decimal point. "
                "If commas separate thousands, set data.decimal to 'point'."
            )
        elif self.commas_may_group and self.decimal == "auto":
            cause = (
                f"the comma in {cell!r} could mark decimals or thousands. "
                "Set data.decimal to 'comma' for decimals, or to 'point' for thousands."
            )
        else:
            return
        raise InputError.at(self.table.path, line, cause)
