"""associations.tsv: every gene-marker coefficient of the selected model."""

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.io.long_tables import take_rows
from higt.stats.arrays import Ints


def association_table(
    effects: pd.DataFrame, cohort: Cohort, hotspots: np.ndarray, local_distance: float
) -> pd.DataFrame:
    """Return associations.tsv, with a row for each gene-marker coefficient in `effects`. A gene's
    markers in LD form one `link`, and share its `kind` (local or distant). `hotspots` has the
    name of each coefficient's hotspot."""
    markers = cohort.link_markers(effects)
    genes = cohort.genes.iloc[effects.gene].set_index(effects.index)
    rows, copies = cohort.sites.copied
    copies = copies[np.isin(rows, effects.marker)]
    others = take_rows(cohort.names[["row", "marker"]], copies)
    return pd.DataFrame(
        {
            "gene": genes.gene,
            "marker": markers.marker,
            "chrom": markers.chrom,
            "pos": markers.pos,
            "beta": effects.beta,
            "beta_per_allele": effects.beta * genes.scale / markers.scale,
            "allele": markers.allele,
            "link": pd.factorize(effects.link)[0] + 1,
            "lead": effects.lead,
            "kind": _kinds(effects, cohort, copies, local_distance),
            "hotspot": hotspots,
            "identical_markers": effects.marker.map(others.groupby("row").marker.agg(",".join)),
        }
    )


def _kinds(
    effects: pd.DataFrame, cohort: Cohort, copies: Ints, local_distance: float
) -> np.ndarray:
    """Label each coefficient "local" if a marker of its link, or a merged duplicate (`copies`), is
    within `local_distance` of the gene, else "distant", or "" if positions are unknown."""
    names = np.union1d(cohort.sites.of_markers(effects.marker.to_numpy(np.int64)), copies)
    sites = take_rows(cohort.names.filter(["row", "chrom", "pos", "length"]), names)
    places = effects[["gene", "marker", "link"]].merge(sites, left_on="marker", right_on="row")
    genes = cohort.genes.iloc[places.gene].set_index(places.index)
    ends = places.pos + np.nan_to_num(places.get("length", 0))
    distance = np.maximum(genes.start - ends, places.pos - genes.end)
    near = (genes.chrom == places.chrom) & (distance <= local_distance)
    known = effects.link.isin(places.link[~np.isnan(distance)])
    return np.where(effects.link.isin(places.link[near]), "local", np.where(known, "distant", ""))
