"""The data on a link or on a hotspot, as the tests of the founders' variants need them."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from higt.data.matrices import Matrices
from higt.distant.hotspots.place import target_components, view_of
from higt.distant.views import View
from higt.stats.adjustment import Adjustment
from higt.stats.arrays import Floats, Ints
from higt.stats.founders.merge import Signal
from higt.stats.founders.rows import by_founder, for_each_founder, founder_rows
from higt.stats.residuals import spanning, unit, without

# Gives a gene's signal from the gene, its lead locus, the genotypes of its other links, and loci.
LinkSignal = Callable[[int, int, Floats, Ints], Signal]


def link_signals(
    matrices: Matrices, adjustments: Mapping[str, Adjustment]
) -> dict[str, LinkSignal]:
    """Return the function that gives a link's signal, for each view of a study of one condition."""

    def signal(adjustment: Adjustment, gene: int, lead: int, given: Floats, loci: Ints) -> Signal:
        X = adjustment.adjusted(matrices.genotypes[loci], lead)
        seen = adjustment.residuals(matrices.gene(gene), X, given, lead)
        dosages = by_founder(seen.markers, len(seen.scores))
        return Signal(unit(seen.scores)[:, None], dosages, seen.freedom)

    return {view: partial(signal, adjustment) for view, adjustment in adjustments.items()}


def hotspot_signal(
    matrices: Matrices, views: Sequence[View], links: pd.DataFrame, others: Ints, loci: Ints
) -> Signal:
    """Return the signal of a hotspot at some `loci`: the leading PCs of the genes of its `links`,
    given those of the `others`, the other hotspots' peaks, that are on its chromosome."""
    Y, read, freedom = view_of(links, views).targets(links, matrices)
    beside, samples = matrices.chromosomes[others] == matrices.chromosomes[loci[0]], Y.shape[1]
    basis = spanning(np.empty((samples, 0)), founder_rows(read(others[beside]), samples))
    X = for_each_founder(partial(without, basis=basis), read(loci), samples)
    components = target_components(without(Y, basis), freedom)
    return Signal(components, by_founder(X, samples), freedom - basis.shape[1])
