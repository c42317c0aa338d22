"""The LOD scores of R/qtl2's `scan1` with a LOCO kinship, for thousands of traits at once.

`scan1` rotates all probabilities anew for each trait, and would take days for this benchmark.
Here the traits that have the same heritability, to the nearest of `HERITABILITIES`, share that
work. qtl2_peaks.R compares the result with `scan1` itself in every study.
"""

from dataclasses import dataclass

import numpy as np

from higt.stats.arrays import Floats, Ints
from higt.stats.residuals import without

HERITABILITIES = np.arange(0, 1, 0.04) ** 2  # closest near zero, where a LOD depends on it most
RIDGE = 1e-12  # keeps a Gram matrix invertible where no individual has some founder's haplotype


@dataclass(frozen=True)
class Chromosome:
    """A chromosome's allele probabilities, and the eigenvectors of the others' kinship."""

    probs: Floats  # markers by founders by samples
    values: Floats
    vectors: Floats

    @staticmethod
    def of(probs: Floats, kinship: Floats) -> "Chromosome":
        """Decompose the kinship, which R/qtl2 doubles first."""
        return Chromosome(probs, *np.linalg.eigh(2 * kinship))

    def lod(self, traits: Floats, covariates: Floats, order: Ints) -> Floats:
        """Return the LOD scores, traits by markers.

        Args:
            traits: Traits by samples.
            covariates: Samples by covariates, with the intercept.
            order: The order of the probabilities' samples. `scan1perm` also permutes only these.
        """
        markers, founders, samples = self.probs.shape
        probs = self.probs[:, 1:].reshape(-1, samples) @ self.vectors[np.argsort(order)]
        traits, covariates = traits @ self.vectors, self.vectors.T @ covariates
        weights = (1 + HERITABILITIES[:, None] * (self.values - 1)) ** -0.5
        best = np.argmax([_reml(traits, covariates, row) for row in weights], axis=0)
        explained = np.empty((len(traits), markers))
        for level in np.unique(best):
            basis = np.linalg.qr(weights[level][:, None] * covariates)[0]
            Y, X = without(traits[best == level] * weights[level], basis), probs * weights[level]
            whole, fitted = (m.reshape(markers, founders - 1, -1) for m in (X, X @ basis))
            gram = whole @ whole.swapaxes(1, 2) - fitted @ fitted.swapaxes(1, 2)
            whitening = np.linalg.inv(np.linalg.cholesky(gram + RIDGE * np.eye(founders - 1)))
            scores = whitening @ (X @ Y.T).reshape(markers, founders - 1, -1)
            squares = np.einsum("mft,mft->mt", scores, scores)
            explained[best == level] = (squares / np.sum(Y**2, axis=1)).T
        return np.asarray(-samples / 2 * np.log10(1 - explained))


def _reml(traits: Floats, covariates: Floats, weights: Floats) -> Floats:
    """Return each rotated trait's restricted log likelihood, if its SDs are 1 / `weights`."""
    basis, triangle = np.linalg.qr(weights[:, None] * covariates)
    squares = traits**2 @ weights**2 - np.sum((traits @ (weights[:, None] * basis)) ** 2, axis=1)
    determinants = np.log(weights).sum() - np.log(np.abs(triangle.diagonal())).sum()
    return np.asarray(determinants - (len(basis) - len(triangle)) / 2 * np.log(squares))
