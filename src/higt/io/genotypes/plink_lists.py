"""PLINK's lists of samples (.fam, .psam, the start of a .ped) and variants (.bim, .pvar, .map)."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from higt.errors import InputError
from higt.io.genotypes.sexes import plink_sexes
from higt.io.tables.cells import is_number
from higt.io.text import lines

# The columns of a list that has no header, by their count. The position in cM is optional.
_FAM = {5: "FID IID PAT MAT SEX"}
_BIM = {3: "CHROM ID POS", 4: "CHROM ID CM POS", 5: "CHROM ID POS ALT REF"}
_BIM[6] = "CHROM ID CM POS ALT REF"
_OPTIONAL = ("FID", "SEX", "CM", "REF", "ALT", "FILTER", "INFO")


class Site(NamedTuple):
    id: str
    chrom: str
    pos: float
    ref: str
    alts: list[str]
    filters: str  # only a .pvar has these two
    info: str


def _records(
    path: str, classic: dict[int, str], *wanted: str, skipped: int = 0
) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and `wanted` fields ("" if absent) of each row of a .fam, .bim or the
    like. Without a header, `classic` gives the column names for each column count.
    """
    source = ((number, line) for number, line in lines(path) if not line.startswith("##"))
    if not (first := list(islice(source, 1))):
        return
    if first[0][1].startswith("#"):
        header = first.pop()[1].lstrip("#").split()
    else:
        header = classic[np.clip(len(first[0][1].split()), min(classic), max(classic))].split()
    if absent := [name for name in wanted if name not in (*header, *_OPTIONAL)]:
        raise InputError(f"{path} has no column {absent[0]}")
    columns = [header.index(name) if name in header else None for name in wanted]
    for number, line in islice(chain(first, source), skipped, None):
        if len(fields := line.split(maxsplit=len(header))) < len(header):
            cause = f"expected {len(header)} fields, but found {len(fields)}"
            raise InputError.at(path, number, cause)
        yield number, ["" if column is None else fields[column] for column in columns]


def read_samples(path: str) -> tuple[list[str], dict[str, str]]:
    """Read the sample ids of a PLINK .fam, .psam or .ped, and the known sexes by sample."""
    rows = [fields for _, fields in _records(path, _FAM, "FID", "IID", "SEX")]
    samples = sample_ids([(family, individual) for family, individual, _ in rows])
    return samples, plink_sexes({name: row[2] for name, row in zip(samples, rows, strict=True)})


def sample_ids(both: list[tuple[str, str]]) -> list[str]:
    """Return the IIDs of (FID, IID) pairs, or FID_IID if the IIDs repeat across families."""
    if len({individual for _, individual in both}) < len(both) == len(set(both)):
        return ["_".join(ids) for ids in both]
    return [individual for _, individual in both]


def sites_unit(path: str) -> str:
    """Return "cM" if a .bim, .pvar or .map has only genetic positions, and "" otherwise."""
    genetic = False
    for _, (pos, cm) in _records(path, _BIM, "POS", "CM"):
        if pos.strip("0."):
            return ""
        genetic |= bool(cm.strip("0."))
    return "cM" if genetic else ""


def read_sites(path: str, skipped: int = 0) -> Iterator[Site]:
    """Yield a .bim's, .pvar's or .map's variants after the first `skipped`. POS < 0 becomes NaN."""
    wanted = "ID", "CHROM", "CM" if sites_unit(path) else "POS", "REF", "ALT", "FILTER", "INFO"
    records = _records(path, _BIM, *wanted, skipped=skipped)
    for number, (name, chrom, pos, ref, alt, *rest) in records:
        if not (pos.isdecimal() or is_number(pos.replace(",", "?"))):
            raise InputError.at(path, number, f"{pos!r} is not a position")
        place = float(pos.replace("\u2212", "-"))
        yield Site(name, chrom, place if place >= 0 else np.nan, ref, alt.split(","), *rest)


def site_chromosomes(path: str) -> Iterator[str]:
    return (chrom for _, (chrom,) in _records(path, _BIM, "CHROM"))


def allele_counts(path: str) -> Iterator[int]:
    """Yield the number of alleles of each variant of a .pvar or .bim, with REF."""
    return (2 + alts.count(",") for _, (alts,) in _records(path, _BIM, "ALT"))
