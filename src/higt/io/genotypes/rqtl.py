"""R/qtl's layouts: csv and csvs, and their rotated forms csvr and csvsr.

In the plain forms a column is a phenotype or a marker. Under a marker's name come its chromosome
and perhaps its position, and under a phenotype's name those lines are blank.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import pandas as pd

from higt.errors import InputError, examples
from higt.io.atomic import Location
from higt.io.columns import is_named
from higt.io.genotypes.crosses.rqtl_model import modelled
from higt.io.genotypes.crosses.two_parents import require_no_step
from higt.io.genotypes.sexes import reverse_crosses, table_sexes
from higt.io.matrix import Matrix
from higt.io.notes import note
from higt.io.tables.cells import is_missing, is_number
from higt.io.tables.coordinates import positions_of
from higt.io.tables.layout import Layout, layouts_of
from higt.io.tables.numbers import picked
from higt.io.tables.sheets import Row
from higt.io.tables.table import Table, read_table
from higt.settings import DataSettings


class Cross(NamedTuple):
    markers: Layout
    traits: Layout  # the phenotypes in the same file
    rotated: bool
    positioned: bool  # whether the file gives the markers' positions


def _upright(path: Location) -> Table | None:
    """Open an R/qtl cross file with a sample in each row, transposing csvr. Else return None."""
    table = read_table(path)
    second = next(table.rows, (0, ["-"]))[1]
    if not second[0] and second[-1]:
        return read_table(path)
    if len(table.header) < 3 or table.header[1]:
        return None
    rows = [table.header, second, *(cells for _, cells in table.rows)]
    return _rotated(path, rows) if rows[-1][1] else None


def _rotated(path: Location, rows: list[list[str]]) -> Table:
    header, *columns = map(list, zip(*rows, strict=True))
    return Table(path, header, 1, enumerate(columns, 2), rotated=True)


def rotated_traits(path: Location) -> list[Layout] | None:
    """Return the ways to read an R/qtl csvsr phenotype file (samples in columns) whose sample ids
    are in a later row named "id". Return None if there is no such row."""
    table = read_table(path)
    rows = [table.header, *(cells for _, cells in table.rows)]
    if not any(cells[0].lower() == "id" for cells in rows[1:]):
        return None
    options = layouts_of(lambda: _rotated(path, rows), "covariates")
    return [layout for layout in options if layout.samples_in_rows]


def cross_layouts(path: Location, with_traits: bool) -> Cross | None:
    """Locate the markers and phenotypes in an R/qtl cross file, or return None for any other file.
    A single column before the markers holds sample ids, unless `with_traits` makes it a trait."""
    table = _upright(path)
    if table is None:
        return None
    head = list(islice(table.rows, 2))
    chroms = head[0][1]
    first = next(i for i, chrom in enumerate(chroms) if chrom)
    if not all(chroms[first:]):
        name = table.header[chroms.index("", first)]
        raise table.error(head[0][0], f"the marker {name!r} has no chromosome")
    positioned = len(head) == 2 and not any(head[1][1][:first])
    # Without positions R/qtl keeps the order of the columns.
    cells = head[1][1][first:] if positioned else map(str, range(len(chroms) - first))
    places = {"pos": [(head[-1][0], cell) for cell in cells]}
    labels = pd.DataFrame(positions_of(path, chroms[first:], places))
    named = [i for i in range(first) if table.header[i].lower() == "id"]
    ids = named[0] if named else 0 if first == 1 and not with_traits else None

    def samples_only() -> Table:
        """Open the R/qtl file without its chromosome and position lines, and number its rows in
        an added last column, which can serve as sample ids."""
        whole = _upright(path)
        assert whole is not None
        rows: Iterator[Row] = (
            (line, [*cells, str(number)])
            for number, (line, cells) in enumerate(islice(whole.rows, 1 + positioned, None), 1)
        )
        return replace(whole, header=[*whole.header, "row"], rows=rows)

    width = len(table.header)
    column = width if ids is None else ids
    markers = Layout("R/qtl", samples_only, column, range(first, width), True, labels=labels)
    phenotypes = [i for i in range(first) if i != ids]
    traits = Layout("R/qtl", samples_only, column, phenotypes, True)
    return Cross(markers, traits, table.rotated, positioned)


def as_cross(genotypes: Matrix, cross: Cross, traits: Layout, data: DataSettings) -> Matrix:
    """Add an R/qtl cross's chromosomes, sexes and cross directions to its genotypes. The last two
    come from the phenotypes in the cross file, or else from the table `traits`. With a genetic
    map, also add the dosages that a hidden Markov model expects."""
    assert cross.markers.labels is not None
    found = _sex_and_direction(traits) | _sex_and_direction(cross.traits)
    genotypes = replace(
        genotypes,
        sexes=table_sexes(genotypes.path, found.get("sex", {})),
        reverse=reverse_crosses(genotypes.path, found.get("pgm", {})),
        chromosomes=set(cross.markers.labels.chrom),
        unit="cM",
    )
    if cross.positioned and (data.markers or data.units.markers in ("auto", "cM")):
        return modelled(genotypes, cross.markers, data)
    require_no_step(genotypes, data)
    return genotypes


def _sex_and_direction(layout: Layout) -> dict[str, dict[str, str]]:
    """Read the R/qtl phenotypes `sex` and `pgm` (cross direction), as {name: {sample: cell}}."""
    table, samples, found = layout.table(), layout.samples(None), {}
    if layout.samples_in_rows:
        wanted = {n.lower(): i for i, n in enumerate(table.header) if n.lower() in ("sex", "pgm")}
        rows = [{name: cells[i] for name, i in wanted.items()} for _, cells in table.rows if wanted]
        found = {name: [row[name] for row in rows] for name in wanted}
    else:
        for _, cells in table.rows:
            if (name := cells[layout.id_column].lower()) in ("sex", "pgm"):
                found[name] = picked(cells, layout.columns)
    return {name: dict(zip(samples, cells, strict=True)) for name, cells in found.items()}


def without_factors(layout: Layout) -> Layout:
    """Return the `layout` (which cells to read) of an R/qtl phenotype table, without phenotypes
    that are not quantitative traits: sex, cross direction, ids and any that hold only text."""
    table = layout.table()
    rows = [cells for _, cells in islice(table.rows, 200)]
    if layout.samples_in_rows:
        traits = {table.header[i]: [cells[i] for cells in rows] for i in layout.columns}
    else:
        traits = {cells[layout.id_column]: picked(cells, layout.columns) for cells in rows}
    factors = [name for name, cells in traits.items() if _is_factor(name, cells)]
    if len(factors) == len(traits):
        raise InputError(f"{table.path} has no numeric phenotypes. Are they in another file?")
    if factors:
        note(f"{examples(factors)} in {table.path} are not taken as traits.")
    if layout.samples_in_rows:
        columns = [i for i in layout.columns if table.header[i] not in factors]
        return replace(layout, columns=columns)

    def traits_only() -> Table:
        whole = layout.table()
        kept = (row for row in whole.rows if row[1][layout.id_column] not in factors)
        return replace(whole, rows=kept)

    return replace(layout, table=traits_only)


def _is_factor(name: str, cells: list[str]) -> bool:
    seen = [cell for cell in cells if not is_missing(cell)]
    if is_named(name, "sample", "serial") and all(map(str.isdecimal, seen)):
        return True
    return name.lower() in ("sex", "pgm") or (bool(seen) and not any(map(is_number, seen)))
