"""Conversion of a VCF's records to markers, with the repair of misused genotype calls."""

from functools import lru_cache
from math import isnan
from typing import Any

import numpy as np

from higt.errors import InputError
from higt.io.genotypes.merged import note_merged
from higt.io.genotypes.quality import flaws_of
from higt.io.genotypes.variants import Run, Variant, span_of
from higt.io.genotypes.vcf.fields import ROUNDING, alleles_of, called_copies, dosed_copies
from higt.io.genotypes.vcf.findings import Findings, note_blanked, note_unusable
from higt.io.genotypes.vcf.habits import Tally, with_references, without_unread
from higt.io.genotypes.vcf.usual import UNTOLD, Decoded, Sites
from higt.io.matrix import Values
from higt.settings import DataSettings

FIRST_RECORDS = 10_000  # a file is refused if none of these has the wanted field


class Records:
    """A converter of one VCF's records to markers, which counts the calls that it repairs."""

    def __init__(
        self,
        samples: list[str],
        data: DataSettings,
        findings: Findings,
        first: Tally,
        merged: np.ndarray,
    ) -> None:
        """Take the ploidy, and whether the VCF is imputed, from `first`, the counts of calls in its
        first records. `merged` masks the samples whose ./. stand for 0/0."""
        self.samples, self.data, self.findings, self.merged = samples, data, findings, merged
        self.needs_reads = not (data.keep_calls_without_reads or first.imputed)
        self.ploidy, self.any_merged = first.ploidy, self.merged.any()
        self.records, self.filled, self.place = 0, 0, "its first record"
        self._flaw = lru_cache(1 << 17)(self._flaw_of)

    def usual(self, sites: Sites, decoded: Decoded) -> Run:
        """Return the markers and genotypes of simple biallelic records, which are read without
        htslib. `sites` has their ID to FILTER columns, and `decoded` their allele counts."""
        name, chrom, pos, ref, alt, filters = sites
        self.records, self.place = self.records + len(pos), _after(chrom[-1], pos[-1])
        self.findings.blanked += int(decoded.blanked.sum())
        qualities = [None if isnan(value) else value for value in decoded.quality.tolist()]
        high = np.where(decoded.ploidy == UNTOLD, self.ploidy, decoded.ploidy).tolist()
        flaws = list(map(self._flaw, filters, qualities))
        rest = [False] * len(pos), flaws, [np.nan] * len(pos)
        return Run([name, chrom, pos, ref, alt, high, *rest], decoded.values)

    def _flaw_of(self, filters: str, quality: float | None) -> int:
        return flaws_of(filters, lambda _: quality, 1, self.data)[0]

    def unusual(self, record: Any) -> list[tuple[Variant, Values]]:
        """Return a marker and its genotypes for each ALT allele of a record that htslib parsed."""
        keys, field, unusable = record.FORMAT, self.data.vcf_field, self.findings.unusable
        self.records += 1
        if {"GT", "DS"}.isdisjoint(keys) or field not in ("auto", *keys):
            unusable.append(f"{record.CHROM}:{record.POS}")
        ploidy, rows = self._copies(record)
        site = record.ID or ".", record.CHROM, record.POS, record.REF
        info, alts = dict(record.INFO).get, record.ALT or ["."]
        flaws = flaws_of(record.FILTER or "", info, len(rows), self.data)
        described = zip(alts, flaws, span_of(record.POS, alts, info), rows, strict=True)
        markers = [
            (Variant(*site, allele, ploidy, len(rows) > 1, flaw, length), values)
            for allele, flaw, length, values in described
        ]
        if self.records == FIRST_RECORDS:
            self._require_usable()
        self.place = _after(record.CHROM, record.POS)
        return markers

    def _copies(self, record: Any) -> tuple[int, list[Values]]:
        """Return a record's ploidy and each ALT allele's copies, from GT or DS as configured. If
        the record lacks the configured field, use the other field."""
        alleles, count = alleles_of(record), len(record.ALT)
        if "DS" in record.FORMAT and (
            self.data.vcf_field == "DS" or alleles is None or alleles.max() < 0
        ):
            return self._dosages(record, alleles)
        if alleles is None:
            return 2, [np.full(len(self.samples), np.nan)] * max(count, 1)
        if self.any_merged:
            self.filled += with_references(alleles, self.merged)
        if self.needs_reads:
            self.findings.blanked += without_unread(alleles, record)
        return called_copies(alleles, count)

    def _dosages(self, record: Any, alleles: np.ndarray | None) -> tuple[int, list[Values]]:
        ploidy, rows = dosed_copies(record, alleles)
        if self.any_merged:
            gaps = np.isnan(rows[0]) & self.merged
            rows, self.filled = [np.where(gaps, 0, row) for row in rows], self.filled + gaps.sum()
        if ploidy is None:
            needed = np.ceil(np.fmax.reduce(rows, axis=None) - ROUNDING)
            if needed > self.ploidy:
                if self.findings.count > 1:  # the jobs that read later parts cannot learn of it
                    raise ValueError("its dosages show a higher ploidy than those at its start")
                self.ploidy = int(needed)
        return ploidy or self.ploidy, rows

    def _require_usable(self) -> None:
        found = self.findings
        if len(found.unusable) == self.records > 0:
            raise InputError(
                f"{found.path}: none of its first {self.records:,} records has {found.wanted} "
                f"(data.vcf_field is {self.data.vcf_field})"
            )

    def finish(self) -> None:
        """Refuse a VCF that had no genotypes, and warn of skipped records and repaired calls."""
        path = self.findings.path
        if not (self.records or self.findings.number):
            raise InputError(f"{path} has a header but no variants")
        self._require_usable()
        if self.findings.count > 1:
            return
        note_unusable([self.findings])
        if self.filled and self.data.missing_as_reference == "auto":
            note_merged(path, self.samples, self.merged, self.filled)
        note_blanked([self.findings])


def _after(chrom: str, pos: int) -> str:
    return f"the record after {chrom}:{pos}"
