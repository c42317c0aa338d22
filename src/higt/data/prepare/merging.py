"""The parts of the genotypes as one matrix, in genome order, in which identical markers are one."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from higt.data.prepare.markers import FAULTS, KEPT
from higt.data.prepare.places import moved_rows
from higt.data.prepare.reading_log import ReadingLog
from higt.errors import examples
from higt.io.atomic import Location
from higt.io.compact import CODES, CODING, runs
from higt.io.genotypes.quality import FILTERED, POORLY_IMPUTED
from higt.io.genotypes.variants import distinct_ids, recurring
from higt.io.notes import note
from higt.solver.runtime.memory import release_freed_memory

SHOWN = ["marker", "chrom", "pos", "allele", "scale"]
COPIED_BYTES = 1 << 24  # at a time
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
    """Those that passed the filters, each with a distinct name and the number of its `part`."""
    # Column by column, here and below, so that millions of markers are never held twice.
    numbers = np.repeat(np.arange(len(parts), dtype=np.int16), list(map(len, parts)))
    parts, labels = [own for own in parts if len(own)], pd.DataFrame({"part": numbers})
    for column in dict.fromkeys(str(column) for own in parts for column in own):
        pieces = (
            own.pop(column) if column in own else pd.Series(index=own.index, dtype=float)
            for own in parts
        )
        labels[column] = pd.concat(pieces, ignore_index=True)
        release_freed_memory()
    labels["id"] = distinct_ids(labels, path)
    reading_log.count("markers_read", len(labels))
    for fault, reason in FAULTS.items():
        reading_log.drop("marker", labels.id[labels.fault == fault], reason)
    for flaw, (cause, remedy) in _SET_ASIDE.items():
        if len(ids := labels.id[labels.fault == KEPT + flaw]):
            note(
                f"{len(ids):,} variants of {path} {cause}, and are left out ({examples(ids, 2)}). "
                f"To keep them, {remedy}."
            )
    kept = labels.fault == KEPT
    if not kept.any():
        raise reading_log.nothing_left("marker", path)
    labels["marker"] = labels.pop("id")
    del labels["fault"]
    return moved_rows(labels, np.flatnonzero(kept))


def merge_markers(
    names: pd.DataFrame,
    parts: Sequence[Location],
    folder: Path,
    samples: int,
    reading_log: ReadingLog,
) -> dict[str, pd.DataFrame]:
    """Write the distinct markers' codes in the order of `names`. Return the cohort's tables."""
    # The first name in the genome stands for its pattern, and its allele is the one counted.
    digests = pd.DataFrame({key: names.pop(key) for key in ("digest", "second_digest")}, copy=False)
    suspects, first = digests.iloc[recurring(digests.digest.to_numpy())], np.arange(len(names))
    first[suspects.index] = suspects.reset_index().groupby(list(digests))["index"].transform("min")
    del digests
    copies = first != np.arange(len(names))
    rows = names["row"] = (np.cumsum(~copies) - 1)[first]
    names["sign"] = names.sign.astype(np.int64) * names.sign.to_numpy()[first]
    markers = names[~copies].reset_index(drop=True) if copies.any() else names
    firsts = markers.marker.iloc[rows[copies]].reset_index(drop=True)
    reading_log.drop(
        "marker", names.marker[copies], "merged into " + firsts + ", which has the same genotypes"
    )
    reading_log.count("markers_merged", copies.sum())
    del first, firsts
    sizes = markers.width.to_numpy(np.int64) * samples
    _copy_codes(parts, markers.part.to_numpy(np.int64), markers.offset.to_numpy(), sizes, folder)
    coding = markers.assign(offset=np.cumsum(sizes) - sizes, slope=markers.step / markers.scale)
    return {
        "markers": markers[SHOWN],
        "names": names[[*SHOWN, "row", "sign", "other", "average", "low", "high"]],
        "coding": coding[CODING],
    }


def _copy_codes(
    parts: Sequence[Location],
    numbers: np.ndarray,
    offsets: np.ndarray,
    sizes: np.ndarray,
    folder: Path,
) -> None:
    with (folder / CODES).open("wb") as out:
        for first, stop in runs(offsets + (numbers << 47), sizes):
            with Path(parts[numbers[first]], CODES).open("rb") as source:
                source.seek(offsets[first])
                for left in range(int(sizes[first:stop].sum()), 0, -COPIED_BYTES):
                    out.write(source.read(min(left, COPIED_BYTES)))
