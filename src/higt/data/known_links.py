"""Regressing known links out of the expression, so that they do not pass for hidden factors."""

import numpy as np
import pandas as pd

from higt.data.matrices import Matrices
from higt.solver.runtime.threads import parallel
from higt.stats.arrays import Floats, Ints
from higt.stats.association import critical_r2
from higt.stats.factors import Factors
from higt.stats.founders.rows import (
    decorrelated,
    for_each_founder,
    founder_rows,
    multiple_correlations,
)
from higt.stats.normal_scores import BLOCK_ROWS
from higt.stats.residuals import unit


def strong_peaks(
    matrices: Matrices, rows: Floats, factors: Factors, markers: Ints, p: float
) -> pd.DataFrame:
    """Return a table of each gene's best marker on each chromosome, if its p-value is under `p`.
    `rows` is genes by samples. Only `markers` are tested, after adjusting for hidden factors."""
    scores = factors.scores(rows, matrices.covariates)
    samples, terms = matrices.covariates.samples, max(matrices.founders - 1, 1)
    floors = np.sqrt(critical_r2(p, factors.freedom(scores, matrices.covariates), terms))
    found, scores = [pd.DataFrame({"gene": [], "marker": []}, dtype=int)], scores.astype(np.float32)

    def on_chromosome(chromosome: int) -> pd.DataFrame:
        tested = markers[matrices.chromosomes[markers] == chromosome]
        X = unit(for_each_founder(factors.apply, matrices.genotypes[tested], samples))
        X = X.astype(np.float32)
        if terms > 1:
            r = multiple_correlations(scores, decorrelated(X, samples))
        else:
            r = np.abs(scores @ X.T)
        genes = np.flatnonzero(r.max(axis=1) >= floors)
        return pd.DataFrame({"gene": genes, "marker": tested[r[genes].argmax(axis=1)]})

    found += parallel(on_chromosome, np.unique(matrices.chromosomes[markers]).tolist())
    return pd.concat(found, ignore_index=True)


def without_links(
    matrices: Matrices, links: pd.DataFrame, factors: Factors | None = None
) -> Floats:
    """Return the expression minus the links' effects, which are estimated given the `factors`."""
    links = links[["gene", "marker"]].drop_duplicates().sort_values(["gene", "marker"])
    residuals = _filled(matrices, links, factors or Factors.none(matrices.covariates.samples))
    counts, tables = links.groupby("gene").marker.transform("size"), []
    for count in counts.unique():  # genes with equally many links go together
        table = (batch := links[counts == count]).to_numpy(np.int64).reshape(-1, count, 2)
        tables += np.array_split(table, len(batch) // BLOCK_ROWS + 1)

    def subtract(table: Ints) -> None:
        """Regress their known eQTLs out of some genes' `residuals`, in place.
        table[i, j] holds the gene and marker indices of the i-th gene's j-th eQTL."""
        genes, linked = table[:, 0, 0], matrices.genotypes[table[:, :, 1]]
        X = founder_rows(linked, matrices.covariates.samples).astype(np.float64)
        seen: Floats = X.reshape(-1, X.shape[2])
        y = residuals[genes]
        if factors:
            seen, y = factors.apply(seen), factors.apply(y)
        seen = seen.reshape(X.shape)
        slopes = np.linalg.pinv(seen @ seen.mT, 1e-10, hermitian=True) @ (seen @ y[:, :, None])
        residuals[genes] -= (slopes.mT @ X)[:, 0]

    list(parallel(subtract, [table for table in tables if len(table)]))
    return residuals


def _filled(matrices: Matrices, links: pd.DataFrame, factors: Factors) -> Floats:
    """Copy the expression, imputing missing values from each gene's links and hidden factors."""
    rows = np.array(matrices.expression)
    if matrices.gaps is not None:
        genes, markers = links.to_numpy(np.int64).T
        for gene in np.flatnonzero(matrices.gaps.any(axis=1)):
            linked = markers[genes.searchsorted(gene) : genes.searchsorted(gene, "right")]
            X = founder_rows(matrices.genotypes[linked], matrices.covariates.samples)
            columns = factors.model_columns(matrices.covariates, X)
            rows[gene] = matrices.filled(np.array([gene]), columns)[0]
    return rows
