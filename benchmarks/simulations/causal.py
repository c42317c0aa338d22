"""Planting causal variants on real genotypes, and measuring how well credible sets find them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.data.windows import Windows
from higt.stats.residuals import unit, without

MOST_CAUSAL, SMALL_SET = 3, 20
EXPLAINED = 0.02, 0.2  # the range of one variant's share of the noise's variance, on a log scale
NEAR = 50_000  # bp: the mean distance of a variant that lies near its gene
PIP_BINS = [0, 0.01, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 0.95, 1]


def plant_causal(
    panel: Cohort, genes: int, near: bool, seed: int, distance: float | None = None
) -> tuple[Cohort, pd.DataFrame]:
    """Replace a panel's expression by normal noise, and plant one to three variants in some genes.

    `genes` is the number of those genes. A variant lies anywhere in the gene's cis window, or if
    `near` is set, at an exponentially distributed distance from the gene. The window reaches as far
    as `distance`, or as far as by default.

    Returns:
        The new cohort, and a table of the causal variants with the ids of gene and marker.
    """
    rng, windows, truth = np.random.default_rng([seed, 1009]), Windows.of(panel, distance), []
    expression = rng.normal(size=panel.expression.shape) / np.sqrt(len(panel.samples))
    for gene in rng.choice(windows.genes, genes, replace=False).tolist():
        sites = np.arange(windows.first[gene], windows.stop[gene])
        positions, (start, end) = panel.sites.positions[sites], windows.spans[gene]
        weights = np.exp(-np.maximum(start - positions, positions - end).clip(0) * near / NEAR)
        count = min(int(rng.integers(1, MOST_CAUSAL + 1)), len(sites))
        for site in rng.choice(sites, count, replace=False, p=weights / weights.sum()):
            size = rng.choice([-1, 1]) * np.exp(rng.uniform(*np.log(EXPLAINED)) / 2)
            expression[gene] += size * panel.genotypes[panel.sites.rows[site]]
            truth.append((panel.genes.gene.iat[gene], panel.names.marker.iat[site]))
    planted = replace(panel, expression=unit(without(expression, panel.basis)), ranked=None)
    return planted, pd.DataFrame(truth, columns=["gene", "marker"])


def with_truth(sets: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    """Add to each marker of the credible sets whether it is `causal`, its set's `size`, and whether
    its gene has any `planted` variant."""
    causal = pd.MultiIndex.from_frame(sets[["gene", "marker"]]).isin(
        pd.MultiIndex.from_frame(truth)
    )
    sizes = sets.groupby(["gene", "link"]).marker.transform("size")
    return sets.assign(causal=causal, size=sizes, planted=sets.gene.isin(truth.gene))


def scores(sets: pd.DataFrame) -> dict[str, float]:
    """Return the number, coverage and size of the credible sets that `with_truth` has marked."""
    each = sets.groupby(["gene", "link"])[["causal", "size", "planted"]].max()
    found = sets[sets.causal].sort_values("size").drop_duplicates(["gene", "marker"])
    return {
        f"causal variants in sets of {SMALL_SET} markers or fewer": sum(found["size"] <= SMALL_SET),
        "causal variants in any set": len(found),
        "credible sets of genes with a planted variant": each.planted.sum(),
        "percent of those that contain a causal variant": 100 * each.causal[each.planted].mean(),
        "median number of markers in those": each["size"][each.planted].median(),
        "credible sets of other genes": sum(~each.planted),
    }


def calibration(sets: pd.DataFrame) -> pd.DataFrame:
    """Bin the markers by pip, and return each bin's size, mean pip and share of causal markers."""
    rows = sets.drop_duplicates(["gene", "marker"])
    bins = rows.groupby(pd.cut(rows.pip.clip(0, 1), PIP_BINS, include_lowest=True), observed=True)
    return bins.agg(markers=("pip", "size"), pip=("pip", "mean"), causal=("causal", "mean"))
