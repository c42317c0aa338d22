"""The mixed model: a gene's noise has the covariance V = h K + (1 - h) I, for its heritability h.

One eigendecomposition of each kinship matrix K serves all genes. Given h, a marker's test is the
correlation of the whitened gene with the whitened marker. With many samples K is sparse, and its
eigenvectors are those of families.py.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from higt.solver.runtime.threads import parallel
from higt.stats.arrays import Floats, Ints
from higt.stats.factors import Factors
from higt.stats.families import Families, FamilyAxes, Operator
from higt.stats.normal_scores import normal_scores
from higt.stats.residuals import Covariates, extended, unit, without

HERITABILITIES = np.arange(100) / 100
MOST_POPULATIONS, CLEAR_GAP = 5, 2
WHOLE = -1  # the segment whose kinship leaves nothing out


@dataclass(frozen=True)
class Kinship:
    """A kinship matrix for each segment of the genome, which is usually a chromosome.

    A marker is tested with its segment's matrix, which leaves that segment out. The last matrix
    leaves nothing out.
    """

    matrices: Floats  # segments by samples by samples
    segments: Ints  # of each marker

    def whole(self) -> "Kinship":
        """The last matrix alone, for all markers."""
        return replace(self, matrices=self.matrices[WHOLE:], segments=np.zeros_like(self.segments))


@dataclass(frozen=True)
class SparseKinship(Kinship):
    """One that is zero between families, with genotype PCs that are regressed out whole.

    Its `matrices` are segments by the packed entries of `Families`.
    """

    families: Ints  # of each sample
    populations: Floats  # segments by samples by PCs. A segment may have zeros in place of some

    def whole(self) -> "SparseKinship":
        last = super().whole()
        return SparseKinship(last.matrices, last.segments, self.families, self.populations[WHOLE:])


@dataclass(frozen=True)
class MixedModel:
    """The eigendecomposition of each segment's kinship, and each gene's heritability under it."""

    # Segments by samples by eigenvectors, which span what the adjustments leave. Of either kind,
    # one segment's may be transposed and multiplied with `@`.
    axes: Floats | FamilyAxes
    variances: Floats  # segments by eigenvalues, with a mean of one
    heritabilities: Floats  # segments by genes
    segments: Ints  # of each marker

    @staticmethod
    def fit(
        rows: Floats, kinship: Kinship, covariates: Covariates, factors: Factors
    ) -> "MixedModel":
        """Estimate each gene's heritability by restricted maximum likelihood (REML).

        The `rows` are genes by samples, with the covariates and the factors already taken out.
        """
        basis, rows = factors.added_to(covariates).basis, rows.astype(np.float32)
        if isinstance(kinship, SparseKinship):
            return _fit_sparse(rows, kinship, covariates, factors)

        def of_segment(matrix: Floats) -> tuple[Floats, Floats, Floats]:
            for _ in range(2):  # its rows, then its columns
                matrix = factors.apply(without(matrix, covariates.basis)).T
            # What was regressed out gets the lowest eigenvalues, and is dropped.
            values, vectors = np.linalg.eigh(matrix - (1 + np.abs(matrix).sum()) * basis @ basis.T)
            values = np.maximum(values[basis.shape[1] :], 0)
            axes, count = vectors[:, basis.shape[1] :].astype(np.float32), _population_axes(values)
            kept = slice(len(values) - count)
            values = values / max(values[kept].mean(), 1e-12)
            axes[:, kept.stop :], values[kept.stop :] = 0, 1
            return axes, values, _estimator(values)(rows @ axes)

        axes, values, best = map(
            np.array, zip(*parallel(of_segment, list(kinship.matrices)), strict=True)
        )
        return MixedModel(axes, values, best, kinship.segments)

    @staticmethod
    def whole(rows: Floats, kinship: Kinship, covariates: Covariates) -> "MixedModel":
        """`fit` with no segment left out, and no factors."""
        return MixedModel.fit(rows, kinship.whole(), covariates, Factors.none(covariates.samples))

    def stored(self) -> dict[str, Any]:
        """What `of_stored` needs of a file. Only a sparse model has `families`."""
        if not isinstance(axes := self.axes, FamilyAxes):
            return dict(vars(self))
        sparse = {"adjustments": axes.adjustments, "populations": axes.populations}
        return vars(self) | sparse | {"axes": axes.vectors, "families": axes.families.labels}

    @staticmethod
    def of_stored(stored: Mapping[str, Any]) -> "MixedModel | None":
        """The model whose fields are among a stored file's contents, if they are."""
        if (axes := stored.get("axes")) is None:
            return None
        if "families" in stored:
            families = Families(stored["families"])
            axes = FamilyAxes(families, axes, stored["adjustments"], stored["populations"])
        return MixedModel(axes, stored["variances"], stored["heritabilities"], stored["segments"])

    def of_genes(self, rows: Ints) -> "MixedModel":
        return replace(self, heritabilities=self.heritabilities[:, rows])

    def refitting(self, segment: int) -> Callable[[Floats], "MixedModel"]:
        """What gives the model of rows that are along this segment's axes, for tests there."""
        likeliest = _estimator(self.variances[segment])

        def of_rotated(rows: Floats) -> MixedModel:
            h = np.broadcast_to(likeliest(rows), (len(self.axes), len(rows)))
            return replace(self, heritabilities=h)

        return of_rotated

    def of_measured(self, shares: Floats | float) -> "MixedModel":
        """The model of the genes' measured samples, if those are these shares of all.

        A row with zero in its gaps keeps that share of its variance, but only the square of it of
        its covariances between relatives. So its heritability was too low by that share.
        """
        measured = np.minimum(self.heritabilities / shares, HERITABILITIES[-1])
        return replace(self, heritabilities=measured)

    @property
    def sparse(self) -> bool:
        return isinstance(self.axes, FamilyAxes)

    @property
    def departure(self) -> float:
        """How far the typical gene's covariance is from that of unrelated samples, from 0 to 1.

        It measures how rough a `response` is for any one marker. That averages out over families.
        """
        far = min(2 * float(self.heritabilities[WHOLE].mean() * self.variances[WHOLE].std()), 1)
        if isinstance(self.axes, FamilyAxes):
            far *= float(np.sqrt(self.axes.families.entries) / self.variances.shape[1])
        return far

    def weights(self, segment: int, genes: int | Ints | slice) -> Floats:
        """What each axis is multiplied by, to whiten these genes."""
        h = np.asarray(self.heritabilities[segment, genes])
        levels, places = np.unique(h, return_inverse=True)  # there are a hundred at most
        weights = 1 / np.sqrt(1 + levels[:, None] * (self.variances[segment] - 1))
        return np.asarray(weights[places.reshape(h.shape)])

    def whiten(self, segment: int, genes: int | Ints, rows: Floats) -> Floats:
        """Multiply rows by V^-1/2, along the axes: for one gene, or each row for its own."""
        rotated: Floats = rows.astype(np.float32) @ self.axes[segment]
        return rotated * self.weights(segment, genes)

    def whitened_scores(self, segment: int, gene: int, y: Floats, covariates: Covariates) -> Floats:
        """`whiten` a gene, and rank it again: what relatives leave of it may have heavy tails."""
        axes = self.axes[segment]
        of_samples = axes @ self.whiten(segment, gene, y).astype(np.float32)
        return np.asarray(normal_scores(of_samples, covariates).astype(np.float32) @ axes, float)

    def exchangeable(self, rows: Floats) -> Floats:
        """Every gene whitened, as unit rows over the samples, which may then be shuffled."""
        return unit(self.whiten(WHOLE, np.arange(len(rows)), rows) @ self.axes[WHOLE].T)

    def typical_whitening(self) -> Floats | Operator:
        """The matrix that does to a marker what `exchangeable` does to an average gene."""
        axes, h = self.axes[WHOLE], self.heritabilities[WHOLE].mean()
        weights = (1 + h * (self.variances[WHOLE] - 1)) ** -0.5
        if not isinstance(axes, Operator):
            return np.asarray(axes * weights @ axes.T, np.float32)

        def whitened(rows: Floats) -> Floats:
            return axes.backward(axes.forward(rows) * weights.astype(np.float32))

        return Operator(whitened, whitened)

    def flipped(self, vectors: Floats, rng: np.random.Generator) -> Floats:
        """The columns with a random sign along each axis of the kinship.

        Unlike a shuffle, that keeps how alike relatives are, whatever the heritability.
        """
        axes, signs = self.axes[WHOLE], rng.choice([-1, 1], (self.variances.shape[1], 1))
        flipped = np.asarray(axes @ (signs * (along := axes.T @ vectors)))
        if isinstance(axes, Operator):  # a flip turns a little into what is regressed out
            return np.asarray(unit(flipped.T).T * np.linalg.norm(along, axis=0))
        return flipped

    def correlations(self, segment: int, rows: Floats, markers: Floats) -> Floats:
        """Of every gene with each marker, both whitened for that gene, as genes by markers."""
        weights, X = self.weights(segment, slice(None)), markers @ self.axes[segment]
        Y = unit(self.whiten(segment, np.arange(len(rows)), rows))
        return np.asarray(Y * weights @ X.T / np.sqrt(np.maximum(weights**2 @ X.T**2, 1e-12)))

    def response(self, rows: Floats, segment: int = WHOLE) -> Floats:
        """V^-1 y for every gene, scaled as in GRAMMAR-Gamma.

        Its product with a typical marker that has not been whitened is then close to the exact
        test's correlation, so one matrix of markers serves all genes.
        """
        weights = self.weights(segment, slice(None))
        whitened = unit(self.whiten(segment, np.arange(len(rows)), rows))
        gamma = weights**2 @ self.variances[segment] / len(self.variances[segment])
        return np.asarray(whitened * weights / np.sqrt(gamma)[:, None] @ self.axes[segment].T)


