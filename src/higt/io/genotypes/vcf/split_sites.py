"""Sites with several ALT alleles that were split into records with dots for the other alleles.

A sample with the ALT alleles G and T then has 1/. in the record of G, and ./1 in that of T. One
with two copies of T has ./. in the record of G. None of these alleles is unknown.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from higt.io.genotypes.vcf.batches import Share
from higt.io.genotypes.vcf.fields import HALF_CALL
from higt.io.matrix import Block, Values


def with_dots_resolved(blocks: Iterator[Block], share: Share) -> Iterator[Block]:
    """Yield the genotypes with half calls such as ./1 completed, or else set to missing.

    A dot is explained if the sample has another ALT allele in another record of the same site. A
    job that reads only a `share` of the VCF may lack some of those records. It raises a ValueError
    if that may matter, and the file is then read again in one pass.
    """
    held = list[Block]()  # the last site of each goes on in the next block, or may do so
    for block in blocks:
        if held and not _overlaps(held[-1].labels, block.labels):
            yield from _resolved(held, share)
            held = []
        held.append(block)
    yield from _resolved(held, share)


def _overlaps(before: pd.DataFrame, after: pd.DataFrame) -> bool:
    """Return whether the last VCF record in `before` and the first in `after` describe the same
    variant site, so that the site's records lie in two blocks.
    """
    return bool(len(_site_edges(pd.concat([before[-1:], after[:1]]))) == 2)


def _site_edges(labels: pd.DataFrame) -> list[int]:
    """Return the first row of each site, and then the number of rows. A record belongs to the
    site of the record before it if it starts within that record's REF."""
    chrom, pos = labels.chrom.to_numpy(), labels.pos.to_numpy()
    steps, lengths = np.diff(pos), labels.other.str.len().to_numpy()
    same = (chrom[1:] == chrom[:-1]) & (steps >= 0) & (steps < lengths[:-1])
    return [0, *(1 + np.flatnonzero(~same)).tolist(), len(labels)]


def _resolved(blocks: list[Block], share: Share) -> list[Block]:
    """Complete the half calls in these consecutive blocks of genotypes. All records of a variant
    site must be among the blocks.
    """
    if not any(np.any(block.values <= HALF_CALL) for block in blocks):
        return blocks
    values = np.concatenate([block.values for block in blocks])
    edges = _site_edges(pd.concat(block.labels for block in blocks))
    halves = np.any(values <= HALF_CALL, axis=1)
    for first, stop in pairwise(edges):
        if halves[first:stop].any():
            at_end = first == 0 or stop == len(values)
            if (_resolve(values[first:stop]) or at_end) and share.count > 1:
                raise ValueError("it has calls such as ./1, which depend on neighbouring records")
    parts = np.split(values, np.cumsum([len(block.values) for block in blocks[:-1]]))
    return [Block(block.labels, part) for block, part in zip(blocks, parts, strict=True)]


def _resolve(site: Values) -> bool:
    """Rewrite one site's records in place: a call's dots count as no copies if the sample has as
    many ALT alleles in the other records. Return whether that explained any half call."""
    half, unknown = site <= HALF_CALL, np.isnan(site)
    copies = np.where(half, HALF_CALL - site, np.nan_to_num(site))
    explained = half + 2 * unknown <= copies.sum(axis=0) - copies
    is_split = bool(np.any(half & explained))
    site[:] = np.where((half | unknown) & ~(explained & is_split), np.nan, copies)
    return is_split
