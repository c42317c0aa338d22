"""Reading of marker and gene positions from tables, whose columns are found by name or content."""

from dataclasses import dataclass, field

import pandas as pd

from higt.errors import examples
from higt.io import columns as names
from higt.io.annotations.gff import is_gff, read_gff
from higt.io.annotations.loci import main_loci
from higt.io.atomic import Location
from higt.io.foreign import is_r_file
from higt.io.notes import took
from higt.io.r_objects import find_map, read_r_objects
from higt.io.tables.cells import is_missing, mostly_text
from higt.io.tables.coordinates import on_reverse_strand, positions_of
from higt.io.tables.roles import has_row_numbers
from higt.io.tables.table import Table, read_table

# The column orders that are tried if the names do not decide. A dash is an unused column.
_BED = "chrom start end id"
_ORDERS = {
    "marker": ["id chrom pos", "chrom pos id", "chrom id pos", "id pos chrom", "chrom id - pos"],
    "gene": ["id chrom start end", _BED, "id start end chrom", "id chrom start", "chrom start id"],
}
_MAY_GO_ON = _BED, "chrom id - pos"  # BED and PLINK's .bim have further columns


@dataclass(frozen=True)
class Positions:
    table: pd.DataFrame  # chrom and pos by marker, or the columns of `main_loci` by gene
    unit: str = ""  # if the file states it
    scattered: frozenset[str] = frozenset()  # genes with copies at several loci
    chromosomes: dict[str, str] = field(default_factory=dict)  # the usual names of accessions


def read_marker_positions(path: Location) -> Positions:
    """Read the markers' positions from a table, or from an R/qtl2 map in an .rds or .RData."""
    if is_r_file(path) and (found := find_map(read_r_objects(path))):
        return Positions(*found)
    return marker_positions(read_table(path))


def marker_positions(table: Table) -> Positions:
    """Return each marker's chromosome and position from an opened table."""
    rows, unit = _read(table, "marker", ["pos"])
    rows = rows.drop_duplicates(["id", "chrom", "pos"])
    for line, name in rows[rows.id.duplicated()][["line", "id"]].to_numpy()[:1]:
        earlier = rows.line[rows.id == name].iloc[0]
        raise table.error(line, f"{name!r} has another position on line {earlier}")
    placed = rows[~rows.chrom.isin(["", "0"]) | ((rows.chrom == "0") & (rows.pos > 0))]
    return Positions(placed.set_index("id").rename_axis(None)[["chrom", "pos"]], unit)


def read_gene_positions(path: Location, group: str = "none") -> Positions:
    """Read gene positions, with start <= end, and list a gene under each of its ids and symbols.
    `group` names the column that groups the rows of one gene, or is "auto" or "none"."""
    if is_gff(path):
        (rows, chromosomes), unit = read_gff(path), "bp"
    else:
        (rows, unit), chromosomes = _read(read_table(path), "gene", ["start", "end"], group), {}
    table, scattered = main_loci(rows[rows.chrom != ""])
    if "group" in rows:
        table["group"] = rows.sort_values("rank", kind="stable").groupby("id").group.first()
    return Positions(table, unit, scattered, chromosomes)


def _read(
    table: Table, kind: str, places: list[str], group: str = "none"
) -> tuple[pd.DataFrame, str]:
    """Read a table of "marker" or "gene" positions, and return it with their unit (such as Mb).

    A gene gets a row for each of its ids and symbols, numbered by `rank` (0 is the main id).
    `places` are the position columns, such as start and end. `group` names the column that gives
    the gene of an exon or transcript, or is "auto" or "none".
    """
    path, header, rows = table.path, table.header, list(table.rows)
    first = [cells for _, cells in rows[:200]]
    columns, from_zero = _by_name(table, first, kind, places), False
    if len(columns) < 2 + len(places):
        order, columns = _by_content(table, first, kind, columns)
        from_zero = order == _BED
        columns |= {place: columns["start"] for place in places if place not in columns}
        if not mostly_text(header[columns[place]] for place in places):  # there is no header
            rows, header = [(table.header_line, header), *rows], [""] * len(header)
    ids = [columns["id"]]
    if kind == "gene":
        ids = list(dict.fromkeys([*ids, *names.named(header, "gene", "part", "symbol")]))
        columns |= names.first_as("symbol", names.named(header, "symbol"))
        strands = names.named(header, "strand") or [5] * (from_zero and len(header) > 5)
        columns |= names.first_as("strand", strands)
        columns |= names.first_as("group", _group_columns(header, group))
        if group != "auto" and "group" in columns and 0 not in columns.values():
            ids = list(dict.fromkeys([*ids, 0]))  # the column of the rows' ids may have any name
    took(path, {use: names.shown(header, i) for use, i in columns.items()})
    cells = {use: [(line, row[i]) for line, row in rows] for use, i in columns.items()}
    chroms, measure = [cell for _, cell in cells["chrom"]], columns[places[0]]
    unit = names.unit_of(header[measure]) or names.unit_of("".join(table.units[measure:][:1]))
    position_cells = {place: cells[place] for place in places}
    found = pd.DataFrame(positions_of(path, chroms, position_cells, unit))
    found["line"] = [line for line, _ in rows]
    symbols = ["" if is_missing(cell) else cell for _, cell in cells.get("symbol", [])]
    found["symbol"] = symbols or ""
    found["reverse"] = on_reverse_strand(cells.get("strand", [])) or False
    if "group" in cells:
        found["group"] = ["" if is_missing(cell) else cell for _, cell in cells["group"]]
    if kind == "gene" and (from_zero or names.is_named(header[measure], "start from 0")):
        found["start"] = (found.start + 1).clip(upper=found.end)
    by_name = [found.assign(id=[row[i] for _, row in rows], rank=n) for n, i in enumerate(ids)]
    return pd.concat(by_name, ignore_index=True).query("id != ''"), unit


