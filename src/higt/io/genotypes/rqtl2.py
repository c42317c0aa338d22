"""Reading of R/qtl2 bundles of two-parent crosses."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from higt.errors import InputError, examples
from higt.io.annotations.positions import marker_positions
from higt.io.control import TWO_PARENTS, Control
from higt.io.genotypes.calls import read_coded
from higt.io.genotypes.sexes import reverse_crosses, table_sexes
from higt.io.matrix import Block, Matrix, joined
from higt.io.notes import note
from higt.io.tables.layout import Layout
from higt.io.tables.sheets import Row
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
            table = table_of_rows(path, *_rows_of(control, path))
            rows = (
                (line, [row[0], *("" if cell in missing else cell for cell in row[1:])])
                for line, row in table.rows
            )
            return replace(table, rows=rows)

        columns = range(1, len(reopen().header))
        return Layout("R/qtl2", reopen, 0, columns, not control.is_transposed(key))

    return [layout(path) for path in paths]


def _rows_of(control: Control, path: str) -> tuple[Iterator[Row], bool]:
    """Read a file of an R/qtl2 cross as rows of cells, and tell whether spaces separate the cells.

    Lines that start with the control file's `comment.char` are treated as comments.
    """
    comment = "".join(control.listed("comment.char")) or "#"
    return split_rows(
        path, lambda line: "#" if comment != "#" and line.startswith(comment) else line
    )


def _read_map(control: Control, key: str, path: str) -> pd.DataFrame:
    """Read the chrom and pos of each marker from a bundle's "pmap" or "gmap" file."""
    table = table_of_rows(path, *_rows_of(control, path))
    if control.is_transposed(key):
        columns = zip(table.header, *(cells for _, cells in table.rows), strict=True)
        header, *rows = map(list, columns)
        table = Table(path, header, 1, enumerate(rows, 2), rotated=True)
    return marker_positions(table).table


def read_bundle(control: Control) -> Matrix:
    """Read an R/qtl2 bundle's genotypes as counts of the second parent's allele. Positions come
    from the physical map, or else from the genetic map."""
    kind = control.keys["crosstype"]
    copies = dict[int, float](enumerate(TWO_PARENTS[kind], 1))
    given = control.keys.get("genotypes") or _USUAL_CODES
    if not isinstance(given, dict) or not all(str(n).isdecimal() for n in given.values()):
        raise InputError(f"{control.path}: `genotypes` must give a number for each code")
    if len(copies) == 3:
        copies |= {4: np.nan, 5: np.nan}  # 'not BB' and 'not AA' tell no dosage
    codes = {code: copies[int(n)] for code, n in given.items() if int(n) in copies}
    source = f"the `genotypes` of {control.path} for the crosstype {kind}"
    layouts = bundle_layouts(control, "geno")
    matrix = joined([read_coded(layout, codes, source, strict=False) for layout in layouts])
    key, unit = ("pmap", "Mb") if control.files("pmap") else ("gmap", "cM")
    maps = [_read_map(control, key, path) for path in control.files(key)]
    places = pd.concat(maps) if maps else pd.DataFrame({"chrom": [], "pos": []})
    places = places[~places.index.duplicated()]
    on_x = set(control.listed("x_chr")) & set(places.chrom)
    if len(on_x) == 1:  # several X chromosomes keep their names, as their positions are separate
        places["chrom"], on_x = places.chrom.mask(places.chrom.isin(on_x), "X"), set()
    allele = (control.listed("alleles") or ["B"])[-1]

    def blocks() -> Iterator[Block]:
        for block in matrix.blocks:
            yield Block(block.labels.join(places, on="id").assign(allele=allele), block.values)

    # As in R/qtl2, the direction of the cross matters only in an intercross.
    directions = _of_samples(control, "cross_info") if kind == "f2" else {}
    return replace(
        matrix,
        path=control.path,
        form="R/qtl2",
        blocks=blocks(),
        sexes=table_sexes(control.path, _of_samples(control, "sex")),
        reverse=reverse_crosses(control.path, directions),
        chromosomes=set(places.chrom),
        x_chromosomes=frozenset(on_x),
        unit=unit,
    )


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


def _of_samples(control: Control, key: str) -> dict[str, str]:
    """Read each sample's "sex" or "cross_info" from an R/qtl2 bundle, and translate its codes."""
    given = control.keys.get(key)
    codes, found = given if isinstance(given, dict) else {}, dict[str, str]()
    name = codes.get("covar")
    for layout in bundle_layouts(control, "covar" if name else key) if given else []:
        table = layout.table()
        rows = [table.header, *(cells for _, cells in table.rows)]
        columns = list(zip(*rows, strict=True) if layout.samples_in_rows else map(tuple, rows))
        for column in columns[1:]:
            if column[0] == name or not (name or found):
                found |= dict(zip(columns[0][1:], column[1:], strict=True))
    if name and not found:
        cause = f"`{key}` names the covariate {name!r}, which is not there"
        raise InputError(f"{control.path}: {cause}")
    if key == "sex":  # R/qtl2 looks only at the first letter of what a code stands for
        codes = {code: str(meaning)[:1] for code, meaning in codes.items()}
    return {sample: str(codes.get(cell, cell)) for sample, cell in found.items()}
