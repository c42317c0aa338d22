"""Choosing the cis signals that are reported as links, at the target FDR."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd

from higt.data.cis_regions import CisRegions
from higt.local.links import LocalLinks
from higt.local.rows import signals_by_gene
from higt.local.tuning import LocalTuning
from higt.stats.arrays import Floats
from higt.stats.qvalues import Fdr, guarded, q_values, true_nulls

log = logging.getLogger(__name__)
NO_WINDOWS = (
    "No gene has a known position with a marker near it, so there is no local layer. Local effects "
    "must then pass the genome-wide threshold, which loses many of them, and they are "
    "listed as distant. Neighbouring genes with local effects can then pass for a hotspot, if "
    "their peaks are too close to tell apart. Give positions in data.genes and data.markers."
)


def select_local(
    chunks: Sequence[pd.DataFrame],
    tuning: LocalTuning,
    target: float,
    cis_regions: CisRegions | None = None,
) -> LocalLinks:
    """Give each cis signal a q-value, and return the signals within the target FDR as links.

    The genes' first signals get Storey's q-values. The further signals of each rank get Benjamini
    and Hochberg's, among the genes whose signal of the rank before is a link.

    Args:
        chunks: The tables of `local_signals`, which together hold every gene once.
        tuning: Gives the size of the cis windows that were searched.
        target: The FDR to keep within.
        cis_regions: Needed only to merge a gene's several traits, such as introns or probes.
    """
    signals = pd.concat(chunks).sort_values(["gene", "rank"], ignore_index=True)
    key, echoes = "gene", None
    if cis_regions and cis_regions.groups is not None:
        key, (signals, echoes) = "group", signals_by_gene(signals, cis_regions)
    genes = signals[signals["rank"] == 1]
    p = genes.p_window.to_numpy()
    without_signal, error = true_nulls(p)
    # Where nearly all genes have a signal, a q-value alone would pass one with no evidence at all.
    genes = genes.assign(q=np.maximum(guarded(_q_values(genes, without_signal)), p))
    ranks = [genes[genes.q <= target]]
    while len(before := ranks[-1].set_index(key).q):
        further = signals[(signals["rank"] == len(ranks) + 1) & signals[key].isin(before.index)]
        q = np.maximum(_q_values(further, len(before)), before[further[key]].to_numpy())
        ranks.append(further.assign(q=q)[q <= target])
    links = pd.concat(ranks).sort_index()
    false = sum(len(rank) * rank.q.max() for rank in ranks[:-1])
    fdr = false / len(links) if len(links) else np.nan
    notes = [] if len(genes) else [NO_WINDOWS]
    for note in notes:
        log.warning("Note: %s", note)
    summary = Fdr(len(links), float(fdr), float(fdr * error))
    if echoes is not None:
        echoes = echoes.merge(links[["group", "rank", "q"]]).assign(echo=True)
        links = pd.concat([links.assign(echo=False), echoes], ignore_index=True)
    return LocalLinks(links, summary, genes, tuning.distance, notes)


def _q_values(signals: pd.DataFrame, without_signal: float) -> Floats:
    """Return the q-values of cis signals. The expected false count at p is p times the number of
    null genes (`without_signal`), plus each passing signal's chance of being at the wrong locus."""
    p = signals.p_window.to_numpy()
    order = np.argsort(p)
    misplaced = np.cumsum(signals.misplaced.to_numpy()[order])
    return q_values(-p, without_signal * p + misplaced[np.searchsorted(p[order], p, "right") - 1])
