"""Prediction models for several conditions, which borrow from each other where eQTLs are shared."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from higt.conditions.sharing import Sharing
from higt.data.cohort import Cohort
from higt.local.tuning import LocalTuning
from higt.results.weights.fit import fit_conditions
from higt.results.weights.models import Models
from higt.results.weights.responses import Condition
from higt.stats.arrays import Floats

# Among the conditions that share an effect, this share of its variance is each condition's own.
UNEQUAL = 0.1
ANY = 0.0


def fit_shared_models(
    study: Cohort,
    tuning: LocalTuning,
    conditions: Iterable[tuple[Cohort, LocalTuning]],
    sharing: Sharing,
    seed: int,
    chunk: tuple[int, int] = (0, 1),
) -> Models:
    """Return the prediction models of each condition, for chunk i of n of the genes.

    Args:
        study: The pooled cohort.
        tuning: The pooled cis search's windows and prior on distance.
        conditions: Each condition's cohort, with its hidden factors and mixed model.
        sharing: The cis search's patterns of sharing, and their learnt weights.
        seed: Decides the folds of the cross-validation.
        chunk: (i, n).
    """
    placed = zip(conditions, sharing.stack.places, strict=True)
    parts = [Condition(*condition, *place) for condition, place in placed]
    return fit_conditions(study, tuning, parts, partial(_patterns, sharing), seed, chunk)


def _patterns(sharing: Sharing, gene: int) -> tuple[Floats, Floats]:
    """Return the covariance of a gene's standardized effects between conditions under each pattern,
    and the patterns' weights. The last pattern has independent effects."""
    patterns, noise = sharing.patterns, np.nan_to_num(sharing.stack.noise[gene], nan=np.inf)
    directions = patterns.directions / np.where(patterns.per_allele[:, None], noise, 1)
    directions /= np.maximum(np.abs(directions).max(axis=1, keepdims=True), 1e-300)
    identity = np.eye(len(noise))
    covariances = directions[:, None] * directions[..., None] * (1 - UNEQUAL + UNEQUAL * identity)
    return np.array([*covariances, ANY + (1 - ANY) * identity]), sharing.weights[gene % 2]
