"""Hidden factors: principal components of the expression, to be removed or damped (shrunk)."""

from dataclasses import dataclass

import numpy as np

from higt.solver.runtime.threads import parallel
from higt.stats.arrays import Floats, Ints
from higt.stats.normal_scores import by_blocks, normal_scores
from higt.stats.residuals import Covariates, extended, spanning, unit, without

GENES_AT_ONCE = 2048
GENES_PER_FACTOR = 20  # with fewer, a factor is a few genes, and spreads their effects to others
MANY_SAMPLES = 3000  # with more, a matrix of samples by samples is slow to decompose


@dataclass(frozen=True)
class Factors:
    """Hidden factors (directions in sample space), each regressed out fully or in part (damped)."""

    vectors: Floats  # samples by factors: orthonormal, and orthogonal to the covariates
    kept: Floats  # the share of each factor that stays in the data: 0 if it is removed

    @staticmethod
    def removing(vectors: Floats) -> "Factors":
        """Make each column of `vectors` a hidden factor, to be regressed out in full."""
        return Factors(vectors, np.zeros(vectors.shape[1]))

    @staticmethod
    def none(samples: int) -> "Factors":
        """Return an empty set of hidden factors, which leaves data unchanged."""
        return Factors.removing(np.empty((samples, 0)))

    def apply(self, rows: Floats) -> Floats:
        """Regress the hidden factors, wholly or partly, out of rows of expression or genotypes."""
        if self.vectors.size == 0:
            return np.asarray(rows, np.float64)
        return rows - (rows @ self.vectors * (1 - self.kept)) @ self.vectors.T

    @property
    def removed(self) -> "Factors":
        """Return the factors that are regressed out entirely, without those that are damped."""
        return Factors.removing(self.vectors[:, self.kept == 0])

    def added_to(self, covariates: Covariates) -> Covariates:
        """Return `covariates` plus the factors that are removed entirely, not just scaled down."""
        return covariates.with_columns(self.removed.vectors)

    def model_columns(self, covariates: Covariates, markers: Floats) -> Floats:
        """Return the design matrix (covariates, hidden factors and `markers`) from which
        `gaps.predicted` imputes a gene's missing values."""
        seen = extended(self.vectors[:, :0], unit(self.apply(markers)))
        damped = self.vectors * np.sqrt(1 - self.kept**2)
        return np.hstack([covariates.basis, damped, self.apply(seen.T).T])

    def tamed(self, rows: Floats, covariates: Covariates) -> Floats:
        """Return the normal scores of the rows if any factor is damped, and else the rows.

        Damping spreads an outlier over the other samples, where ranking afterwards cannot reach it.
        A rare allele in the outlying sample is spread in the same way, which makes a false link.
        """
        return normal_scores(rows, covariates) if self.kept.any() else rows

    def scores(self, rows: Floats, covariates: Covariates) -> Floats:
        """Return the inverse normal transform of each row, adjusted for covariates and factors."""
        both = self.added_to(covariates)
        return by_blocks(
            lambda block: normal_scores(self.apply(self.tamed(block, covariates)), both), rows
        )

    def freedom(self, rows: Floats, covariates: Covariates) -> Floats:
        """Return the degrees of freedom of each gene's test at a marker, given the hidden factors.

        `rows` is adjusted expression of norm one. A factor costs one degree if fully regressed out,
        and less if only in part, depending on how much of the gene's variance still lies along it.
        """
        dimensions = covariates.freedom + 1 - np.sum(1 - self.kept**2)
        share = 1 - (rows @ self.vectors) ** 2 @ (1 - self.kept**2)
        return np.asarray(np.maximum(dimensions / share - 1, 1))

    def shuffled(self, order: Ints, covariates: Covariates) -> "Factors":
        """Return the factors with samples permuted by `order`, orthogonal to the covariates."""
        moved = self.vectors[order].T
        if covariates.basis.shape[1] == len(covariates.strata) == 1:  # only the intercept
            return Factors(moved.T, self.kept)
        moved = without(moved, covariates.basis)
        return Factors(np.linalg.qr(moved.T)[0], self.kept)


