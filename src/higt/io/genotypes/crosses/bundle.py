"""The files of an R/qtl2 bundle: its tables, its maps, and what it says about each sample."""

from dataclasses import replace

import pandas as pd

from higt.errors import InputError, examples
from higt.io.annotations.positions import marker_positions
from higt.io.control import Control
from higt.io.genotypes.sexes import table_sexes
from higt.io.notes import note
from higt.io.tables.layout import Layout
from higt.io.tables.table import Table, split_rows, table_of_rows

_USUAL_CODES = {"A": "1", "H": "2", "B": "3", "D": "4", "C": "5"}


def bundle_layouts(control: Control, key: str) -> list[Layout]:
    """Locate the ids and values in each file that an R/qtl2 control file lists under `key`, such as
    "geno". The control file's missing-value codes are read as empty cells.
    """
    if not (paths := control.files(key)):
        raise InputError(f"{control.path} names no {key} file")
    missing = set(control.listed("na.strings"))

    def layout(path: str) -> Layout:
        def reopen() -> Table:
            table = bundle_table(control, path)
            rows = (
                (line, [row[0], *("" if cell in missing else cell for cell in row[1:])])
                for line, row in table.rows
            )
            return replace(table, rows=rows)

        columns = range(1, len(reopen().header))
        return Layout("R/qtl2", reopen, 0, columns, not control.is_transposed(key))

    return [layout(path) for path in paths]


def bundle_table(control: Control, path: str) -> Table:
    """Open a file of a bundle. Lines that start with its `comment.char` are comments."""
    comment = "".join(control.listed("comment.char")) or "#"
    rows, spaced = split_rows(
        path, lambda line: "#" if comment != "#" and line.startswith(comment) else line
    )
    return table_of_rows(path, rows, spaced)


def genotype_codes(control: Control) -> dict[str, int]:
    """Return R/qtl2's number for each code of a genotype, such as 2 for H."""
    given = control.keys.get("genotypes") or _USUAL_CODES
    if not isinstance(given, dict) or not all(str(n).isdecimal() for n in given.values()):
        raise InputError(f"{control.path}: `genotypes` must give a number for each code")
    return {code: int(number) for code, number in given.items()}


def map_unit(control: Control) -> str:
    """Return the unit of a bundle's positions: that of its physical map, if it has one."""
    return "Mb" if control.files("pmap") else "cM"


def bundle_map(control: Control) -> tuple[pd.DataFrame, frozenset[str]]:
    """Read a bundle's maps. Return a table by marker, and the names of the X chromosomes.

    The table has `chrom` and `pos` from the physical map, or else from the genetic map, and `cM`
    from the genetic map. A marker that only one map has gets NaN for the other.
    """
    physical, genetic = (_read_maps(control, key) for key in ("pmap", "gmap"))
    places = physical if control.files("pmap") else genetic
    places = pd.concat([places, genetic[["chrom"]][~genetic.index.isin(places.index)]])
    genetic = genetic.reindex(places.index)
    places["cM"] = genetic.pos.where(genetic.chrom == places.chrom)
    on_x = frozenset(control.listed("x_chr")) & frozenset(places.chrom)
    if len(on_x) == 1:  # several X chromosomes keep their names, as their positions are separate
        places["chrom"], on_x = places.chrom.mask(places.chrom.isin(on_x), "X"), frozenset("X")
    return places, on_x


def _read_maps(control: Control, key: str) -> pd.DataFrame:
    """Read the chrom and pos of each marker from a bundle's "pmap" or "gmap" files."""
    maps = []
    for path in control.files(key):
        table = bundle_table(control, path)
        if control.is_transposed(key):
            columns = zip(table.header, *(cells for _, cells in table.rows), strict=True)
            header, *rows = map(list, columns)
            table = Table(path, header, 1, enumerate(rows, 2), rotated=True)
        maps.append(marker_positions(table).table)
    places = pd.concat(maps) if maps else pd.DataFrame({"chrom": [], "pos": []})
    return places[~places.index.duplicated()]


def note_unused_covariates(control: Control) -> None:
    """Warn that an R/qtl2 cross comes with covariates for which the analysis does not adjust.

    The covariates for sex and for the direction of the cross are not named, since higt uses them to
    code the X chromosome.
    """
    uses = (control.keys.get(key) for key in ("sex", "cross_info"))
    used, names = {use.get("covar") for use in uses if isinstance(use, dict)}, list[str]()
    for layout in bundle_layouts(control, "covar") if control.files("covar") else []:
        names += replace(layout, samples_in_rows=not layout.samples_in_rows).samples()
    if unused := [name for name in names if name not in used]:
        note(
            f"{control.path} has the covariates {examples(unused, 8)}, which are not used. To "
            "adjust for them all, give the same file as data.covariates. For some, give a table."
        )


def bundle_sexes(control: Control) -> dict[str, str]:
    """Return the sex of each sample for which the bundle gives one."""
    cells = {sample: row[0] for sample, row in of_samples(control, "sex").items()}
    return table_sexes(control.path, cells)


def of_samples(control: Control, key: str) -> dict[str, list[str]]:
    """Read each sample's cells of "sex" or "cross_info" from a bundle, and translate its codes."""
    given = control.keys.get(key)
    codes, found = given if isinstance(given, dict) else {}, dict[str, list[str]]()
    name = codes.get("covar")
    for layout in bundle_layouts(control, "covar" if name else key) if given else []:
        table = layout.table()
        rows = [table.header, *(cells for _, cells in table.rows)]
        columns = list(zip(*rows, strict=True) if layout.samples_in_rows else map(tuple, rows))
        if chosen := [column[1:] for column in columns[1:] if column[0] == name or not name]:
            found |= {sample: row for sample, *row in zip(columns[0][1:], *chosen, strict=True)}
    if name and not found:
        cause = f"`{key}` names the covariate {name!r}, which is not there"
        raise InputError(f"{control.path}: {cause}")
    if key == "sex":  # R/qtl2 looks only at the first letter of what a code stands for
        codes = {code: str(meaning)[:1] for code, meaning in codes.items()}
    return {sample: [str(codes.get(cell, cell)) for cell in row] for sample, row in found.items()}
