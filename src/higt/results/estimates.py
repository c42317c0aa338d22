"""Each link's lead marker, its unshrunk effect, and an interval for its causal marker."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from higt.data.linkage import Linkage
from higt.data.own_loci import OwnLoci
from higt.io.progress import Progress
from higt.model.layer_links import rows_by_gene
from higt.stats.adjustment import Adjustment, GeneTests
from higt.stats.arrays import Ints
from higt.stats.association import Association
from higt.stats.bayes_factors import LOCUS_R2, central_interval, log_bayes_factors

Adjustments = Mapping[str, Adjustment]  # by view: local, plain or adjusted


class _Estimate(NamedTuple):
    marker: int
    beta: float  # with gene and marker scaled to norm one
    se: float
    p: float
    first: int  # the interval, as rows of the genotypes
    last: int


def describe_links(links: pd.DataFrame, own: OwnLoci, adjustments: Adjustments) -> pd.DataFrame:
    """Move each link to its most significant marker, and add its estimates.

    Args:
        links: gene, marker, kind, the `view` that names its entry in `adjustments`, and `at_peak`.
            A link at a hotspot's peak stays there, since all the targets have chosen that marker.
        own: The study. A lead is of the same kind as the marker at which its link was found, and
            has `own.r2` with it.
        adjustments: Each link is estimated given its own, and given its gene's other links.
    """
    matrices, sites = own.matrices, own.windows.sites
    X, links = matrices.genotypes, links.sort_values(["gene", "marker"], ignore_index=True)
    views, local = links.view.tolist(), (links.kind == "local").to_numpy()
    found_at, leads = links.marker.to_numpy(), links.marker.to_numpy().copy()
    linkage, fixed = Linkage(matrices), links.at_peak.to_numpy()
    loci = {at: linkage.around(at, LOCUS_R2) for at in np.unique(found_at).tolist()}
    placed = {at: ~np.isnan(sites.positions[sites.of_markers(loci[at][0])]) for at in loci}

    def may_lead(gene: int, i: int) -> np.ndarray:
        rows, ld = loci[found_at[i]]
        holds = own.windows.contain if views[i] == "local" else own.hold
        return np.asarray(
            (ld >= min(own.r2, 0.9999)) & (holds(np.full(len(rows), gene), rows) == local[i])
        )

    estimates, progress = {}, Progress("links described", len(links))
    for gene, its in rows_by_gene(links).items():
        # Once one of a gene's leads has moved, its other links are estimated again.
        for may_move in (True, False)[: len(its)]:
            for i in its:
                rows = loci[found_at[i]][0]
                allowed = rows == leads[i]
                if may_move and not fixed[i]:
                    allowed |= may_lead(gene, i)
                others, y = X[leads[its[its != i]]], matrices.gene(gene)
                tests = adjustments[views[i]].test(y, X[rows], others, rows[allowed][0])
                estimates[i] = _estimate(tests, rows, allowed, placed[found_at[i]])
                leads[i] = estimates[i].marker
            if (leads[its] == found_at[its]).all():
                break
        progress.add(len(its))
    described = pd.DataFrame([estimates[i] for i in links.index], columns=_Estimate._fields)
    described = described.astype(dict(_Estimate.__annotations__))
    return links.drop(columns="marker").join(described)


def _estimate(tests: GeneTests, rows: Ints, may_lead: np.ndarray, placed: np.ndarray) -> _Estimate:
    """Choose a link's lead and its interval, from its gene's tests at the markers of its locus.

    Args:
        tests: At each of the markers.
        rows: Those markers, in genome order.
        may_lead: Whether each may be the lead.
        placed: Whether each has a position. The interval ends at such markers, if there are any.
    """
    test, logs = tests.of_values, log_bayes_factors(tests.of_scores)
    lead = int(np.argmax(np.where(may_lead, np.abs(test.r).round(9), -1)))
    if placed.any():
        logs[~placed] = -np.inf
    first, last = central_interval(logs)
    if placed[lead] or not placed.any():
        first, last = min(first, lead), max(last, lead)
    best = Association(test.r2[lead], test.freedom, np.asarray(test.scale)[lead])
    return _Estimate(
        rows[lead], float(best.beta), float(best.se), float(best.p), *rows[[first, last]]
    )
