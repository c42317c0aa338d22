"""The result tables as one Excel workbook, in which every id is text.

A spreadsheet that opens a .tsv file takes `=1+1` for a formula, `007` for 7 and `OCT1` for a date.
openpyxl writes the workbook and its headers. The rows are put in as XML, as it takes ten times as
long over them.
"""

import io
from collections.abc import Iterator, Mapping
from html import escape
from math import isfinite
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import get_column_letter

from higt.io.atomic import Location, replacing

SHEETS = (
    "associations hotspots enrichment pairs followed_pairs sweep links pair_links fdr local_genes "
    "candidates factors heritability comparison qq summary_statistics credible_sets "
    "condition_effects condition_sharing hotspot_conditions context_effects"
)
MOST_ROWS, MOST_CHARACTERS = 200_000, 32_767  # the second is Excel's own limit
END_OF_ROWS = b"</sheetData>"


def write_workbook(path: Location, tables: Mapping[str, pd.DataFrame]) -> None:
    book, headers = Workbook(write_only=True), io.BytesIO()
    for name in filter(tables.__contains__, SHEETS.split()):
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        sheet.append(list(tables[name].columns))
    book.save(headers)
    names = {sheet.path.lstrip("/"): sheet.title for sheet in book}
    with (
        replacing(path) as scratch,
        ZipFile(headers) as parts,
        ZipFile(scratch, "w", ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for part in parts.namelist():
            content = parts.read(part)
            if part in names:
                rows = "".join(_rows(names[part], tables[names[part]])).encode()
                content = content.replace(END_OF_ROWS, rows + END_OF_ROWS)
            archive.writestr(part, content)


def _rows(name: str, table: pd.DataFrame) -> Iterator[str]:
    """Those below the header."""
    rows = list(zip(*(column.tolist() for _, column in table[:MOST_ROWS].items()), strict=True))
    if len(table) > MOST_ROWS:
        rows.append((f"{len(table) - MOST_ROWS:,} more rows are in {name}.tsv",))
    letters = [get_column_letter(i + 1) for i in range(table.shape[1])]
    for number, row in enumerate(rows, 2):
        cells = [_cell(f"{x}{number}", value, name) for x, value in zip(letters, row, strict=False)]
        yield f'<row r="{number}">{"".join(cells)}</row>'


def _cell(place: str, value: Any, name: str) -> str:
    """A gap or an infinite number has none."""
    if isinstance(value, bool):
        return f'<c r="{place}" t="b"><v>{value:d}</v></c>'
    if not isinstance(value, str):
        return f'<c r="{place}"><v>{value:.16g}</v></c>' if isfinite(value) else ""
    if len(value) > MOST_CHARACTERS:
        value = f"Too long for a cell: see {name}.tsv"
    if not value:
        return ""
    text = escape(ILLEGAL_CHARACTERS_RE.sub("\ufffd", value), quote=False)
    return f'<c r="{place}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
