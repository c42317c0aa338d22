"""The linear mixed model: noise has the covariance V = h K + (1 - h) I, at heritability h.

One eigendecomposition of each kinship matrix K serves all genes. Its eigenvectors are called
*axes*. A marker's test is the correlation of gene and marker, both *whitened*: multiplied by
V^-1/2. With many samples K is sparse, and its eigenvectors come from families.py.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from higt.solver.runtime.threads import parallel
from higt.stats.arrays import Floats, Ints
from higt.stats.factors import Factors
from higt.stats.families import Families, FamilyAxes, Operator
from higt.stats.normal_scores import normal_scores
from higt.stats.residuals import Covariates, extended, unit, without

HERITABILITIES = np.arange(100) / 100  # the grid that REML searches
MOST_POPULATIONS, CLEAR_GAP = 5, 2  # the most population axes, and the eigenvalue ratio after them
WHOLE = -1  # the index of the whole-genome kinship, which leaves no segment out


@dataclass(frozen=True)
class Kinship:
    """Leave-one-chromosome-out (LOCO) kinship matrices, followed by the whole-genome matrix. A
    marker is tested with the matrix that leaves out its segment, which is usually a chromosome."""

    matrices: Floats  # segments by samples by samples
    segments: Ints  # of each marker

    def whole(self) -> Self:
        """Return a copy that uses the whole-genome matrix, not leave-one-chromosome-out ones."""
        return replace(self, matrices=self.matrices[WHOLE:], segments=np.zeros_like(self.segments))


@dataclass(frozen=True)
class SparseKinship(Kinship):
    """A kinship that is zero between families, with genotype PCs for population structure. The PCs
    are regressed out. Each row of `matrices` is one matrix's family blocks, flattened."""

    families: Ints  # of each sample
    populations: Floats  # segments by samples by PCs. A segment may have zeros in place of some

    def whole(self) -> Self:
        return replace(super().whole(), populations=self.populations[WHOLE:])


