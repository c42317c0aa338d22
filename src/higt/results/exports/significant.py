"""Each significant gene's nominal p-value threshold, and all markers that pass it, as in GTEx.

The FDR among the genes sets a significance level for a whole cis window. A gene's threshold is the
single-marker p-value that its best marker would reach with that probability if the gene had no
eQTL. As in FastQTL, it comes from a beta distribution fitted to the best p-values of permuted
expression.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from higt.data.cohort import Cohort
from higt.data.identities import row_groups
from higt.io.long_tables import take_rows
from higt.io.progress import Progress
from higt.local.forward import Stretch
from higt.local.links import LocalLinks
from higt.results.exports.tester import Tester
from higt.results.exports.variants import variant_table
from higt.settings import Settings
from higt.stats.arrays import Floats
from higt.stats.association import Association
from higt.stats.nulls import shuffled_scores
from higt.stats.qvalues import true_nulls

THRESHOLD_COLUMNS = "gene markers beta_shape1 beta_shape2 p_threshold".split()
PAIR_COLUMNS = "gene marker chrom pos ref alt maf distance beta se p p_threshold".split()


def window_levels(local: LocalLinks, cohort: Cohort, fdr: float) -> "pd.Series[float]":
    """Return the significance level for the whole cis window of each gene that has a cis-eQTL.

    The level is the gene-level p-value at which Storey's FDR among all tested genes equals `fdr`. A
    gene with several traits, such as introns, divides it equally among them. The result is indexed
    by the ids of the expression's rows.
    """
    passing, owners = local.genes.gene[local.genes.q <= fdr], row_groups(cohort.genes)
    level = fdr * min(len(passing) / max(true_nulls(local.genes.p_window.to_numpy())[0], 1), 1)
    owners = np.arange(len(cohort.genes)) if owners is None else owners
    levels = pd.Series(level / np.bincount(owners)[owners], cohort.genes.gene)
    return levels[np.isin(owners, owners[passing])]


def nominal_thresholds(
    tester: Tester, levels: "pd.Series[float]", settings: Settings
) -> pd.DataFrame:
    """Turn each gene's significance level for its whole cis window (`levels`) into a p-value
    threshold for single markers. Return the rows of nominal_thresholds.tsv for one condition, whose
    data `tester` holds."""
    assert tester.tuning is not None
    cohort, windows, rows = tester.cohort, tester.windows, []
    covariates = cohort.matrices.covariates.with_columns(tester.tuning.factors)
    matrices = replace(cohort.matrices, covariates=covariates)
    nulls = shuffled_scores(covariates, settings.seed, settings.local.permutations)
    nulls = nulls.astype(np.float32)
    for genes in windows.blocks(np.flatnonzero(cohort.genes.gene.isin(levels.index))):
        stretch = Stretch.of(matrices, windows, genes)
        null_r2 = (stretch.distinct @ nulls.T) ** 2
        for gene, name in zip(genes, cohort.genes.gene.iloc[genes], strict=True):
            window = np.arange(windows.first[gene], windows.stop[gene])
            best = null_r2[stretch.places[window - stretch.start]].max(axis=0)
            shapes = _beta_shapes(Association(best.astype(float), covariates.freedom).p)
            rows.append((name, len(window), *shapes, betaincinv(*shapes, levels[name])))
    return _with_condition(pd.DataFrame(rows, columns=THRESHOLD_COLUMNS), cohort)


def _beta_shapes(p: Floats) -> tuple[float, float]:
    """Fit a beta distribution to p-values by maximum likelihood, and return its two shapes."""
    from scipy.stats import beta  # slow to import

    if np.ptp(p) == 0:  # no marker of the window varies in this condition
        return np.nan, np.nan
    first, second, *_ = beta.fit(p.clip(max=1 - 1e-12), floc=0, fscale=1)
    return first, second


def significant_pairs(tester: Tester, thresholds: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Yield the rows of significant_pairs.tsv for the tester's condition, a few genes at a time.
    `thresholds` is that condition's result of `nominal_thresholds`."""
    cohort, windows = tester.cohort, tester.windows
    limits = cohort.genes.gene.map(thresholds.set_index("gene").p_threshold).to_numpy(float)
    progress = Progress("genes' pairs listed", len(thresholds))
    yield _pair_table(np.empty((0, 5)), limits, cohort)  # the header, in case no pair follows
    for genes in windows.blocks(np.flatnonzero(limits > 0)):
        sites = np.arange(windows.first[genes].min(), windows.stop[genes].max())
        ready, rows = tester.adjusted(tester.window_view, sites), []
        for gene in genes.tolist():
            window = np.arange(windows.first[gene], windows.stop[gene])
            tests = tester.statistics(gene, window, ready)
            columns = [np.full(len(window), gene), window]
            columns += [tests[name] for name in ("beta", "se", "pvalue")]
            rows.append(np.column_stack(columns)[tests["pvalue"] <= limits[gene]])
        yield _pair_table(np.vstack(rows), limits, cohort)
        progress.add(len(genes))


def _pair_table(found: Floats, limits: Floats, cohort: Cohort) -> pd.DataFrame:
    """Return the `PAIR_COLUMNS` of the pairs `found`, whose columns are gene, site, beta, se and p.
    `limits` has each gene's threshold."""
    genes, sites = found[:, :2].T.astype(np.int64)
    table = variant_table(cohort, np.unique(sites)).loc[sites].reset_index(drop=True)
    table[["chrom", "pos"]] = take_rows(cohort.names[["chrom", "pos"]], sites).set_axis(table.index)
    table[["beta", "se", "p"]] = found[:, 2:]
    table = table.assign(
        gene=cohort.genes.gene.array[genes],
        distance=cohort.from_start_sites(genes, sites),
        p_threshold=limits[genes],
    )
    return _with_condition(table[PAIR_COLUMNS], cohort)


def _with_condition(table: pd.DataFrame, cohort: Cohort) -> pd.DataFrame:
    """Add the column `condition`, if the cohort is one of several conditions."""
    return table.assign(condition=name) if (name := cohort.facts.get("condition")) else table
