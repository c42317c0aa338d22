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

    def out_of_sample(self, dimensions: int) -> tuple[Floats, Floats]:
        """Return each gene's noise SD, and its loadings in that unit, as they hold for new samples.

        The effects of a peak are like a new sample, since the factors were estimated without them.
        Principal components overfit, so a new sample's scores are smaller than those of the fitted
        samples (Lee, Zou and Wright 2010). The loadings are shrunk by as much, and the variance
        that they lose is added to the noise. `dimensions` is the residuals' degrees of freedom.
        """
        genes, count = max(np.isfinite(self.unique).sum(), 1), self.vectors.shape[1]
        squares = np.sum(self.loadings**2 / self.unique[:, None], axis=0)
        eigenvalues = squares * (1 - count / dimensions) * (1 - count / genes)
        shrinkage = _score_shrinkage(eigenvalues, genes / dimensions)
        noise = np.sqrt(self.unique * (1 + squares @ (1 - shrinkage**2) / genes))[:, None]
        return noise / np.sqrt(dimensions), self.loadings * shrinkage / noise


def _score_shrinkage(eigenvalues: Floats, ratio: float) -> Floats:
    """Return by what factor each principal component's scores are smaller in new samples.

    `eigenvalues` are the sample covariance's, in units of the noise variance, and `ratio` is genes
    over samples. A factor of variance s gives the eigenvalue (1 + s)(1 + ratio / s), or lies at
    the Marchenko-Pastur edge if s is below the root of `ratio`.
    """
    excess = np.maximum(eigenvalues - 1 - ratio, 2 * np.sqrt(ratio))
    variances = (excess + np.sqrt(np.maximum(excess**2 - 4 * ratio, 0))) / 2
    return np.asarray(variances / (variances + ratio))


def _above_noise(variances: Floats, genes: int, dimensions: int) -> int:
    """Count the leading eigenvalues that exceed the largest one expected of pure noise. For each,
    the noise is taken to have the total variance of that eigenvalue and all later ones."""
    most = min(dimensions // FREEDOM_PER_FACTOR, genes // GENES_PER_FACTOR, MOST_FACTORS)
    before = np.arange(min(most, len(variances)))
    remaining = np.cumsum(variances[::-1])[::-1][before]
    edges = remaining * ((genes - before) ** -0.5 + (dimensions - before) ** -0.5) ** 2
    return int(np.cumprod(variances[before] > edges).sum())
