"""Choosing the distant (trans) links: the hotspots' targets, and the lone links.

A *lone link* is one that no hotspot's peak explains. It is scored with the hidden factors taken
out, so that a marker's chance correlation with a factor makes no links. No link is in both lists,
and each is held to the target FDR. The FDR of all is the mean of the two, weighted by their links.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from higt.data.cis_regions import CisRegions
from higt.distant.hotspots.search import HotspotTargets
from higt.distant.layer import DistantLayer
from higt.distant.links import DistantLinks
from higt.distant.screened import CLEAR_FDR
from higt.model.permuted import Nulls
from higt.model.selected import FIRST_COLUMNS, unconverged_notes
from higt.model.sweep import Sweep
from higt.settings import SelectionSettings
from higt.stats.association import Association
from higt.stats.nulls import NullCounts
from higt.stats.qvalues import Fdr, permutation_fdr


def select_distant(
    layer: DistantLayer,
    cis_regions: CisRegions,
    sweeps: Sequence[Sweep],
    targets: HotspotTargets,
    nulls: Nulls,
    selection: SelectionSettings,
) -> DistantLinks:
    """Return the trans links: hotspot targets, and other candidates within a permutation FDR.

    Args:
        layer: The regression model, all genes' expression, and the cis links already found.
        cis_regions: Marks the candidates in cis or due to cross-mapping, which the FDR leaves out.
        sweeps: The lambda paths, fitted to the expression with and without hidden factors.
        targets: The links at the hotspots, and all candidate links.
        nulls: The candidate links of the permutations, at the same lambda.
        selection: Gives the target FDR, and the LD from which two markers are one locus.
    """
    found, known = targets.candidates, targets.links
    lone = found[found.lone].drop(columns="lone")
    if cis_regions.groups is not None:  # a gene keeps one link at a locus: that of its best row
        lone, known = lone.sort_values("score", ascending=False), pd.concat([known, layer.local])
        lone = lone[cis_regions.leaders(lone) == np.arange(len(lone))].sort_index()
    by_group = cis_regions.by_group
    lone = lone[~cis_regions.matrices.shared(by_group(lone), by_group(known), selection.r2)]
    pairs = lone.gene.to_numpy(), lone.marker.to_numpy()
    lone = lone.assign(own=cis_regions.hold(*pairs), cross_mapped=cis_regions.cross_mapped(*pairs))
    lone, tests = lone.assign(at_peak=False, via_factor=False), layer.tests / len(layer.views)
    least = -ndtri(layer.model.entry_p(sweeps[0].steps[-1].summary["lambda"]) / 2)
    null_scores = [links.score.to_numpy() for links in nulls.by_permutation()]

    def within_fdr(links: pd.DataFrame) -> tuple[pd.DataFrame, Fdr]:
        scores = links.score.to_numpy()
        null = NullCounts.of(null_scores, scores, nulls.parts)
        # Bonferroni's bound takes over where the permutations are too few to show a score's rarity.
        # It also serves below their threshold, since they have not counted such weak links.
        bound = 2 * tests * ndtr(-scores)
        q, fdr = permutation_fdr(scores, null, bound, selection.fdr, bound * (scores < least))
        links = links.assign(q=q, null_links=nulls.parts * null.counts.mean(axis=0))
        return links[q <= selection.fdr], fdr

    (distant, of_lone), aside = within_fdr(lone[_counts(lone)]), within_fdr(lone)[0]
    # The local layer has searched the windows, so there only a link beyond doubt is added.
    searched = cis_regions.windows.contain(aside.gene.to_numpy(), aside.marker.to_numpy())
    aside = aside[~_counts(aside) & ((aside.q <= CLEAR_FDR) | ~searched)]
    links = pd.concat([targets.links.assign(at_peak=True), distant, aside], ignore_index=True)
    fdr = Fdr.joined([Fdr.of(targets.links.q[_counts(targets.links)]), of_lone])
    table = _sweep_table(layer, sweeps, nulls, links[_counts(links)])
    notes = [*targets.notes, *dict.fromkeys(note for sweep in sweeps for note in sweep.notes)]
    notes += unconverged_notes(table, nulls)
    return DistantLinks(links.drop(columns="null_links"), fdr, table, notes, found.score.to_numpy())


def _counts(links: pd.DataFrame) -> "pd.Series[bool]":
    """Tell for each link whether it counts in the FDR of the trans-eQTLs. It does not if its
    marker is in cis to its gene (the column `own`), or if it may be due to cross-mapping."""
    return ~(links.own | links.cross_mapped)


def _sweep_table(
    layer: DistantLayer, sweeps: Sequence[Sweep], nulls: Nulls, links: pd.DataFrame
) -> pd.DataFrame:
    """Return sweep.tsv: for each lambda, the solver's diagnostics, and the count and FDR of the
    `links` whose |z| alone would get them into the lasso there. The last row counts all."""
    fits = pd.DataFrame([step.summary for sweep in sweeps for step in sweep.steps])
    totals = dict.fromkeys(["objective", "gap", "nonzeros", "restored", "pair_links"], "sum")
    table = fits.groupby("lambda", sort=False).agg(totals | {"converged": "all"}).reset_index()
    r = np.minimum(table["lambda"].to_numpy() * layer.model.lone_penalty, 1 - 1e-12)
    # Only a guide to the rows, so it goes without the half degree of freedom that z takes off.
    needed, rows = Association(r**2, layer.model.matrices.freedom + 0.5).z, []
    for least in [*needed[:-1], 0]:
        above = links[links.score >= least]
        fdr = Fdr.joined([Fdr.of(q) for _, q in above.groupby("at_peak").q]).fdr
        # `null_links` is the mean count of permuted links above the weakest non-hotspot link.
        rows.append((len(above), above.gene.nunique(), above.null_links.max(), fdr))
    table[["links", "genes", "null_links", "fdr"]] = pd.DataFrame(rows)
    last = table.index == len(table) - 1
    table["null_gap"] = np.where(last, nulls.fits.gap.max(), np.nan)
    table = table.assign(selected=last & (len(links) > 0), for_pairs=False, pair_fdr=np.nan)
    later = "converged pair_links genes restored for_pairs null_links null_gap pair_fdr"
    return table[[*FIRST_COLUMNS, *later.split()]]
