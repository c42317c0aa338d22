"""Markers as the eQTL Catalogue describes its variants."""

import re

import numpy as np
import pandas as pd

from higt.data import genome
from higt.data.cohort import Cohort
from higt.io.long_tables import take_rows
from higt.stats.arrays import Ints

MARKERS_AT_ONCE = 4096


def chromosome_name(name: str, cohort: Cohort) -> str:
    """1 to 22, X, Y or MT, however the file spells it. Any other name loses only its `chr`."""
    short = cohort.facts.get("chromosome_letters", {}).get(name) or genome.bare(name)
    short = "x" if short in genome.PSEUDO_AUTOSOMAL else short
    if short.isdecimal() or short in ("x", "y", "mt"):
        return short.upper()
    return re.sub(r"^chr(?!om)", "", name, flags=re.IGNORECASE)


def variant_table(cohort: Cohort, sites: Ints) -> pd.DataFrame:
    """The columns that describe these sites, which are its index."""
    blocks = np.array_split(sites, len(sites) // MARKERS_AT_ONCE + 1)
    return pd.concat(_variants(cohort, block) for block in blocks)


def _variants(cohort: Cohort, sites: Ints) -> pd.DataFrame:
    own = take_rows(cohort.names, sites).set_axis(sites)
    own = own.reindex(columns=["marker", "chrom", "pos", "allele", "other", "low", "high"])
    own["other"], ploidy = own.other.fillna("").astype(str), (own.high - own.low).to_numpy(float)
    copies = cohort.dosages(sites) - own.low.to_numpy(float)[:, None]
    alleles, count = np.sum(~np.isnan(copies), axis=1) * ploidy, np.nansum(copies, axis=1)
    frequency = count / alleles
    minor = np.where(frequency[:, None] <= 0.5, copies, ploidy[:, None] - copies)
    chrom = own.chrom.map({name: chromosome_name(name, cohort) for name in own.chrom.unique()})
    bases = own.allele.str.fullmatch("[ACGT]+") & own.other.str.fullmatch("[ACGT]+")
    ours, theirs = own.allele.str.len(), own.other.str.len()
    kind = np.select(
        [bases & (ours + theirs == 2), bases & (ours != theirs)], ["SNP", "INDEL"], "OTHER"
    )
    known = (ours > 0) & (theirs > 0)
    place = "chr" + chrom + "_" + own.pos.map("{:.0f}".format) + "_" + own.other + "_" + own.allele
    return pd.DataFrame(
        {
            "chromosome": chrom,
            "position": own.pos,
            "ref": own.other,
            "alt": own.allele,
            "variant": place.where(known & own.pos.notna(), own.marker),
            "ma_samples": np.where(alleles > 0, np.sum(minor >= 0.5, axis=1), np.nan),
            "maf": np.minimum(frequency, 1 - frequency),
            "type": np.where(known, kind, ""),
            "ac": np.rint(frequency * alleles),
            "an": alleles,
            "rsid": own.marker.str.extract(r"^(rs\d+)(?::|$)", expand=False),
            "marker": own.marker,
            "alt_frequency": frequency,
        }
    )
