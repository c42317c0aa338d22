"""Numba kernels that decode the usual records of a BCF (see `usual`) from their bytes."""

from typing import NamedTuple

import numpy as np

from higt.io.genotypes.vcf.fields import PADDING
from higt.io.genotypes.vcf.usual import (
    AD,
    DP,
    DS,
    GT,
    OTHER,
    REFUSED,
    START,
    UNUSUAL,
    Cells,
    Decoded,
    Keys,
    constants,
    copies,
    place_among,
)
from higt.solver.runtime.kernel import in_place_kernel
from higt.stats.arrays import Floats, Ints

INT8, INT16, INT32, FLOAT, CHARACTER = constants(1, 2, 3, 5, 7)
_WIDTHS = np.array([0, 1, 2, 4, -1, 4, -1, 1, *[-1] * 8])  # bytes by type code. -1 if invalid
# The byte offsets in a record of its two lengths, its position and its counts. Then comes its ID.
SHARED, OF_SAMPLES, CHROM, POS, INFOS, ALLELES = constants(0, 4, 8, 12, 24, 26)
SAMPLES, FORMATS, FIXED_BYTES = constants(28, 31, 32)
(ONCE,) = constants(1)
LONG, END_OF_CALL = 15, 0x81  # marks a count that follows as an integer; pads a haploid call
SYMBOLIC = ord("<")  # starts an allele such as <DEL>, whose end htslib finds in INFO


class Known(NamedTuple):
    """Boolean arrays that tell which contig, FILTER and INFO numbers a BCF header declares."""

    contigs: np.ndarray
    filters: np.ndarray
    infos: np.ndarray


@in_place_kernel
def _has(entries: np.ndarray, number: int) -> bool:
    return bool(0 <= number < len(entries) and entries[number])


@in_place_kernel
def _integer(data: Ints, at: int, kind: int) -> int:
    width, value = _WIDTHS[kind], 0
    for i in range(width):
        value += data[at + i] * (1 << 8 * i)
    return int(value - (value >> 8 * width - 1 << 8 * width))


@in_place_kernel
def _length(data: Ints, at: int) -> int:
    """Return the length in bytes of the BCF record that starts at offset `at`."""
    shared, of_samples = _integer(data, at, INT32), _integer(data, at + OF_SAMPLES, INT32)
    return 8 + (shared & 0xFFFFFFFF) + (of_samples & 0xFFFFFFFF)


@in_place_kernel
def record_edges(data: Ints, edges: Ints) -> int:
    """Write the end offset of each whole BCF record into edges[1:], and return their count."""
    count, at = 0, START
    while at + FIXED_BYTES <= len(data) and at + _length(data, at) <= len(data):
        count, at = count + 1, at + max(_length(data, at), FIXED_BYTES)
        edges[count] = at
    return count


@in_place_kernel
def likely_start(data: Ints, samples: int, known: Known) -> int:
    """Return the first offset after 0 at which a BCF record seems to start, or 0 for none."""
    for at in range(1, len(data) - FIXED_BYTES):
        if (
            _integer(data, at + SAMPLES, INT32) & 0xFFFFFF == samples
            and _has(known.contigs, _integer(data, at + CHROM, INT32))
            and _integer(data, at, INT32) > FIXED_BYTES - 8
            and _length(data, at) <= len(data) - at
            and _is_framed(data[at : at + _length(data, at)], samples)
        ):
            return at
    return 0


@in_place_kernel
def _is_framed(record: Ints, samples: int) -> bool:
    """Return whether bytes look like a BCF record, whose FORMAT fields end exactly at its end."""
    at = 8 + _integer(record, SHARED, INT32)
    for _ in range(record[FORMATS]):
        at = _vector(record, _scalar(record, at)[1], samples)[3]
    return at == len(record) and record[FIXED_BYTES] & 15 == CHARACTER


@in_place_kernel
def holds_integers(record: Ints, key: int) -> bool:
    """Return False if a BCF record stores the FORMAT field `key` as anything but integers."""
    at, samples = 8 + _integer(record, SHARED, INT32), _integer(record, SAMPLES, INT32) & 0xFFFFFF
    for _ in range(record[FORMATS]):
        field, at = _scalar(record, at)
        kind, _, _, at = _vector(record, at, samples)
        if at != REFUSED and field == key and not INT8 <= kind <= INT32:
            return False
    return True


@in_place_kernel
def _scalar(record: Ints, at: int) -> tuple[int, int]:
    """Read a non-negative typed BCF integer at `at`. Return it and its end offset, or REFUSED."""
    kind = record[at] - 16 if 0 <= at < len(record) else 0
    if not INT8 <= kind <= INT32:
        return 0, REFUSED
    end = at + 1 + _WIDTHS[kind]
    value = _integer(record, at + 1, kind) if end <= len(record) else -1
    return (value, end) if value >= 0 else (0, REFUSED)


@in_place_kernel
def _vector(record: Ints, at: int, repeats: int) -> tuple[int, int, int, int]:
    """Read a BCF vector's descriptor at `at`. Return its type and count, and the start and end
    offsets of `repeats` such vectors. The end is REFUSED if they are invalid."""
    if not 0 <= at < len(record):
        return 0, 0, 0, REFUSED
    kind, count, start = record[at] % 16, record[at] // 16, at + 1
    if count == LONG:
        count, start = _scalar(record, start)
    end = start + _WIDTHS[kind] * count * repeats
    sound = start != REFUSED and (_WIDTHS[kind] > 0 or kind == count == 0) and end <= len(record)
    return (kind, count, start, end) if sound else (0, 0, 0, REFUSED)


