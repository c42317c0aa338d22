"""Prediction models for several conditions, which borrow from each other where eQTLs are shared."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from higt.conditions.sharing import Sharing
from higt.data.cohort import Cohort
from higt.data.windows import Windows
from higt.local.tuning import LocalTuning
from higt.results.weights.fit import Trainer
from higt.results.weights.models import Models
from higt.results.weights.responses import Condition
from higt.stats.arrays import Floats
from higt.stats.prediction.folds import draw_folds

# The correlation of an effect between the conditions that share it, whose sizes differ somewhat,
# and between all conditions in the pattern *any*. Both are among the correlations that mash tries.
SHARED, ANY = 0.9, 0.5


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
        chunk: Which share of the genes to fit, as (i, n).
    """
    placed = zip(conditions, sharing.stack.places, strict=True)
    parts = [Condition(*condition, *place) for condition, place in placed]
    folds = draw_folds(len(study.samples), tuning.mixed, seed)
    windows = Windows.of(study, tuning.distance)
    return Trainer(parts, folds, windows, tuning.priors, partial(_patterns, sharing)).models(chunk)


def _patterns(sharing: Sharing, gene: int) -> tuple[Floats, Floats]:
    """Return the covariance of a gene's standardized effects between conditions under each pattern,
    and the patterns' weights. The last pattern is *any*."""
    patterns, noise = sharing.patterns, np.nan_to_num(sharing.stack.noise[gene], nan=np.inf)
    directions = patterns.directions / np.where(patterns.per_allele[:, None], noise, 1)
    directions /= np.maximum(np.abs(directions).max(axis=1, keepdims=True), 1e-300)
    identity = np.eye(len(noise))
    covariances = directions[:, None] * directions[..., None] * (SHARED + (1 - SHARED) * identity)
    return np.array([*covariances, ANY + (1 - ANY) * identity]), sharing.weights[gene % 2]
