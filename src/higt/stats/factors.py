"""Hidden factors: principal components of the expression, to be removed or damped."""

from dataclasses import dataclass

import numpy as np

from higt.solver.runtime.threads import parallel
from higt.stats.arrays import Floats, Ints
from higt.stats.normal_scores import by_blocks, normal_scores
from higt.stats.residuals import Covariates, extended, spanning, unit, without

GENES_AT_ONCE = 2048
MANY_SAMPLES = 3000  # beyond which a matrix of samples by samples takes long to decompose


@dataclass(frozen=True)
class Factors:
    """Directions among the samples, each of which is regressed out whole or in part."""

    vectors: Floats  # samples by factors: orthonormal, and orthogonal to the covariates
    kept: Floats  # the share of each that is left in the data: 0 if it is removed

    @staticmethod
    def removing(vectors: Floats) -> "Factors":
        return Factors(vectors, np.zeros(vectors.shape[1]))

    @staticmethod
    def none(samples: int) -> "Factors":
        return Factors.removing(np.empty((samples, 0)))

    def apply(self, rows: Floats) -> Floats:
        """Rows of expression or genotypes, with the factors removed or damped."""
        if self.vectors.size == 0:
            return np.asarray(rows, np.float64)
        return rows - (rows @ self.vectors * (1 - self.kept)) @ self.vectors.T

    def added_to(self, covariates: Covariates) -> Covariates:
        """The covariates, together with the factors that are removed whole."""
        return covariates.with_columns(self.vectors[:, self.kept == 0])

    def model_columns(self, covariates: Covariates, markers: Floats) -> Floats:
        """The columns by which `gaps.predicted` allows for covariates, factors and markers."""
        seen = extended(self.vectors[:, :0], unit(self.apply(markers)))
        damped = self.vectors * np.sqrt(1 - self.kept**2)
        return np.hstack([covariates.basis, damped, self.apply(seen.T).T])

    def scores(self, rows: Floats, covariates: Covariates) -> Floats:
        """The normal scores of the rows, given the covariates and the factors."""
        both = self.added_to(covariates)
        return by_blocks(lambda block: normal_scores(self.apply(block), both), rows)

    def freedom(self, rows: Floats, covariates: Covariates) -> Floats:
        """The degrees of freedom of each row's correlation with a marker, after `apply` to both.

        The rows have norm one. A factor that is removed costs one degree, and a damped one less.
        """
        dimensions = covariates.freedom + 1 - np.sum(1 - self.kept**2)
        left = 1 - (rows @ self.vectors) ** 2 @ (1 - self.kept**2)
        return np.asarray(np.maximum(dimensions / left - 1, 1))

    def shuffled(self, order: Ints, covariates: Covariates) -> "Factors":
        """The factors with their samples in this order, made orthogonal to the covariates again."""
        moved = self.vectors[order].T
        if covariates.basis.shape[1] == len(covariates.strata) == 1:  # only the intercept
            return Factors(moved.T, self.kept)
        moved = without(moved, covariates.basis)
        return Factors(np.linalg.qr(moved.T)[0], self.kept)


@dataclass(frozen=True)
class Components:
    """The principal components over the samples, the largest first, each gene counting alike."""

    vectors: Floats  # samples by components
    variances: Floats

    @staticmethod
    def of(rows: Floats, weights: Floats | None = None) -> "Components":
        """With `weights`, each row is scaled to its own, and not to norm one."""
        if rows.shape[1] > max(MANY_SAMPLES, len(rows)):  # the genes' matrix is the smaller one
            scaled = unit(rows.astype(np.float64)) * (1 if weights is None else weights[:, None])
            of_genes = Components.of_gram(scaled @ scaled.T)
            vectors = scaled.T @ (of_genes.vectors / np.sqrt(of_genes.variances))
            return Components(vectors, of_genes.variances)

        def gram(first: int) -> Floats:
            block = unit(rows[first : first + GENES_AT_ONCE])
            if weights is not None:
                block *= weights[first : first + GENES_AT_ONCE, None]
            return block.T @ block

        return Components.of_gram(sum(parallel(gram, range(0, len(rows), GENES_AT_ONCE))))

    @staticmethod
    def of_gram(gram: Floats | int) -> "Components":
        values, vectors = np.linalg.eigh(gram)
        real = np.flatnonzero(values > 1e-9 * values[-1])[::-1]
        return Components(vectors[:, real], values[real])

    def sparing(self, markers: Floats, count: int, dimensions: int) -> "Components":
        """The components as they would be if these markers had no effects of their own.

        Along a marker the genes vary by what the first `count` components predict, by noise, and
        by its effects. The last part is what exceeds the noise of a random direction, among so
        many `dimensions`. Only that goes: a factor keeps its chance correlation with the marker.
        """
        count = min(count, len(self.variances) - 1)
        if len(markers) == 0 or count < 1:
            return self
        top, X = self.vectors[:, :count], spanning(self.vectors[:, :0], markers)
        # The covariance of probabilistic PCA, in which all later components are alike.
        noise = self.variances[count:].sum() / max(dimensions - count, 1)
        savings, along = 1 / noise - 1 / self.variances[:count], X.T @ top
        unpredicted = np.linalg.inv(np.eye(X.shape[1]) / noise - along * savings @ along.T)
        values, axes = np.linalg.eigh(unpredicted)
        excess = np.maximum(values - 1 / (1 / noise - savings.sum() / dimensions), 0)
        if len(X) <= MANY_SAMPLES:
            gram = self.vectors * self.variances @ self.vectors.T
            return Components.of_gram(gram - (X @ axes) * excess @ (X @ axes).T)
        span = spanning(self.vectors, X.T)  # in which the same matrix is small
        own, variances = span.T @ X @ axes, np.zeros(span.shape[1])
        variances[: len(self.variances)] = self.variances
        spared = Components.of_gram(np.diag(variances) - own * excess @ own.T)
        return Components(span @ spared.vectors, spared.variances)

    def removing(self, count: int) -> Factors:
        """Factors that regress out the first components."""
        return Factors.removing(self.vectors[:, :count])

    def damping(self, count: int) -> Factors:
        """Factors that shrink the first components to the variance of the next.

        Noise is then about as large in every direction, as in generalized least squares, and no
        degree of freedom is lost whole.
        """
        count = max(min(count, len(self.variances) - 1), 0)
        kept = np.sqrt(self.variances[count : count + 1] / self.variances[:count])
        return Factors(self.vectors[:, :count], kept)
