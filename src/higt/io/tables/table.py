"""Reading of a table as rows of text cells, with detection of its delimiter and its header."""

import csv
import logging
import re
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, compress, count, islice

from higt.errors import InputError, counted, examples
from higt.io.atomic import Location
from higt.io.columns import UNIT, UNITS_ROW, named
from higt.io.notes import note
from higt.io.tables.cells import is_missing, is_number
from higt.io.tables.sheets import Row, sheet_rows
from higt.io.text import lines

log = logging.getLogger(__name__)
SAMPLE_LINES, SAMPLE_CELLS = 60, 2_000_000  # the most that are read to detect a table's form
MOST_ROW_LINES = 50  # a quoted cell must end within this many further lines
_AS_COMMAS = str.maketrans("\t;| ", ",,,,")


@dataclass(frozen=True)
class Table:
    """An opened table: its header, and numbered rows of equal width that can be iterated once."""

    path: Location
    header: list[str]
    header_line: int
    rows: Iterator[Row]
    rotated: bool = False  # its rows are the file's columns
    units: Sequence[str] = ()  # from a row below the header

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}, {'column' if self.rotated else 'line'} {line}: {cause}")

    def columns(self, *purposes: str) -> list[int]:
        """Return the columns whose names suit the `purposes` (such as "chrom"), best first."""
        return named(self.header, *purposes)

    def first_rows(self) -> list[list[str]]:
        """Consume and return the first rows (up to 60), as a sample of the table's content."""
        most = min(SAMPLE_LINES, 2 + SAMPLE_CELLS // len(self.header))
        return [cells for _, cells in islice(self.rows, most)]


def read_table(path: Location) -> Table:
    """Open a delimited text file, an Excel workbook or a Parquet file as a Table."""
    return table_of_rows(path, *split_rows(path))


def split_rows(path: Location, edit: Callable[[str], str] = str) -> tuple[Iterator[Row], bool]:
    """Return a file's numbered rows of cells, and whether spaces are its delimiter. `edit` is
    applied to each line of a text file before the line is split."""
    if cells := sheet_rows(path):
        return cells, False
    source = _join_quoted_lines((number, edit(line)) for number, line in lines(path))
    sample, body, size = list[tuple[int, str]](), list[str](), 0
    for number, line in source:
        sample.append((number, line))
        body += [] if _is_comment(line) else [line]
        size += len(line)
        if len(body) == SAMPLE_LINES or (size > 4 * SAMPLE_CELLS and len(body) > 3):
            break
    delimiter = _delimiter(body)
    rows = ((number, _split(line, delimiter)) for number, line in chain(sample, source))
    return rows, delimiter == " "


def _join_quoted_lines(source: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Yield the numbered lines, joining with a space the lines that a quoted cell spans."""
    ahead = deque[tuple[int, str]]()
    while numbered := ahead.popleft() if ahead else next(source, None):
        number, line = numbered
        if '"' in line and line.count('"') % 2:
            ahead.extend(islice(source, MOST_ROW_LINES - len(ahead)))
            further = _row_length([line, *(text for _, text in ahead)]) - 1
            line = " ".join([line, *(ahead.popleft()[1] for _ in range(further))])
        yield number, line


def _row_length(texts: list[str]) -> int:
    """Return how many of these lines make up the first CSV row. A stray quote joins no lines."""
    # The delimiter is not known yet, so any delimiter may come before or after a quoted cell.
    reader = csv.reader((text.translate(_AS_COMMAS) for text in texts), strict=True)
    try:
        next(reader)
    except csv.Error:
        return 1
    # Two whole rows with a stray quote each have equally many delimiters, some inside the quotes.
    first, last = texts[0], texts[reader.line_num - 1]
    alike = any(first.count(mark) == last.count(mark) > 2 for mark in "\t;,")
    quoted = first.rpartition('"')[2] + " " + last.partition('"')[0]
    return 1 if alike and re.search(r"\t|[;,]\S", quoted) else reader.line_num


def table_of_rows(
    path: Location, rows: Iterator[Row], spaced: bool = False, with_units: bool = True
) -> Table:
    """Make a Table from rows of cells: find the header below any title, and skip a row of units."""
    rows = (row for row in rows if any(cell.strip("-") for cell in row[1]))
    sample: list[Row] = []
    body: list[list[str]] = []
    for row in rows:
        sample.append(row)
        body += [] if _is_comment(row[1][0]) else [row[1]]
        if len(body) >= min(SAMPLE_LINES, 4 + SAMPLE_CELLS // len(row[1])):
            break
    if not body:
        raise InputError(f"{path} holds no table: it is empty, or has only comments")
    if margin := min(next(compress(count(), cells)) for cells in body):  # empty columns
        shifted = ((line, cells[margin:]) for line, cells in chain(sample, rows))
        return table_of_rows(path, shifted, spaced, with_units)
    width = _usual_width(body)
    used = max(len(_trimmed(cells)) for cells in body if len(cells) == width)
    first = _find_header(path, sample, width, used, spaced)
    line, header, below = sample[first][0], _trimmed(sample[first][1]), sample[first + 1 :]
    if len(header) == used - 1:
        header = ["", *header]  # R leaves out the field above the row names
    units: list[str] = []
    if with_units and len(below) > 1 and _holds_units(below[0][1], [row for _, row in below[1:]]):
        number, units = below.pop(0)
        note(f"{path}, line {number}: {examples(filter(None, units))} are units, and not data.")
    checked = _checked_rows(path, chain(below, rows), len(header))
    return Table(path, header, line, checked, units=units)


def _holds_units(cells: list[str], below: list[list[str]]) -> bool:
    """Return whether a row states units: it has no number, and a unit above a numeric column."""
    if any(map(is_number, cells[1:50])):
        return False
    return bool(UNITS_ROW.fullmatch(cells[0])) or any(
        UNIT.fullmatch(cell) and not is_missing(cell) and any(map(is_number, column))
        for cell, *column in islice(zip(cells, *below[:5], strict=False), 1, 50)
    )


def _is_comment(text: str) -> bool:
    return text.lstrip('" ').startswith(("#", "sep=", "track name=", "browser position "))


def _split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        if delimiter == " ":
            return line.split()
        cells = line.split(delimiter)
        if " " not in line and line.isascii():
            return cells
    else:
        line = line.strip().replace("\t", " ") if delimiter == " " else line
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:  # an open quote has swallowed a very long line
            cells = [line]
    return [cell.strip() for cell in cells]


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: next((i for i in range(len(cells), 0, -1) if cells[i - 1]), 0)]


def _usual_width(rows: Sequence[list[str]]) -> int:
    return Counter(map(len, reversed(rows))).most_common(1)[0][0]


def _delimiter(body: Sequence[str]) -> str:
    """Detect the delimiter of these lines. Tabs and semicolons are preferred, because commas, bars
    and spaces also occur within cells."""
    agreement = cache(lambda delimiter: _agreement([_split(line, delimiter) for line in body]))
    for delimiter in "\t;":
        if 2 * agreement(delimiter) >= len(body):
            return delimiter
    if body and "," in body[-1] and all(" " not in cell for cell in _split(body[-1], ",")):
        return ","
    return max(",\t;| ", key=agreement)


def _agreement(rows: Sequence[list[str]]) -> int:
    """Count the rows of the commonest width, plus a header that is one cell short, as R writes."""
    if not rows or (width := _usual_width(rows)) < 2:
        return 0
    first = [len(cells) for cells in rows].index(width)
    short_header = first > 0 and len(rows[first - 1]) == width - 1 > 1
    return sum(len(cells) == width for cells in rows) + short_header


def _find_header(path: Location, sample: list[Row], width: int, used: int, spaced: bool) -> int:
    """Return which of a table's first rows (`sample`) is its header. Data rows have `width` cells,
    or `used` without trailing empty cells. `spaced` says that spaces are the delimiter.
    """
    for i, (line, cells) in enumerate(sample):
        filled, size = sum(map(bool, cells)), len(_trimmed(cells))
        if _is_comment(cells[0]):
            # A header may begin with '#', as in BED. A comment has as many words only by chance.
            last = i + 1 < len(sample) and not _is_comment(sample[i + 1][1][0])
            prose = spaced and not cells[0].strip("#")
            if last and filled == used > 1 and not prose:
                return i
        elif size in (used, used - 1) and (filled > 1 or size == used or len(cells) < width == 2):
            return i
        elif not spaced and filled > max(2, used // 2):
            if size < len(cells) == width:
                raise InputError.at(path, line, f"column {size + 1} of the header has no name")
            cause = f"the header has {size} fields, but the rows below it have {width}"
            raise InputError.at(path, line, cause)
        else:
            log.info("%s, line %d: skipped as a title", path, line)
    raise InputError(f"{path}: no line looks like a header for rows of {width} fields")


def _checked_rows(path: Location, rows: Iterator[Row], width: int) -> Iterator[Row]:
    for line, cells in rows:
        if _is_comment(cells[0]) and sum(map(bool, cells)) < width:
            continue
        if len(cells) < width or any(cells[width:]):
            fields = counted(len(cells), "field")
            cause = f"the row that begins {examples(cells, 2)} has {fields}, not {width}"
            raise InputError.at(path, line, f"{cause}. Is the file cut short, or a value left out?")
        yield line, cells[:width]
