"""The hotspot scan's test of loci with many founders, in the real data and in all permutations."""

import numpy as np

from higt.data.matrices import Matrices
from higt.solver.runtime.device import inner_products
from higt.stats.arrays import Floats, Ints
from higt.stats.families import Operator
from higt.stats.founders.patterns import shared_patterns
from higt.stats.founders.rows import by_founder, decorrelated, for_each_founder, founder_rows
from higt.stats.residuals import unit


def scan_block(
    matrices: Matrices,
    loci: Ints,
    whitening: Floats | Operator | None,
    observed: Floats,
    null: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Test some loci against all genes at once, each in its best weighting of the founders.

    Args:
        matrices: The study.
        loci: The loci to test.
        whitening: That of the mixed model, if there is one.
        observed: The weighted expression PCs, as PCs by samples.
        null: The same for each permutation.

    Returns:
        The share of each locus's variance that damping the PCs takes, the founders' weights that
        give it, and the largest such share in each permutation.
    """
    samples, X = matrices.covariates.samples, matrices.genotypes[loci]
    if whitening is not None:
        X = unit(for_each_founder(lambda rows: rows @ whitening, X, samples))
    shares, weights = shared_patterns(by_founder(X, samples), observed.T)
    rows, largest = founder_rows(decorrelated(X, samples).reshape(X.shape), samples), []
    for pcs in null:
        products = inner_products(rows, pcs).reshape(len(loci), matrices.founders, len(pcs))
        largest.append(_largest_eigenvalue(products @ products.mT))
    return shares, weights, np.array(largest)


def _largest_eigenvalue(matrices: Floats) -> float:
    """Return the largest eigenvalue that any of these positive semidefinite matrices has."""
    # The Frobenius norm of the fourth power bounds it closely, and rules out nearly all matrices.
    powers = np.linalg.matrix_power(matrices.astype(float), 4)
    bounds = np.einsum("mij,mij->m", powers, powers) ** (1 / 8)
    reached = np.linalg.eigvalsh(matrices[bounds.argmax()])[-1]
    return float(np.linalg.eigvalsh(matrices[bounds > reached]).max(initial=reached))
