"""A hotspot's pattern of founder effects, which all its targets share and together reveal."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from higt.data.cis_regions import CisRegions
from higt.distant.hotspots.loci import at_peaks
from higt.distant.hotspots.place import target_components, view_of
from higt.distant.views import View
from higt.stats.founders.patterns import shared_patterns, weights_of, with_weights
from higt.stats.founders.rows import by_founder


def with_patterns(
    loci: pd.DataFrame,
    links: pd.DataFrame,
    views: Sequence[View],
    regions: CisRegions,
    r2: float,
    first: int = 0,
) -> pd.DataFrame:
    """Return the hotspots' `loci` with the founders' weights that best explain their targets.

    The targets are the genes of the `links` in each locus, as `at_peaks` finds them with `r2`. A
    locus before number `first`, or without links, keeps its weights. So do the loci of a study
    of SNPs, which have none.
    """
    if (matrices := regions.matrices).founders == 1:
        return loci
    weights = np.array(weights_of(loci))
    hotspots = at_peaks(loci.marker.tolist(), links, regions, r2)
    for i in range(first, len(loci)):
        peak, its = hotspots[i].peak, links[links.marker.isin(hotspots[i].markers)]
        if len(its := regions.far_from(peak, its)):
            Y, read, freedom = view_of(its, views).targets(its, matrices)
            dosages = by_founder(read(np.array([peak])), Y.shape[1])
            weights[i] = shared_patterns(dosages, target_components(Y, freedom))[1][0]
    return with_weights(loci, weights)
