"""Detection of which rows and columns of a table hold samples, ids, positions and values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, islice, takewhile
from typing import Any

import numpy as np
import pandas as pd

from higt.errors import InputError, examples
from higt.io import columns as names
from higt.io.atomic import Location
from higt.io.notes import note, took
from higt.io.tables.cells import is_missing, is_number
from higt.io.tables.coordinates import on_reverse_strand, positions_of
from higt.io.tables.roles import (
    Rows,
    has_row_numbers,
    is_distinct,
    is_text,
    may_hold_ids,
    numeric_ids,
    text_columns,
)
from higt.io.tables.table import Table, read_table

PEEK = 5000  # rows whose ids are compared with the other files' samples
GROUP_COLUMNS = "gid", "grp", "group", "group_id", "gene", "gene_id"  # names of BED's column 5


@dataclass(frozen=True)
class Layout:
    """One interpretation of a table: which columns hold ids, values and descriptions."""

    form: str
    table: Callable[[], Table]  # opens the table anew
    id_column: int  # has sample ids if `samples_in_rows`, and else marker or gene ids
    columns: Sequence[int]  # the columns with values
    samples_in_rows: bool = False
    about: dict[str, int] = field(default_factory=dict)  # columns such as chrom, symbol or sex
    labels: pd.DataFrame | None = None  # details of each of `columns`, if samples are in rows
    unit: str = ""  # of the positions, if the file states it
    doubtful: Sequence[int] = ()  # columns that are left out for their content, not their name

    def samples(self, most: int | None = PEEK) -> list[str]:
        """Return the table's sample ids. If they are in rows, read only the first `most`."""
        table = self.table()
        if self.samples_in_rows:
            return [cells[self.id_column] for _, cells in islice(table.rows, most)]
        return [table.header[column] for column in self.columns]

    def report(self) -> None:
        """Record which column serves which purpose, and warn of columns that are left out."""
        table, uses = self.table(), {"ids": self.id_column} | self.about
        said = {use: names.shown(table.header, i) for use, i in uses.items()}
        if unused := sorted(set(range(len(table.header))) - {*self.columns, *uses.values()}):
            said["not data"] = examples((table.header[i] for i in unused), 8)
        took(table.path, said)
        if self.doubtful:
            note(
                f"{table.path}: {examples(table.header[i] for i in self.doubtful)} holds words or "
                "serial numbers, and is not taken as data. If it is a covariate, give it in "
                "data.covariates."
            )


def layouts(path: Location, kind: str = "expression") -> list[Layout]:
    """Guess where a table of expression, genotypes or covariates (`kind`) has its ids and values.
    Return every plausible interpretation, best first."""
    return layouts_of(lambda: read_table(path), kind)


def layouts_of(reopen: Callable[[], Table], kind: str) -> list[Layout]:
    """Guess where the table that `reopen` opens has its ids and values. Return every plausible
    interpretation, best first. `kind` is "expression", "genotypes" or "covariates"."""
    table = reopen()
    header, rows = table.header, table.first_rows()
    if not rows and kind != "covariates":
        raise InputError(f"{table.path} has a header but no rows")
    words = [] if kind == "covariates" else text_columns(reopen, header, rows)
    start = [cell.lower() for cell in header[1:3]]
    if len(header) > 4 and start == ["start", "end"] and names.is_named(header[0], "chrom"):
        signs = {cells[5] for cells in rows if len(header) > 6}
        six = "strand" in header[5:6] or (bool(signs) and signs <= {"+", "-", "."})
        form, first = ("BED as for QTLtools", 6) if six else ("BED as for tensorQTL", 4)
        about = {"chrom": 0, "start": 1, "end": 2}
        about |= {"strand": 5} if six else {}
        about |= {"group": 4} if six and header[4].lower() in GROUP_COLUMNS else {}
        unused = {*range(first), *words, *names.named(header, "remark")}
        return [Layout(form, reopen, 3, _all_but(header, unused), about=about)]
    in_columns = _in_columns(reopen, header, rows, kind, words)
    if "chrom" in in_columns[0].about:
        return in_columns
    found = [*in_columns, *_in_rows(reopen, header, rows, kind, words)]
    return found + _without_header(reopen, header) if kind == "covariates" else found


