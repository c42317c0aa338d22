"""The FORMAT fields of one cyvcf2 record, as arrays with a column for each sample."""

from typing import Any

import numpy as np

from higt.io.genotypes.variants import per_diploid
from higt.io.matrix import Values

MISSING, PADDING = -1, -2  # allele codes. PADDING fills up a call of lower ploidy
HALF_CALL = -1  # until `split_sites` resolves them, 0/. has this value, and ./1 has one less
ROUNDING = 0.01  # by which a dosage may exceed the ploidy


def alleles_of(record: Any) -> np.ndarray | None:
    """Return a VCF record's GT as allele numbers, ploidy by samples, or None if it has no GT."""
    return record.genotype.array().T[:-1].copy() if "GT" in record.FORMAT else None


def numbers_of(record: Any, key: str) -> Values:
    """Return a VCF record's numeric FORMAT field as values by samples, with NaN for missing."""
    cells = record.format(key)
    if cells.dtype.kind == "i":  # htslib's codes for missing are the lowest integers
        return np.where(cells < 0, np.nan, cells).T
    if cells.dtype.kind == "f":
        return np.asarray(cells, np.float64).round(6).T  # they were float32
    parts = [str(cell).split(",") for cell in cells.ravel()]  # the header lacks it, or has text
    values = np.full((len(parts), max(map(len, parts))), np.nan)
    for row, texts in zip(values, parts, strict=True):
        row[: len(texts)] = [np.nan if part in (".", "") else float(part) for part in texts]
    return values.T


def without_reads(record: Any) -> np.ndarray | None:
    """Return a mask of the samples with read depth 0, or None if imputed or without DP and AD."""
    keys, depth = record.FORMAT, None
    if "DS" in keys or "GP" in keys:
        return None
    if "DP" in keys:
        depth = numbers_of(record, "DP")[0]
    if "AD" in keys and (depth is None or np.isnan(depth).any()):
        reads = np.fmax.reduce(numbers_of(record, "AD"))
        depth = reads if depth is None else np.where(np.isnan(depth), reads, depth)
    return None if depth is None else depth == 0


def called_copies(alleles: np.ndarray, count: int) -> tuple[int, list[Values]]:
    """Return the ploidy, and each sample's copies of each of `count` ALT alleles, from GT."""
    if (count, len(alleles)) == (1, 2) and alleles.astype(np.uint16).max() <= 1:
        return 2, [alleles[0] + alleles[1]]  # by far the commonest case
    if alleles.max() > count:
        raise ValueError(f"a genotype has the allele {alleles.max()}, which ALT does not list")
    copies = [(alleles == a).sum(axis=0) for a in range(1, max(count, 1) + 1)]
    if alleles.min() >= 0:
        return len(alleles), copies
    gaps = (alleles == MISSING).any(axis=0) | (alleles.max(axis=0) < 0)
    ploidy = np.sum(alleles != PADDING, axis=0)
    scaled = [per_diploid(np.where(gaps, np.nan, row), ploidy) for row in copies]
    if (count, len(alleles)) == (1, 2):
        half = gaps & (alleles.max(axis=0) >= 0)
        return scaled[0][0], [np.where(half, HALF_CALL - copies[0], scaled[0][1])]
    return scaled[0][0], [values for _, values in scaled]


def dosed_copies(record: Any, alleles: np.ndarray | None) -> tuple[int | None, list[Values]]:
    """Return the ploidy (None unless GT shows it), and each ALT allele's dosages, from DS."""
    values, count = numbers_of(record, "DS"), max(1, len(record.ALT))
    if np.isnan(values).all():
        values = np.full((count, values.shape[1]), np.nan)
    if len(values) != count or np.isinf(values).any():
        raise ValueError("DS must have one finite number for each alternative allele")
    if alleles is None or alleles.max() < 0:
        return None, list(values)
    # A GT of just `.` tells no ploidy. And some programs give a haploid's DS from 0 to 2 already.
    ploidy = np.where(alleles.max(axis=0) < 0, len(alleles), np.sum(alleles != PADDING, axis=0))
    if np.any(values > ploidy + ROUNDING):
        return None, list(values)
    scaled = [per_diploid(row, ploidy) for row in values]
    return scaled[0][0], [row for _, row in scaled]
