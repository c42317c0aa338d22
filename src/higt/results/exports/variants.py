"""Describing markers in the eQTL Catalogue's variant columns."""

import re

import numpy as np
import pandas as pd

from higt.data import genome
from higt.data.cohort import Cohort
from higt.io.long_tables import take_rows
from higt.io.matrix import block_rows
from higt.solver.runtime.mapped import take
from higt.stats.arrays import Ints


def chromosome_name(name: str, cohort: Cohort) -> str:
    """Normalize a chromosome name to its number, X, Y or MT. Other names only lose a "chr"."""
    short = cohort.facts.get("chromosome_letters", {}).get(name) or genome.bare(name)
    short = "x" if short in genome.PSEUDO_AUTOSOMAL else short
    if short.isdecimal() or short in ("x", "y", "mt"):
        return short.upper()
    return re.sub(r"^chr(?!om)", "", name, flags=re.IGNORECASE)


def variant_table(cohort: Cohort, sites: Ints) -> pd.DataFrame:
    """Return the position, alleles, frequency and ids of the markers, indexed by `sites`."""
    return pd.concat(_variants(cohort, block) for block in site_blocks(cohort, sites))


def site_blocks(cohort: Cohort, sites: Ints) -> list[Ints]:
    """Split a list of markers into blocks that are small enough to hold their genotypes in memory.

    `sites` are the markers' row numbers in the table of all markers. The more samples a study has,
    the fewer markers a block gets.
    """
    return np.array_split(sites, len(sites) // block_rows(cohort.samples) + 1)


def _variants(cohort: Cohort, sites: Ints) -> pd.DataFrame:
    """Return the eQTL Catalogue's variant columns for one block of markers."""
    info = _described(cohort, sites)
    ploidy = (info.high - info.low).to_numpy(float)
    copies = cohort.dosages(sites) - info.low.to_numpy(float)[:, None]
    alleles, count = np.sum(~np.isnan(copies), axis=1) * ploidy, np.nansum(copies, axis=1)
    frequency = count / alleles
    minor = np.where(frequency[:, None] <= 0.5, copies, ploidy[:, None] - copies)
    bases = info.allele.str.fullmatch("[ACGT]+") & info.other.str.fullmatch("[ACGT]+")
    alt_length, ref_length = info.allele.str.len(), info.other.str.len()
    snp, indel = bases & (alt_length + ref_length == 2), bases & (alt_length != ref_length)
    kind = np.select([snp, indel], ["SNP", "INDEL"], "OTHER")
    known = (alt_length > 0) & (ref_length > 0)
    return pd.DataFrame(
        {
            "chromosome": info.chromosome,
            "position": info.pos,
            "ref": info.other,
            "alt": info.allele,
            "variant": info.variant.mask(_is_taken(cohort, info), info.marker),
            "ma_samples": np.where(alleles > 0, np.sum(minor >= 0.5, axis=1), np.nan),
            "maf": np.minimum(frequency, 1 - frequency),
            "type": np.where(known, kind, ""),
            "ac": np.rint(frequency * alleles),
            "an": alleles,
            "rsid": info.marker.str.extract(r"(?:^|[;,])(rs\d+)(?:[;,:]|$)", expand=False),
            "marker": info.marker,
            "alt_frequency": frequency,
        }
    )


def _described(cohort: Cohort, sites: Ints) -> pd.DataFrame:
    """Return the markers' rows of `cohort.names`, with bases in upper case, and with the exported
    `chromosome` and `variant`. The name of a structural variant ends in its last position."""
    columns = ["marker", "chrom", "pos", "allele", "other", "low", "high", "length"]
    info = take_rows(cohort.names, sites).set_axis(sites).reindex(columns=columns)
    for column in ("other", "allele"):
        texts = info[column].astype(object).fillna("").astype(str)
        info[column] = texts.mask(texts.str.fullmatch("[acgtnACGTN]+"), texts.str.upper())
    chrom = info.chrom.map({name: chromosome_name(name, cohort) for name in info.chrom.unique()})
    start, end = (at.map("_{:.0f}".format).astype(str) for at in (info.pos, info.pos + info.length))
    name = "chr" + chrom.astype(str) + start + "_" + info.other + "_" + info.allele
    name = name.mask(info.length > 0, name + end)
    known = (info.other != "") & (info.allele != "") & info.pos.notna()
    return info.assign(chromosome=chrom, variant=name.where(known, info.marker))


def _is_taken(cohort: Cohort, info: pd.DataFrame) -> np.ndarray:
    """Return a mask of the markers whose exported name, such as chr1_100_A_G, is already used by an
    earlier marker at the same position. coloc matches variants by that name, so it must be unique.
    """
    taken, step, positions = np.zeros(len(info), np.bool_), 1, cohort.sites.positions
    sites, pos = info.index.to_numpy(), info.pos.to_numpy()
    named = (info.variant != info.marker).to_numpy() & (sites > 0)
    while np.any(beside := named & (take(np.maximum(sites - step, 0), positions)[0] == pos)):
        earlier = _described(cohort, sites[beside] - step).variant.to_numpy()
        taken[beside] |= earlier == info.variant.to_numpy()[beside]
        step += 1
        named = beside & (sites >= step)
    return taken
