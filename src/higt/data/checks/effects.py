"""Strong eQTLs, which the checks of sample swaps and of genome builds rely on."""

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort, chromosome_runs
from higt.stats.arrays import Floats, Ints, evenly_spaced
from higt.stats.association import critical_r
from higt.stats.residuals import unit, without

MOST_GENES = 3000  # evenly spaced ones stand for the rest
MOST_MARKERS = 20_000  # likewise, where all chromosomes are searched
SHARED_NOISE = 0.3  # the most that two genes' residuals may correlate, to count as independent
STRONG_P, MARKERS_AT_ONCE = 1e-6, 8192


def expression_of(cohort: Cohort, genes: Ints) -> Floats:
    """Return these genes' expression with the user's hidden factors regressed out, at norm one."""
    matrices = cohort.matrices
    return unit(without(matrices.expression[genes], matrices.supplied_factors))


def measured_mask(cohort: Cohort, genes: Ints) -> Floats:
    """Return a genes-by-samples matrix: 1 where expression was measured, and 0 where missing."""
    if cohort.gaps is None:
        return np.ones((len(genes), len(cohort.samples)), np.float32)
    return np.asarray(~cohort.gaps[genes], np.float32)


def strong_effects(cohort: Cohort) -> pd.DataFrame:
    """Return a table (gene, marker, r) of the genes with a strong eQTL on their chromosome. The
    strongest come first, and each marker keeps only its best gene."""
    runs = chromosome_runs(cohort.markers)
    placed = np.flatnonzero(cohort.genes.start.notna() & cohort.genes.chrom.isin(list(runs)))
    placed, tests = placed[evenly_spaced(len(placed), MOST_GENES)], 1
    markers, best = np.zeros(len(placed), np.int64), np.zeros(len(placed))
    for chrom, here in cohort.genes.iloc[placed].groupby("chrom").indices.items():
        Y, run = expression_of(cohort, placed[here]).astype(np.float32), runs[str(chrom)]
        tests += len(here) * (run.stop - run.start)
        for first in range(run.start, run.stop, MARKERS_AT_ONCE):
            r = Y @ cohort.genotypes[first : min(first + MARKERS_AT_ONCE, run.stop)].T
            top = np.abs(r).argmax(axis=1)
            r = r[np.arange(len(r)), top]
            better = np.abs(r) > np.abs(best[here])
            markers[here[better]], best[here[better]] = first + top[better], r[better]
    effects = pd.DataFrame({"gene": placed, "marker": markers, "r": best})
    least = critical_r(min(STRONG_P, 1 / tests), cohort.matrices.freedom)
    effects = effects[effects.r.abs() >= least]
    return effects.sort_values("r", key=abs, ascending=False).drop_duplicates("marker")


def anywhere_effects(cohort: Cohort, least_r2: float, most: int) -> pd.DataFrame:
    """Return a table (gene, marker, r) of up to `most` strong eQTLs anywhere in the genome.

    A hotspot's targets share their noise, and would count as many independent facts about a sample.
    So a gene is skipped if its residual correlates with that of a gene with a stronger eQTL.
    """
    genes = evenly_spaced(len(cohort.genes), MOST_GENES)
    markers = evenly_spaced(len(cohort.markers), MOST_MARKERS)
    Y, X = expression_of(cohort, genes).astype(np.float32), cohort.genotypes[markers]
    best = np.concatenate([abs(part @ X.T).argmax(axis=1) for part in np.array_split(Y, 10)])
    r, chosen = np.vecdot(Y, X[best]), list[int]()
    least = critical_r(min(STRONG_P, 1 / (len(Y) * len(X))), cohort.matrices.freedom)
    residuals = unit(Y - r[:, None] * X[best])
    for gene in np.argsort(-abs(r), kind="stable")[: np.sum(abs(r) >= max(least, least_r2**0.5))]:
        if len(chosen) < most and np.all(abs(residuals[chosen] @ residuals[gene]) < SHARED_NOISE):
            chosen.append(gene)
    effects = pd.DataFrame({"gene": genes, "marker": markers[best], "r": r}).iloc[chosen]
    return effects.drop_duplicates("marker")
