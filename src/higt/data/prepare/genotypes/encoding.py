"""Encoding a block of genotypes compactly, and summarizing it for the filters and the merging."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from higt.io.compact import TYPES
from higt.solver.runtime.kernel import kernel
from higt.stats.arrays import Floats, Ints

# The grids on which dosages are exact in two bytes: four decimals, PLINK 2's, and BGEN's.
DOSAGE_STEPS = (1e-4, 2.0**-14, 1 / 255)
ROUNDED = 1e-6  # readers round dosages to six decimals


class Summary(NamedTuple):
    """Each marker's missing count, mean, spread and hash in the training samples, with missing
    calls set to the mean. Also its missing count, range and integrality in all samples."""

    gaps: Ints
    mean: Floats
    spread: Floats  # the norm about the mean, or zero for a constant row
    digest: Ints  # two hashes, which are equal for markers that differ only in their coding
    sign: Ints  # the direction of that coding
    all_gaps: Ints
    low: Floats
    high: Floats
    whole: np.ndarray  # whether every value is a whole number above the lowest


def summarize(values: Floats, fitted: int) -> Summary:
    """Return each marker's missing count, mean, spread and hash in the first `fitted` samples."""
    keys = np.random.default_rng(0).integers(1 << 63, size=(2, fitted), dtype=np.uint64)
    odd_keys = keys * np.uint64(2) + np.uint64(1)
    return Summary(*_summarize(np.ascontiguousarray(values, np.float64), odd_keys))


@kernel
def _summarize(values: Floats, keys: Ints) -> tuple[np.ndarray, ...]:
    """Compute each marker's missing counts, mean, spread and range, and a hash of its genotypes by
    which duplicates are found. `keys` are the hash's random weights, 2 by training samples."""
    count, n = len(values), keys.shape[1]
    gaps, all_gaps = np.zeros(count, np.int64), np.zeros(count, np.int64)
    sign = np.zeros(count, np.int64)
    mean, spread, low, high = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count)
    digest, whole = np.zeros((count, 2), np.uint64), np.zeros(count, np.bool_)
    filled, canonical = np.empty(values.shape[1]), np.empty(n, np.float32)
    for j in range(count):
        row, total, absent = values[j], 0.0, 0
        for i in range(n):
            total += row[i] if row[i] == row[i] else 0.0
            absent += row[i] != row[i]
        gaps[j], centre = absent, total / max(n - absent, 1)
        least, most, fractions, absent = centre, centre, 0, 0
        for i in range(len(row)):
            filled[i] = row[i] if row[i] == row[i] else centre
            absent += row[i] != row[i]
        for value in filled:
            least, most = min(least, value), max(most, value)
        for i in range(len(row)):
            fractions += np.floor(row[i] - least) < row[i] - least
        mean[j], low[j], high[j] = centre, least, most
        whole[j], all_gaps[j] = fractions == 0, absent
        seen, varies, step, squares = np.nan, False, 0.0, 0.0
        for i in range(n):
            seen = row[i] if seen != seen else seen
            step = filled[i] - filled[0] if step == 0 else step
            if varies := row[i] == row[i] and row[i] != seen:
                break
        if varies:
            for i in range(n):
                squares += (filled[i] - centre) ** 2
                canonical[i] = (filled[i] - filled[0]) / step
            bits, a, b = canonical.view(np.uint32), np.uint64(0), np.uint64(0)
            for i in range(n):
                word = np.uint64(0 if bits[i] == 1 << 31 else bits[i] ^ bits[i] >> 16)  # no -0
                a, b = a + word * keys[0, i], b + word * keys[1, i]
            spread[j], sign[j], digest[j, 0], digest[j, 1] = np.sqrt(squares), np.sign(step), a, b
    return gaps, mean, spread, digest, sign, all_gaps, low, high, whole


def encode(values: Floats, summary: Summary) -> tuple[bytes, Ints, Floats]:
    """Pack genotypes into 1, 2 or 4 bytes a value. Return the bytes, and each marker's width in
    bytes and its step: the dosage that a code of one stands for."""
    widths = np.where(summary.whole & (summary.high - summary.low < 255), 1, 4).astype(np.uint8)
    steps, above = np.ones(len(values)), values - summary.low[:, None]
    for step in DOSAGE_STEPS:
        rows = np.flatnonzero((widths == 4) & (summary.high - summary.low < 65534 * step))
        codes = above[rows] / step
        exact = rows[~np.any(np.abs(codes - np.rint(codes)) > ROUNDED / step, axis=1)]
        widths[exact], steps[exact] = 2, step
    pieces = []
    edges = np.flatnonzero(np.diff(widths.astype(int), prepend=0, append=0))
    for first, stop in pairwise(edges):
        codes, dtype = above[first:stop], TYPES[widths[first]]
        if dtype.itemsize == 2:
            codes = np.rint(codes / steps[first:stop, None])
        if dtype.itemsize < 4 and summary.all_gaps[first:stop].any():
            codes = np.fmin(codes, np.iinfo(dtype).max)
        pieces.append(codes.astype(dtype).tobytes())
    return b"".join(pieces), widths, steps
