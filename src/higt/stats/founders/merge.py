"""Merge analysis: is a QTL one variant, which merges the founders into two groups?

A variant's dosage is the sum of the dosages of the founders that carry it. Its test therefore
follows from the founders' products with the trait and with each other, at the variant's place.
The evidence is a Bayes factor, against no effect, with the variance of the noise integrated out.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from higt.stats.arrays import Floats, Ints
from higt.stats.founders.rows import RARE

# The prior variances of the QTL's effect, in squared standard errors. All are equally likely.
SIZES = 4.0 ** np.arange(1, 7)
# The way from one locus to the next is cut into steps, in each of which the correlation with the
# first locus falls by this much at most. In 500 mice that is about ten crossovers.
STEP = 0.01


class Signal(NamedTuple):
    """The data on one QTL, adjusted for the covariates and for all other QTLs."""

    traits: Floats  # samples by traits, orthonormal: a gene, or the PCs of a hotspot's targets
    dosages: Floats  # consecutive loci by founders by samples
    freedom: float  # of a test of one SNP


@dataclass(frozen=True)
class Places:
    """Stretches of a chromosome, in each of which the founders' dosages are taken as constant. They
    are those of its middle, interpolated between the loci on either side."""

    starts: Floats  # the first stretch starts at minus infinity, and the last has no end
    left: Ints  # the locus before each stretch
    right: Ints
    shares: Floats  # how far the middle lies on the way from `left` to `right`

    @staticmethod
    def of(positions: Floats, loci: Floats) -> "Places":
        """Cut up the chromosome round consecutive `loci` (rows of norm one) at these positions."""
        steps = np.ceil((1 - np.vecdot(loci[:-1], loci[1:])) / STEP).clip(1).astype(np.int64)
        left = np.repeat(np.arange(len(steps)), steps)
        step, count = np.arange(len(left)) - (np.cumsum(steps) - steps)[left], steps[left]
        starts, last = positions[left] + np.diff(positions)[left] * step / count, len(steps)
        return Places(
            np.r_[-np.inf, starts, positions[-1]],
            np.r_[0, left, last],
            np.r_[0, left + 1, last],
            np.r_[0, (step + 0.5) / count, 0],
        )

    def holding(self, positions: Floats) -> Ints:
        """Return the stretch that holds each position."""
        return np.asarray(self.starts.searchsorted(positions, "right") - 1)

    def interpolated(self, of_loci: Floats, places: Ints | slice = slice(None)) -> Floats:
        """Interpolate matrices, one for each locus, to these places."""
        shares = self.shares[places, None, None]
        left, right = of_loci[self.left[places]], of_loci[self.right[places]]
        return np.asarray((1 - shares) * left + shares * right)


@dataclass(frozen=True)
class Merging:
    """What the tests of one QTL need to know about the founders' dosages at each place."""

    products: Floats  # places by founders by traits
    grams: Floats  # places by founders by founders
    freedom: float

    @staticmethod
    def of(signal: Signal, places: Places) -> "Merging":
        X, shares = signal.dosages, places.shares[:, None, None]
        steps = np.diff(X, axis=0, append=X[-1:])
        bends = shares * (1 - shares) * (steps @ steps.mT)[places.left]
        products = places.interpolated(X @ signal.traits.astype(X.dtype))
        return Merging(products, places.interpolated(X @ X.mT) - bends, signal.freedom)

    def of_variants(self, places: Ints, alleles: Floats) -> Floats:
        """Return the log Bayes factor of each variant, from its place and its founders' `alleles`.
        A variant whose carriers' haplotypes are all but absent there explains nothing."""
        variances = np.vecdot(np.einsum("vf,vfg->vg", alleles, self.grams[places]), alleles)
        products = np.einsum("vf,vft->vt", alleles, self.products[places])
        present = variances > RARE / alleles.shape[1]
        r2 = np.vecdot(products, products) / np.where(present, variances, np.inf)
        return self._averaged(np.log1p(SIZES), np.outer(r2, SIZES / (1 + SIZES)))

    def of_founders(self) -> Floats:
        """Return for each place the log Bayes factor of a QTL whose founders' effects are
        independent and normal. It is expected to explain as much variance as a variant."""
        values, axes = np.linalg.eigh(self.grams)
        values, along = np.maximum(values, 1e-12)[..., None], axes.mT @ self.products
        if along.shape[2] > 1:  # like a variant, the QTL gets its best weighting of the traits
            present = values > RARE / values.shape[1]
            along = along @ np.linalg.svd(along * present / np.sqrt(values), False).Vh[:, :1].mT
        priors = SIZES / values.sum(axis=1, keepdims=True)
        explained = np.sum(along**2 * priors / (1 + priors * values), axis=1)
        return self._averaged(np.log1p(priors * values).sum(axis=1), explained)

    def _averaged(self, log_determinants: Floats, explained: Floats) -> Floats:
        """Return log Bayes factors, averaged over the prior `SIZES` in the last axis."""
        left = np.log(np.maximum(1 - explained, 1e-9))
        logs = -(log_determinants + (self.freedom + 1) * left) / 2
        top = logs.max(axis=1)
        return np.asarray(top + np.log(np.exp(logs - top[:, None]).mean(axis=1)))
