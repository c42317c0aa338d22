"""Ids, labels and blocks for the variants of VCF, BGEN and PLINK files."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, count, islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from higt.errors import examples
from higt.io.atomic import Location
from higt.io.genotypes.quality import SOUND, info_cells
from higt.io.long_tables import in_pieces, recurring, take_rows
from higt.io.matrix import Block, Values, block_rows
from higt.io.notes import note
from higt.io.spill import spilled

_SPANNING = re.compile(r"<(?!INS|BND|NON_REF|\*)")


class Variant(NamedTuple):
    """The description of one marker: its site, its counted `allele`, and the `other` allele."""

    id: str
    chrom: str
    pos: float
    other: str
    allele: str
    high: int = 2  # the ploidy
    one_of_many: bool = False  # at a site with several alternative alleles
    flaw: int = SOUND
    length: float = np.nan  # from `pos` to the end of a structural variant


class Run(NamedTuple):
    """Consecutive markers: lists of their ids, sites and alleles, and a genotype row for each."""

    columns: Sequence[Sequence[Any]]  # one for each field of `Variant`
    values: Values


def variant_labels(columns: Iterable[Iterable[Any]]) -> pd.DataFrame:
    """Make a data frame of the fields of `Variant`. A missing id becomes chr:pos:REF:ALT."""
    ids, chrom, pos, other, allele, high, one_of_many, flaw, length = map(list, columns)
    for i, name in enumerate(ids):
        if name in (".", ""):
            ids[i] = _by_place(chrom[i], pos[i], other[i], allele[i])
        elif one_of_many[i]:
            ids[i] = f"{name}:{allele[i]}"
    site = {"id": ids, "chrom": chrom, "pos": np.array(pos, float), "other": other}
    coding = {"allele": allele, "high": np.array(high), "flaw": np.array(flaw), "low": 0}
    labels = pd.DataFrame(site | coding)
    if not np.isnan(length).all():
        labels["length"] = length
    if "0" in chrom:  # PLINK's code for unplaced
        labels.loc[labels.chrom == "0", ["chrom", "pos"]] = np.nan
    return labels


def _by_place(chrom: str, pos: float, other: str, allele: str) -> str:
    return f"{chrom}:{pos:.0f}:{other}:{allele}"


def span_of(pos: float, alts: Sequence[str], info: Callable[[str], Any]) -> list[float]:
    """Return how far past `pos` each ALT allele reaches if it is symbolic, such as <DEL>, or else
    NaN. `info` returns the value of an INFO key, or None. An insertion covers no reference."""
    cells = info_cells(info("SVLEN"))
    lengths = [abs(float(cell)) if cell.lstrip("-").isdecimal() else np.nan for cell in cells]
    to_end = float(end) - pos if (end := str(info("END"))).isdecimal() else np.nan
    if len(lengths) != len(alts):
        lengths = lengths[:1] * len(alts)
    return [
        (to_end if np.isnan(length) else length) if _SPANNING.match(alt) else np.nan
        for alt, length in zip(alts, lengths, strict=True)
    ]


def as_run(rows: Sequence[tuple[Variant, Values]]) -> Run:
    variants, values = zip(*rows, strict=True)
    return Run(list(zip(*variants, strict=True)), np.array(values, np.float64))


def in_blocks(rows: Iterator[tuple[Variant, Values]], samples: list[str]) -> Iterator[Block]:
    """Group (variant, genotypes) pairs into matrices of about a million values, with labels."""
    while part := list(islice(rows, block_rows(samples))):
        yield _block([as_run(part)])


def runs_in_blocks(runs: Iterator[Run], samples: list[str]) -> Iterator[Block]:
    """Yield the genotypes in blocks of about a million calls, however many markers the reader
    gives at a time. The markers keep their order.
    """
    taken, room = list[Run](), block_rows(samples)
    for columns, values in runs:
        while len(values) >= room:
            yield _block([*taken, Run([column[:room] for column in columns], values[:room])])
            columns, values = [column[room:] for column in columns], values[room:]
            taken, room = [], block_rows(samples)
        if len(values):
            taken.append(Run(columns, values))
            room -= len(values)
    if taken:
        yield _block(taken)


def _block(runs: Sequence[Run]) -> Block:
    pieces = zip(*(run.columns for run in runs), strict=True)
    values = np.concatenate([run.values for run in runs]) if runs[1:] else runs[0].values
    return Block(variant_labels(map(chain.from_iterable, pieces)), values)


def per_diploid(copies: Values, ploidy: Any) -> tuple[int, Values]:
    """Return the highest ploidy among the called samples, and their allele counts scaled up to that
    ploidy. So a haploid call among diploid calls counts double, as in PLINK."""
    high = int(np.max(ploidy, where=~np.isnan(copies), initial=1))
    return high, copies * (high / np.maximum(ploidy, 1))


def distinct_ids(labels: pd.DataFrame, path: Location) -> "pd.Series[str]":
    """Return unique marker ids: a repeated id becomes chr:pos:REF:ALT, or else gets a number."""
    ids, columns = labels.id, ["id", "chrom", "pos", "other", "allele"]
    texts = (part.to_numpy(object) for part in in_pieces(ids))
    hashes = (pd.util.hash_array(part, categorize=False) for part in texts)
    suspects = take_rows(labels.filter(columns), recurring(spilled(hashes).to_numpy()))
    if (again := suspects[suspects.id.duplicated()]).empty:
        return ids
    again = again.reindex(columns=columns).fillna({"other": ""})
    stems = [_by_place(*rest) if rest[0] and rest[2] else name for name, *rest in again.to_numpy()]
    alike = (part[part.isin(stems) | part.str.contains(r"_\d+$")] for part in in_pieces(ids))
    taken, names = set(chain.from_iterable(alike)), []
    for stem in stems:
        options = chain([stem], (f"{stem}_{number}" for number in count(2)))
        names.append(next(name for name in options if name not in taken))
        taken.add(names[-1])
    note(f"{len(names):,} marker ids recur in {path}. The later ones become {examples(names, 2)}.")
    renamed = pd.Series(names, again.index)
    return spilled(renamed.reindex(part.index).fillna(part) for part in in_pieces(ids))
