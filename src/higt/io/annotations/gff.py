"""Reading of gene positions from GFF3 or GTF."""

import re
from typing import Any
from urllib.parse import unquote

import pandas as pd

from higt.errors import InputError
from higt.io.atomic import Location
from higt.io.tables.sheets import sheet_rows
from higt.io.text import lines

_ATTRIBUTE = re.compile(
    r'(?:^|;)\s*(ID|gene_id|transcript_id|locus_tag|Name|gene_name|gene)[= ]+"?([^";]+)'
)
_IDS, _SYMBOLS = ("ID", "gene_id"), ("locus_tag", "Name", "gene_name", "gene")
_SHOWN = ("gene_name", "gene", "Name")  # the best symbol first


def is_gff(path: Location) -> bool:
    if sheet_rows(path):
        return False
    for _, line in lines(path):
        if line.startswith("##gff-version"):
            return True
        if not line.startswith(("#", "track ", "browser ")):
            cells = line.split("\t")
            return len(cells) == 9 and cells[3].isdecimal() and bool(_ATTRIBUTE.search(cells[8]))
    return False


def read_gff(path: Location) -> tuple[pd.DataFrame, dict[str, str]]:
    """Read a GFF3 or GTF file. Return a table with a row for each name of each gene or transcript,
    and a map from NCBI's sequence accessions to the usual chromosome names."""
    spans: dict[tuple[str, ...], list[Any]] = {}
    chromosomes = {}
    for number, line in lines(path):
        if line.startswith(("##FASTA", ">")):
            break
        if line.startswith(("#", "track ", "browser ")):
            continue
        cells = line.split("\t")
        if len(cells) < 9:
            raise InputError.at(path, number, f"expected 9 fields between tabs, not {len(cells)}")
        whole = cells[2] == "region" and "genome=chromosome" in cells[8]
        if whole and (usual := re.search(r"\bchromosome=([^;]+)", cells[8])):
            chromosomes[cells[0]] = usual[1]
        if not (cells[2].endswith("gene") or 'gene_id "' in cells[8]):
            continue
        for cell in cells[3:5]:
            if not cell.isdecimal():
                raise InputError.at(path, number, f"{cell!r} is not a position")
        named = {key: unquote(value).strip() for key, value in _ATTRIBUTE.findall(cells[8])}
        key = cells[0], cells[6], *(named.get(name, "") for name in (*_IDS, "transcript_id"))
        span = spans.setdefault(key, [int(cells[3]), int(cells[4]), {}])
        span[:] = min(span[0], int(cells[3])), max(span[1], int(cells[4])), named | span[2]
    rows = [
        (name, rank, chrom, start, end, strand == "-", _symbol(named))
        for (chrom, strand, *_), (start, end, named) in spans.items()
        for name, rank in _names(named).items()
    ]
    if not rows:
        raise InputError(f"{path} has no feature of the type gene, and none with a gene_id")
    table = pd.DataFrame(rows, columns=["id", "rank", "chrom", "start", "end", "reverse", "symbol"])
    return table.astype({"start": float, "end": float}), chromosomes


def _symbol(named: dict[str, str]) -> str:
    """Return the symbol to show for a GFF feature with these attributes, or "" if it has none."""
    return next((named[key] for key in _SHOWN if key in named), "")


def _names(named: dict[str, str]) -> dict[str, int]:
    """Return a GFF feature's names from its attributes, ranked 0 for an id and 1 for a symbol."""
    ids = [named[key] for key in _IDS if key in named]
    ids += [re.sub("^gene[:-]", "", name) for name in ids]
    return {named[key]: 1 for key in _SYMBOLS if key in named} | dict.fromkeys(ids, 0)
