"""What the selected model says: its associations, its hotspots and its marker pairs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from higt.config import Settings
from higt.eqtl.associations import association_table, default_local_distance
from higt.eqtl.cohort import Cohort
from higt.eqtl.hotspots import Hotspot, find_hotspots, hotspot_table
from higt.eqtl.pair_findings import PAIR_COLUMNS, pair_name, pair_table
from higt.eqtl.permutations import Nulls

TOP_PAIRS = 50  # those with most targets, which are tested for GO terms
ECHO_P = 0.01  # an echo's target counts for the hotspot if its r with the peak passes this


@dataclass(frozen=True)
class Findings:
    associations: pd.DataFrame
    hotspots: pd.DataFrame
    pairs: pd.DataFrame
    targets: dict[str, list[str]]  # by hotspot or pair, the largest effect first for a pair
    local_distance: float


def findings(
    selected: Settings,
    cohort: Cohort,
    nulls: Nulls | None,
    options: Settings,
    pairs: pd.DataFrame | None = None,
) -> Findings:
    """`selected` has the chosen `value` of lambda and its `effects`, and `pairs` their tests."""
    singles, r2 = _single(selected["effects"], cohort), options["r2"]
    hotspots = find_hotspots(singles, cohort, r2, options)
    null_links = []
    if nulls:
        links = _single(nulls.links[nulls.links["lambda"] == selected["value"]], cohort)
        null_links = [links[links.permutation == n] for n in nulls.fits.permutation.unique()]
    table = hotspot_table(hotspots, cohort, null_links, r2)
    targets: dict[str, list[str]] = {}
    if pairs is None:
        pairs = pd.DataFrame(columns=PAIR_COLUMNS)
    else:
        pairs = pair_table(pairs, selected["effects"], cohort, hotspots)
        top = pairs[(pairs["rank"] <= TOP_PAIRS) & (pairs.n_genes >= options["min_genes"])]
        targets = dict(zip(map(pair_name, top.marker_a, top.marker_b), top.genes, strict=True))
    named = dict(zip(table.hotspot, hotspots, strict=True))
    echoed = {name: _echoed(name, hotspot, pairs, cohort) for name, hotspot in named.items()}
    table["n_echo_genes"] = list(map(len, echoed.values()))
    table["echo_genes"] = list(map(",".join, echoed.values()))
    targets = {
        name: cohort.genes.gene.iloc[hotspot.genes].tolist() + echoed[name]
        for name, hotspot in named.items()
    } | targets
    pairs = pairs.assign(genes=pairs.genes.map(",".join))
    distance = options["local_distance"]
    distance = default_local_distance(cohort) if distance is None else distance
    associations = association_table(singles, cohort, hotspots, distance)
    return Findings(associations, table, pairs, targets, distance)


def _echoed(name: str, hotspot: Hotspot, pairs: pd.DataFrame, cohort: Cohort) -> list[str]:
    """The genes that a hotspot has lost to pairs which only stand in for it."""
    echoes = pairs.genes[(pairs.verdict == "echo") & (pairs.hotspot == name)]
    taken = cohort.genes.gene.isin({gene for genes in echoes for gene in genes})
    rows = np.setdiff1d(np.flatnonzero(taken), hotspot.genes)
    r = cohort.expression[rows] @ cohort.genotypes[hotspot.peak]
    return list(cohort.genes.gene.iloc[rows[np.abs(r) >= cohort.chance_correlation(ECHO_P)]])


def _single(terms: pd.DataFrame, cohort: Cohort) -> pd.DataFrame:
    return terms[terms.marker < len(cohort.markers)]
