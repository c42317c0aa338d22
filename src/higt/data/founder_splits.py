"""The two groups of founders whose difference is reported as a link's effect."""

import numpy as np
import pandas as pd

from higt.data.matrices import Matrices
from higt.stats.arrays import Floats
from higt.stats.founders.patterns import best_split, weights_of, with_weights
from higt.stats.residuals import unit


def split_of(dosages: Floats, z: Floats) -> Floats:
    """Return the `best_split` of one locus's founders for a gene, from their `dosages` and the
    z-score (or correlation) that the gene has with each founder's dosage alone."""
    variances = np.maximum(np.vecdot(dosages, dosages), 1e-12)
    return best_split(z / np.sqrt(variances), variances)


def with_splits(terms: pd.DataFrame, matrices: Matrices) -> pd.DataFrame:
    """Give each gene and locus of a joint analysis a split of the founders, and give its `beta`,
    the norm of the founders' coefficients, the sign of that split's effect.

    Other `terms` are returned as they are: those of SNPs, and those that have their splits.
    """
    if matrices.founders == 1 or weights_of(terms).shape[1]:
        return terms
    splits, signs = np.zeros((len(terms), matrices.founders)), np.ones(len(terms))
    for i, (gene, marker) in enumerate(terms[["gene", "marker"]].to_numpy(np.int64)):
        dosages, y = matrices.by_founder(np.array([marker]))[0], matrices.expression[gene]
        splits[i] = split_of(dosages, unit(dosages) @ y)
        signs[i] = np.sign(splits[i] @ dosages @ y)
    return with_weights(terms.assign(beta=terms.beta * signs), splits)
