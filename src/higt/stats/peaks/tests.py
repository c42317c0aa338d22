"""Testing all genes at a few peaks, less the effects that the hidden factors pass on by chance."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from higt.stats.arrays import Floats
from higt.stats.association import Association
from higt.stats.normal_scores import by_blocks
from higt.stats.peaks.chance import Chance
from higt.stats.peaks.residual_factors import ResidualFactors
from higt.stats.residuals import spanning, unit, without
from higt.stats.robust import huber_coefficients

WORTH_CONDITIONING = 1.5  # the |t| from which a peak is a covariate in its gene's other tests
COLLINEAR = 1e-3  # a peak that keeps less of its variance, given other peaks, is not tested


class Traits(NamedTuple):
    """The expression and the peaks' genotypes, adjusted for the covariates and for any kinship."""

    rows: Floats  # genes by samples, of norm one. A gene without data is all zeros
    peaks: Floats  # peaks by samples, of norm one
    r: Floats  # genes by peaks: the correlation in the usual test of one gene at one marker
    freedom: int  # of that test


class PeakTests(NamedTuple):
    """The z-scores of all genes (rows) at the peaks (columns)."""

    z: Floats  # of the whole effect
    direct: Floats  # of the effect that remains when the factors are regressed out
    via_factors: Floats  # the part of `z` that the hotspot's effect on the factors accounts for


@dataclass(frozen=True)
class PeakModel:
    """A regression of all genes on all peaks, with hidden factors that correlate with the peaks."""

    basis: Floats  # samples by orthonormal columns that span the peaks
    rows: Floats  # the expression, as genes by samples
    freedom: int  # of its residuals
    factors: ResidualFactors
    chance: Chance
    tests: PeakTests

    @staticmethod
    def fit(traits: Traits) -> "PeakModel":
        """Estimate the factors and their chance correlations with the peaks, and test each gene."""
        basis = spanning(np.empty((traits.peaks.shape[1], 0)), traits.peaks)
        freedom = max(traits.freedom + 1 - basis.shape[1], 1)
        factors = ResidualFactors.of(traits.rows, basis, freedom)
        noise, loadings = factors.out_of_sample(freedom)
        gram = traits.peaks @ traits.peaks.T
        inverse = np.linalg.pinv(gram, COLLINEAR, hermitian=True)
        errors = np.sqrt(np.maximum(np.diag(inverse), COLLINEAR))
        effects = traits.r @ inverse / errors / noise  # in standard errors, as the loadings are

        of_factors = huber_coefficients(loadings, effects)
        chance = Chance.of(of_factors)
        variances = 1 + loadings**2 @ chance.variance
        typical = variances.mean(axis=1, keepdims=True)
        real = (effects - loadings @ chance.mean) * errors / np.sqrt(typical)
        t = by_blocks(lambda block: _given_stronger(block, gram, freedom), real)
        t *= np.sqrt(typical / variances)
        via_factors = loadings @ (of_factors - chance.mean) / np.sqrt(variances)
        direct = (t - via_factors) * np.sqrt(variances)
        tests = PeakTests(*(_as_z(values, freedom) for values in (t, direct, via_factors)))
        return PeakModel(basis, traits.rows, freedom, factors, chance, tests)

    def null_z(self, peak: int, shuffled: Floats) -> Floats:
        """Return all genes' |z| (rows) at shuffled copies of a peak's genotypes (columns).

        The genes keep their correlations. Each factor is scaled down to the posterior SD of its
        chance correlation with peak number `peak`, which is what remains of it in the real tests.
        """
        X, factors = unit(without(shuffled, self.basis)).T, self.factors
        variance = self.chance.variance[:, peak]
        removed = factors.loadings * (1 - np.sqrt(variance)) @ (factors.vectors.T @ X)
        squares = factors.unique + factors.loadings**2 @ variance
        return Association((self.rows @ X - removed) ** 2 / squares[:, None], self.freedom).z


def _as_z(t: Floats, freedom: int) -> Floats:
    return Association(t**2 / (t**2 + freedom), freedom, t).z


def _given_stronger(effects: Floats, gram: Floats, freedom: int) -> Floats:
    """Return the t-statistic of each gene at each peak, given the gene's stronger peaks.

    This is forward selection. Conditioning on every peak would cost power where peaks are linked.

    Args:
        effects: Genes by peaks: the coefficients in a regression on all peaks.
        gram: The correlation matrix of the peaks.
        freedom: That regression's degrees of freedom. Its residuals have a variance of one.
    """
    products, t, waiting = effects @ gram, np.zeros(effects.shape), np.ones(effects.shape, np.bool_)
    squares = freedom + np.vecdot(effects, products)
    genes, earlier = np.arange(len(t)), np.zeros((len(t), 0, len(gram)))
    for turn in range(len(gram)):
        left = 1 - np.sum(earlier**2, axis=1)  # of each peak's variance, given the selected ones
        along = products / np.sqrt(np.where(left > COLLINEAR, left, np.inf))
        now = along / np.sqrt((squares[:, None] - along**2) / (freedom + len(gram) - turn - 1))
        t[genes] = np.where(waiting[genes], now, t[genes])
        rows = np.flatnonzero(np.abs(now).max(axis=1) > WORTH_CONDITIONING)
        if len(rows) == 0:
            break
        genes, best = genes[rows], np.abs(now[rows]).argmax(axis=1)
        waiting[genes, best] = False
        direction = gram[best] - np.einsum("gk,gkp->gp", earlier[rows, :, best], earlier[rows])
        direction /= np.sqrt(left[rows, best])[:, None]
        products = products[rows] - along[rows, best, None] * direction
        squares = squares[rows] - along[rows, best] ** 2
        earlier = np.concatenate([earlier[rows], direction[:, None]], axis=1)
    return t
