"""The test of a locus with many founders, whether its QTL has two alleles or one for each founder.

The F-test of all founders suits the second case. A QTL with two alleles splits the founders in two,
and the t-test of that split is then more powerful. The p-values of the F-test and of the splits are
combined by their weighted harmonic mean.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import comb

from higt.solver.runtime.kernel import kernel
from higt.stats.arrays import Floats
from higt.stats.association import Association, Numbers, as_tests, deviate, lod_score, log_chi2_p
from higt.stats.founders.rows import RARE, by_founder
from higt.stats.residuals import unit

SPLITS_SHARE = 0.5  # the prior weight of all splits together. The F-test has the rest


class Evidence(NamedTuple):
    """The tests of loci (rows) against traits (columns)."""

    log_p: Floats  # the log of the harmonic mean p-value, which may be a little above zero
    log_p_of_all: Floats  # that of the F-test alone
    explained: Floats  # the R² of the regression on all founders


@dataclass(frozen=True)
class LocusTests(Association):
    """Tests of loci, each expressed as the t-test of one marker that has the same p-value. So `p`
    and `z` hold, but `z` has no sign, and `beta` and `se` have no meaning."""

    explained: Numbers = 0.0  # the R² of the regression on all founders

    def at(self, index: Any) -> "LocusTests":
        return LocusTests(self.r2[index], self.freedom, 1.0, np.asarray(self.explained)[index])

    @property
    def lod(self) -> Floats:
        """Return the LOD score of the regression on all founders, as R/qtl2 defines it."""
        return lod_score(np.asarray(self.explained), self.freedom)


def associate_loci(loci: Floats, genes: Floats, freedom: float) -> LocusTests:
    """Test each locus for an effect on each gene. Both must be adjusted for the covariates.

    Args:
        loci: A row for each locus, with the founders' dosages side by side.
        genes: Of shape (genes, samples), or (samples,) for one gene.
        freedom: The residual degrees of freedom that a test of one SNP would have.

    Returns:
        Tests of shape (loci, genes), or (loci,) for one gene.
    """
    dosages = by_founder(loci, genes.shape[-1])
    products = dosages.reshape(-1, genes.shape[-1]) @ unit(genes).T.astype(loci.dtype)
    products = products.reshape(*dosages.shape[:2], *genes.shape[:-1])
    return locus_tests(products, dosages @ dosages.mT, freedom)


def locus_tests(products: Floats, grams: Floats, freedom: float) -> LocusTests:
    """Test loci from the arguments of `evidence`. For one gene, `products` may lack a last axis."""
    found = evidence(np.atleast_3d(products), grams, freedom)
    log_p, _, explained = (values.reshape(len(grams), *products.shape[2:]) for values in found)
    return LocusTests(as_tests(deviate(log_p), freedom).r2, freedom, 1.0, explained)


def evidence(products: Floats, grams: Floats, freedom: float) -> Evidence:
    """Test loci against traits.

    Args:
        products: Loci by founders by traits: the products of the dosages with traits of norm one.
        grams: Loci by founders by founders: the dosages' products with each other.
        freedom: The residual degrees of freedom that a test of one SNP would have.
    """
    by_trait, grams = (np.ascontiguousarray(array, np.float64) for array in (products.mT, grams))
    return Evidence(*_evidence(by_trait, grams, float(freedom), split_weights(grams.shape[-1])))


def f_tests(explained: Floats, freedom: Numbers, founders: int) -> Association:
    """Return the F-tests of loci with the R² `explained`, each as the t-test of one marker that has
    the same p-value, by Bartlett's approximation. `freedom` is that of a test of one SNP."""
    squares = -(freedom - (founders - 1) / 2) * np.log1p(-np.minimum(explained, 1 - 1e-9))
    return as_tests(deviate(log_chi2_p(squares, founders - 1)), freedom)


@cache
def split_weights(founders: int) -> Floats:
    """Return the prior weight that k particular founders carry the allele which raises the trait,
    in row n and column k, if n founders are present at the locus.

    The number of carriers follows the neutral site frequency spectrum, 1/k + 1/(n - k).
    """
    weights = np.zeros((founders + 1, founders))
    for count in range(2, founders + 1):
        carriers = np.arange(1, count)
        spectrum = 1 / carriers + 1 / (count - carriers)
        weights[count, carriers] = SPLITS_SHARE * spectrum / spectrum.sum() / comb(count, carriers)
    return weights


