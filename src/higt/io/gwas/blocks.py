"""Splitting a GWAS file into blocks of text cells, and parsing their numbers."""

import io
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from higt.errors import InputError, counted
from higt.io.compression import first_bytes, open_bytes
from higt.io.gwas.formats import VCF
from higt.io.gwas.header import Header
from higt.io.limits import LONGEST_LINE
from higt.io.tables.cells import MISSING, as_typed, is_missing
from higt.io.text import BLANK
from higt.stats.arrays import Floats

BLOCK = 1 << 23  # characters, which are about 100,000 rows
# A hyphen is not among them, as it may be the allele of a deletion.
NULLS = sorted({spelt for cell in MISSING - {"-"} for spelt in (cell, cell.upper(), cell.title())})


@dataclass(frozen=True)
class Block:
    """Consecutive rows of a GWAS file. Each column that higt reads is an Arrow array of text, under
    the name of what it holds, such as the position or the p-value."""

    header: Header
    first_line: int
    text: str
    cells: dict[str, Any]

    def __len__(self) -> int:
        return len(next(iter(self.cells.values())))

    def numbers(self, purpose: str) -> Floats:
        """Return a column's numbers, which are NaN where a cell or the whole column is missing."""
        if purpose not in self.cells:
            return np.full(len(self), np.nan)
        try:
            return np.asarray(self.cells[purpose].cast(pa.float64()))
        except pa.ArrowInvalid:  # some cell is padded, is oddly spelt, or is no number
            cells = enumerate(self.cells[purpose].fill_null("").to_pylist())
            return np.array([self._number(row, purpose, cell.strip()) for row, cell in cells])

    def _number(self, row: int, purpose: str, cell: str) -> float:
        try:
            return math.nan if is_missing(cell) else float(as_typed(cell))
        except ValueError:
            hint = ". Write it with a decimal point, and without commas" * ("," in cell)
            raise self.refusal(row, purpose, f"is not a number{hint}") from None

    def refusal(self, row: int, purpose: str, cause: str) -> InputError:
        """Return an error that names the line, the column and the text of one cell."""
        numbered = enumerate(self.text.split("\n"), self.first_line)
        rows = (number for number, line in numbered if _is_row(line, self.header))
        column = self.header.names[self.header.columns.get(purpose, -1)]
        cell = f"{(self.cells[purpose][row].as_py() or '')[:80]!r} in the column {column!r}"
        line = next(islice(rows, row, None), self.first_line)
        return InputError.at(self.header.path, line, f"{cell} {cause}")


def read_blocks(header: Header) -> Iterator[Block]:
    """Yield the rows below the header, a block at a time, so that no file is held whole."""
    encoding, line = json.detect_encoding(first_bytes(header.path)), header.line + 1
    with open_bytes(header.path) as stream, io.TextIOWrapper(stream, encoding, "replace") as file:
        for _ in range(header.line):
            file.readline()
        while text := file.read(BLOCK) + file.readline(LONGEST_LINE):
            text = text.replace(header.text + "\n", "\n")
            if header.aligned:
                text = "\n".join(" ".join(row.split()) for row in text.split("\n"))
            if len(block := Block(header, line, text, _cells(header, line, text))):
                yield block
            line += text.count("\n")


def _is_row(line: str, header: Header) -> bool:
    """Return whether a line is a row of the table, rather than a blank line or a comment."""
    whole = line.count(header.delimiter) == len(header.names) - 1
    return whole or not (line.startswith("#") or not line.strip(BLANK))


def _cells(header: Header, first_line: int, text: str) -> dict[str, Any]:
    """Split lines of text into cells, and return the columns that higt reads. A missing cell is
    null."""
    names, uneven = [str(i) for i in range(len(header.names))], list[Any]()
    wanted = {purpose: names[i] for purpose, i in header.columns.items()}
    wanted |= {"values": names[-1]} if header.format is VCF else {}

    def on_uneven_row(row: Any) -> str:
        uneven.extend([row] * _is_row(row.text, header))
        return "error" if uneven else "skip"

    data, types = text.encode(), dict.fromkeys(wanted.values(), pa.string())
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            csv.ParseOptions(delimiter=header.delimiter, invalid_row_handler=on_uneven_row),
            csv.ConvertOptions(
                check_utf8=False,
                column_types=types,
                include_columns=list(types),
                null_values=NULLS,
                strings_can_be_null=True,
            ),
        )
    except pa.ArrowInvalid as error:
        if not uneven:
            raise InputError(f"{header.path} cannot be split into cells: {error}") from error
        above = f"\n{text}\n".partition(f"\n{uneven[0].text}\n")[0]
        cause = f"the row has {counted(uneven[0].actual_columns, 'field')}, not {len(names)}. "
        cause += "Is the file cut short, or a value left out?"
        raise InputError.at(header.path, first_line + above.count("\n"), cause) from error
    return {purpose: table[name].combine_chunks() for purpose, name in wanted.items()}
