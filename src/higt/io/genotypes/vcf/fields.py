"""The samples' fields of one VCF record, as arrays with a column for each sample."""

from typing import Any

import numpy as np

from higt.io.genotypes.variants import per_diploid
from higt.io.matrix import Values

MISSING, PADDING = -1, -2  # among the alleles. The second fills up a lower ploidy
ROUNDING = 0.01  # by which a dosage may exceed the ploidy


def alleles_of(record: Any) -> np.ndarray | None:
    """GT, with a row for each copy of the chromosome."""
    return record.genotype.array().T[:-1].copy() if "GT" in record.FORMAT else None


def numbers_of(record: Any, key: str) -> Values:
    """A numeric field, with a row for each of its numbers and NaN for a missing one."""
    cells = record.format(key)
    if cells.dtype.kind == "i":  # htslib's codes for a gap are the lowest whole numbers
        return np.where(cells < 0, np.nan, cells).T
    if cells.dtype.kind == "f":
        return np.asarray(cells, np.float64).round(6).T  # they were float32
    parts = [str(cell).split(",") for cell in cells.ravel()]  # the header lacks it, or has text
    values = np.full((len(parts), max(map(len, parts))), np.nan)
    for row, own in zip(values, parts, strict=True):
        row[: len(own)] = [np.nan if part in (".", "") else float(part) for part in own]
    return values.T


def without_reads(record: Any) -> np.ndarray | None:
    """Whether each call has a depth of zero. None if the record tells no depth, or is imputed."""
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
    """The ploidy, and the copies of each of so many alternative alleles."""
    if (count, len(alleles)) == (1, 2) and alleles.astype(np.uint16).max() <= 1:
        return 2, [alleles[0] + alleles[1]]  # by far the commonest case
    if alleles.max() > count:
        raise ValueError(f"a genotype has the allele {alleles.max()}, which ALT does not list")
    copies = [(alleles == a).sum(axis=0) for a in range(1, max(count, 1) + 1)]
    if alleles.min() >= 0:
        return len(alleles), copies
    gaps = (alleles == MISSING).any(axis=0) | (alleles.max(axis=0) < 0)
    ploidy = np.sum(alleles != PADDING, axis=0)
    scaled = [per_diploid(np.where(gaps, np.nan, own), ploidy) for own in copies]
    return scaled[0][0], [values for _, values in scaled]


def dosed_copies(record: Any, alleles: np.ndarray | None) -> tuple[int | None, list[Values]]:
    """The same from DS. The ploidy is None unless GT tells it."""
    values, count = numbers_of(record, "DS"), max(1, len(record.ALT))
    if np.isnan(values).all():
        values = np.full((count, values.shape[1]), np.nan)
    if len(values) != count or np.isinf(values).any():
        raise ValueError("DS must have one finite number for each alternative allele")
    if alleles is None or alleles.max() < 0:
        return None, list(values)
    # A lone `.` tells no ploidy. And some programs give a haploid's DS from 0 to 2 already.
    ploidy = np.where(alleles.max(axis=0) < 0, len(alleles), np.sum(alleles != PADDING, axis=0))
    if np.any(values > ploidy + ROUNDING):
        return None, list(values)
    scaled = [per_diploid(own, ploidy) for own in values]
    return scaled[0][0], [own for _, own in scaled]
