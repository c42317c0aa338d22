"""Factor analysis of the expression that remains when the hotspots' peaks are regressed out."""

from dataclasses import dataclass

import numpy as np

from higt.stats.arrays import Floats
from higt.stats.factors import GENES_PER_FACTOR, Components
from higt.stats.residuals import NOTHING_LEFT

FREEDOM_PER_FACTOR = 4  # with more factors than that allows, the genes' unique noise is understated
MOST_FACTORS = 200
LEAST_UNIQUE = 0.01  # of a gene's variance, so that no gene outweighs all others (a Heywood case)


@dataclass(frozen=True)
class ResidualFactors:
    """Residual expression, split into hidden factors and the noise that is unique to each gene."""

    vectors: Floats  # samples by factors, orthonormal
    loadings: Floats  # genes by factors
    unique: Floats  # each gene's sum of squares outside the factors. Infinite if it has no data

    @staticmethod
    def of(rows: Floats, basis: Floats, dimensions: int) -> "ResidualFactors":
        """Estimate the factors as the principal components above the Marchenko-Pastur edge.

        They are estimated twice, the second time with each gene in units of its unique noise.
        `rows` is genes by samples. Each has `dimensions` degrees of freedom once the orthonormal
        columns `basis` are regressed out.
        """
        squares = np.vecdot(rows, rows) - np.sum((rows @ basis) ** 2, axis=1)
        measured = squares > NOTHING_LEFT**2
        unique, genes = np.where(measured, squares, np.inf), int(measured.sum())
        for _ in range(2):
            components = Components.of(rows, np.sqrt(abs(squares) / unique), basis)
            vectors = components.vectors[:, : _above_noise(components.variances, genes, dimensions)]
            loadings = rows @ vectors
            unique = np.maximum(squares - np.vecdot(loadings, loadings), LEAST_UNIQUE * squares)
            unique[~measured] = np.inf
        return ResidualFactors(vectors, loadings, unique)


def _above_noise(variances: Floats, genes: int, dimensions: int) -> int:
    """Count the leading eigenvalues that exceed the largest one expected of pure noise. For each,
    the noise is taken to have the total variance of that eigenvalue and all later ones."""
    most = min(dimensions // FREEDOM_PER_FACTOR, genes // GENES_PER_FACTOR, MOST_FACTORS)
    before = np.arange(min(most, len(variances)))
    remaining = np.cumsum(variances[::-1])[::-1][before]
    edges = remaining * ((genes - before) ** -0.5 + (dimensions - before) ** -0.5) ** 2
    return int(np.cumprod(variances[before] > edges).sum())