@kernel
def _evidence(
    products: Floats, grams: Floats, freedom: float, weights: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the fields of `Evidence`, from `products` as loci by traits by founders.

    Of all splits with k carriers, that of the k founders with the highest means has by far the
    smallest p-value, and stands for them all. So a locus needs one split for each k.
    """
    count, traits, founders = products.shape
    log_p, of_all, explained = np.zeros((3, count, traits))
    solved, means, order = np.empty(founders), np.empty(founders), np.empty(founders, np.int64)
    for locus in range(count):
        gram = grams[locus]
        root, rank = _cholesky(gram)
        present = np.flatnonzero(np.diag(gram) > RARE / founders)
        for trait in range(traits if rank else 0):
            sums, r2 = products[locus, trait], 0.0
            for i in range(founders):
                value = sums[i]
                for j in range(i):
                    value -= root[i, j] * solved[j]
                solved[i] = value / root[i, i] if root[i, i] else 0.0
                r2 += solved[i] ** 2
            explained[locus, trait] = r2 = min(r2, 1 - 1e-9)
            for i, founder in enumerate(present):  # an insertion sort, the highest mean first
                mean, place = sums[founder] / gram[founder, founder], i
                while place and means[place - 1] < mean:
                    means[place], order[place] = means[place - 1], order[place - 1]
                    place -= 1
                means[place], order[place] = mean, founder
            # Each 1/p is divided by exp(top), which no test reaches, so that it cannot overflow.
            top = -freedom / 2 * math.log(1 - r2)
            if freedom > rank:  # Bartlett's chi-square approximation to the F-test
                squares = 2 * top * (1 - rank / 2 / freedom)
                of_all[locus, trait] = math.log(_chi2_tail(squares, rank)) - squares / 2
            total = (1 - SPLITS_SHARE) * math.exp(-of_all[locus, trait] - top)
            product = variance = 0.0
            for k in range(1, len(present)):
                founder = order[k - 1]
                product, variance = product + sums[founder], variance + gram[founder, founder]
                for j in range(k - 1):
                    variance += 2 * gram[founder, order[j]]
                share = min(product**2 / max(variance, RARE / founders), r2)
                squares = -(freedom - 0.5) * math.log(1 - share)
                total += weights[len(present), k] * math.exp(squares / 2 - top) / _tail(squares)
            log_p[locus, trait] = -top - math.log(max(total, 1e-300))
    return log_p, of_all, explained


@kernel
def _cholesky(gram: Floats) -> tuple[Floats, int]:
    """Return the lower Cholesky factor of a singular Gram matrix, and its rank. A founder whose
    dosages follow from those of the founders before it gets a column of zeros."""
    root, rank = np.zeros_like(gram), 0
    for j in range(len(gram)):
        for i in range(j, len(gram)):
            value = gram[i, j]
            for k in range(j):
                value -= root[i, k] * root[j, k]
            if i == j and value <= RARE / len(gram):
                break
            root[i, j] = math.sqrt(value) if i == j else value / root[j, j]
        rank += root[j, j] > 0
    return root, rank


@kernel
def _tail(square: float) -> float:
    """Return the upper tail of the normal distribution at z, times exp(z²/2), from `square` = z².
    This approximation of Mills's ratio errs by less than 0.3%."""
    return (
        1 / math.sqrt(2 * math.pi) / (0.661 * math.sqrt(square) + 0.339 * math.sqrt(square + 5.51))
    )


@kernel
def _chi2_tail(squares: float, freedom: int) -> float:
    """Return the upper tail of the chi-square distribution at `squares`, times exp(squares/2)."""
    odd = freedom % 2
    total = 2 * _tail(squares) if odd else 0.0
    term = math.sqrt(2 * squares / math.pi) if odd else 1.0
    for step in range(2 + odd, freedom + 1, 2):
        total += term
        term *= squares / step
    return total
