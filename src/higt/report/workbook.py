"""The result tables as one Excel workbook, in which every id is text.

A spreadsheet that opens a .tsv file takes `=1+1` for a formula, `007` for 7 and `OCT1` for a date.
"""

from collections.abc import Mapping
from math import isfinite
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

from higt.io.atomic import Location, replacing

SHEETS = (
    "associations hotspots enrichment pairs followed_pairs sweep links pair_links fdr local_genes "
    "candidates factors heritability comparison qq summary_statistics credible_sets "
    "condition_effects condition_sharing hotspot_conditions context_effects"
)
MOST_ROWS, MOST_CHARACTERS = 200_000, 32_767  # the second is Excel's own limit


def write_workbook(path: Location, tables: Mapping[str, pd.DataFrame]) -> None:
    book = Workbook(write_only=True)
    for name in filter(tables.__contains__, SHEETS.split()):
        sheet, table = book.create_sheet(name), tables[name]
        sheet.freeze_panes = "A2"
        sheet.append(list(table.columns))
        for row in table[:MOST_ROWS].itertuples(index=False):
            sheet.append([_cell(sheet, value) for value in row])
        if len(table) > MOST_ROWS:
            sheet.append([f"{len(table) - MOST_ROWS:,} more rows are in {name}.tsv"])
    with replacing(path) as scratch:
        book.save(scratch)


def _cell(sheet: Any, value: Any) -> Any:
    if not isinstance(value, str):
        return value if isfinite(value) else None
    if len(value) > MOST_CHARACTERS:
        value = f"Too long for a cell: see {sheet.title}.tsv"
    if not value:
        return None
    if value[0] not in "=#" and value.isprintable():  # openpyxl takes it for text by itself
        return value
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
    cell.data_type = "s"
    return cell
