"""Dividing the donors into the folds of a cross-validation, with relatives in the same fold."""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from higt.stats.arrays import Ints
from higt.stats.families import FamilyAxes
from higt.stats.mixed import WHOLE, MixedModel
from higt.stats.residuals import unit

FOLDS = 5
RELATED = 0.125  # the least mean relationship between two parts of a family: that of first cousins


def draw_folds(donors: int, mixed: MixedModel | None, seed: int) -> Ints:
    """Return each donor's fold. The families, which are single donors without a `mixed` model, are
    lined up in random order, and the line is cut into equal parts."""
    families = _families(mixed) if mixed else np.arange(donors)
    keys = np.random.default_rng(seed).permutation(families.max() + 1)[families]
    return np.argsort(np.argsort(keys, kind="stable")) * FOLDS // donors


def _families(mixed: MixedModel) -> Ints:
    """Return each donor's family: its block of a sparse kinship, or its cluster in a dense one."""
    if isinstance(mixed.axes, FamilyAxes):
        return mixed.axes.families.labels
    roots = unit(mixed.axes[WHOLE] * np.sqrt(mixed.variances[WHOLE]))
    distances = squareform(np.maximum(1 - roots @ roots.T, 0), checks=False)
    return np.asarray(fcluster(linkage(distances, "average"), 1 - RELATED, "distance"))