@dataclass(frozen=True)
class MixedModel:
    """A fitted linear mixed model: the eigendecomposition of each kinship matrix, which leaves out
    one segment (usually a chromosome), and each gene's heritability under that matrix."""

    # Segments by samples by eigenvectors, orthogonal to the covariates and the removed factors.
    # With either type, axes[segment] supports `.T` and `@`.
    axes: Floats | FamilyAxes
    variances: Floats  # segments by eigenvalues, with a mean of one
    heritabilities: Floats  # segments by genes
    segments: Ints  # of each marker

    @staticmethod
    def fit(
        rows: Floats, kinship: Kinship, covariates: Covariates, factors: Factors
    ) -> "MixedModel":
        """Estimate each gene's heritability by restricted maximum likelihood (REML). The `rows` are
        genes by samples, with the covariates and the factors already taken out.

        Only removed factors are taken out of the kinship. Damping shrinks a factor's heritable part
        and its noise alike, and so leaves the heritable share as it is.
        """
        basis, rows = factors.added_to(covariates).basis, rows.astype(np.float32)
        if isinstance(kinship, SparseKinship):
            return _fit_sparse(rows, kinship, covariates, factors)

        def of_segment(matrix: Floats) -> tuple[Floats, Floats, Floats]:
            """Eigendecompose a kinship net of covariates and factors, and fit heritabilities."""
            matrix = without(without(matrix, basis).T, basis)
            # What was regressed out gets the lowest eigenvalues, and is dropped.
            values, vectors = np.linalg.eigh(matrix - (1 + np.abs(matrix).sum()) * basis @ basis.T)
            values = np.maximum(values[basis.shape[1] :], 0)
            axes, count = vectors[:, basis.shape[1] :].astype(np.float32), _population_axes(values)
            kept = slice(len(values) - count)
            values = values / max(values[kept].mean(), 1e-12)
            axes[:, kept.stop :], values[kept.stop :] = 0, 1
            return axes, values, _estimator(values)(rows @ axes)

        fits = parallel(of_segment, list(kinship.matrices))
        axes, values, best = map(np.array, zip(*fits, strict=True))
        return MixedModel(axes, values, best, kinship.segments)

    @staticmethod
    def whole(rows: Floats, kinship: Kinship, covariates: Covariates) -> "MixedModel":
        """Fit each gene's heritability under the whole-genome kinship, without hidden factors."""
        return MixedModel.fit(rows, kinship.whole(), covariates, Factors.none(covariates.samples))

    def stored(self) -> dict[str, Any]:
        """Return the model as a dict of arrays to save. Only a sparse model has `families`."""
        if not isinstance(axes := self.axes, FamilyAxes):
            return dict(vars(self))
        sparse = {"adjustments": axes.adjustments, "populations": axes.populations}
        return vars(self) | sparse | {"axes": axes.vectors, "families": axes.families.labels}

    @staticmethod
    def of_stored(stored: Mapping[str, Any]) -> "MixedModel | None":
        """Rebuild a mixed model from a saved file's contents. Return None if the file has none."""
        if (axes := stored.get("axes")) is None:
            return None
        if "families" in stored:
            families = Families(stored["families"])
            axes = FamilyAxes(families, axes, stored["adjustments"], stored["populations"])
        return MixedModel(axes, stored["variances"], stored["heritabilities"], stored["segments"])

    def of_genes(self, rows: Ints) -> "MixedModel":
        """Return the mixed model restricted to the genes at the indices `rows`."""
        return replace(self, heritabilities=self.heritabilities[:, rows])

    def refitting(self, segment: int) -> Callable[[Floats], "MixedModel"]:
        """Return a function that fits heritabilities to new traits, rotated onto the eigenvectors
        of the kinship that leaves out chromosome `segment`. The fits hold only for that kinship."""
        likeliest = _estimator(self.variances[segment])

        def of_rotated(rows: Floats) -> MixedModel:
            h = np.broadcast_to(likeliest(rows), (len(self.axes), len(rows)))
            return replace(self, heritabilities=h)

        return of_rotated

    def of_measured(self, shares: Floats | float) -> "MixedModel":
        """Return the model with its heritabilities corrected for missing expression values.

        `shares` is each gene's fraction of measured samples. Zeros in the gaps scale its variance
        by that share, but its covariances by the square, so the estimate was low by that share.
        """
        measured = np.minimum(self.heritabilities / shares, HERITABILITIES[-1])
        return replace(self, heritabilities=measured)

    @property
    def samples(self) -> int:
        return len(self.axes.families.labels if isinstance(self.axes, FamilyAxes) else self.axes[0])

    @property
    def sparse(self) -> bool:
        return isinstance(self.axes, FamilyAxes)

    @property
    def departure(self) -> float:
        """Return how far a typical gene's covariance is from that of unrelated samples (0 to 1). It
        gauges GRAMMAR-Gamma's error at a single marker, which averages out over families."""
        far = min(2 * float(self.heritabilities[WHOLE].mean() * self.variances[WHOLE].std()), 1)
        if isinstance(self.axes, FamilyAxes):
            far *= float(np.sqrt(self.axes.families.entries) / self.variances.shape[1])
        return far

    def weights(self, segment: int, genes: int | Ints | slice) -> Floats:
        """Return the genes' whitening weights 1 / sqrt(h * eigenvalue + 1 - h), by eigenvector."""
        h = np.asarray(self.heritabilities[segment, genes])
        levels, places = np.unique(h, return_inverse=True)  # there are a hundred at most
        weights = 1 / np.sqrt(1 + levels[:, None] * (self.variances[segment] - 1))
        return np.asarray(weights[places.reshape(h.shape)])

    def whiten(self, segment: int, genes: int | Ints, rows: Floats) -> Floats:
        """Rotate rows onto the eigenvectors of kinship matrix number `segment`, and scale by
        V^-1/2. V is the covariance of a single gene for all rows, or of genes[i] for row i."""
        rotated: Floats = rows.astype(np.float32) @ self.axes[segment]
        return rotated * self.weights(segment, genes)

    def whitened_scores(self, segment: int, gene: int, y: Floats, covariates: Covariates) -> Floats:
        """Whiten a gene's expression y under the kinship without chromosome `segment`, and return
        its normal scores (as whitening can give heavy tails) in that kinship's eigenbasis."""
        axes = self.axes[segment]
        of_samples = axes @ self.whiten(segment, gene, y).astype(np.float32)
        return np.asarray(normal_scores(of_samples, covariates).astype(np.float32) @ axes, float)

    def exchangeable(self, rows: Floats) -> Floats:
        """Return each gene whitened for kinship, as a unit row whose samples may be permuted."""
        return unit(self.whiten(WHOLE, np.arange(len(rows)), rows) @ self.axes[WHOLE].T)

    def refitted(self, rows: Floats) -> "MixedModel":
        """Return the model with the heritabilities of other traits (`rows`), which hold only for
        the whole-genome kinship."""
        return self.refitting(WHOLE)(rows.astype(np.float32) @ self.axes[WHOLE])

    def typical_whitening(self) -> Floats | Operator:
        """Return the samples-by-samples whitening matrix V^-1/2 at the genes' mean heritability."""
        axes, h = self.axes[WHOLE], self.heritabilities[WHOLE].mean()
        weights = (1 + h * (self.variances[WHOLE] - 1)) ** -0.5
        if not isinstance(axes, Operator):
            return np.asarray(axes * weights @ axes.T, np.float32)

        def whitened(rows: Floats) -> Floats:
            return axes.backward(axes.forward(rows) * weights.astype(np.float32))

        return Operator(whitened, whitened)

    def flipped(self, vectors: Floats, rng: np.random.Generator) -> Floats:
        """Randomize traits (columns of `vectors`) by random signs along the kinship's eigenvectors.
        Unlike a permutation, this keeps the resemblance of relatives, whatever the heritability."""
        axes, signs = self.axes[WHOLE], rng.choice([-1, 1], (self.variances.shape[1], 1))
        flipped = np.asarray(axes @ (signs * (along := axes.T @ vectors)))
        if isinstance(axes, Operator):  # some of the norm is lost to the projection, so restore it
            return np.asarray(unit(flipped.T).T * np.linalg.norm(along, axis=0))
        return flipped

    def correlations(self, segment: int, rows: Floats, markers: Floats) -> Floats:
        """Return the exact mixed-model correlations of genes (`rows`) with markers, as genes by
        markers, under the kinship that leaves out `segment` (usually the markers' chromosome)."""
        weights, X = self.weights(segment, slice(None)), markers @ self.axes[segment]
        Y = unit(self.whiten(segment, np.arange(len(rows)), rows))
        return np.asarray(Y * weights @ X.T / np.sqrt(np.maximum(weights**2 @ X.T**2, 1e-12)))

    def response(self, rows: Floats, segment: int = WHOLE, markers: Floats | None = None) -> Floats:
        """Return V^-1 y for every gene, scaled as in the GRAMMAR-Gamma approximation.

        Its product with a typical marker that has not been whitened is then close to the exact
        test's correlation, so one matrix of markers serves all genes. A typical marker varies along
        the kinship's eigenvectors as the given `markers` do, and by default as the kinship does.
        """
        weights, variances = self.weights(segment, slice(None)), self.variances[segment]
        if markers is not None:
            variances = np.sum((markers @ self.axes[segment]) ** 2, axis=0)
            variances = variances / variances.mean()
        whitened = unit(self.whiten(segment, np.arange(len(rows)), rows))
        gamma = weights**2 @ variances / len(variances)
        return np.asarray(whitened * weights / np.sqrt(gamma)[:, None] @ self.axes[segment].T)


