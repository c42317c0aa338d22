"""Detection and repair of two ways in which programs misuse a VCF's genotype calls.

Merging files of one sample each leaves ./. wherever a sample is 0/0. And some releases of GATK and
GLnexus write 0/0 where a sample has no reads.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from higt.io.genotypes.merged import GAP, VARIANT, merged_samples
from higt.io.genotypes.vcf.fields import MISSING, ROUNDING, alleles_of, numbers_of, without_reads

IMPUTED_SHARE = 0.25  # imputed if calls without reads are variant at this x the usual rate


@dataclass(frozen=True)
class Tally:
    """Counts of the reference, variant and missing calls in some records of a VCF."""

    kinds: np.ndarray  # the three kinds of call, by samples
    unread: np.ndarray  # the three kinds among the calls without reads, over all samples
    carriers: np.ndarray  # the heterozygotes and the ALT homozygotes, by the records that have any
    ploidy: int  # the highest dosage, rounded up, and at least two

    @staticmethod
    def of(records: Iterable[Any], samples: int) -> "Tally":
        kinds, unread = np.zeros((3, samples), np.int64), np.zeros(3, np.int64)
        carriers, highest = list[tuple[int, int]](), 2.0
        for record in records:
            if "DS" in record.FORMAT:
                dosages = numbers_of(record, "DS")
                highest = dosages.max(where=np.isfinite(dosages), initial=highest)
            if (alleles := alleles_of(record)) is None:
                continue
            top = alleles.max(axis=0)
            is_kind = np.array([top == 0, top > 0, top < 0])
            kinds += is_kind
            if (no_reads := without_reads(record)) is not None:
                unread += is_kind[:, no_reads].sum(axis=1)
            if variants := is_kind[VARIANT].sum():
                mixed = np.sum(is_kind[VARIANT] & (alleles == 0).any(axis=0))
                carriers.append((mixed, variants - mixed))
        return Tally(kinds, unread, np.array(carriers).T, int(np.ceil(highest - ROUNDING)))

    @property
    def imputed(self) -> bool:
        """Return whether the VCF looks imputed: calls at read depth 0 often have an ALT allele."""
        unread, everyone = self.unread[:GAP], self.kinds[:GAP].sum(axis=1)
        usual = everyone[VARIANT] / max(everyone.sum(), 1)
        return bool(unread[VARIANT] > IMPUTED_SHARE * usual * unread.sum())

    def merged(self) -> np.ndarray:
        """Return a mask of the samples whose ./. stand for 0/0, as in merged one-sample VCFs."""
        return merged_samples(self.kinds, self.carriers)


def with_references(alleles: np.ndarray, merged: np.ndarray) -> int:
    """Set missing alleles to REF in place, in the samples where `merged` is true (those from merged
    one-sample VCFs, whose ./. means 0/0). Return the number of calls changed."""
    missing = (alleles == MISSING) & merged
    alleles[missing] = 0
    return int(missing.any(axis=0).sum())


def without_unread(alleles: np.ndarray, record: Any) -> int:
    """Set a record's 0/0 calls without reads to missing, in place. Return how many there were."""
    if (no_reads := without_reads(record)) is None:
        return 0
    no_reads &= alleles.max(axis=0) == 0
    alleles[:, no_reads] = MISSING
    return int(no_reads.sum())
