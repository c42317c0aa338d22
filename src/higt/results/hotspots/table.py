"""The columns of hotspots.tsv that do not depend on how the hotspots were found."""

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.io.long_tables import take_rows
from higt.model.pileups import Hotspot
from higt.stats.arrays import Floats


def hotspot_table(
    hotspots: list[Hotspot],
    cohort: Cohort,
    p_permutation: Floats,
    p_confirmed: Floats,
    alpha: float,
) -> pd.DataFrame:
    """Return a row for each hotspot (H1, H2, ...) with its peak, span, targets and p-values."""
    rows = []
    for number, (hotspot, p) in enumerate(zip(hotspots, p_permutation, strict=True), 1):
        peak, size = take_rows(cohort.markers, [hotspot.peak]).iloc[0], len(hotspot.genes)
        span = take_rows(cohort.markers[["pos"]], hotspot.markers).pos
        locus = peak.marker, peak.chrom, peak.pos, size, span.min(), span.max()
        genes = ",".join(cohort.genes.gene.iloc[hotspot.genes])
        rows.append((f"H{number}", *locus, hotspot.expected, hotspot.p_adjusted, p, genes))
    columns = "hotspot marker chrom pos n_genes start end expected p_adjusted p_permutation genes"
    table = pd.DataFrame(rows, columns=columns.split()).assign(n_echo_genes=0, echo_genes="")
    return table.assign(confirmed=p_confirmed <= alpha, p_confirmed=p_confirmed)


def hotspot_names(hotspots: list[Hotspot], terms: pd.DataFrame, eligible: np.ndarray) -> np.ndarray:
    """Name the hotspot (H1, H2, ...) of each gene-marker effect in `terms`, or give it "".

    An effect belongs to a hotspot if the mask `eligible` allows it, its gene is one of the targets,
    and the lead marker of its link lies in the hotspot's locus.
    """
    leads = terms[terms.lead].set_index("link").marker.reindex(terms.link)
    names = np.full(len(terms), "", object)
    for number, hotspot in enumerate(hotspots, 1):
        inside = np.isin(leads, hotspot.markers) & np.isin(terms.gene, hotspot.genes)
        names[inside & eligible] = f"H{number}"
    return names
