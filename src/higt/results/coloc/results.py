"""Testing many eQTL signals against all traits, and keeping the points for the report's plots."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.io.record import Record
from higt.results.coloc.comparing import LIKELY, Comparison, compare
from higt.results.coloc.region import Region, Regions
from higt.results.coloc.signals import Signal
from higt.stats.arrays import evenly_spaced
from higt.stats.association import minus_log10_p

# What was compared, as numbers from zero. A hotspot has the condition `ALL_CONDITIONS`.
KEYS = ["trait", "is_hotspot", "number", "condition"]
ALL_CONDITIONS = -1
POINT_COLUMNS = ["site", "eqtl", "gwas", "r2"]
MOST_PLOTS = 400  # for each trait: those with the highest pp_h4
POINTS = 60  # of each of three kinds: the strongest for the eQTL, for the trait, and a backdrop


@dataclass(frozen=True)
class Colocalizations(Record):
    """The comparisons of eQTL signals with GWAS traits, and the points of their plots."""

    kind = "colocalizations"

    pairs: pd.DataFrame  # the KEYS and the fields of a `Comparison`, sorted by the KEYS
    # The KEYS and the POINT_COLUMNS, for pairs in which both studies have a signal. `eqtl` and
    # `gwas` are -log10 p, but `eqtl` is the LOD score for a hotspot. `r2` is with the likeliest
    # shared variant.
    points: pd.DataFrame

    @staticmethod
    def joined(parts: Sequence["Colocalizations"]) -> "Colocalizations":
        """Concatenate several parts, and keep only each trait's `MOST_PLOTS` plots."""
        pairs = pd.concat(part.pairs for part in parts).sort_values(KEYS, ignore_index=True)
        points = pd.concat(part.points for part in parts)
        plotted = pairs.merge(points[KEYS].drop_duplicates())
        plotted = plotted.sort_values("pp_h4", ascending=False, kind="stable")
        kept = points.merge(plotted.groupby("trait").head(MOST_PLOTS)[KEYS])
        return Colocalizations(pairs, kept.sort_values([*KEYS, "site"], ignore_index=True))


def colocalize(
    signals: Iterable[Signal], condition: int, traits: Sequence[Regions], cohort: Cohort
) -> Colocalizations:
    """Compare each signal with each trait. The signals are the links in condition number
    `condition`, or the hotspots if that is `ALL_CONDITIONS`. `cohort` has all donors."""
    pairs, points = [], [np.empty((0, len(KEYS) + len(POINT_COLUMNS)))]
    for signal in signals:
        for number, regions in enumerate(traits):
            key = number, condition == ALL_CONDITIONS, signal.number, condition
            found = compare(signal, region := regions.between(signal.sites[0], signal.sites[-1]))
            pairs.append((*key, *found))
            if found.pp_h3 + found.pp_h4 > LIKELY:
                drawn = _points(signal, region, found, cohort)
                points.append(np.hstack([np.tile(key, (len(drawn), 1)), drawn]))
    types = dict.fromkeys(KEYS, int)
    table = pd.DataFrame(pairs, columns=[*KEYS, *Comparison._fields])
    plots = pd.DataFrame(np.vstack(points), columns=[*KEYS, *POINT_COLUMNS])
    table = table.astype(types | Comparison.__annotations__)
    plots = plots.astype(types | {"site": int})
    return Colocalizations.joined([Colocalizations(table, plots)])


def _points(signal: Signal, region: Region, found: Comparison, cohort: Cohort) -> np.ndarray:
    """Choose the variants for a comparison's two association plots, and return their
    `POINT_COLUMNS`."""
    logs, z = signal.logs[region.sites - signal.sites[0]], region.z[found.trait_signal]
    strongest = (np.argsort(-heights, kind="stable")[:POINTS] for heights in (logs, np.abs(z)))
    shared = region.sites.searchsorted([found.site])
    kept = np.unique(np.concatenate([*strongest, evenly_spaced(len(z), POINTS), shared]))
    sites = region.sites[kept]
    of_eqtl = minus_log10_p(signal.z_at(sites)) if signal.z_at else logs[kept] / np.log(10)
    X = cohort.site_genotypes(sites)
    r = X @ X[sites == found.site][0]
    return np.column_stack([sites, of_eqtl, minus_log10_p(z[kept]), r**2])
