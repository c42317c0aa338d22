"""Effects in each condition, shrunk toward the patterns that the other links show.

This is multivariate adaptive shrinkage, mash (Urbut et al. 2019): effects come from a mixture of
normal distributions, whose covariances are patterns at a range of scales. Here each link has its
own covariance of errors.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, softmax

from higt.stats.arrays import Floats, matvec
from higt.stats.sharing.patterns import EFFECTS_PER_DIRECTION, IMAGINED, ROUNDS, main_lines, subsets

SCALES = 4.0 ** np.arange(-0.5, 6.1, 0.5)  # variances, in those of a typical error
CORRELATIONS = 0, 0.5, 0.9  # between effects that differ in size
MOST_LEARNT, DECONVOLUTIONS = 5, 30
UNMEASURED = 1e4  # the error of an effect that has no estimate


@dataclass(frozen=True)
class Estimated:
    """Links by conditions, each link in units of its typical standard error."""

    effects: Floats
    errors: Floats  # links by conditions by conditions: their covariance

    @staticmethod
    def of(beta: Floats, se: Floats, correlations: Floats) -> tuple["Estimated", Floats]:
        """With each link's unit. An effect without an estimate is NaN."""
        known = ~np.isnan(beta + se)
        logs = np.log(np.where(known, se, 1)).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
        units = np.exp(logs)[:, None]
        sizes, both = np.where(known, se / units, UNMEASURED), known[:, None] & known[:, :, None]
        errors = (
            np.where(both, correlations, np.eye(beta.shape[1])) * sizes[:, None] * sizes[:, :, None]
        )
        return Estimated(np.where(known, beta / units, 0), errors), units

    def __getitem__(self, links: np.ndarray | slice) -> "Estimated":
        return Estimated(self.effects[links], self.errors[links])

    def along(self, pattern: Floats) -> tuple[Floats, Floats, Floats]:
        """Axes along which the errors are one and the pattern is diagonal.

        Returns:
            The effects along them, the pattern's variances, and the way back to the conditions.
        """
        root = np.linalg.cholesky(self.errors)
        inverse = np.linalg.inv(root)
        values, axes = np.linalg.eigh(inverse @ pattern @ inverse.mT)
        return matvec(axes.mT @ inverse, self.effects), np.maximum(values, 0), root @ axes

    def log_bayes_factors(self, pattern: Floats) -> Floats:
        """As links by `SCALES`."""
        z, values, _ = self.along(pattern)
        variances = SCALES[:, None] * values[:, None]
        return np.asarray(
            np.sum(z[:, None] ** 2 * variances / (1 + variances) - np.log1p(variances), axis=2) / 2
        )


@dataclass(frozen=True)
class Mixture:
    """A pattern's weight and a scale's are independent, so that few links can tell both."""

    patterns: Floats  # covariances, each with a largest entry of one
    weights: Floats
    scale_weights: Floats

    @staticmethod
    def first(links: Estimated) -> "Mixture":
        """The subsets, effects of unequal sizes, and patterns learnt from these links."""
        count = links.effects.shape[1]
        patterns = [np.outer(row, row) for row in subsets(count)]
        patterns += [r + (1 - r) * np.eye(count) for r in CORRELATIONS]
        patterns += _deconvolved(
            links, min(count, MOST_LEARNT, len(links.effects) // EFFECTS_PER_DIRECTION)
        )
        return Mixture(
            np.array(patterns), *(np.full(n, 1 / n) for n in (len(patterns), len(SCALES)))
        )

    def log_bayes_factors(self, links: Estimated) -> Floats:
        """As links by patterns by scales."""
        return np.stack([links.log_bayes_factors(pattern) for pattern in self.patterns], axis=1)

    def fitted(self, logs: Floats) -> "Mixture":
        """With the weights that suit these `log_bayes_factors`, by EM from the present ones."""
        likelihoods = np.exp(logs - logs.max(axis=(1, 2), keepdims=True))
        weights, scales = self.weights, self.scale_weights
        for _ in range(ROUNDS):
            counts = np.tensordot(1 / (likelihoods @ scales @ weights), likelihoods, 1) * np.outer(
                weights, scales
            )
            weights = (counts.sum(axis=1) + IMAGINED * self.weights) / (len(logs) + IMAGINED)
            scales = (counts.sum(axis=0) + IMAGINED * self.scale_weights) / (len(logs) + IMAGINED)
        return replace(self, weights=weights, scale_weights=scales)

    def posterior(self, links: Estimated) -> tuple[Floats, Floats, Floats]:
        """Each effect's mean, SD and local false sign rate, in which zero counts as false."""
        logs = self.log_bayes_factors(links) + np.log(np.outer(self.weights, self.scale_weights))
        chances, sums = softmax(logs, axis=(1, 2)), np.zeros((4, *links.effects.shape))
        for pattern, own in zip(self.patterns, chances.swapaxes(0, 1), strict=True):
            z, values, back = links.along(pattern)
            kept = 1 - 1 / (1 + SCALES[:, None] * values[:, None])
            acts = np.diag(pattern) > 0
            means, variances = kept * z[:, None] @ back.mT * acts, kept @ back.mT**2 * acts
            rises = ndtr(means / np.sqrt(np.maximum(variances, 1e-300)))
            moments = means, means**2 + variances, rises * acts, (1 - rises) * acts
            sums += np.einsum("ls,mlsc->mlc", own, np.array(moments))
        mean, square, rises, falls = sums
        return (
            mean,
            np.sqrt(np.maximum(square - mean**2, 0)),
            (1 - np.maximum(rises, falls)).clip(0),
        )


def _deconvolved(links: Estimated, count: int) -> list[Floats]:
    """So many covariances of the true effects, by extreme deconvolution.

    It starts from the estimates' main lines. Each link counts alike, whatever its strength.
    """
    if count == 0:
        return []
    sizes = np.maximum(np.linalg.norm(links.effects, axis=1), 1)
    b, errors = links.effects / sizes[:, None], links.errors / sizes[:, None, None] ** 2
    identity, weights = np.eye(b.shape[1]), np.full(count, 1 / count)
    patterns = [np.outer(line, line) + 0.1 * identity / len(line) for line in main_lines(b, count)]
    for _ in range(DECONVOLUTIONS):
        inverses = [np.linalg.inv(pattern + errors) for pattern in patterns]
        pulls = [matvec(inverse, b) for inverse in inverses]
        logs = [
            np.linalg.slogdet(one)[1] - np.vecdot(pull, b)
            for one, pull in zip(inverses, pulls, strict=True)
        ]
        chances = softmax(np.array(logs) / 2 + np.log(weights)[:, None], axis=0) + 1e-12
        weights = chances.mean(axis=1)
        for i, (own, inverse, pull) in enumerate(zip(chances, inverses, pulls, strict=True)):
            change = (own * pull.T @ pull - np.tensordot(own, inverse, 1)) / own.sum()
            patterns[i] = patterns[i] + patterns[i] @ change @ patterns[i]
    return [pattern / np.diag(pattern).max() for pattern in patterns]