def _in_columns(
    reopen: Callable[[], Table], header: list[str], rows: Rows, kind: str, words: list[int]
) -> list[Layout]:
    """Return the ways to read a table as having samples in columns. Columns that describe the gene
    or marker are recognized by name, or by being among `words`, the indices of the text columns."""
    feature = "marker" if kind == "genotypes" else "gene"
    purposes = feature, *"symbol chrom pos start end allele alleles about remark".split()
    described = {i for i in names.named(header, *purposes) if not names.may_be_sample(header[i])}
    described |= {*words, *[0] * has_row_numbers(header, rows)}
    if kind != "covariates" and not is_text(rows, len(header) * 3 // 4):
        described |= set(takewhile(partial(is_text, rows), range(1, len(header))))
    return [
        _with_ids(reopen, header, feature, ids, described | {ids})
        for ids in _id_columns(header, rows, feature, described)
    ]


def _id_columns(header: list[str], rows: Rows, feature: str, described: set[int]) -> list[int]:
    """Return the column of gene or marker ids, or two candidates if column 0 may be a sample.
    `feature` is "gene" or "marker", and `described` are the columns that hold no values."""
    named = [i for i in names.named(header, feature) if i in described]
    texts = [i for i in sorted(described) if is_text(rows, i) and is_distinct(rows, i)]
    others = [*named, *(i for i in texts if not names.is_named(header[i], "about", "remark"))]
    numbered = has_row_numbers(header, rows)
    first = int(numbered and (1 in described or is_text(rows, 1)) and is_distinct(rows, 1))
    if names.is_named(header[first], "chrom", "symbol"):
        return [*named, *[first] * names.is_named(header[first], "symbol"), *others, first][:1]
    if first or 0 in named or not others or (not header[0] and not numbered):
        return [first]
    if numbered or not may_hold_ids(rows, 0):
        return others[:1]
    return [0] if is_text(rows, 0) else [0, others[0]]  # Entrez ids look like counts


def _with_ids(
    reopen: Callable[[], Table], header: list[str], feature: str, ids: int, described: set[int]
) -> Layout:
    """Interpret a table as having samples in columns, and the ids of each `feature` ("gene" or
    "marker") in column `ids`. The columns `described` hold annotations rather than values."""
    places = ["pos"] if feature == "marker" else ["start", "end"]

    def column(purpose: str) -> int | None:
        return next((i for i in names.named(header, purpose) if i in described - {ids}), None)

    about = {use: i for use in ("symbol", "allele", "alleles") if (i := column(use)) is not None}
    placed = {use: i for use in ("chrom", *places) if (i := column(use)) is not None}
    form, unit = "a table with samples in columns", ""
    point = placed.get("start", column("pos"))  # such as a CpG's, or a transcription start
    if "chrom" in placed and feature == "gene" and len(placed) < 3 and point is not None:
        placed |= {"start": point, "end": point}
    if len(placed) > len(places):
        about |= placed
        about |= {"strand": i} if feature == "gene" and (i := column("strand")) else {}
        form = _known_form(header) or "a table with positions, and samples in columns"
        unit = names.unit_of(header[placed[places[0]]])
    return Layout(form, reopen, ids, _all_but(header, described), about=about, unit=unit)


def _known_form(header: list[str]) -> str:
    starts = {"rs# alleles": "HapMap", "CHR SNP (C)M": "PLINK .traw", "Geneid Chr": "featureCounts"}
    return next((form for s, form in starts.items() if " ".join(header[:3]).startswith(s)), "")


def _in_rows(
    reopen: Callable[[], Table], header: list[str], rows: Rows, kind: str, words: list[int]
) -> list[Layout]:
    """Return the ways to read a table as having samples in rows: one per possible column of ids.
    `kind` is its content (such as "genotypes"), `words` its text columns, and `reopen` opens it."""
    family, named_ids = names.named(header, "family"), names.named(header, "sample")
    if not any(header[i].lower() == "iid" for i in named_ids):  # MAT is also a gene
        family = [i for i in family if header[i].lower().lstrip("#") == "fid"]
    sex = [] if kind == "covariates" else names.named(header, "sex")[:1]
    traits = names.named(header, "trait") if kind == "genotypes" else []
    unused = {*family, *sex, *traits, *[0] * has_row_numbers(header, rows)}
    unused |= {i for i in named_ids if is_text(rows, i) and is_distinct(rows, i)}
    numbers = [] if kind == "covariates" else numeric_ids(header, rows)
    unused |= set() if kind == "covariates" else set(names.named(header, "remark"))
    doubtful = {*numbers, *words} - unused
    raw = kind == "genotypes" and header[1:6] == ["IID", "PAT", "MAT", "SEX", "PHENOTYPE"]
    outer = [1, len(header) - 1] if kind == "covariates" else []
    distinct = [i for i in names.ends(header)[1:] if is_distinct(rows, i)]
    others = [i for i in distinct if is_text(rows, i) or i in numbers or i in outer]
    found = []
    for ids in dict.fromkeys([*named_ids, 0, *others]):
        values, about = _all_but(header, unused | doubtful | {ids}), names.first_as("sex", sex)
        layout = Layout("a table with samples in rows", reopen, ids, values, True, about)
        found.append(replace(layout, doubtful=sorted(doubtful - {ids})))
    return [_as_raw(found[0], header)] if raw else found


def _as_raw(layout: Layout, header: list[str]) -> Layout:
    """Interpret a table as PLINK .raw: split the names id_allele(/other), drop id_HET columns."""
    kept = [i for i in layout.columns if not header[i].endswith("_HET")]
    parts = [header[i].split("(/")[0].rpartition("_") for i in kept]
    rows = [(name, allele) if name else (allele, "") for name, _, allele in parts]
    labels = pd.DataFrame(rows, columns=["id", "allele"])
    return replace(layout, form="PLINK .raw", columns=kept, labels=labels)


def _without_header(reopen: Callable[[], Table], header: list[str]) -> list[Layout]:
    """Return the ways to read covariates without a header: FID and IID, or one id, then values."""
    if len(header) < 2 or not any(map(is_number, header[1:])):
        return []

    def numbered() -> Table:
        table = reopen()
        rows = chain([(table.header_line, header)], table.rows)
        return replace(table, header=[f"column {i + 1}" for i in range(len(header))], rows=rows)

    form = "a table with samples in rows, and no header"
    return [Layout(form, numbered, ids, range(ids + 1, len(header)), True) for ids in (1, 0)]


def _all_but(header: list[str], unused: set[int]) -> Sequence[int]:
    if max(unused) == len(unused) - 1:
        return range(len(unused), len(header))  # which is faster to pick
    return [i for i in range(len(header)) if i not in unused]


def row_labels(layout: Layout, path: Location, rows: list[tuple[int, list[str]]]) -> pd.DataFrame:
    """Return a data frame of these rows' ids, and any symbols, alleles, groups and positions."""
    labels: dict[str, Any] = {"id": [cells[layout.id_column] for _, cells in rows]}
    about = {use: [(line, cells[i]) for line, cells in rows] for use, i in layout.about.items()}
    for use in about.keys() & {"symbol", "allele", "group"}:
        labels[use] = ["" if is_missing(cell) else cell for _, cell in about[use]]
    if "strand" in about:
        labels["reverse"] = on_reverse_strand(about["strand"])
    if "chrom" in about:
        places = {use: cells for use, cells in about.items() if use in ("pos", "start", "end")}
        unit = "bp" if layout.form.startswith("BED") else layout.unit
        labels |= positions_of(path, [cell for _, cell in about["chrom"]], places, unit)
        if layout.form.startswith("BED"):
            labels["start"] = np.minimum(labels["start"] + 1, labels["end"])  # BED counts from 0
        if layout.form == "PLINK .traw":
            labels["chrom"] = np.where(labels["chrom"] == "0", "", labels["chrom"])
    return pd.DataFrame(labels)
