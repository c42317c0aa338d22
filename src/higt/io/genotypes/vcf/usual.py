"""The types and functions that the numba kernels for VCF and for BCF share.

The kernels decode "usual" records: those with one ALT allele that is not symbolic, at most one
FILTER, and haploid or diploid calls or dosages from 0 to 2. All other records, including damaged
records, go to htslib.
"""

from typing import Any, NamedTuple

import numpy as np

from higt.io.genotypes.vcf.fields import HALF_CALL, MISSING, PADDING
from higt.solver.runtime.kernel import in_place_kernel
from higt.stats.arrays import Floats, Ints


def constants(*values: int) -> list[int]:
    """Return integers as NumPy scalars, as numba compiles a callee anew for each literal int."""
    return list(np.array(values))


# Bit flags for the role of a FORMAT or INFO key. Combined, they tell which fields a record has.
GT, DS, DP, AD, WHOLE, REAL, TEXT, GP, OTHER = constants(*(1 << bit for bit in range(9)))
START, REFUSED = constants(0, -1)  # offsets in a record. REFUSED means that htslib must parse it
UNUSUAL, UNTOLD = -1, 0  # in place of a ploidy: not decoded; and unknown, with only dosages
Sites = list[list[Any]]  # the columns ID, CHROM, POS, REF, ALT and FILTER


class Keys(NamedTuple):
    """A VCF header's FORMAT and INFO keys, coded as integers for the compiled record parsers."""

    formats: Ints
    format_roles: Ints
    qualities: Ints  # the keys of INFO for the imputation quality, of which the first counts
    quality_roles: Ints
    wanted: int  # GT, DS, or their sum if either will do
    needs_reads: bool = False  # whether 0/0 without reads is missing


class Cells(NamedTuple):
    """Scratch arrays for the FORMAT fields of one VCF record, with a value for each sample."""

    first: Ints  # allele
    second: Ints
    dosage: Floats
    depth: Floats  # DP
    reads: Floats  # the highest AD

    @staticmethod
    def of(samples: int) -> "Cells":
        return Cells(*np.empty((2, samples), np.int8), *np.empty((3, samples), np.float32))


class Decoded(NamedTuple):
    """The arrays into which a kernel decodes a batch of VCF records, with an entry per record."""

    ploidy: Ints
    blanked: Ints  # calls of 0/0 without reads
    quality: Floats  # of the imputation, or NaN
    site: Ints  # offsets and numbers from which the method `sites` gets CHROM to FILTER
    values: Floats  # with rows for the usual records only

    @staticmethod
    def of(edges: Ints, samples: int) -> "Decoded":
        count = len(edges) - 1
        rows = int(np.sum(np.diff(edges) > samples))  # a shorter record lacks calls
        return Decoded(
            np.full(count, UNUSUAL),
            np.zeros(count, np.int64),
            np.full(count, np.nan),
            np.empty((count, 9), np.int64),
            np.empty((rows, samples)),
        )

    def run(self, first: int, stop: int, row: int) -> "Decoded":
        """Return the records first:stop. `row` says where their rows of genotypes begin."""
        at, values = slice(first, stop), self.values[row : row + stop - first]
        return Decoded(self.ploidy[at], self.blanked[at], self.quality[at], self.site[at], values)


@in_place_kernel
def place_among(codes: Ints, code: int) -> int:
    for i in range(len(codes)):
        if codes[i] == code:
            return i
    return -1


@in_place_kernel
def copies(cells: Cells, fields: int, keys: Keys, out: Floats) -> tuple[int, int]:
    """Write each sample's ALT count or dosage from a parsed VCF record (`cells`) to `out`.

    `fields` flags the FORMAT fields present, and `keys` those wanted. Return the ploidy (UNUSUAL
    for a case left to htslib, like mixed ploidy), and how many 0/0 calls without reads became NaN.
    """
    if fields & keys.wanted & GT:
        blanked = 0
        if keys.needs_reads and fields & (DP | AD) and not fields & (DS | GP):
            blanked = _without_unread(cells, fields)
        return _called(cells.first, cells.second, out), blanked
    if not (fields & keys.wanted & DS and _dosed(cells.dosage, out)):
        return UNUSUAL, 0
    if not fields & GT:
        return UNTOLD, 0
    haploid, diploid = False, False
    for i in range(len(out)):
        haploid |= (cells.first[i] >= 0) & (cells.second[i] == PADDING)
        diploid |= cells.second[i] >= 0
    return (2 if diploid and not haploid else UNUSUAL), 0


@in_place_kernel
def _without_unread(cells: Cells, fields: int) -> int:
    first, second, count = cells.first, cells.second, 0
    for i in range(len(first)):
        depth = cells.depth[i] if fields & DP else np.nan
        if not depth >= 0 and fields & AD:
            depth = cells.reads[i]
        if depth == 0 and max(first[i], second[i]) == 0:
            first[i], second[i], count = MISSING, MISSING, count + 1
    return count


@in_place_kernel
def _called(first: Ints, second: Ints, out: Floats) -> int:
    """Write ALT counts from two alleles per sample to `out`. Return the ploidy 2, or UNUSUAL (for
    htslib to handle) if no call is diploid."""
    diploid = False
    for i in range(len(out)):
        a, b = first[i], second[i]
        total = np.float64(np.int32(a + (a if b == PADDING else b)))
        out[i] = np.nan if (a < 0) | (b == MISSING) else total
        if (min(a, b) == MISSING) & (max(a, b) >= 0):
            out[i] = HALF_CALL - max(a, b)
        diploid |= (a >= 0) & (b >= 0)
    return 2 if diploid else UNUSUAL


@in_place_kernel
def _dosed(dosage: Floats, out: Floats) -> bool:
    """Write rounded dosages to `out`. Return whether there are any, and all are from 0 to 2."""
    seen, outside = False, False
    for i in range(len(out)):
        value = float(np.float64(dosage[i]))
        out[i] = np.rint(value * 1e6) / 1e6
        seen |= value >= 0
        outside |= (value < 0) | (value > 2)
    return seen and not outside
