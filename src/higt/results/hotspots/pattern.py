"""The genotypes with which a finished hotspot's targets, and its candidates, are compared."""

import numpy as np

from higt.data.matrices import Matrices
from higt.distant.hotspots.place import target_components
from higt.stats.arrays import Floats, Ints
from higt.stats.founders.patterns import shared_patterns
from higt.stats.residuals import unit


def founder_pattern(matrices: Matrices, peak: int, targets: Ints) -> tuple[Floats, Floats]:
    """Return the founders' weights at a hotspot's `peak` that best explain its `targets`, and the
    combination of the targets that they explain (the first pair of canonical variates)."""
    dosages = matrices.by_founder(np.array([peak]))
    components = target_components(matrices.expression[targets], matrices.freedom)
    weights = shared_patterns(dosages, components)[1][0]
    return weights, unit(components @ (weights @ dosages[0] @ components))


def peak_genotypes(matrices: Matrices, peak: int, targets: Ints) -> Floats:
    """Return the genotypes at a hotspot's `peak` as one row. With many founders, their dosages are
    weighted by the pattern that the `targets` share."""
    if matrices.founders == 1:
        return np.asarray(matrices.genotypes[peak], float)
    weights = founder_pattern(matrices, peak, targets)[0]
    return unit(matrices.weighted_sums(np.array([peak]), weights[None])[0].astype(float))
