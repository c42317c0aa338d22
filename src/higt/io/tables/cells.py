"""Tests of whether a table's cell is a missing value, a number or other text."""

import re
from collections.abc import Iterable
from itertools import islice

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "none", "nd", ".", "-", "?"}
    | {"--", "./.", "\u2013", "\u2014", "missing"}
)
NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")  # commas between thousands
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}([ \u00a0\u2009\u202f'\u2019]\d{3})+([.,]\d+)?")


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell.replace("\u2212", "-")) is not None


def as_typed(cell: str) -> str:
    """Return a number in plain characters: without spaces or apostrophes between its thousands, as
    in 15 708, and with a hyphen for its minus sign. Other cells keep their characters."""
    cell = cell.replace("\u2212", "-")
    return re.sub(r"[^\d.,+-]", "", cell) if _SPACED.fullmatch(cell) else cell


def mostly_text(cells: Iterable[str]) -> bool:
    """Return whether fewer than half of the non-missing cells are numbers."""
    seen = [cell for cell in cells if not is_missing(cell)]
    half = (len(seen) + 1) // 2
    numbers = (cell for cell in map(as_typed, seen) if is_number(cell) or GROUPED.fullmatch(cell))
    return len(list(islice(numbers, half))) < half
