"""Links: a gene with a locus, however many markers in LD carry the effect."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix

from higt.eqtl.cohort import Cohort, Floats, Ints
from higt.solver.kernel import kernel

SMALLEST_EFFECT = 1e-6  # below it, whether a coefficient is zero depends on the tolerance
LOOK_BACK = 500  # of a gene's markers: how many each is compared with


def effects(coef: csr_matrix, cohort: Cohort, r2: float) -> pd.DataFrame:
    """gene, marker and beta of each coefficient that counts, its `link`, and whether it leads.

    A gene's markers are one link if a chain of them on one chromosome has squared correlations
    of `r2` or more. Genes and markers are rows of the cohort.
    """
    entries = coef.tocoo()
    keep = np.abs(entries.data) >= SMALLEST_EFFECT
    genes, markers = entries.row[keep].astype(np.int64), entries.col[keep].astype(np.int64)
    beta = entries.data[keep]
    chains = _chain(genes, markers, cohort.chromosomes, np.asarray(cohort.genotypes), r2)
    link = pd.factorize(chains)[0]
    # Rounding keeps the solver's last digits from choosing between equal effects.
    order = np.lexsort((-np.abs(beta).round(7), link))
    lead = np.zeros(len(beta), np.bool_)
    lead[order[np.diff(link[order], prepend=-1) > 0]] = True
    return pd.DataFrame(
        {"gene": genes, "marker": markers, "beta": beta, "link": link, "lead": lead}
    )


@kernel
def _chain(genes: Ints, markers: Ints, chromosomes: Ints, genotypes: Floats, r2: float) -> Ints:
    """For sorted entries, the first entry of each one's chain."""
    chain = np.arange(len(genes))
    first = 0
    for e in range(len(genes)):
        if genes[e] != genes[first] or chromosomes[markers[e]] != chromosomes[markers[first]]:
            first = e
        for other in range(e - 1, max(first, e - LOOK_BACK) - 1, -1):
            if chain[other] != chain[e]:
                r = 0.0
                for i in range(genotypes.shape[1]):
                    r += np.float64(genotypes[markers[e], i]) * genotypes[markers[other], i]
                if r * r >= r2:
                    earlier, later = min(chain[other], chain[e]), max(chain[other], chain[e])
                    for member in range(later, e + 1):
                        if chain[member] == later:
                            chain[member] = earlier
    return chain
