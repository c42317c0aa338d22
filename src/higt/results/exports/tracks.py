"""Links and hotspots as BED, for a genome browser."""

import csv
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort

NOT_IN_BASE_PAIRS = (
    "# The markers' positions are not in bp, kb or Mb, so there is nothing to show.\n"
)


def tracks(tables: Mapping[str, pd.DataFrame], cohort: Cohort) -> dict[str, str]:
    """Return the texts of links.bed and hotspots.bed, as `links_bed` and `hotspots_bed`."""
    facts = cohort.facts
    if not (scale := 1 if facts.get("in_base_pairs", True) else facts.get("base_pairs_per_unit")):
        return dict.fromkeys(["links_bed", "hotspots_bed"], NOT_IN_BASE_PAIRS)
    hotspots, links = tables["hotspots"], tables.get("links")
    if links is None:  # a joint analysis has neither intervals nor p-values
        links = tables["associations"][tables["associations"].lead.astype(bool)]
        links = links.assign(start=links.pos, end=links.pos, p=1.0)
    letters = facts.get("chromosome_letters", {})
    spelling = {name: re.sub(r"\d+$", letter.upper(), name) for name, letter in letters.items()}
    links, hotspots = (t.assign(chrom=t.chrom.replace(spelling)) for t in (links, hotspots))
    genes = links.symbol.where(links.symbol != "", links.gene)
    strengths = -10 * np.log10(links.p.to_numpy(float).clip(1e-100))
    names = [f"{gene}|{kind}" for gene, kind in zip(genes, links.kind, strict=True)]
    return {
        "links_bed": _bed(links.assign(name=names, score=strengths), scale),
        "hotspots_bed": _bed(hotspots.assign(name=hotspots.hotspot, score=hotspots.n_genes), scale),
    }


def _bed(table: pd.DataFrame, scale: float) -> str:
    """Format intervals as eight-column BED (0-based, half-open), with the marker drawn thick.
    `scale` is the number of base pairs in the unit of the table's positions."""
    table = table[table.pos.notna()]
    table = table.assign(**{name: table[name] * scale for name in ("pos", "start", "end")})
    if table.empty:
        return ""
    pos = table.pos.clip(1)
    columns = {
        "start": np.fmin(table.start.clip(1), pos) - 1,
        "end": np.fmax(table.end, pos),
        "score": table.score.clip(0, 1000),
        "first": pos - 1,
        "last": pos,
    }
    bed = pd.DataFrame(columns).round().astype(int).assign(strand=".")
    bed[["chrom", "name"]] = table[["chrom", "name"]].replace(r"\s", "_", regex=True)
    bed = bed.sort_values(["chrom", "start", "end", "name"])
    return bed["chrom start end name score strand first last".split()].to_csv(
        sep="\t", header=False, index=False, lineterminator="\n", quoting=csv.QUOTE_NONE
    )
