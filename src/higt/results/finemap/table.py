"""credible_sets.tsv: every listed marker of every link's set."""

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.io.long_tables import take_rows


def link_sets(links: pd.DataFrame, own: pd.DataFrame, of_hotspots: pd.DataFrame) -> pd.DataFrame:
    """Each link's set, as link, marker and pip. A target has the set of its hotspot, if any.

    Args:
        links: With their number as `link`, their lead `marker`, and `at_peak`.
        own: The sets from each gene's own evidence.
        of_hotspots: Those from all targets' evidence, as peak, marker and pip.
    """
    targets = links.loc[links.at_peak, ["link", "marker"]].rename(columns={"marker": "peak"})
    shared = targets.merge(of_hotspots, on="peak").drop(columns="peak")
    return pd.concat([own[~own.link.isin(shared.link)], shared], ignore_index=True)


def credible_set_table(sets: pd.DataFrame, links: pd.DataFrame, cohort: Cohort) -> pd.DataFrame:
    """The table, from `link_sets`. Markers with the same genotypes share their pip equally."""
    rows = sets.marker.to_numpy(np.int64)
    places, sites = cohort.sites.all_of(rows)
    listed = pd.DataFrame({"link": sets.link.to_numpy(np.int64)[places], "site": sites})
    listed["pip"] = (sets.pip.to_numpy(float) / cohort.sites.copies_of(rows))[places]
    listed = listed.sort_values(["link", "pip", "site"], ascending=[True, False, True])
    own = links.iloc[listed.link]
    names = take_rows(cohort.names[["marker", "chrom", "pos"]], listed.site)
    columns = {
        "gene": cohort.genes.gene.iloc[own.gene],
        "link": listed.link + 1,
        "kind": own.kind,
        "marker": names.marker,
        "pip": listed.pip,
        "chrom": names.chrom,
        "pos": names.pos,
    }
    return pd.DataFrame({name: column.array for name, column in columns.items()})


def with_sets(links: pd.DataFrame, sets: pd.DataFrame) -> pd.DataFrame:
    """links.tsv with the size of each link's set, and with intervals that hold their sets."""
    sizes = sets.link.value_counts().reindex(links.link, fill_value=0).to_numpy()
    beside = sets[sets.chrom == sets.link.map(links.set_index("link").chrom)]
    spans = beside.groupby("link").pos.agg(["min", "max"]).reindex(links.link).to_numpy(float)
    start, end = np.fmin(links.start, spans[:, 0]), np.fmax(links.end, spans[:, 1])
    return links.assign(start=start, end=end, set_size=sizes)
