"""A link's data from several conditions, as one trait for the tests of the founders' variants."""

import numpy as np

from higt.conditions.sharing import Sharing, what_is_left
from higt.data.matrices import Matrices
from higt.stats.arrays import Floats, Ints
from higt.stats.founders.merge import Signal
from higt.stats.founders.rows import by_founder, founder_rows
from higt.stats.residuals import spanning, unit


def shared_signal(
    matrices: Matrices, sharing: Sharing, gene: int, lead: int, given: Floats, loci: Ints
) -> Signal:
    """Return a link's signal at some `loci`, conditional on the genotypes `given`. The trait is the
    weighted sum of the gene's conditions that best shows the effect of the `lead` locus."""
    samples, leads = sharing.covariates.samples, np.array([lead])
    given = founder_rows(given, samples)
    basis, composites = spanning(np.empty((samples, 0)), given), sharing.of_gene(gene, given)
    tests = sharing.tests(composites, what_is_left(matrices.genotypes[leads], basis), leads)
    best = tests.likeliest(sharing.weights[gene % 2, :, None])[0]
    y, spreads = composites.scores[best], composites.spreads[best]
    dosages = by_founder(what_is_left(matrices.genotypes[loci], basis), samples)
    dosages = dosages * (spreads * np.sqrt(samples)).astype(np.float32)
    if mixed := sharing.mixed:
        axes = mixed.axes[segment := int(mixed.segments[lead])]
        rotated = y[None].astype(np.float32) @ axes
        weights = mixed.refitting(segment)(rotated).weights(segment, 0)
        y, rows = rotated[0] * weights, dosages.reshape(-1, samples) @ axes * weights
        dosages = rows.reshape(*dosages.shape[:2], -1)
    freedom = (sharing.covariates.freedom + 1) * np.mean(spreads > 0) - 1 - basis.shape[1]
    return Signal(unit(y)[:, None], dosages, max(float(freedom), 1))
