"""The header of a GWAS file: its format, its delimiter, and the purposes of its columns."""

import csv
from dataclasses import dataclass
from itertools import chain, islice, pairwise

from higt.errors import InputError, examples
from higt.io.builds import LONGEST, MOST_LINES
from higt.io.gwas.formats import FORMATS, SIGNS, STATISTICS, VCF, Format, format_of
from higt.io.text import lines

MOST_TITLES = 100  # lines above the header, besides those that begin with ##


@dataclass(frozen=True)
class Header:
    """How the rows of a GWAS file are to be split, and which of their cells are read."""

    path: str
    format: Format
    line: int
    text: str  # the line itself, which recurs in a file that was joined from several
    names: list[str]
    columns: dict[str, int]  # by purpose
    delimiter: str
    aligned: bool  # whether any run of spaces and tabs separates two cells
    comments: list[str]  # the lines above it that begin with ##

    @property
    def binary(self) -> bool:
        """Return whether there is a column that only a case-control analysis writes."""
        return any(name.lower() in self.format.binary.split() for name in self.names)


def read_header(path: str) -> Header:
    """Find the first line of a file that is the header of a known format of summary statistics."""
    comments, titles = list[str](), list[str]()
    numbered = chain(islice(lines(path), MOST_LINES), [(0, "")])
    for (number, text), (_, below) in pairwise(numbered):
        if text.startswith("##"):
            comments.append(text[:LONGEST])
            continue
        names, delimiter, aligned = _split(text[:LONGEST], below[:LONGEST])
        if known := format_of(lower := _lowered(names)):
            columns = known.find(lower)
            header = Header(path, known, number, text, names, columns, delimiter, aligned, comments)
            _require_columns(header)
            return header
        if len(titles := [*titles, text]) > MOST_TITLES:
            break
    raise InputError(
        f"{path} has no header of GWAS summary statistics. Its first lines are "
        f"{examples((title[:200] for title in titles), 2)}. higt reads "
        f"{'; '.join(known.name for known in FORMATS)}; and tables with columns such as chrom, "
        "pos, rsid, effect_allele, other_allele, beta, se and p."
    )


def _lowered(names: list[str]) -> list[str]:
    """Spell column names as the formats list them: "Effect Allele" becomes effect_allele."""
    return [name.lower().replace(" ", "_") for name in names]


def _split(text: str, below: str) -> tuple[list[str], str, bool]:
    """Return the column names in a line, its delimiter, and whether the columns are aligned by
    runs of blanks. `below` is the next line."""
    delimiter = next((mark for mark in "\t;,|" if mark in text), " ")
    if delimiter == " ":
        aligned = any(line != " ".join(line.split()) for line in (text, below))
    else:
        aligned = delimiter == "\t" and text.count("\t") != below.count("\t")
        aligned &= len(text.split()) == len(below.split())
    if aligned:
        text, delimiter = " ".join(text.split()), " "
    cells = next(csv.reader([text], delimiter=delimiter))
    return [cell.strip().lstrip("#") for cell in cells], delimiter, aligned


def _require_columns(header: Header) -> None:
    """Raise an InputError unless the columns name each variant, and give its z for one trait."""
    found, cause = header.columns.keys(), ""
    lower = _lowered(header.names)
    if twice := [header.names[i] for i in header.columns.values() if lower.count(lower[i]) > 1]:
        cause = f"it has several columns named {examples(twice)}"
    elif header.format is VCF:
        if len(traits := header.names[header.columns["keys"] + 1 :]) != 1:
            cause = f"it must have one trait after FORMAT, but has {examples(traits)}. "
            cause += "Choose one with `bcftools view -s`"
    elif "name" not in found and not found >= {"chrom", "pos"}:
        cause = "it has no column of variant names, and none of chromosomes and positions"
    elif not (found & set(STATISTICS) or (found & set(SIGNS) and found & {"se", "lower"})):
        cause = "it has no p-value, no z-score, and no effect with a standard error, among "
        cause += f"{examples(header.names, 30)}. A file must hold one trait"
    if cause:
        raise InputError.at(header.path, header.line, f"as {header.format.name}, {cause}.")
