"""Strong effects on a gene's own chromosome. The checks of labels and of positions go by them."""

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort, chromosome_runs
from higt.stats.arrays import Floats, Ints, evenly_spaced
from higt.stats.association import critical_r
from higt.stats.residuals import unit, without

MOST_GENES = 3000  # evenly spaced ones stand for the rest
STRONG_P, MARKERS_AT_ONCE = 1e-6, 8192


def expression_of(cohort: Cohort, genes: Ints) -> Floats:
    """These genes as they are searched, given any factors among the covariates."""
    matrices = cohort.matrices
    return unit(without(matrices.expression[genes], matrices.supplied_factors))


def strong_effects(cohort: Cohort) -> pd.DataFrame:
    """Genes with their best marker and its r, the strongest first, and one gene for each marker."""
    runs = chromosome_runs(cohort.markers)
    placed = np.flatnonzero(cohort.genes.start.notna() & cohort.genes.chrom.isin(list(runs)))
    placed, tests = placed[evenly_spaced(len(placed), MOST_GENES)], 1
    markers, best = np.zeros(len(placed), np.int64), np.zeros(len(placed))
    for chrom, own in cohort.genes.iloc[placed].groupby("chrom").indices.items():
        Y, run = expression_of(cohort, placed[own]).astype(np.float32), runs[str(chrom)]
        tests += len(own) * (run.stop - run.start)
        for first in range(run.start, run.stop, MARKERS_AT_ONCE):
            r = Y @ cohort.genotypes[first : min(first + MARKERS_AT_ONCE, run.stop)].T
            top = np.abs(r).argmax(axis=1)
            r = r[np.arange(len(r)), top]
            better = np.abs(r) > np.abs(best[own])
            markers[own[better]], best[own[better]] = first + top[better], r[better]
    effects = pd.DataFrame({"gene": placed, "marker": markers, "r": best})
    effects = effects[
        effects.r.abs() >= critical_r(min(STRONG_P, 1 / tests), cohort.matrices.freedom)
    ]
    return effects.sort_values("r", key=abs, ascending=False).drop_duplicates("marker")
