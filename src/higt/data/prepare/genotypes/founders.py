"""Storing the founders' dosages at each locus, and choosing the loci that tag their neighbours."""

from hashlib import blake2b
from typing import IO

import numpy as np
import pandas as pd

from higt.data.prepare.genotypes.faults import CONSTANT, KEPT
from higt.data.prepare.reading_log import ReadingLog
from higt.io.compact import CODES_PER_COPY, CompactGenotypes
from higt.io.matrix import Block
from higt.stats.arrays import Floats, Ints
from higt.stats.founders.rows import LOCI_AT_ONCE, residual_norms

# A locus becomes a tag if it has less LD with the tag before it. So every locus has an r² of about
# 0.95 or more with the nearest tag.
TAG_R2 = 0.9


def stored_loci(block: Block, basis: Floats, log: ReadingLog, out: IO[bytes]) -> pd.DataFrame:
    """Write a block of loci to `out`, with a byte for each founder's dosage in each sample. Return
    a row for each locus, with the columns that the SNPs of other studies have.

    `basis` spans the covariates. A sample without genotypes gets the locus's mean dosages.
    """
    values, missing = block.values, np.isnan(block.values)
    log.count("genotypes_imputed", missing[:, 0].sum())
    known = np.maximum(np.sum(~missing, axis=2, keepdims=True), 1)
    values = np.where(missing, np.nansum(values, axis=2, keepdims=True) / known, values)
    # Rounding the running sums keeps each sample's total at exactly two copies.
    codes = np.diff(np.rint(np.cumsum(values, axis=1) * CODES_PER_COPY), axis=1, prepend=0)
    codes = codes.astype(np.uint8)
    norms = residual_norms(codes, basis)
    kept = norms >= 1
    hashes = b"".join(blake2b(locus.tobytes(), digest_size=16).digest() for locus in codes)
    digests = np.frombuffer(hashes, np.uint64).reshape(-1, 2)
    offsets = out.tell() + (np.cumsum(kept) - kept) * codes[0].size
    out.write(codes[kept].tobytes())
    return block.labels.filter(["id", "chrom", "pos", "low", "high"]).assign(
        fault=np.where(kept, KEPT, CONSTANT).astype(np.uint8),
        scale=norms / CODES_PER_COPY,
        sign=np.int8(1),
        offset=offsets,
        width=np.uint8(codes.shape[1]),
        mean=0.0,
        step=1 / CODES_PER_COPY,
        digest=digests[:, 0],
        second_digest=digests[:, 1],
        average=np.nan,
    )


def tag_loci(genotypes: CompactGenotypes) -> Ints:
    """Go along the genome, and return each locus whose LD with the last tag is under `TAG_R2`."""
    tags, last = [], np.zeros(genotypes.shape[1], np.float32)
    for first in range(0, len(genotypes), LOCI_AT_ONCE):
        for locus, row in enumerate(genotypes[first : first + LOCI_AT_ONCE], first):
            if (row @ last) ** 2 < TAG_R2:
                tags.append(locus)
                last = row
    return np.array(tags, np.int64)
