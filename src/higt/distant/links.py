"""The result of the search for distant (trans) links."""

from dataclasses import dataclass

import pandas as pd

from higt.model.layer_links import LayerLinks
from higt.stats.arrays import Floats


@dataclass(frozen=True)
class DistantLinks(LayerLinks):
    """The links that the trans search found within the target FDR.

    Each has a `view` (version of the expression) and a `score`, its |z|. `at_peak`
    marks hotspot targets. The column `own` marks links in their gene's cis region, and
    `cross_mapped` those at a gene that shares reads with theirs. `fdr` leaves out both.
    """

    layer, kind = "distant", "distant links"

    sweep: pd.DataFrame  # sweep.tsv
    notes: list[str]
    scores: Floats  # of every candidate, for the quantile plot


def with_flags(links: pd.DataFrame) -> pd.DataFrame:
    """Return the links with the columns `cross_mapped` and `via_factor`, which are false wherever
    they were missing. Local links lack them, and so do all links that an earlier release stored."""
    flags = links.reindex(columns=["cross_mapped", "via_factor"]).eq(True)
    return links.assign(cross_mapped=flags.cross_mapped, via_factor=flags.via_factor)