@in_place_kernel
def _float(record: Ints, at: int) -> float:
    return np.int32(_integer(record, at, INT32)).view(np.float32)  # type: ignore[return-value]


@in_place_kernel
def decode_bcf(
    data: Ints, edges: Ints, keys: Keys, cells: Cells, out: Decoded, known: Known
) -> None:
    """Decode simple biallelic BCF records into `out`. Others stay marked UNUSUAL, for htslib.

    Record i is data[edges[i]:edges[i + 1]]. `keys` identifies the fields to read, `known` the ids
    that the header declares, and `cells` is scratch. A row of `out.site` gets CHROM, POS, FILTER
    (-1 for ".") and the byte spans of ID, REF and ALT.
    """
    row, samples = 0, len(cells.first)
    for j in range(len(edges) - 1):
        record = data[edges[j] : edges[j + 1]]
        shared = 8 + _integer(record, SHARED, INT32)
        if len(record) <= samples or not FIXED_BYTES < shared < len(record):
            continue
        if (
            _integer(record, SAMPLES, INT32) & 0xFFFFFF != samples
            or _integer(record, ALLELES, INT16) != 2
        ):
            continue
        at = _site(record[:shared], edges[j], known, out.site[j])
        out.quality[j], at = _info(record[:shared], at, keys, known)
        fields = _samples(record, at, keys, cells) if at == shared else 0
        if fields:
            out.ploidy[j], out.blanked[j] = copies(cells, fields, keys, out.values[row])
            row += out.ploidy[j] != UNUSUAL


@in_place_kernel
def _site(shared: Ints, offset: int, known: Known, site: Ints) -> int:
    """Parse a BCF record's CHROM to FILTER into `site`. Return the offset of INFO, or REFUSED."""
    site[0], site[1] = _integer(shared, CHROM, INT32), _integer(shared, POS, INT32) + 1
    at = FIXED_BYTES
    for k in range(3):
        kind, count, start, at = _vector(shared, at, ONCE)
        if kind != CHARACTER or (k and not count) or not _has(known.contigs, site[0]):
            return REFUSED
        for byte in shared[start:at]:
            if not 32 < byte < 127 or byte == SYMBOLIC:
                return REFUSED
        site[3 + 2 * k], site[4 + 2 * k] = offset + start, offset + at
    if at < len(shared) and shared[at] == 0:
        site[2] = -1
        return at + 1
    site[2], at = _scalar(shared, at)
    return at if _has(known.filters, site[2]) else REFUSED


@in_place_kernel
def _info(shared: Ints, at: int, keys: Keys, known: Known) -> tuple[float, int]:
    """Parse a BCF record's INFO. Return the imputation quality or NaN, and INFO's end offset."""
    quality, best = np.nan, len(keys.qualities)
    for _ in range(_integer(shared, INFOS, INT16) & 0xFFFF):
        key, at = _scalar(shared, at)
        kind, count, start, at = _vector(shared, at, ONCE)
        if not _has(known.infos, key):
            return quality, REFUSED
        rank = place_among(keys.qualities, key)
        if 0 <= rank <= best:
            if kind != FLOAT or count != 1 or not np.isfinite(_float(shared, start)):
                return quality, REFUSED
            quality, best = _float(shared, start), rank
    return quality, at


@in_place_kernel
def _samples(record: Ints, at: int, keys: Keys, cells: Cells) -> int:
    """Parse a BCF record's FORMAT fields into the per-sample arrays `cells`. Return bit flags for
    the fields found (GT, DS, ...), or 0 if htslib must parse the record."""
    fields = 0
    for _ in range(record[FORMATS]):
        key, at = _scalar(record, at)
        kind, count, start, at = _vector(record, at, len(cells.first))
        known = place_among(keys.formats, key)
        if not count or known < 0:
            return 0
        role, values = keys.format_roles[known], record[start:at]
        if role & (OTHER | fields & (GT | DS | DP | AD)):
            return 0
        if role == GT and not (kind == INT8 and count == 2 and _alleles(values, cells)):
            return 0
        if role & DS:
            if kind != FLOAT or count != 1:
                return 0
            for i in range(len(cells.dosage)):
                cells.dosage[i] = _float(values, 4 * i)
        elif role & (DP | AD):
            if kind > INT32 or (role & DP and count != 1):
                return 0
            _highest(values, kind, count, cells.depth if role & DP else cells.reads)
        fields |= role
    return fields if at == len(record) else 0


@in_place_kernel
def _alleles(values: Ints, cells: Cells) -> bool:
    """Decode BCF's GT bytes into two alleles per sample. Return whether all are 0, 1 or missing."""
    first, second, sound = cells.first, cells.second, True  # a byte is 2 * (allele + 1) + phased
    for i in range(len(first)):
        a, b = np.int32(values[2 * i]), np.int32(values[2 * i + 1])
        first[i], second[i] = (a >> 1) - 1, PADDING if b == END_OF_CALL else (b >> 1) - 1
        sound &= (a < 6) & ((b < 6) | (b == END_OF_CALL))
    return sound


@in_place_kernel
def _highest(values: Ints, kind: int, count: int, out: Floats) -> None:
    """Write the maximum of each sample's `count` BCF integers to `out`, or -1 if all are absent."""
    for i in range(len(out)):
        most = -1
        for k in range(i * count, (i + 1) * count):
            most = max(most, _integer(values, k * _WIDTHS[kind], kind))
        out[i] = most
