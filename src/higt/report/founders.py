"""The report's data and sentences on a population of many founders."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.report.contents import Contents
from higt.report.packing import plain
from higt.stats.founders.patterns import shrunk_effects

MOST_EFFECTS = 400_000  # the most links x conditions x founders whose effects the page holds
SHOWN_CANDIDATES = 3  # whose patterns are drawn beside their hotspot's


def effect_arrays(contents: Contents, numbers: "pd.Series[int]") -> dict[str, np.ndarray]:
    """Return {"founderEffects": links x conditions x founders x (effect, se)} for as many of the
    links in `numbers` as the page holds, with NaN where a condition lacks the gene. A study of SNPs
    gives {}."""
    if not (founders := contents.cohort.founders):
        return {}
    table, conditions = contents.tables["founder_effects"], contents.conditions or [""]
    table = table if contents.conditions else table.assign(condition="")
    held = numbers[: MOST_EFFECTS // len(conditions) // len(founders)]
    wanted = pd.MultiIndex.from_product([held.tolist(), conditions, founders])
    effects = table.set_index(["link", "condition", "founder"])[["effect", "se"]].reindex(wanted)
    return {"founderEffects": effects.to_numpy("<f4")}


def hotspot_patterns(contents: Contents) -> dict[str, list[dict[str, Any]]]:
    """Return, by hotspot, the founders' `effect` and `se` at its peak: first on its targets, and
    then on each `gene` among its leading candidates."""
    if not (cohort := contents.cohort).founders:
        return {}
    candidates, patterns = contents.tables["candidates"], {}
    peaks = pd.Series(cohort.marker_rows(contents.hotspots.marker), contents.hotspots.hotspot)
    for name, rows in contents.tables["hotspot_founders"].groupby("hotspot"):
        genes = candidates.gene[candidates.hotspot == name][:SHOWN_CANDIDATES]
        patterns[str(name)] = [{"effect": plain(rows.effect), "se": plain(rows.se)}] + [
            {"gene": gene} | _at_peak(cohort, row, peaks.loc[str(name)])
            for gene, row in zip(genes, contents.gene_rows(genes), strict=True)
        ]
    return patterns


def _at_peak(cohort: Cohort, gene: int, peak: int) -> dict[str, Any]:
    """Return the founders' shrunk effects on a gene at a hotspot's peak, in SDs of its expression.
    Like `founder_r2`, they are adjusted only for the covariates, and need no local link."""
    matrices = cohort.matrices
    dosages = matrices.by_founder(np.array([peak]))[0].astype(float)
    effect, se = shrunk_effects(dosages, matrices.expression[gene], matrices.freedom)
    per_copy = len(cohort.samples) ** 0.5 / cohort.markers.scale.iat[peak]
    return {"effect": plain(pd.Series(effect * per_copy)), "se": plain(pd.Series(se * per_copy))}


def testing_methods(contents: Contents) -> Iterator[str]:
    """Yield the methods sentence on how the founders' haplotypes at a marker were tested."""
    if contents.cohort.founders and contents.layered:
        yield (
            "A marker was tested by the harmonic mean p-value (Wilson 2019) of the F-test of all "
            "founders' additive effects and the t-tests of splits of the founders into two groups. "
            "A hotspot's targets were tested for one pattern of founder effects, learnt from all "
            "of them."
        )


def effect_methods(contents: Contents) -> Iterator[str]:
    """Yield the methods sentences on the founders' effects, and on their variants."""
    if not contents.cohort.founders:
        return
    if contents.settings.data.founder_variants:
        yield (
            "Each link was then fine-mapped among the founders' variants, imputed from the founder "
            "probabilities as in merge analysis (Yalcin et al. 2005), unless an effect for each "
            "founder explained it clearly better."
        )
    yield (
        "Founder effects are best linear unbiased predictions, averaged over their variance, and "
        "shrunk toward the hotspot's pattern for its targets."
    )
