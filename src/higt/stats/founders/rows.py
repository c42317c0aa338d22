"""Taking the row of a locus apart into a row for each founder. A SNP's row stays as it is."""

from collections.abc import Callable

import numpy as np

from higt.solver.runtime.device import explained_squares
from higt.stats.arrays import Floats
from higt.stats.residuals import without

# A founder, or a contrast of founders, with less than this share of a typical founder's variance at
# a locus is not tested. In 500 mice that is about half a copy of its haplotype.
RARE = 0.005
LOCI_AT_ONCE = 512


def founder_rows(genotypes: Floats, samples: int) -> Floats:
    """Return the genotypes with a row for each founder at each locus, and `samples` columns."""
    rows = genotypes.shape[-2] * (genotypes.shape[-1] // samples)
    return genotypes.reshape(*genotypes.shape[:-2], rows, samples)


def by_founder(genotypes: Floats, samples: int) -> Floats:
    """Return the genotypes as an array of loci by founders by `samples`."""
    return genotypes.reshape(*genotypes.shape[:-1], genotypes.shape[-1] // samples, samples)


def for_each_founder(adjust: Callable[[Floats], Floats], genotypes: Floats, samples: int) -> Floats:
    """Apply `adjust`, which takes rows of `samples` values, to each founder's dosages, and return
    the results side by side again, with one row for each locus."""
    rows = adjust(founder_rows(genotypes, samples))
    return rows.reshape(*genotypes.shape[:-1], genotypes.shape[-1] // samples * rows.shape[-1])


def residual_norms(codes: np.ndarray, basis: Floats) -> Floats:
    """Return the norm of each locus's (or row's) `codes`, once the covariates are regressed out."""
    residuals = without(codes.reshape(-1, len(basis)).astype(float), basis).reshape(len(codes), -1)
    return np.asarray(np.sqrt(np.vecdot(residuals, residuals)))


def whitening(dosages: Floats) -> Floats:
    """Return for each locus of `dosages` (loci by founders by samples) the inverse square root of
    its founders' Gram matrix. The dosages add up to a constant, so that is a pseudo-inverse."""
    values, axes = np.linalg.eigh(dosages @ dosages.mT)
    roots = np.where(values > RARE / dosages.shape[-2], values, np.inf) ** -0.5
    return np.asarray(axes * roots[..., None, :] @ axes.mT, dosages.dtype)


def decorrelated(genotypes: Floats, samples: int) -> Floats:
    """Return each locus's founder dosages after whitening, as loci by founders by `samples`. A
    trait's squared products with a locus's rows then add up to the R² of its regression on them."""
    dosages = by_founder(genotypes, samples)
    return np.asarray(whitening(dosages) @ dosages)


def multiple_correlations(traits: Floats, loci: Floats) -> Floats:
    """Return the root of the R² of each trait (a row of norm one) at each of the `decorrelated`
    loci, as traits by loci."""
    return np.sqrt(explained_squares(traits, loci))