def _fit_sparse(
    rows: Floats, kinship: SparseKinship, covariates: Covariates, factors: Factors
) -> MixedModel:
    """Fit the mixed model under a sparse (family-block) kinship, with REML heritabilities."""
    basis, families = factors.added_to(covariates).basis, Families(kinship.families)
    populations = np.zeros(kinship.populations.shape, np.float32)
    for basis_of_pcs, pcs in zip(populations, kinship.populations, strict=True):
        added = extended(basis, unit(factors.apply(pcs.T)))[:, basis.shape[1] :]
        basis_of_pcs[:, : added.shape[1]] = added
    decompositions = parallel(families.eigh, list(kinship.matrices))
    values, vectors = map(np.array, zip(*decompositions, strict=True))
    values = np.maximum(values, 1e-12)
    values /= values.mean(axis=1, keepdims=True)
    axes = FamilyAxes(families, vectors, basis.astype(np.float32), populations)
    best = parallel(lambda i: _estimator(values[i])(rows @ axes[i]), range(len(axes)))
    return MixedModel(axes, values, np.array(list(best)), kinship.segments)


def _estimator(variances: Floats) -> Callable[[Floats], Floats]:
    """Return a function that estimates heritability by REML, on a grid, for rows that have been
    rotated onto the kinship eigenvectors with the eigenvalues `variances`."""
    V = 1 + HERITABILITIES[:, None] * (variances - 1)
    inverses, logs = (1 / V).T.astype(np.float32), np.log(V).mean(axis=1)

    def likeliest(rotated: Floats) -> Floats:
        squares = (rotated**2 @ inverses).astype(np.float64)
        deviance = logs + np.log(np.maximum(squares, 1e-300))
        return np.asarray(HERITABILITIES[deviance.argmin(axis=1)])

    return likeliest


def _population_axes(values: Floats) -> int:
    """Return how many top kinship eigenvalues (sorted rising) precede a `CLEAR_GAP`-fold drop.

    Their eigenvectors separate populations, whose means may differ by far more than a single
    heritability allows. So they are regressed out completely.
    """
    top = values[::-1][: MOST_POPULATIONS + 1]
    clear = np.flatnonzero((top[:-1] > CLEAR_GAP * top[1:]) & (top[1:] > 1e-6 * top[0]))
    return int(clear[-1]) + 1 if len(clear) else 0