def _group_columns(header: list[str], group: str) -> list[int]:
    """Return the columns that may give the gene of an exon or transcript: the one named `group`.
    For "auto": those named group_id or similar, then gene_id if the rows have another id column."""
    if group != "auto":
        return [i for i, name in enumerate(header) if name.lstrip("#") == group != "none"]
    genes, others = names.named(header, "parent")[:1], names.named(header, "gene", "part")
    return [*names.named(header, "group"), *(i for i in genes if set(others) - set(genes))]


def _by_name(table: Table, rows: list[list[str]], kind: str, places: list[str]) -> dict[str, int]:
    """Find a position table's columns by their names. Return their indices under the keys "id",
    "chrom" and `places` (such as "start"). `kind` is "marker" or "gene"."""
    found: dict[str, int] = {}
    for use in ("chrom", *places):
        # PLINK fills a column of positions that it does not have with zeros.
        options = sorted(table.columns(use), key=lambda i: all(row[i] == "0" for row in rows))
        found |= names.first_as(use, options)
    if kind == "gene" and "end" not in found:  # one position, such as a CpG's or a TSS
        for i in table.columns("start", "pos")[:1]:
            unnamed_end = len(table.header) == 4 and i == 2 and _follows(rows, 3, 2)
            found |= {"start": i, "end": 3 if unnamed_end else i}
    ids = table.columns(kind)
    first = int(has_row_numbers(table.header, rows) and len(table.header) > 2 + len(places))
    if first not in found.values() and not ids:
        ids = [first]
    ids += table.columns("symbol")
    return found | names.first_as("id", ids)


def _follows(rows: list[list[str]], column: int, start: int) -> bool:
    """Return whether `column` likely holds end positions, being of a size like column `start`."""
    pairs = [(row[start], row[column]) for row in rows if row[start].isdecimal()]
    return all(b.isdecimal() and abs(len(a) - len(b)) <= 3 for a, b in pairs) and bool(pairs)


def _by_content(
    table: Table, rows: list[list[str]], kind: str, named: dict[str, int]
) -> tuple[str, dict[str, int]]:
    """Infer the order of a position table's columns from their content. Return the order, and each
    column's index. Of the orders that fit, the one with the likeliest chromosomes wins."""
    skipped = int(has_row_numbers(table.header, rows) and "id" in named and named["id"] > 0)
    width, rows, fitting = len(table.header) - skipped, rows or [table.header], []
    for order in _ORDERS[kind]:
        columns = {use: i + skipped for i, use in enumerate(order.split()) if use != "-"}
        size = len(order.split())
        if not (width == size or (width > size and order in _MAY_GO_ON and len(named) < 2)):
            continue
        places = [i for use, i in columns.items() if use not in ("id", "chrom")]
        agrees = all(columns.get(use) == i for use, i in named.items() if use != "id")
        if agrees and not any(mostly_text(row[i] for row in rows) for i in places):
            chroms = [row[columns["chrom"]] for row in rows]
            likely = sum(bool(names.CHROMOSOME.fullmatch(chrom)) for chrom in chroms)
            fitting.append(((len(set(chroms)), -likely), order, columns))
    if not fitting:
        wanted = ", ".join(_ORDERS[kind][0].split())
        cause = f"expected the columns {wanted}, but found {examples(table.header, 8)}"
        raise table.error(table.header_line, cause)
    return min(fitting, key=lambda fit: fit[0])[1:]
