"""The rows of a GWAS file of any format, as tables that all have the same columns."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from higt.io.gwas.blocks import Block, read_blocks
from higt.io.gwas.formats import HARMONISED, SSF, VCF
from higt.io.gwas.header import Header
from higt.io.gwas.statistics import statistics
from higt.io.gwas.vcf import unpacked

# The start of a name such as 1:12345, chr1_12345_A_G or X:12345:SNP.
PLACE_IN_NAME = r"(?i)^(?P<chrom>(?:chr)?(?:\d{1,2}|xy|x|y|mt|m))[:_](?P<pos>\d{1,11})(?:[:_-]|$)"
LAST_POSITION = 1 << 40


def read_variants(header: Header, zero_based: bool = False) -> Iterator[pd.DataFrame]:
    """Yield the rows of a GWAS file, about 100,000 at a time.

    A table has the columns of `statistics`, and these. Unknown text is "", and a number NaN.
        name, chrom, pos: The position counts from 1. A name such as 1:12345 may supply it.
        effect, other: The allele that the effect counts, and the other allele.
        frequency, n, cases: The frequency is the effect allele's, unless the file has only a MAF.
        additive, failed: Whether the row is a test of the additive effect, and whether it failed.
    """
    for block in read_blocks(header):
        block = unpacked(block) if header.format is VCF else block
        columns = _places(block, zero_based) | _alleles(block) | statistics(block) | _sizes(block)
        failure = header.format.failure
        columns["additive"] = _test_cells(block, "test", lambda cell: cell in ("", "ADD"))
        columns["failed"] = _test_cells(block, "error", re.compile(failure).match)
        yield pd.DataFrame(columns, copy=False)


def _text(block: Block, purpose: str) -> Any:
    """Return a column's cells without padding, with "" where a cell or the column is missing."""
    if purpose not in block.cells:
        return pa.repeat("", len(block))
    return pc.ascii_trim_whitespace(block.cells[purpose].fill_null(""))


def _test_cells(block: Block, purpose: str, test: Callable[[str], object]) -> np.ndarray:
    """Return for each row whether its cell passes a test, which sees each distinct cell once."""
    if purpose not in block.cells:
        return np.full(len(block), purpose == "test")
    coded = _text(block, purpose).dictionary_encode()
    passed = np.array([bool(test(cell)) for cell in coded.dictionary.to_pylist()])
    return np.asarray(passed[coded.indices])


def _places(block: Block, zero_based: bool) -> dict[str, Any]:
    """Return the rows' names, chromosomes and positions."""
    names, chrom, pos = _text(block, "name"), _text(block, "chrom"), block.numbers("pos")
    for row in np.flatnonzero((np.floor(pos) < pos) | (pos >= LAST_POSITION)):
        raise block.refusal(int(row), "pos", "is not a position in base pairs")
    pos = pos + zero_based
    if not block.cells.keys() >= {"chrom", "pos"}:
        found = pc.extract_regex(names, PLACE_IN_NAME)
        chrom = pc.struct_field(found, "chrom").fill_null("")
        pos = np.asarray(pc.struct_field(found, "pos").cast(pa.float64()))
    if block.header.format in (SSF, HARMONISED):  # to PLINK, 25 is the pseudo-autosomal region
        chrom = pc.if_else(pc.equal(chrom, "25"), "MT", chrom)
    placed = (pos > 0) & np.asarray(pc.not_equal(chrom, ""))
    return {
        "name": pd.arrays.ArrowExtensionArray(names),
        "chrom": chrom.dictionary_encode().to_pandas(),
        "pos": np.where(placed, pos, np.nan),
    }


def _alleles(block: Block) -> dict[str, Any]:
    """Return the effect allele and the other allele. PLINK's A1 may be either REF or ALT."""
    effect, other = _text(block, "effect"), _text(block, "other")
    if "other" not in block.cells and "ref" in block.cells:
        ref = _text(block, "ref")
        other = pc.if_else(pc.equal(effect, ref), _text(block, "alt"), ref)
    return {
        "effect": pd.arrays.ArrowExtensionArray(effect),
        "other": pd.arrays.ArrowExtensionArray(other),
    }


def _sizes(block: Block) -> dict[str, Any]:
    """Return the rows' allele frequencies, sample sizes and numbers of cases."""
    frequency = block.numbers("frequency" if "frequency" in block.cells else "maf")
    cases = block.numbers("cases")
    n = block.numbers("n") if "n" in block.cells else cases + block.numbers("controls")
    return {
        "frequency": np.where((frequency > 0) & (frequency < 1), frequency, np.nan),
        "n": np.where((n >= 1) & (n < LAST_POSITION), n, np.nan),
        "cases": np.where((cases >= 1) & (cases < LAST_POSITION), cases, np.nan),
    }
