"""credible_sets.tsv: the markers of every link's credible set."""

from collections.abc import Hashable
from functools import cache

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.io.long_tables import take_rows
from higt.stats.susie import LEAST_PURITY, purity, representatives


def link_sets(
    links: pd.DataFrame, of_genes: pd.DataFrame, of_hotspots: pd.DataFrame
) -> pd.DataFrame:
    """Return each link's credible set. A hotspot's target gets the hotspot's set, if it has one.

    Args:
        links: With the columns link (a number), marker (the lead) and at_peak.
        of_genes: The sets from fine-mapping each gene alone, as link, marker and pip.
        of_hotspots: The sets from all of a hotspot's targets together, as peak, marker and pip.
    """
    targets = links.loc[links.at_peak, ["link", "marker"]].rename(columns={"marker": "peak"})
    shared = targets.merge(of_hotspots, on="peak").drop(columns="peak")
    return pd.concat([of_genes[~of_genes.link.isin(shared.link)], shared], ignore_index=True)


def credible_set_table(sets: pd.DataFrame, links: pd.DataFrame, cohort: Cohort) -> pd.DataFrame:
    """Return credible_sets.tsv. Markers with identical genotypes split their pip equally."""
    rows = sets.marker.to_numpy(np.int64)
    places, sites = cohort.sites.all_of(rows)
    listed = pd.DataFrame({"link": sets.link.to_numpy(np.int64)[places], "site": sites})
    listed["pip"] = (sets.pip.to_numpy(float) / cohort.sites.copies_of(rows))[places]
    listed = listed.sort_values(["link", "pip", "site"], ascending=[True, False, True])
    link_rows = links.iloc[listed.link]
    names = take_rows(cohort.names[["marker", "chrom", "pos"]], listed.site)
    columns = {
        "gene": cohort.genes.gene.iloc[link_rows.gene],
        "link": listed.link + 1,
        "kind": link_rows.kind,
        "marker": names.marker,
        "pip": listed.pip,
        "chrom": names.chrom,
        "pos": names.pos,
        "purity": listed.link.map(_purities(sets, cohort)).astype(float),
    }
    return pd.DataFrame({name: column.array for name, column in columns.items()})


def _purities(sets: pd.DataFrame, cohort: Cohort) -> dict[Hashable, float]:
    """Return the purity of each link's set. The set that a hotspot's targets share is read once."""
    of_markers = cache(lambda markers: min(purity(cohort.genotypes[np.array(markers)]), 1))
    markers, by_link = sets.marker.to_numpy(np.int64), sets.groupby("link").indices
    return {link: of_markers(tuple(representatives(markers[at]))) for link, at in by_link.items()}


def with_sets(links: pd.DataFrame, sets: pd.DataFrame) -> pd.DataFrame:
    """Add `set_size` and `purity` to links.tsv, and widen each link's interval to cover its set,
    if that is pure. The least likely markers of an impure set may lie anywhere in the window."""
    sizes = sets.link.value_counts().reindex(links.link, fill_value=0).to_numpy()
    purities = sets.groupby("link").purity.first().reindex(links.link).to_numpy()
    chroms = sets.link.map(links.set_index("link").chrom)
    beside = sets[(sets.chrom == chroms) & (sets.purity >= LEAST_PURITY)]
    spans = beside.groupby("link").pos.agg(["min", "max"]).reindex(links.link).to_numpy(float)
    start, end = np.fmin(links.start, spans[:, 0]), np.fmax(links.end, spans[:, 1])
    return links.assign(start=start, end=end, set_size=sizes, purity=purities)
