"""colocalization.tsv and trait_loci.tsv: the comparisons with names, and each trait's loci."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from higt.data.cohort import Cohort
from higt.data.traits.trait import Trait
from higt.io.long_tables import take_rows
from higt.stats.summary_susie import SIGNAL_Z
from higt.tables import Tables

GENOME_WIDE_Z = float(-ndtri(5e-8 / 2))
COLOCALIZED = 0.8  # the pp_h4 above which a signal is said to colocalize, by convention
COLUMNS = (
    "trait locus gene link condition hotspot pp_h3 pp_h4 marker chrom pos marker_pp direction "
    "trait_p method trait_signals variants caveats"
).split()


def trait_tables(
    pairs: pd.DataFrame, traits: Sequence[Trait], links: pd.DataFrame, cohort: Cohort, reach: float
) -> Tables:
    """Return colocalization.tsv, with its rows in the order of `pairs`, and trait_loci.tsv.

    Args:
        pairs: The comparisons, as in `Colocalizations`.
        traits: The traits, in the order of their numbers in `pairs`.
        links: links.tsv.
        cohort: The study.
        reach: How far a locus reaches to either side of its lead variant.
    """
    loci = pd.concat([_loci(trait, cohort, reach) for trait in traits], ignore_index=True)
    table = _named(pairs, [trait.name for trait in traits], links, cohort)
    table["locus"] = _nearest_loci(table.trait, _markers(pairs.trait_site, cohort), loci, reach)
    table["locus"] = table.locus.where(pairs.trait_z >= SIGNAL_Z, "")
    shared = table[table.pp_h4 > COLOCALIZED].sort_values("pp_h4", ascending=False, kind="stable")
    for column, name in (("gene", "genes"), ("hotspot", "hotspots")):
        named = shared[shared[column] != ""].groupby(["trait", "locus"])[column].unique()
        loci = loci.join(named.map(",".join).astype(str).rename(name), on=["trait", "locus"])
    columns = [name for name in COLUMNS if name in table]
    return {
        "colocalization": table[columns],
        "trait_loci": loci.fillna({"genes": "", "hotspots": ""}),
    }


def _named(
    pairs: pd.DataFrame, traits: list[str], links: pd.DataFrame, cohort: Cohort
) -> pd.DataFrame:
    """Return the comparisons with the names of their traits, genes, hotspots and markers."""
    is_hotspot, number = pairs.is_hotspot.astype(bool), pairs.number + 1
    table = pairs.drop(columns="condition").join(_markers(pairs.site, cohort))
    if conditions := cohort.facts.get("conditions"):
        table["condition"] = pairs.condition.map(dict(enumerate(conditions))).fillna("")
    link = number.mask(is_hotspot)
    return table.assign(
        trait=np.array(traits, object)[pairs.trait],
        gene=link.map(links.set_index("link").gene).fillna(""),
        link=link.astype("Int64"),
        hotspot=("H" + number.astype(str)).where(is_hotspot, ""),
        marker_pp=pairs.site_pp,
        trait_p=2 * ndtr(-pairs.trait_z),
    )


def _markers(sites: "pd.Series[int]", cohort: Cohort) -> pd.DataFrame:
    """Return the name, chromosome and position of these markers. A site of -1 gets none."""
    known = sites[sites >= 0]
    markers = take_rows(cohort.names[["marker", "chrom", "pos"]], known).set_axis(known.index)
    return markers.reindex(sites.index).fillna({"marker": "", "chrom": ""})


def _loci(trait: Trait, cohort: Cohort, reach: float) -> pd.DataFrame:
    """Return a trait's genome-wide significant loci, the strongest first. Each is led by the
    strongest variant that is not within `reach` of an earlier lead. The study need not have it."""
    matched = trait.variants[trait.variants.z.abs() >= GENOME_WIDE_Z]
    ours = _markers(matched.site, cohort).rename(columns={"marker": "variant"}).assign(z=matched.z)
    hits = pd.concat([ours.assign(in_study=True), trait.unmatched.assign(in_study=False)])
    hits = hits[(hits.z.abs() >= GENOME_WIDE_Z) & hits.pos.notna()]
    hits = hits.sort_values("z", key=abs, ascending=False, kind="stable", ignore_index=True)
    leads = []
    for _, left in hits.groupby("chrom").pos:
        while len(left):
            leads.append(left.index[0])
            left = left[(left - left.iloc[0]).abs() > reach]
    table = hits.loc[sorted(leads)]
    names = [f"L{number + 1}" for number in range(len(table))]
    table = table.assign(trait=trait.name, locus=names, p=2 * ndtr(-table.z.abs().astype(float)))
    return table[["trait", "locus", "variant", "chrom", "pos", "p", "in_study"]]


def _nearest_loci(
    traits: "pd.Series[str]", markers: pd.DataFrame, loci: pd.DataFrame, reach: float
) -> "pd.Series[str]":
    """Return for each trait and marker the trait's nearest locus within `reach`, or else ""."""
    types = {"trait": str, "chrom": str, "pos": float}
    placed = markers.assign(trait=traits).dropna(subset="pos").astype(types).sort_values("pos")
    leads, keys = loci.astype(types).sort_values("pos"), ["trait", "chrom"]
    found = pd.merge_asof(placed, leads.assign(lead=leads.pos), "pos", by=keys, direction="nearest")
    names = found.locus.where((found.pos - found.lead).abs() <= reach)
    return names.set_axis(placed.index).reindex(markers.index).fillna("")
