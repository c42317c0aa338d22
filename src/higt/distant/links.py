"""What the distant layer returns."""

from dataclasses import dataclass

import pandas as pd

from higt.model.layer_links import LayerLinks
from higt.stats.arrays import Floats


@dataclass(frozen=True)
class DistantLinks(LayerLinks):
    """Its links also have a `view` and a `score`, which is |z| there. `at_peak` marks the hotspots'
    targets. `own` marks the links in their gene's own locus, which `fdr` leaves out."""

    layer, kind = "distant", "distant links"

    sweep: pd.DataFrame  # sweep.tsv
    notes: list[str]
    scores: Floats  # of every candidate, for the quantile plot
