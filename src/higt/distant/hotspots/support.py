"""Whether a link belongs to a hotspot's peak, or has a distinct peak of its own nearby."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from higt.data.cis_regions import CisRegions
from higt.distant.evidence import gene_blocks
from higt.distant.views import View
from higt.stats.arrays import Ints

SUPPORT_DROP = 2 * np.log(10) * 2  # in z^2: a link's 2-LOD support interval


class Support(NamedTuple):
    """Two masks of links (rows) by peaks (columns), for the links in LD with each peak."""

    explained: np.ndarray  # the peak lies in the link's 2-LOD support interval
    distinct: np.ndarray  # it lies outside

    @staticmethod
    def of(links: pd.DataFrame, peaks: Ints, view: View, regions: CisRegions) -> "Support":
        """Compare each link's test at its own marker with its gene's tests at the `peaks`."""
        matrices = regions.matrices
        genes, markers = (links[name].to_numpy(np.int64) for name in ("gene", "marker"))
        near = matrices.ld_with(markers, peaks) >= regions.r2
        pairs, distinct = np.argwhere(near & (markers[:, None] != peaks)), np.zeros_like(near)
        for block in gene_blocks(len(pairs)) if len(pairs) else []:
            (rows, columns), numbers = pairs[block].T, np.arange(len(block))
            terms = pd.DataFrame({"gene": numbers, "link": numbers})
            of_links = view.of_genes(genes[rows])
            at_marker, at_peak = (
                of_links.conditional_z(terms.assign(marker=tested), matrices)[0]
                for tested in (markers[rows], peaks[columns])
            )
            distinct[rows, columns] = at_marker**2 - at_peak**2 >= SUPPORT_DROP
        return Support(near & ~distinct, near & distinct)

    def shared_peaks(self, identities: Ints, fewest: int) -> np.ndarray:
        """Mask the peaks that explain the links of `fewest` genes, and of most genes linked nearby.

        Neighbouring genes with local effects, if their positions are not known, are all linked to
        one region. But each has its own peak there, whereas a hotspot's targets share one. The
        links of a larger hotspot do not count against a smaller one beside it. `identities` has
        each link's gene.
        """
        shared, free = np.zeros(self.explained.shape[1], np.bool_), np.ones(len(identities), bool)
        for peak in np.argsort(-self.explained.sum(axis=0), kind="stable"):
            sharing = len(np.unique(identities[self.explained[:, peak]]))
            others = len(np.unique(identities[self.distinct[:, peak] & free]))
            if sharing >= fewest and sharing > others:
                shared[peak], free = True, free & ~self.explained[:, peak]
        return shared
