"""Fine-mapping by the sum of single effects, SuSiE (Wang, Sarkar, Carbonetto and Stephens 2020).

Each effect has one causal marker. Iterative Bayesian stepwise selection (IBSS) fits each effect to
the residual of the others, and estimates the prior variances and the noise by maximum likelihood.
"""

from dataclasses import dataclass

import numpy as np

from higt.stats.arrays import Floats, Ints, evenly_spaced

COVERAGE, LEAST_PURITY = 0.95, 0.5
PURITY_MARKERS = 100  # the purity of a larger credible set is judged on this many of its markers
TOLERANCE, MOST_ROUNDS = 1e-3, 100  # for the rise of the evidence lower bound, the ELBO
NEGLIGIBLE = 1e-12  # of the largest term in a sum: a whole window of these is lost in float32


@dataclass(frozen=True)
class SingleEffect:
    """The posterior of one SuSiE effect, which has exactly one causal marker."""

    alpha: Floats  # the probability that each marker is the causal one
    logs: Floats  # each marker's log Bayes factor
    log_bayes_factor: float  # of the whole effect
    shrinkage: float  # prior variance / (prior variance + noise). Zero if there is no effect


def single_effect(z: Floats, prior: Floats) -> SingleEffect:
    """Fit SuSiE's single-effect regression to the markers' z-scores and `prior` probabilities.

    The shrinkage w maximizes the Bayes factor. A marker's is sqrt(1 - w) exp(w z^2 / 2), so at the
    maximum 1 / (1 - w) is the posterior mean of z^2. That is iterated, from the largest z^2 down.
    """
    squares, log_prior = z**2, np.log(prior)
    mean = float(squares.max())
    for _ in range(MOST_ROUNDS):
        shrinkage = 1 - 1 / max(mean, 1)
        logs = 0.5 * (shrinkage * squares + np.log1p(-shrinkage))
        top = (logs + log_prior).max()
        total = (alpha := np.exp(logs + log_prior - top)).sum()
        before, mean = mean, float(alpha @ squares / total)
        if abs(before - mean) < 1e-5 * before or before <= 1:
            break
    if (evidence := float(top + np.log(total))) <= 1e-9:
        return SingleEffect(prior, np.zeros(len(z)), 0, 0)
    return SingleEffect(alpha / total, logs, evidence, shrinkage)


def susie(X: Floats, y: Floats, prior: Floats, starts: Ints, samples: float) -> list[SingleEffect]:
    """Fine-map a gene with SuSiE. Return an effect for each of the `starts`, then a spare effect.

    Args:
        X: Markers by samples, as residuals of norm one. They may be float32, which is faster.
        y: The gene, as a residual of norm one.
        prior: Each marker's probability of being causal. They add up to one.
        starts: The marker at which each effect is initialized. The spare effect starts at zero.
        samples: The sample size, minus the degrees of freedom of the covariates.
    """
    fits = np.linalg.lstsq(X[starts].T, y, 1e-6)[0][:, None] * X[starts]
    fits = np.vstack([fits, np.zeros(len(y))])
    residual, elbo = y - fits.sum(axis=0), -np.inf
    noise = max(residual @ residual, 1e-9) / samples
    for _ in range(MOST_ROUNDS):
        effects, uncertainty, divergence = [], 0.0, 0.0
        for fit in fits:
            slopes = (X @ (residual + fit).astype(X.dtype)).astype(float)
            effects.append(effect := single_effect(slopes / np.sqrt(noise), prior))
            means = effect.shrinkage * slopes
            square = effect.alpha @ means**2 + effect.shrinkage * noise
            residual += fit
            fit[:] = np.matmul(*probable(effect.alpha * means, X))
            residual -= fit
            uncertainty += square - fit @ fit
            gain = (effect.alpha * means @ slopes - square / 2) / noise  # in log likelihood
            divergence += gain - effect.log_bayes_factor  # Kullback-Leibler, from the prior
        squares, before = residual @ residual + uncertainty, elbo
        elbo = -(samples * np.log(noise) + squares / noise) / 2 - divergence
        if elbo - before < TOLERANCE:
            break
        noise = max(squares, 1e-9) / samples
    return effects


def probable(weights: Floats, X: Floats) -> tuple[Floats, Floats]:
    """Return the weights that are not negligible beside the largest, and their rows of X.

    A strong effect has few such markers. The others' weights would be subnormal numbers, with which
    some CPUs are a hundred times slower.
    """
    kept = np.abs(weights) > NEGLIGIBLE * np.abs(weights).max()
    if 2 * np.count_nonzero(kept) > len(kept):  # then copying the rows would cost more
        return (weights * kept).astype(X.dtype), X
    return weights[kept].astype(X.dtype), X[kept]


def inclusion(effects: list[SingleEffect]) -> Floats:
    """Return each marker's posterior inclusion probability (PIP) over all SuSiE effects."""
    absent = np.ones(len(effects[0].alpha))
    for effect in effects:
        absent *= 1 - effect.alpha * (effect.shrinkage > 0)
    return 1 - absent


def credible_set(alpha: Floats, sizes: Ints) -> Ints:
    """Return the 95% credible set: the likeliest markers whose probabilities `alpha` add up to
    `COVERAGE`. A marker that stands for `sizes` identical copies is ranked by alpha / sizes."""
    order = np.argsort(-alpha / sizes, kind="stable")
    return order[: np.searchsorted(np.cumsum(alpha[order]), COVERAGE) + 1]


def representatives(members: Ints) -> Ints:
    """Return up to `PURITY_MARKERS` evenly spaced members of a credible set, to judge purity."""
    return members[evenly_spaced(len(members), PURITY_MARKERS)]


def purity(X: Floats) -> float:
    """Return a credible set's purity: the smallest |r| between two of its unit-norm markers."""
    return float(np.abs(X @ X.T).min())


def is_pure(X: Floats) -> bool:
    """Return whether a credible set is pure: all pairs of its unit-norm markers have |r| >= 0.5."""
    return purity(X) >= LEAST_PURITY
