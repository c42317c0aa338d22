"""founder_effects.tsv and hotspot_founders.tsv: the effect of each founder's haplotype."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.io.progress import Progress
from higt.results.exports.tester import Tester
from higt.results.hotspots.pattern import founder_pattern
from higt.stats.arrays import Floats
from higt.stats.founders.patterns import shrunk_effects
from higt.tables import Tables


def founder_tables(
    study: Cohort, testers: Iterable[Tester], associations: pd.DataFrame, hotspots: pd.DataFrame
) -> Tables:
    """Return the founders' shrunk effects for each link, and for each hotspot as a whole.

    Args:
        study: The cohort of all samples.
        testers: One for the study, or one for each condition.
        associations: associations.tsv, which says to which hotspot a link belongs.
        hotspots: hotspots.tsv.
    """
    links = associations[associations.lead.astype(bool)].sort_values("link", ignore_index=True)
    if not study.founders:  # a file of probabilities has turned out to be of two parents
        hotspots, testers = hotspots[:0], (replace(one, links=one.links[:0]) for one in testers)
    patterns, of_hotspots = _of_hotspots(study, links, hotspots)
    parts = [_of_links(tester, links, patterns) for tester in testers]
    effects = pd.concat(parts).sort_values("link", kind="stable", ignore_index=True)
    return {"founder_effects": effects, "hotspot_founders": of_hotspots}


def _of_hotspots(
    study: Cohort, links: pd.DataFrame, hotspots: pd.DataFrame
) -> tuple[dict[str, Floats], pd.DataFrame]:
    """Return each hotspot's founder effects and their SDs by its name, and hotspot_founders.tsv."""
    matrices, patterns = study.matrices, dict[str, Floats]()
    links, genes = links[links.kind != "local"], pd.Index(study.genes.gene)
    for name, peak in zip(hotspots.hotspot, study.marker_rows(hotspots.marker), strict=True):
        if len(targets := genes.get_indexer(pd.Index(links.gene[links.hotspot == name].unique()))):
            trait = founder_pattern(matrices, peak, targets)[1]
            direction = np.sign(np.median(matrices.expression[targets] @ trait))
            dosages = matrices.by_founder(np.array([peak]))[0].astype(float)
            found = shrunk_effects(dosages, direction * trait, matrices.freedom)
            patterns[name] = np.multiply(found, len(trait) ** 0.5 / study.markers.scale.iat[peak])
    names = pd.DataFrame({"hotspot": list(patterns)})
    return patterns, _by_founder(names, list(patterns.values()), study)


def _of_links(tester: Tester, links: pd.DataFrame, patterns: Mapping[str, Floats]) -> pd.DataFrame:
    """Return the rows of founder_effects.tsv for one condition. A hotspot's target is shrunk toward
    the hotspot's pattern."""
    cohort, effects, progress = tester.cohort, [], Progress("links estimated", len(tester.links))
    for link in tester.links.to_dict("records"):
        marker, pattern = link["marker"], patterns.get(links.hotspot.iat[link["link"]])
        seen = tester.residuals(link, cohort.matrices.by_founder(np.array([marker]))[0])
        found = shrunk_effects(seen.markers, seen.values, seen.freedom, pattern)
        per_copy = cohort.genes.scale.iat[link["gene"]] / cohort.markers.scale.iat[marker]
        effects.append(np.multiply(found, per_copy))
        progress.add()
    named = links.loc[tester.links.link, ["gene", "link", "kind", "hotspot", "marker"]]
    if condition := cohort.facts.get("condition"):
        named = named.assign(condition=condition)
    return _by_founder(named, effects, cohort)


def _by_founder(names: pd.DataFrame, effects: list[Floats], cohort: Cohort) -> pd.DataFrame:
    """Repeat each row of `names` for each founder, with its entry of `effects`: means and SDs."""
    founders = cohort.founders
    effect, se = np.hstack([np.empty((2, 0)), *effects])
    table = names.iloc[np.arange(len(names)).repeat(len(founders))].reset_index(drop=True)
    return table.assign(founder=np.tile(founders, len(names)), effect=effect, se=se)
