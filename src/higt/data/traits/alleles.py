"""Comparing the alleles of a GWAS variant with those of one of the study's markers."""

from enum import IntEnum
from os.path import commonprefix
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from higt.data.traits.keys import as_arrow

# Alleles are compared as numbers. The codes of two complementary bases add up to 5. I and D stand
# for the longer and the shorter allele of an indel. Any other allele has a hash of its text.
_CODES = {"": 0, ".": 0, "0": 0, "A": 1, "C": 2, "G": 3, "T": 4, "I": 5, "D": 6}
UNKNOWN, BOTH_BASES, LONGER, SHORTER = 0, 5, _CODES["I"], _CODES["D"]


class Fit(IntEnum):
    """How the alleles of a GWAS variant relate to those of a marker. The best fit is the lowest."""

    SAME = 0  # the effect allele is the allele that the genotypes count
    SWAPPED = 1
    OTHER_STRAND = 2
    OTHER_STRAND_SWAPPED = 3
    NOT_COMPARED = 4  # one side has no alleles
    DIFFERENT = 5


# By `Fit`: the sign that turns the other file's effect into that of the allele which the genotypes
# count, or 0 if the alleles do not tell.
SIGNS = np.array([1, -1, 1, -1, 0, 0], np.int8)


class Alleles(NamedTuple):
    """The coded alleles of some variants. `counted` is the allele that an effect refers to."""

    counted: np.ndarray
    other: np.ndarray
    longer: np.ndarray  # 1 where the counted allele is the longer, -1 where the shorter, else 0

    @staticmethod
    def of(counted: "pd.Series[str]", other: "pd.Series[str]") -> "Alleles":
        """Code two columns of alleles, whatever their case and the bases that both end with."""
        pair = [pc.ascii_upper(as_arrow(column)) for column in (counted, other)]
        sizes = [np.asarray(pc.binary_length(column)) for column in pair]
        if (padded := np.minimum(*sizes) > 1).any():
            texts = (column.filter(padded).to_pylist() for column in pair)
            trimmed = zip(*map(_without_shared_end, *texts), strict=True)
            pair = [
                pc.replace_with_mask(column, padded, pa.array(new, column.type))
                for column, new in zip(pair, trimmed, strict=True)
            ]
        first, second = map(_coded, pair)
        known = (first != UNKNOWN) & (second != UNKNOWN)
        # A lone allele that is no base, such as the B of a cross, cannot be compared.
        first[~known & (first >= BOTH_BASES)] = UNKNOWN
        return Alleles(first, second, (np.sign(sizes[0] - sizes[1]) * known).astype(np.int8))

    def at(self, rows: np.ndarray) -> "Alleles":
        return Alleles(*(column[rows] for column in self))

    @property
    def known(self) -> np.ndarray:
        """Return how many of its two alleles each variant states."""
        return np.asarray(np.add(self.counted != UNKNOWN, self.other != UNKNOWN, dtype=np.int8))

    @property
    def is_snv(self) -> np.ndarray:
        return np.asarray((self.known == 2) & (np.maximum(self.counted, self.other) < BOTH_BASES))

    @property
    def is_palindromic(self) -> np.ndarray:
        """Return which variants are A/T or C/G, and so read the same on both strands."""
        return np.asarray(self.is_snv & (self.counted + self.other == BOTH_BASES))


def compare(gwas: Alleles, study: Alleles) -> np.ndarray:
    """Return the `Fit` of each GWAS variant to the marker in the same row. If one side states a
    single allele, that allele must be among the other side's two, on the same strand."""
    first, second = gwas.counted, gwas.other
    by_length = (study.longer != 0) & (np.minimum(first, second) == LONGER)
    by_length &= np.maximum(first, second) == SHORTER
    bases = gwas.is_snv & study.is_snv
    fits = {
        Fit.NOT_COMPARED: gwas.known + study.known < 3,
        Fit.SAME: (_agree(first, study.counted) & _agree(second, study.other))
        | (by_length & ((first == LONGER) == (study.longer > 0))),
        Fit.SWAPPED: (_agree(first, study.other) & _agree(second, study.counted)) | by_length,
        Fit.OTHER_STRAND: bases & _paired(first, study.counted) & _paired(second, study.other),
        Fit.OTHER_STRAND_SWAPPED: bases
        & _paired(first, study.other)
        & _paired(second, study.counted),
    }
    return np.select(list(fits.values()), list(fits), Fit.DIFFERENT).astype(np.int8)


def _agree(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.asarray((first == second) | (first == UNKNOWN) | (second == UNKNOWN))


def _paired(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.asarray(first + second == BOTH_BASES)


def _without_shared_end(first: str, second: str) -> tuple[str, str]:
    """Drop the last bases that two alleles share, as a site with several ALT alleles adds them:
    CTT/CT becomes CT/C."""
    shared = len(commonprefix([first[:0:-1], second[:0:-1]]))  # noqa: RUF071
    return first[: len(first) - shared], second[: len(second) - shared]


def _coded(alleles: Any) -> np.ndarray:
    """Return the code of each allele in an Arrow array."""
    coded = alleles.dictionary_encode()
    texts = np.asarray(coded.dictionary, object)
    hashes = pd.util.hash_array(texts, categorize=False) % (1 << 30) + len(_CODES)
    codes = [_CODES.get(text, code) for text, code in zip(texts, hashes.tolist(), strict=True)]
    return np.asarray(np.array(codes, np.int32)[coded.indices])