@dataclass(frozen=True)
class Components:
    """Principal components in sample space, with their variances, the largest first."""

    vectors: Floats  # samples by components
    variances: Floats

    @staticmethod
    def of(
        rows: Floats, weights: Floats | None = None, given: Floats | None = None
    ) -> "Components":
        """Return the principal components of a genes-by-samples matrix. The orthonormal columns
        `given` are regressed out, and each gene is scaled to norm one or to its `weights`."""

        def adjusted(block: Floats) -> Floats:
            return unit(block if given is None else without(block, given))

        if rows.shape[1] > max(MANY_SAMPLES, len(rows)):  # the genes' matrix is the smaller one
            scaled = adjusted(rows.astype(np.float64)) * (
                1 if weights is None else weights[:, None]
            )
            of_genes = Components.of_gram(scaled @ scaled.T)
            vectors = scaled.T @ (of_genes.vectors / np.sqrt(of_genes.variances))
            return Components(vectors, of_genes.variances)

        def gram(first: int) -> Floats:
            block = adjusted(rows[first : first + GENES_AT_ONCE])
            if weights is not None:
                block *= weights[first : first + GENES_AT_ONCE, None]
            return block.T @ block

        return Components.of_gram(sum(parallel(gram, range(0, len(rows), GENES_AT_ONCE))))

    @staticmethod
    def of_gram(gram: Floats | int) -> "Components":
        """Return a Gram matrix's eigenvectors and nonzero eigenvalues, the largest first. `gram` is
        always a matrix: `int` is in its type only because the built-in `sum` is typed so."""
        values, vectors = np.linalg.eigh(gram)
        real = np.flatnonzero(values > 1e-9 * values[-1])[::-1]
        return Components(vectors[:, real], values[real])

    def sparing(self, markers: Floats, count: int, dimensions: int) -> "Components":
        """Return the expression's principal components as they would be without `markers`' effects.
        The first `count` PCs are taken as confounders. `dimensions` is samples minus covariates."""
        count = min(count, len(self.variances) - 1)
        if len(markers) == 0 or count < 1:
            return self
        top, X = self.vectors[:, :count], spanning(self.vectors[:, :0], markers)
        # The covariance of probabilistic PCA, in which all later components are alike.
        noise = self.variances[count:].sum() / max(dimensions - count, 1)
        savings, along = 1 / noise - 1 / self.variances[:count], X.T @ top
        unpredicted = np.linalg.inv(np.eye(X.shape[1]) / noise - along * savings @ along.T)
        values, axes = np.linalg.eigh(unpredicted)
        # A marker's variance that the PCs do not predict is noise plus its effects. Remove only the
        # excess over a random direction's, so that a PC keeps its chance correlation with it.
        excess = np.maximum(values - 1 / (1 / noise - savings.sum() / dimensions), 0)
        if len(X) <= MANY_SAMPLES:
            gram = self.vectors * self.variances @ self.vectors.T
            return Components.of_gram(gram - (X @ axes) * excess @ (X @ axes).T)
        span = spanning(self.vectors, X.T)  # in this basis the same matrix is small
        effects, variances = span.T @ X @ axes, np.zeros(span.shape[1])
        variances[: len(self.variances)] = self.variances
        spared = Components.of_gram(np.diag(variances) - effects * excess @ effects.T)
        return Components(span @ spared.vectors, spared.variances)

    def removing(self, count: int) -> Factors:
        """Return hidden factors that regress out the first `count` principal components."""
        return Factors.removing(self.vectors[:, :count])

    def damping(self, count: int) -> Factors:
        """Return the first `count` PCs as hidden factors, to be only partly regressed out of data.

        Each is shrunk to the variance of the first PC after them. Noise is then about as large in
        every direction, as in generalized least squares, and no whole degree of freedom is lost.
        """
        count = max(min(count, len(self.variances) - 1), 0)
        kept = np.sqrt(self.variances[count : count + 1] / self.variances[:count])
        return Factors(self.vectors[:, :count], kept)
