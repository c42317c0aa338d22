"""Positions and names of variants as whole numbers, and an index in which to look them up."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from higt.io.gwas.variants import LAST_POSITION, PLACE_IN_NAME
from higt.stats.arrays import Floats, Ints

NO_KEY = -1
MOST_DIGITS = 15
_RSID = rf"(?:^|[;,:_])rs(?P<number>\d{{1,{MOST_DIGITS}}})(?:[;,:_]|$)"  # as in rs12:G or a;rs12


@dataclass(frozen=True)
class Index:
    """Sorted keys, with the row that each came from. Several rows may have the same key."""

    keys: Ints
    rows: np.ndarray

    @staticmethod
    def of(keys: Ints) -> "Index":
        """Index a column of keys, leaving out the rows that have none."""
        rows = np.argsort(keys, kind="stable").astype(np.int32)[np.sum(keys == NO_KEY) :]
        return Index(keys[rows], rows)

    def pairs(self, sought: Ints) -> tuple[Ints, Ints]:
        """Return every pair of a place in `sought` and an indexed row that has the same key."""
        places = np.argsort(sought, kind="stable")  # searches in order stay in the CPU's cache
        first = np.searchsorted(self.keys, sought[places])
        counts = np.searchsorted(self.keys, sought[places], "right") - first
        entries = np.arange(counts.sum()) + np.repeat(first + counts - counts.cumsum(), counts)
        return np.repeat(places, counts), self.rows[entries]


def as_arrow(column: "pd.Series[str]") -> Any:
    """Return a column of text as one Arrow array, with "" where it is missing."""
    chunks = pa.table({"text": column})["text"]
    return chunks.combine_chunks().cast(pa.large_string()).fill_null("")


def place_keys(chromosomes: Ints, positions: Floats) -> Ints:
    """Return keys that rise along the genome, from numbered chromosomes (-1 if unknown)."""
    known = (chromosomes >= 0) & (positions > 0) & (positions < LAST_POSITION)
    along = np.rint(np.where(known, positions, 0)).astype(np.int64)
    return np.where(known, chromosomes.astype(np.int64) * LAST_POSITION + along, NO_KEY)


def rsid_keys(names: "pd.Series[str]") -> Ints:
    """Return the number of the rsid in each name, or NO_KEY."""
    texts, keys = as_arrow(names), np.full(len(names), NO_KEY)
    digits = pc.utf8_slice_codeunits(texts, 2)
    plain = np.asarray(pc.and_(pc.starts_with(texts, "rs"), pc.ascii_is_decimal(digits)))
    plain = plain & (np.asarray(pc.binary_length(digits)) <= MOST_DIGITS)
    keys[plain] = digits.filter(plain).cast(pa.int64())
    # The pattern takes five times as long, so only the other names are searched with it.
    rest = ~plain & np.asarray(pc.match_substring(texts, "rs"))
    found = pc.struct_field(pc.extract_regex(texts.filter(rest), _RSID), "number")
    keys[rest] = found.cast(pa.int64()).fill_null(NO_KEY)
    return keys


def name_keys(names: "pd.Series[str]", with_places: bool) -> Ints:
    """Return each name's rsid number, or else a hash of the name. A name such as 1:12345 holds
    only on one genome build, so it gets a key only `with_places`."""
    keys, texts = rsid_keys(names), as_arrow(names)
    rows = np.flatnonzero((keys == NO_KEY) & np.asarray(pc.not_equal(texts, "")))
    if not with_places:
        rows = rows[~np.asarray(pc.match_substring_regex(texts.take(rows), PLACE_IN_NAME))]
    hashes = pd.util.hash_array(np.asarray(texts.take(rows), object), categorize=False)
    keys[rows] = hashes >> 1
    return keys
