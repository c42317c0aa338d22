"""Variants that the genotypes list twice, as when an exome is given beside imputed genotypes.

Both copies would enter a credible set, and each would get half of the variant's probability.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from higt.data.prepare.reading_log import ReadingLog
from higt.errors import agreeing, counted, examples
from higt.io.atomic import Location
from higt.io.compact import CODES, TYPES
from higt.io.long_tables import take_rows, where
from higt.io.notes import note
from higt.solver.runtime.mapped import stretches
from higt.stats.arrays import Floats

LEAST_R2 = 0.5  # two records that agree less than this are not taken for the same variant
REASON = "the same variant as another marker"
_OTHER_STRAND = str.maketrans("ACGT", "TGCA")


def without_repeats(
    names: pd.DataFrame, parts: Sequence[Location], samples: int, reading_log: ReadingLog
) -> pd.DataFrame:
    """Keep one record of each variant in `names`, the table of all markers in genome order.

    Of the records with the same position and alleles, the one with most calls is kept, or else the
    first. `parts` are the folders that hold the markers' packed genotypes.
    """
    kept, repeats = np.ones(len(names), np.bool_), dict[str, str]()
    for _, records in _at_shared_positions(names).groupby(["chrom", "pos", "alleles"]):
        if len(records) > 1:
            calls = [_codes(record, parts, samples) for record in records.itertuples()]
            table = pd.DataFrame(np.transpose(calls), columns=records.index)
            best = records.index[int(table.count().argmax())]
            for site in records.index[table.corr()[best] ** 2 >= LEAST_R2].drop([best]):
                kept[site], repeats[records.marker[site]] = False, records.marker[best]
    if repeats:
        reading_log.drop("marker", list(repeats), REASON)
        note(
            f"{counted(len(repeats), 'variant is', 'variants are')} in data.genotypes twice, with "
            "the same position and alleles. The record with most calls is kept, so "
            f"{examples(repeats, 2)} {agreeing(len(repeats), 'gives', 'give')} way to "
            f"{examples(repeats.values(), 2)}."
        )
    return where(names, kept)


def _at_shared_positions(names: pd.DataFrame) -> pd.DataFrame:
    """Return the markers that share their position with a neighbour, and name their `alleles`."""
    positions, found = names.pos.to_numpy(), []
    for run in stretches(len(names)):
        found.append(run.start + np.flatnonzero(np.diff(positions[run.start : run.stop + 1]) == 0))
    sites = np.union1d(firsts := np.concatenate(found), firsts + 1)
    table = take_rows(names, sites).set_axis(sites)
    lengths = table.get("length", pd.Series(np.nan, table.index))
    alleles = list(map(_alleles, table.other, table.allele, lengths))
    return table.assign(alleles=np.array(alleles, object))


def _alleles(ref: Any, alt: Any, length: float) -> str | None:
    """Return a text that is the same for a variant's two alleles in either order, and for a SNP on
    either strand. Return None if the alleles are unknown, or do not identify the variant."""
    ref, alt = str(ref).upper(), str(alt).upper()
    if alt.startswith("<"):
        return f"{alt} {length}" if length > 0 else None
    if not (ref and alt and set(ref + alt) <= set("ACGT")):
        return None
    if len(ref + alt) > 2:
        return "/".join(sorted([ref, alt]))
    return min("/".join(sorted(pair)) for pair in (ref + alt, (ref + alt).translate(_OTHER_STRAND)))


def _codes(marker: Any, parts: Sequence[Location], samples: int) -> Floats:
    """Read a marker's packed genotypes, with NaN for a missing call."""
    kind = TYPES[marker.width]
    codes = np.fromfile(Path(parts[marker.part], CODES), kind, samples, offset=marker.offset)
    return np.where(kind.kind == "u" and codes == np.iinfo(kind).max, np.nan, codes)
