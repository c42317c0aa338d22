"""Parsing of chromosomes and genomic positions from a table's cells."""

import math
import re
from typing import Any

import numpy as np

from higt.errors import InputError
from higt.io.atomic import Location
from higt.io.tables.cells import is_missing, is_number

Cells = list[tuple[int, str]]  # each cell with its line number
_AS_FLOAT = re.compile(r"\d\d?\.0")  # as pandas writes a column of chromosomes that has a gap
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(([, \u00a0\u202f'\u2019]\d{3})+|(\.\d{3})+)")


def positions_of(
    path: Location, chroms: list[str], places: dict[str, Cells], unit: str = ""
) -> dict[str, Any]:
    """Parse cells into arrays: `chrom`, and one for each key of `places`, such as start and end. A
    row whose chromosome or any position is missing gets "" and NaN."""
    if any(";" in chrom for chrom in chroms):
        chroms, places = _spans_of_exons(chroms, places)
    chroms = [chrom[:-2] if _AS_FLOAT.fullmatch(chrom) else chrom for chrom in chroms]
    known = np.array([not is_missing(chrom) for chrom in chroms], np.bool_)
    for cells in places.values():
        known &= np.array([not _is_unknown(cell) for _, cell in cells], np.bool_)
    found: dict[str, Any] = {"chrom": np.where(known, np.array(chroms, object), "")}
    for name, cells in places.items():
        found[name] = np.full(len(known), np.nan)
        found[name][known] = _coordinates(path, [cells[i] for i in np.flatnonzero(known)], unit)
    return found


def on_reverse_strand(strands: Cells) -> list[bool]:
    """Return whether each cell names the reverse strand, as `-` does, or BioMart's `-1`."""
    return [cell.startswith("-") for _, cell in strands]


def _is_unknown(cell: str) -> bool:
    """Return whether a position's cell is missing, or negative, which PLINK uses for unknown."""
    return is_missing(cell) or (cell[0] == "-" and cell[1:].isdecimal())


def _spans_of_exons(
    chroms: list[str], places: dict[str, Cells]
) -> tuple[list[str], dict[str, Cells]]:
    """Reduce featureCounts' lists of exons (a;b;c) to a span on each gene's first chromosome."""
    lists, spans = [chrom.split(";") for chrom in chroms], dict[str, Cells]()
    for name, cells in places.items():
        extreme, spans[name] = max if name == "end" else min, []
        for names, (line, cell) in zip(lists, cells, strict=True):
            parts = [p for name, p in zip(names, cell.split(";"), strict=False) if name == names[0]]
            spans[name].append((line, extreme(parts, key=lambda part: (len(part), part))))
    return [names[0] for names in lists], spans


def _coordinates(path: Location, cells: Cells, unit: str) -> list[float]:
    """Parse (line number, text) cells as positions. Commas separate thousands if that fits every
    cell. Points separate thousands if the unit is bp, or if any number has two points."""
    points = unit == "bp" or any(cell.count(".") > 1 for _, cell in cells)
    decimal = any("," in cell and not _THOUSANDS.fullmatch(cell) for _, cell in cells)
    values = []
    for line, cell in cells:
        text = cell
        if not cell.isdecimal():
            grouped = _THOUSANDS.fullmatch(cell) and (points if "." in cell else not decimal)
            text = re.sub(r"\D", "", cell) if grouped else cell.replace(",", ".")
            if not (is_number(text) and text.isascii() and 0 <= float(text) < math.inf):
                raise InputError.at(path, line, f"{cell!r} is not a position")
        values.append(float(text))
    return values