def _fit_sparse(
    rows: Floats, kinship: SparseKinship, covariates: Covariates, factors: Factors
) -> MixedModel:
    basis, families = factors.added_to(covariates).basis, Families(kinship.families)
    populations = np.zeros(kinship.populations.shape, np.float32)
    for own, pcs in zip(populations, kinship.populations, strict=True):
        added = extended(basis, unit(factors.apply(pcs.T)))[:, basis.shape[1] :]
        own[:, : added.shape[1]] = added
    values, vectors = map(
        np.array, zip(*parallel(families.eigh, list(kinship.matrices)), strict=True)
    )
    values = np.maximum(values, 1e-12)
    values /= values.mean(axis=1, keepdims=True)
    axes = FamilyAxes(families, vectors, basis.astype(np.float32), populations)
    best = parallel(lambda i: _estimator(values[i])(rows @ axes[i]), range(len(axes)))
    return MixedModel(axes, values, np.array(list(best)), kinship.segments)


def _estimator(variances: Floats) -> Callable[[Floats], Floats]:
    """What gives the likeliest heritability of rows that are along axes with these variances."""
    V = 1 + HERITABILITIES[:, None] * (variances - 1)
    inverses, logs = (1 / V).T.astype(np.float32), np.log(V).mean(axis=1)

    def likeliest(rotated: Floats) -> Floats:
        squares = (rotated**2 @ inverses).astype(np.float64)
        deviance = logs + np.log(np.maximum(squares, 1e-300))
        return np.asarray(HERITABILITIES[deviance.argmin(axis=1)])

    return likeliest


def _population_axes(values: Floats) -> int:
    """How many of these rising eigenvalues stand clear above the rest.

    Their axes are populations, whose means may differ by far more than one heritability allows. So
    they are regressed out whole.
    """
    top = values[::-1][: MOST_POPULATIONS + 1]
    clear = np.flatnonzero((top[:-1] > CLEAR_GAP * top[1:]) & (top[1:] > 1e-6 * top[0]))
    return int(clear[-1]) + 1 if len(clear) else 0
