"""What the selected model says: its associations and its hotspots."""

from dataclasses import dataclass

import pandas as pd

from higt.config import Settings
from higt.eqtl.associations import association_table, default_local_distance
from higt.eqtl.cohort import Cohort
from higt.eqtl.hotspots import find_hotspots, hotspot_table
from higt.eqtl.permutations import Nulls


@dataclass(frozen=True)
class Findings:
    associations: pd.DataFrame
    hotspots: pd.DataFrame
    targets: dict[str, list[str]]  # by hotspot
    local_distance: float


def findings(
    selected: Settings, cohort: Cohort, nulls: Nulls | None, options: Settings
) -> Findings:
    """`selected` has the chosen `value` of lambda and its `effects`."""
    effects, r2 = selected["effects"], options["r2"]
    hotspots = find_hotspots(effects, cohort, r2, options)
    null_links = []
    if nulls:
        links = nulls.links[nulls.links["lambda"] == selected["value"]]
        null_links = [links[links.permutation == n] for n in nulls.fits.permutation.unique()]
    table = hotspot_table(hotspots, cohort, null_links, r2)
    distance = options["local_distance"]
    distance = default_local_distance(cohort) if distance is None else distance
    targets = {
        name: cohort.genes.gene.iloc[hotspot.genes].tolist()
        for name, hotspot in zip(table.hotspot, hotspots, strict=True)
    }
    return Findings(
        association_table(effects, cohort, hotspots, distance), table, targets, distance
    )
