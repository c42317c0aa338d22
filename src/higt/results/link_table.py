"""links.tsv: the links by name, with their effects per allele."""

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.data.identities import row_groups
from higt.stats.arrays import Floats


def link_table(links: pd.DataFrame, cohort: Cohort, hotspots: np.ndarray) -> pd.DataFrame:
    """The table, from the result of `describe_links` and the name of each link's hotspot."""
    genes = cohort.genes.iloc[links.gene].set_index(links.index)
    markers = cohort.markers.iloc[links.marker].set_index(links.index)
    per_allele = genes.scale / markers.scale
    start, end = interval_positions(links, cohort)
    table = pd.DataFrame(
        {
            "gene": genes.gene,
            "symbol": genes.get("symbol", ""),
            "marker": markers.marker,
            "chrom": markers.chrom,
            "pos": markers.pos,
            "kind": links.kind,
            "beta": links.beta * per_allele,
            "se": links.se * per_allele,
            "p": links.p,
            "q": links.q,
            "start": start,
            "end": end,
            "hotspot": hotspots,
            "allele": markers.allele,
            "view": links.view,
            "placed": genes.start.notna(),
            "n": cohort.matrices.measured[links.gene],
            "z": links.z,
            "link": links.link + 1,
        }
    )
    return with_groups(table, links.gene, cohort)


def with_groups(table: pd.DataFrame, rows: "pd.Series[int]", cohort: Cohort) -> pd.DataFrame:
    """Where some genes have several rows, add the gene of each of these as `group`."""
    if row_groups(genes := cohort.genes) is None:
        return table
    return table.assign(group=genes.group.mask(genes.group == "", genes.gene).to_numpy()[rows])


def interval_positions(links: pd.DataFrame, cohort: Cohort) -> tuple[Floats, Floats]:
    """Where each interval of `first` and `last` markers starts and ends, with any copies of its
    markers on the chromosome."""
    copies, furthest = (
        cohort.names[["row", "chrom", "pos"]].iloc[cohort.sites.copies],
        cohort.marker_positions.copy(),
    )
    copies = copies[copies.chrom == cohort.markers.chrom.iloc[copies.row].set_axis(copies.index)]
    np.fmax.at(furthest, copies.row.to_numpy(), copies.pos.to_numpy())
    ends = [
        np.fmax.reduce(furthest[a : b + 1])
        for a, b in zip(links["first"], links["last"], strict=True)
    ]
    return cohort.marker_positions[links["first"]], np.array(ends, float)
