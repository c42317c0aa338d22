"""The result tables of a joint analysis: its associations, hotspots and marker pairs."""

import numpy as np
import pandas as pd

from higt.data.cis_regions import CisRegions
from higt.data.cohort import Cohort
from higt.data.founder_splits import with_splits
from higt.joint.kinds import fdr_by_kind
from higt.joint.selection import JointFit
from higt.model.inputs import ModelInputs
from higt.model.pileups import Hotspot, find_hotspots
from higt.results.associations import association_table
from higt.results.caveats import with_caveats
from higt.results.findings import Findings, Targets
from higt.results.hotspots.candidates import with_candidates
from higt.results.hotspots.confirmation import (
    Thresholds,
    confirmation_p_values,
    simes_p_values,
    size_p_values,
)
from higt.results.hotspots.table import hotspot_names, hotspot_table
from higt.results.pair_tables import PAIR_COLUMNS, followed_fits, pair_table, pair_targets
from higt.settings import HotspotSettings
from higt.stats.association import critical_r

# An echo is a marker pair that does not interact, and only stands in for a hotspot.
ECHO_P = 0.01  # an echo's target counts for the hotspot if its p-value at the peak is this or less


def joint_findings(
    cohort: Cohort,
    regions: CisRegions,
    fit: JointFit,
    pairs: pd.DataFrame | None,
    options: HotspotSettings,
) -> Findings:
    """Build the result tables from the regression on all markers, at its selected lambda. `pairs`
    holds the marker pairs' interaction tests, or is None if no pairs were tried."""
    sweep, nulls, selected, matrices = fit.sweep, fit.nulls, fit.selected, cohort.matrices
    inputs, followed = ModelInputs.of(matrices), []
    singles = with_splits(inputs.of_markers(selected.effects), matrices)
    singles = singles.assign(cross_mapped=_cross_mapped(singles, regions), via_factor=False)
    hotspots = find_hotspots(singles[~singles.cross_mapped], matrices, options)
    windows, distance = regions.windows, regions.windows.distance
    p_size = p_confirmed = np.full(len(hotspots), np.nan)
    if nulls and hotspots:
        shuffled = [inputs.of_markers(null) for null in nulls.by_permutation()]
        steps = sweep.steps[: sweep.lambdas.index(selected.value or 0) + 1]
        levels = [inputs.of_markers(step.effects.query("lead")) for step in steps]
        levels = [x[~windows.touch(x.gene.to_numpy(), x.marker.to_numpy())] for x in levels]
        levels = [links[~_cross_mapped(links, regions)] for links in levels]
        lambdas = sweep.lambdas[: len(steps)]
        null_levels = [[null[null["lambda"] == value] for value in lambdas] for null in shuffled]
        thresholds = Thresholds(levels, null_levels)
        if nulls.parts > 1:
            p_confirmed = simes_p_values(hotspots, matrices, thresholds, nulls.parts, options)
        else:
            null_links = [null[-1] for null in null_levels]
            p_size = size_p_values(hotspots, matrices, null_links, options.r2)
            p_confirmed = confirmation_p_values(hotspots, matrices, thresholds, options)
    table = hotspot_table(hotspots, cohort, p_size, p_confirmed, options.alpha)
    targets: dict[str, list[str]] = {}
    if pairs is None:
        pairs = pd.DataFrame(columns=PAIR_COLUMNS)
    else:
        followed = followed_fits(pairs, sweep, selected.table.fdr, cohort)
        pairs = pair_table(pairs, selected.effects, cohort, hotspots)
        targets = pair_targets(pairs, options)
    named = dict(zip(table.hotspot, hotspots, strict=True))
    echoed = {name: _echoed(name, hotspot, pairs, cohort) for name, hotspot in named.items()}
    table["n_echo_genes"] = list(map(len, echoed.values()))
    table["echo_genes"] = list(map(",".join, echoed.values()))
    targets = {
        name: cohort.genes.gene.iloc[hotspot.genes].tolist() + echoed[name]
        for name, hotspot in named.items()
    } | targets
    pairs = pairs.assign(genes=pairs.genes.map(",".join))
    names = hotspot_names(hotspots, singles, ~singles.cross_mapped.to_numpy())
    associations = association_table(singles, cohort, names, distance)
    # Samples with missing expression show no effect, which dilutes the coefficient.
    associations["beta_per_allele"] *= len(cohort.samples) / matrices.measured[singles.gene]
    kinds = associations.kind[singles.lead & ~singles.cross_mapped]
    with_pairs = inputs.of_pairs(selected.effects).query("lead").assign(kind="pair")
    fdrs = fdr_by_kind(pd.concat([kinds, with_pairs.kind]), nulls, selected.value, regions)
    tables = {"associations": associations, "hotspots": table, "pairs": pairs, "fdr": fdrs}
    tables = with_candidates(tables, cohort, distance)
    tables = with_caveats(tables, singles, cohort, regions.cross_mapping is not None)
    return Findings(tables, Targets(targets, followed, distance))


def _cross_mapped(terms: pd.DataFrame, regions: CisRegions) -> np.ndarray:
    """Tell for each regression coefficient in `terms` if its eQTL may be due to cross-mapping.

    That is so if reads of the eQTL's gene can also map to another gene, and the eQTL's lead
    marker is in cis to that other gene.
    """
    leads = terms[terms.lead]
    crossing = regions.cross_mapped(leads.gene.to_numpy(np.int64), leads.marker.to_numpy(np.int64))
    return np.isin(terms.link, leads.link[crossing])


def _echoed(name: str, hotspot: Hotspot, pairs: pd.DataFrame, cohort: Cohort) -> list[str]:
    """Return the ids of targets of hotspot `name` that the lasso credited to a product of two
    markers. Such a product can stand in for the hotspot's marker, without any true interaction."""
    echoes = pairs.genes[(pairs.verdict == "echo") & (pairs.hotspot == name)]
    taken = cohort.genes.gene.isin({gene for genes in echoes for gene in genes})
    if not len(rows := np.setdiff1d(np.flatnonzero(taken), hotspot.genes)):
        return []
    r = cohort.expression[rows] @ cohort.genotypes[hotspot.peak]
    correlated = np.abs(r) >= critical_r(ECHO_P, cohort.matrices.freedom)
    return list(cohort.genes.gene.iloc[rows[correlated]])
