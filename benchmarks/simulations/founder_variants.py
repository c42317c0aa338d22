"""Analysing simulated outbred mice, and comparing the credible sets with the planted variants."""

from pathlib import Path

import pandas as pd

import higt
from higt.datasets.outbred import Outbred, Sizes, write_outbred
from higt.datasets.outbred_effects import Design
from higt.results.variant_sets.tables import CAVEAT
from higt.tables import Tables

SAME_QTL = 15e6  # bp. A link that is further from its gene's planted QTL is a false link
# Permutations only decide which links are reported, and take most of the time.
QUICK = {"selection": {"permutations": 3}, "hotspots": {"permutations": 39}}


def judged_study(
    folder: Path, sizes: Sizes, design: Design, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Simulate a study and analyse it. Return what `judged` does."""
    study = write_outbred(folder, sizes, design, seed)
    return judged(higt.analyse({"data": study.data} | QUICK, threads=1), study)


def judged(tables: Tables, study: Outbred) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a row for each planted QTL that was found, and one for each variant in their sets.

    A hotspot counts once, by the set that most of its linked targets share. A target whose hotspot
    was not found is left out. The `kind` of a QTL is local, lone or hotspot.
    """
    truth = study.truth[["gene", "chrom", "pos", "marker", "kind", "alleles", "hotspot"]]
    links = tables["links"].merge(truth, on=["gene", "chrom"], suffixes=("_found", ""))
    links = links.assign(away=(links.pos - links.pos_found).abs()).query("away < @SAME_QTL")
    links = links.sort_values("away").drop_duplicates("link").drop_duplicates(["gene", "marker"])
    targets = links[(links.kind == "hotspot") & (links.hotspot_found != "")]
    sharing = targets.groupby(["hotspot", "marker_found"]).link.transform("size")
    targets = targets.loc[sharing.sort_values(ascending=False).index].drop_duplicates("hotspot")
    qtls = pd.concat([links[links.kind != "hotspot"], targets]).replace({"distant": "lone"})
    members = tables["credible_sets"].query("carriers != ''")[["link", "marker", "pip"]]
    planted = qtls[["link", "kind", "marker", "alleles"]]
    members = members.merge(planted, on="link", suffixes=("", "_true"))
    members["causal"] = (members.marker == members.marker_true) & (members.alleles == "variant")
    variants = study.population.variants.groupby("chrom").pos
    ends = zip(qtls.chrom, qtls.start, qtls.end, strict=True)
    return qtls.assign(
        flagged=qtls.caveats.str.contains(CAVEAT),
        held=qtls.link.isin(members.link[members.causal]),
        inside=qtls.pos.between(qtls.start, qtls.end),
        in_interval=[variants.get_group(chrom).between(*span).sum() for chrom, *span in ends],
    ), members
