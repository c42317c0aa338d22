"""Genotypes from VCF or BCF."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from higt.errors import InputError, examples
from higt.io.atomic import Location
from higt.io.compression import first_bytes
from higt.io.genotypes import vcf_text
from higt.io.genotypes.quality import flaws_of
from higt.io.genotypes.variants import Variant, in_blocks
from higt.io.genotypes.vcf_fields import ROUNDING, alleles_of, called_copies, dosed_copies
from higt.io.genotypes.vcf_habits import Tally, with_references, without_unread
from higt.io.matrix import Matrix, Values
from higt.io.notes import note
from higt.settings import DataSettings

FIRST_RECORDS = 10_000  # of which one must have the field that is read
TALLIED_RECORDS = 1000  # that show a file's habits
_DECLARED = {"DS": ("A", "Float"), "DP": ("1", "Integer"), "AD": (".", "Integer")}


def is_vcf(path: Location) -> bool:
    return vcf_text.is_bcf(path) or vcf_text.START in first_bytes(path, 80).replace(b"\0", b"")


def read_vcf(path: Location, data: DataSettings) -> Matrix:
    """Copies of each alternative allele, from the field that `data.vcf_field` names."""
    vcf_text.require_whole(path)
    if vcf_text.is_bcf(path):
        with _faults_of(path, "its header"), closing(_open(str(path), [])) as file:
            samples = list(file.samples)
    else:
        samples = vcf_text.header_samples(path)
    return Matrix(
        path, "VCF or BCF", samples, in_blocks(_rows(path, samples, data), samples), unit="bp"
    )


def _open(name: str, contigs: list[str]) -> Any:
    from cyvcf2 import VCF
    from cyvcf2.cyvcf2 import set_htslib_log_level

    set_htslib_log_level(0)  # our own errors name the line
    file = VCF(name)
    for contig in contigs:
        with suppress(Exception):  # htslib then refuses the name at its record
            file.add_to_header(f"##contig=<ID={contig}>")
    for key, (number, kind) in _DECLARED.items():  # htslib would take an undeclared one for text
        file.add_format_to_header({"ID": key, "Number": number, "Type": kind, "Description": "."})
    return file


@contextmanager
def _faults_of(path: Location, place: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # cyvcf2 raises nothing more specific
        raise vcf_text.diagnosis(path, f"{place} cannot be read: {error}") from error


def _rows(
    path: Location, samples: list[str], data: DataSettings
) -> Iterator[tuple[Variant, Values]]:
    with vcf_text.readable(path, len(samples)) as (name, contigs):
        reopen = partial(_open, name, contigs)
        with _faults_of(path, "its header or one of its records"):
            reader = _Reader(path, samples, data, reopen)
        place = "its first record"
        with closing(reopen()) as file:
            while not len(reader.unusable) == reader.records == FIRST_RECORDS:
                with _faults_of(path, place):
                    if (record := next(file, None)) is None:
                        break
                    rows = reader.rows(record)
                place = f"the record after {record.CHROM}:{record.POS}"
                yield from rows
    reader.finish()


class _Reader:
    """Turns the records of one file into markers, and counts what it mends on the way."""

    def __init__(
        self, path: Location, samples: list[str], data: DataSettings, reopen: Callable[[], Any]
    ) -> None:
        def tally(count: int | None) -> Tally:
            with closing(reopen()) as file:
                return Tally.of(islice(file, count), len(samples))

        self.path, self.samples, self.data, first = path, samples, data, tally(TALLIED_RECORDS)
        self.merged = np.full(len(samples), data.missing_as_reference is True)
        if data.missing_as_reference == "auto" and first.merged().any():
            self.merged = tally(None).merged()  # a few records may all be of one haplotype
        self.needs_reads = not (data.keep_calls_without_reads or first.imputed)
        self.ploidy, self.any_merged = first.ploidy, self.merged.any()
        self.records, self.filled, self.blanked, self.unusable = 0, 0, 0, list[str]()

    def rows(self, record: Any) -> list[tuple[Variant, Values]]:
        keys, field = record.FORMAT, self.data.vcf_field
        self.records += 1
        if {"GT", "DS"}.isdisjoint(keys) or field not in ("auto", *keys):
            self.unusable.append(f"{record.CHROM}:{record.POS}")
        ploidy, rows = self._copies(record)
        site = record.ID or ".", record.CHROM, record.POS, record.REF
        flaws = flaws_of(record.FILTER or "", dict(record.INFO).get, len(rows), self.data)
        return [
            (Variant(*site, allele, ploidy, len(rows) > 1, flaw), values)
            for allele, flaw, values in zip(record.ALT or ["."], flaws, rows, strict=True)
        ]

    def _copies(self, record: Any) -> tuple[int, list[Values]]:
        """The ploidy, and each alternative allele's copies: from the field, or else the other."""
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
            self.blanked += without_unread(alleles, record)
        return called_copies(alleles, count)

    def _dosages(self, record: Any, alleles: np.ndarray | None) -> tuple[int, list[Values]]:
        ploidy, rows = dosed_copies(record, alleles)
        if self.any_merged:
            gaps = np.isnan(rows[0]) & self.merged
            rows, self.filled = [np.where(gaps, 0, row) for row in rows], self.filled + gaps.sum()
        if ploidy is None:
            needed = np.ceil(np.fmax.reduce(rows, axis=None) - ROUNDING)
            self.ploidy = int(np.fmax(self.ploidy, needed))
        return ploidy or self.ploidy, rows

    def finish(self) -> None:
        """Refuse a file without genotypes, and say what was mended."""
        path, field = self.path, self.data.vcf_field
        wanted = "GT or DS" if field == "auto" else field
        if not self.records:
            raise InputError(f"{path} has a header but no variants")
        if len(self.unusable) == self.records:
            raise InputError(
                f"{path}: none of its first {self.records:,} records has {wanted} "
                f"(data.vcf_field is {field})"
            )
        if self.unusable:
            note(
                f"{len(self.unusable):,} records of {path} have no {wanted} "
                f"({examples(self.unusable)}). Those with neither GT nor DS are left out."
            )
        if self.filled and self.data.missing_as_reference == "auto":
            note(
                f"In {path}, {self.merged.sum():,} samples "
                f"({examples(np.array(self.samples)[self.merged], 2)}) have many ./. and next to "
                "no 0/0, as when files of one sample each are merged. Their "
                f"{self.filled:,} missing calls are taken as 0/0. Joint calling would tell the "
                "true gaps. To keep them all as gaps, set data.missing_as_reference to false."
            )
        if self.blanked:
            note(
                f"{path} has {self.blanked:,} calls of 0/0 without reads (DP or AD is 0), which "
                "are taken as missing. To keep them, set data.keep_calls_without_reads to true."
            )
