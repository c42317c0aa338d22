"""Joining the parts of the genotypes into one matrix in genome order, merging identical markers."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from higt.data.prepare.genotypes.faults import FAULTS, KEPT
from higt.data.prepare.reading_log import ReadingLog
from higt.errors import examples
from higt.io.atomic import Location
from higt.io.compact import CODES, runs
from higt.io.genotypes.quality import FILTERED, POORLY_IMPUTED
from higt.io.genotypes.variants import distinct_ids
from higt.io.long_tables import in_pieces, recurring, take_rows, where, with_columns
from higt.io.notes import note
from higt.io.packing import is_numeric
from higt.io.spill import spilled, spilled_table
from higt.solver.runtime.mapped import stretches, take
from higt.stats.arrays import Ints

SHOWN = ["marker", "chrom", "pos", "allele", "scale"]
COPIED_BYTES = 1 << 20  # at a time
_SET_ASIDE = {
    FILTERED: (
        "have a FILTER other than PASS",
        "set data.keep_filtered to true, or to a list of such filters",
    ),
    POORLY_IMPUTED: (
        "have a low imputation quality, such as R2, in their INFO",
        "lower data.min_imputation_quality",
    ),
}


def usable_markers(parts: list[pd.DataFrame], path: str, reading_log: ReadingLog) -> pd.DataFrame:
    """Join the marker tables of the genotype files' `parts`, keep the markers that passed the
    filters, and log the rest. Each marker gets a unique name, and the number of its `part`."""
    labels = _joined(parts)
    labels = with_columns(labels, id=distinct_ids(labels, path))
    faults = labels.pop("fault").to_numpy()
    left_out = take_rows(labels[["id"]], np.flatnonzero(faults != KEPT)).id
    reasons = faults[left_out.index]
    reading_log.count("markers_read", len(labels))
    for fault, reason in FAULTS.items():
        reading_log.drop("marker", left_out[reasons == fault], reason)
    for flaw, (cause, remedy) in _SET_ASIDE.items():
        if len(ids := left_out[reasons == KEPT + flaw]):
            note(
                f"Variants of {path} that {cause} are left out: {len(ids):,} in all "
                f"({examples(ids, 2)}). To keep them, {remedy}."
            )
    if len(left_out) == len(labels):
        raise reading_log.nothing_left("marker", path)
    return where(labels.rename(columns={"id": "marker"}), faults == KEPT)


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate the parts' marker tables, with missing values where a part lacks a column."""
    sizes = [np.broadcast_to(np.int16(number), len(part)) for number, part in enumerate(parts)]
    parts, columns = [part for part in parts if len(part)], {"part": spilled(sizes)}
    for name in dict.fromkeys(str(name) for part in parts for name in part):
        given = [part[name] for part in parts if name in part]
        lacking = [float] * (len(given) < len(parts))
        numeric = all(map(is_numeric, given))
        kind: Any = np.result_type(*map(np.asarray, given), *lacking) if numeric else "string"
        pieces = (piece for part in parts for piece in in_pieces(part.filter([name])))
        columns[name] = spilled(rows.reindex(columns=[name])[name].astype(kind) for rows in pieces)
    return pd.DataFrame(columns, copy=False)


def merge_markers(
    names: pd.DataFrame,
    parts: Sequence[Location],
    folder: Path,
    samples: int,
    reading_log: ReadingLog,
) -> dict[str, pd.DataFrame]:
    """Merge markers with identical genotypes, and write the packed genotypes to `folder`. Return
    the tables `markers` (merged), `names` (all, in the given order) and `coding` (to unpack)."""
    # A merged marker takes the name and the counted allele of its first copy in the genome.
    copies, firsts = _copies(names)
    names = with_columns(names, **spilled_table(_against_firsts(names, copies, firsts)))
    merged, into = (take_rows(names[["marker"]], sites).marker for sites in (copies, firsts))
    reasons = "merged into " + into.reset_index(drop=True) + ", which has the same genotypes"
    reading_log.drop("marker", merged, reasons)
    reading_log.count("markers_merged", len(copies))
    kept = np.ones(len(names), np.bool_)
    kept[copies] = False
    markers = where(names[[*SHOWN, "part", "offset", "width", "mean", "step"]], kept)
    with (folder / CODES).open("wb") as out:
        coding = spilled_table(_copy_codes(run, parts, samples, out) for run in in_pieces(markers))
    spans = ["length"] * ("length" in names)
    return {
        "markers": markers[SHOWN],
        "names": names[[*SHOWN, "row", "sign", "other", "average", "low", "high", *spans]],
        "coding": coding,
    }


def _copies(names: pd.DataFrame) -> tuple[Ints, Ints]:
    """Return the markers that repeat an earlier marker's genotypes, and the marker each repeats."""
    keys = ["digest", "second_digest"]
    suspects = take_rows(names[keys], places := recurring(names.digest.to_numpy()))
    firsts = suspects.assign(place=places).groupby(keys).place.transform("min").to_numpy(np.int64)
    return places[firsts != places], firsts[firsts != places]


def _against_firsts(names: pd.DataFrame, copies: Ints, firsts: Ints) -> Iterator[dict[str, Ints]]:
    """Yield, in blocks, each marker's `row` in the deduplicated genotype matrix, and a `sign` that
    is -1 if the row counts the other allele. Marker copies[i] duplicates marker firsts[i]."""
    signs = names.sign.to_numpy()
    for stretch in stretches(len(names)):
        first = np.arange(stretch.start, stretch.stop)
        here = slice(*copies.searchsorted([stretch.start, stretch.stop]))
        first[copies[here] - stretch.start] = firsts[here]
        sign = signs[stretch].astype(np.int64) * take(first, signs)[0]
        yield {"row": first - copies.searchsorted(first), "sign": sign}


def _copy_codes(
    markers: pd.DataFrame, parts: Sequence[Location], samples: int, out: IO[bytes]
) -> dict[str, Any]:
    """Copy the markers' packed genotypes from the folders `parts` into one file, `out`.
    Return what unpacks each marker: its byte offset, its bytes per sample, and a mean and slope."""
    numbers, offsets = markers.part.to_numpy(np.int64), markers.offset.to_numpy()
    sizes, start = markers.width.to_numpy(np.int64) * samples, out.tell()
    every = runs(offsets + (numbers << 47), sizes)
    for number, spans in groupby(every, lambda run: int(numbers[run[0]])):
        with Path(parts[number], CODES).open("rb") as source:
            for first, stop in spans:
                source.seek(offsets[first])
                for remaining in range(int(sizes[first:stop].sum()), 0, -COPIED_BYTES):
                    out.write(source.read(min(remaining, COPIED_BYTES)))
    return {
        "offset": start + np.cumsum(sizes) - sizes,
        "width": markers.width,
        "mean": markers["mean"],
        "slope": markers.step / markers.scale,
    }
