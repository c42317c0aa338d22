"""SuSiE's posterior mean of a gene's effects, in all of its conditions and training sets."""

from collections.abc import Sequence

import numpy as np

from higt.stats.arrays import Floats
from higt.stats.prediction.effect import EffectModel, Prior
from higt.stats.prediction.training import Response

# Twice as many effects, or rounds, add under 1% to the held-out r^2 in GEUVADIS. Several conditions
# get more effects, since some act in only one of them.
EFFECTS, MOST_EFFECTS, ROUNDS = 5, 10, 2


def posterior_means(responses: Sequence[Response], prior: Prior) -> Floats:
    """Fit the sum of single effects by iterative Bayesian stepwise selection (IBSS).

    `responses` has a gene's conditions. Every fit starts from zero, and sees only the donors of its
    own training set. Return the markers' coefficients, as sets by conditions by markers.
    """
    freedom = np.transpose([one.sets.freedom for one in responses])
    scales = np.stack([one.inverse_norms for one in responses], axis=1)
    count = min(EFFECTS * len(responses), MOST_EFFECTS)
    effects = np.zeros((count, *scales.shape), np.float32)
    residuals = [one.sets.residuals(one.values) for one in responses]
    fits = [np.zeros((count, *rows.shape), np.float32) for rows in residuals]
    for _ in range(ROUNDS):
        model = EffectModel.of(prior, _noise(responses, residuals, freedom), freedom)
        for i in range(count):
            slopes = np.empty_like(scales)
            for c, one in enumerate(responses):
                residuals[c] += fits[c][i]
                slopes[:, c] = (one.markers @ residuals[c].T).T
            effects[i] = model.posterior_mean(slopes * scales) * scales
            for c, one in enumerate(responses):
                fits[c][i] = one.sets.residuals(effects[i, :, c] @ one.markers)
                residuals[c] -= fits[c][i]
    return np.asarray(effects.sum(axis=0))


def _noise(responses: Sequence[Response], residuals: Sequence[Floats], freedom: Floats) -> Floats:
    """Estimate the covariance of the conditions' slopes, which shared donors make correlated, in
    each training set. One imagined donor for each condition keeps it positive definite."""
    count = len(responses)
    aligned = np.zeros((len(freedom), count, 1 + max(one.donors.max() for one in responses)))
    for c, one in enumerate(responses):
        aligned[:, c, one.donors] = residuals[c]
    roots = np.sqrt(freedom + 1)
    return np.asarray((aligned @ aligned.mT + np.eye(count)) / roots[:, None] / roots[..., None])
