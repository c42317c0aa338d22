"""The regression's inputs in a population of many founders: a group of inputs for each locus.

A locus's founder dosages are decorrelated, as in the standardized group lasso. The norm of a gene's
correlations with the group is then the root of the R² that the F-test of that locus has.
"""

import numpy as np

from higt.data.matrices import Matrices
from higt.model.scan import Scan
from higt.solver.groups import Groups, make_groups
from higt.stats.arrays import Floats, Ints
from higt.stats.association import Association, critical_r2
from higt.stats.founders.rows import by_founder, decorrelated, multiple_correlations
from higt.stats.founders.tests import f_tests
from higt.stats.normal_scores import by_blocks

TESTS_AT_ONCE = 1 << 20


def locus_inputs(matrices: Matrices, tags: Ints) -> tuple[Floats, Groups]:
    """Return a row for each founder at each of the loci `tags`, and the groups of those rows."""
    samples, count = matrices.covariates.samples, len(tags) * matrices.founders

    def rows(loci: Ints) -> Floats:
        return decorrelated(matrices.genotypes[loci], samples).reshape(len(loci), -1)

    sizes = np.full(len(tags), matrices.founders)
    groups = make_groups(sizes, np.arange(count), np.ones(len(tags)), count)
    return by_blocks(rows, tags).reshape(count, samples), groups


def by_locus(
    genes: Ints, inputs: Ints, values: Floats, tags: Ints, founders: int
) -> tuple[Ints, Ints, Floats]:
    """Turn (gene, input, coefficient) entries into (gene, locus, norm of its coefficients)."""
    keys, places = np.unique(genes.astype(np.int64) * len(tags) + inputs // founders, False, True)
    norms = np.sqrt(np.bincount(places, values**2, len(keys)))
    return keys // len(tags), tags[keys % len(tags)], norms


def scan_loci(Y: Floats, X: Floats, tags: Ints, least: float, freedom: int) -> Scan:
    """Test each gene of `Y` at each locus by the F-test, given the loci's `locus_inputs` `X`.

    Each test is expressed as the correlation with one SNP that has the same p-value. Return those
    in which that exceeds `least`.
    """
    loci = by_founder(X.reshape(len(tags), -1), X.shape[1])
    terms, found = loci.shape[1] - 1, []
    floor = np.sqrt(critical_r2(Association(np.array(least**2), freedom).p, freedom, terms))
    for genes in np.array_split(np.arange(len(Y)), len(Y) * len(tags) // TESTS_AT_ONCE + 1):
        R = multiple_correlations(Y[genes].astype(X.dtype), loci)
        rows, columns = np.nonzero(floor < R)
        tests = f_tests(R[rows, columns].astype(float) ** 2, freedom, terms + 1)
        found.append(Scan(genes[rows], tags[columns], tests.r))
    return Scan.joined(found)
