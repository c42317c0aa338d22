"""The z-scores of trans links at loci with many founders, given each gene's stronger links."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from higt.data.matrices import Matrices
from higt.model.layer_links import rows_by_gene
from higt.stats.arrays import Floats, Ints

# From a gene, the genotypes of some loci, those to condition on, and the number of any one of the
# tested loci, which selects the kinship matrix, to the loci's z-scores.
LocusZ = Callable[[int, Floats, Floats, int], Floats]


def stepwise_z(terms: pd.DataFrame, matrices: Matrices, test: LocusZ) -> tuple[Floats, Ints]:
    """Return each link's z and best locus, as `evidence.conditional_z` does for SNPs. Once a link
    is selected, the gene's other links are tested given all founders' dosages at its locus."""
    links, markers = terms.link.to_numpy(), terms.marker.to_numpy()
    scores, leads = np.zeros(count := terms.link.nunique()), np.zeros(count, np.int64)
    for gene, rows in rows_by_gene(terms).items():
        X, loci, chosen = matrices.genotypes[markers[rows]], markers[rows], list[int]()
        waiting = {link: np.flatnonzero(links[rows] == link) for link in np.unique(links[rows])}
        while waiting:
            z = np.full(len(rows), -1.0)
            for places in waiting.values():
                z[places] = np.abs(test(gene, X[places], X[chosen], loci[places[0]]))
            chosen.append(best := int(z.round(6).argmax()))
            del waiting[link := links[rows[best]]]
            scores[link], leads[link] = z[best], loci[best]
    return scores, leads
