"""The association test: the t-test of a marker's regression slope, given other covariates.

`associate` makes the whole test. A search over millions of markers gets its partial correlations
from faster products, and makes an `Association` of those, so each formula stands only here.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betainc, betaincinv, chdtrc, gammaln, log_ndtr, ndtri_exp

from higt.stats.arrays import Floats
from higt.stats.residuals import NOTHING_LEFT, spanning, unit, without

Numbers = float | np.ndarray
NORMAL = 1e6  # degrees of freedom at which a t-test is a z-test


@dataclass(frozen=True)
class Association:
    """The t-tests of genes against markers, as partial correlations. The fields broadcast."""

    r2: Floats  # the squared partial correlation of gene and marker
    freedom: Numbers  # the residual degrees of freedom
    # The norm of the gene's residual divided by the marker's, with the sign of the effect. A
    # search that needs no signs omits it, and then r, beta and z are absolute values.
    scale: Numbers = 1.0

    def at(self, index: Any) -> "Association":
        """Return the tests at `index`. All tests must have the same degrees of freedom."""
        return Association(self.r2[index], self.freedom, np.asarray(self.scale)[index])

    @property
    def r(self) -> Floats:
        """Return the signed partial correlation of gene and marker."""
        return np.asarray(np.copysign(np.sqrt(self.r2), self.scale))

    @property
    def beta(self) -> Floats:
        """Return the least-squares slope of the gene on the marker."""
        return np.asarray(np.sqrt(self.r2) * self.scale)

    @property
    def se(self) -> Floats:
        """Return the standard error of the slope `beta`."""
        return np.asarray(np.abs(self.scale) * np.sqrt(np.maximum(1 - self.r2, 0) / self.freedom))

    @property
    def p(self) -> Floats:
        """Return the two-sided p-value of the t-test."""
        return np.asarray(betainc(self.freedom / 2, 0.5, np.maximum(1 - self.r2, 0)))

    @property
    def z(self) -> Floats:
        """Return the z-score with very nearly the test's p-value, finite even if p underflows."""
        logs = np.log1p(-np.minimum(self.r2, 1 - 1e-12))
        size = np.sqrt(-np.maximum(self.freedom - 0.5, 0) * logs)
        return np.asarray(np.copysign(size, self.scale))

    @property
    def lod(self) -> Floats:
        """Return the LOD score: the log to base 10 of the likelihood ratio."""
        return lod_score(self.r2, self.freedom)


def lod_score(r2: Floats, freedom: Numbers) -> Floats:
    """Return the LOD score of a regression that explains the share `r2` of a trait's variance. A
    test of one marker has `freedom` + 2 samples, less one for each covariate."""
    return np.asarray(-(freedom + 2) / 2 * np.log10(np.maximum(1 - r2, 1e-12)))


def as_tests(z: Floats, freedom: Numbers = NORMAL) -> Association:
    """Return the t-tests with these z-scores, by default at nearly infinite degrees of freedom."""
    return Association(-np.expm1(-(z**2) / (freedom - 0.5)), freedom, np.copysign(1, z))


def deviate(log_p: Floats) -> Floats:
    """Return the absolute z-score whose two-sided p-value is exp(`log_p`)."""
    return np.asarray(-ndtri_exp(np.minimum(log_p, 0) - np.log(2)))


def log_chi2_p(squares: Floats, freedom: np.ndarray | int) -> Floats:
    """Return the log p-value of chi-square statistics, asymptotically where p would underflow."""
    half, x = np.maximum(freedom, 1) / 2, np.maximum(squares, 1e-300) / 2
    p = chdtrc(2 * half, squares)
    series = (half - 1) * np.log(x) - x - gammaln(half)
    return np.asarray(np.where(p > 1e-300, np.log(np.maximum(p, 1e-300)), series))


def associate(
    markers: Floats, genes: Floats, given: Floats, freedom: float | None = None
) -> Association:
    """Test each marker for an effect on each gene, by least squares.

    Args:
        markers: Of shape (markers, samples).
        genes: Of shape (genes, samples), or (samples,) for one gene.
        given: The basis of the model's other columns, with the intercept, as (samples, columns).
        freedom: The residual degrees of freedom, by default samples - columns - 1. Give it if the
            rows have already lost some to hidden factors or to whitening.

    Returns:
        Tests of shape (markers, genes), or (markers,) for one gene.
    """
    X, Y = (without(rows, given) if given.size else rows for rows in (markers, genes))
    marker_norms = np.maximum(_norms(X), 1e-12).reshape(-1, *[1] * (Y.ndim - 1))
    r = X @ unit(Y).T / np.where(marker_norms > NOTHING_LEFT, marker_norms, np.inf)
    freedom = max(len(given) - given.shape[1] - 1, 1) if freedom is None else freedom
    return Association(r**2, freedom, np.copysign(_norms(Y) / marker_norms, r))


def _norms(rows: Floats) -> Floats:
    return np.asarray(np.sqrt(np.vecdot(rows, rows)))


def critical_r2(p: Numbers, freedom: Numbers, terms: int = 1) -> Floats:
    """Return the squared partial correlation at which the t-test has the two-sided p-value `p`.
    For several `terms` in place of one marker, return the R² at which their F-test has it."""
    return np.asarray(1 - betaincinv((freedom + 1 - terms) / 2, terms / 2, p))


def critical_r(p: float, freedom: float) -> float:
    """Return the absolute correlation at which the t-test has the two-sided p-value `p`."""
    return float(np.sqrt(critical_r2(p, freedom)))


def minus_log10_p(z: Floats) -> Floats:
    """Return -log10 of the two-sided p-value of z-scores, which is finite even if p underflows."""
    return np.asarray(-(log_ndtr(-np.abs(z, dtype=float)) + np.log(2)) / np.log(10))


def fisher_z(r: Floats, freedom: float) -> Floats:
    """Return Fisher's z-transform of correlations, divided by its standard error."""
    return np.asarray(np.arctanh(r.clip(-0.999999, 0.999999)) * np.sqrt(freedom))


class Stepwise:
    """Forward stepwise regression: tests a fixed set of markers, conditional on those selected.
    It tracks the unexplained variance of each marker, so a step costs one product."""

    def __init__(self, markers: Floats) -> None:
        """Start an empty model. `markers` are covariate-adjusted float32 genotypes of norm one."""
        self.markers, self.unexplained = markers, np.ones(len(markers))
        self.chosen: Floats = np.empty((markers.shape[1], 0))

    def test(self, gene: Floats, freedom: int, eligible: np.ndarray) -> Association:
        """Test the gene at each marker, given the selected ones. r^2 is 0 where not `eligible`."""
        r = self.markers @ unit(without(gene, self.chosen)).astype(np.float32)
        return Association(r**2 / np.maximum(self.unexplained, 1e-3) * eligible, freedom)

    def choose(self, marker: int) -> None:
        """Select a marker, so that later tests are conditional on it."""
        self.condition_on(self.markers[[marker]])

    def condition_on(self, rows: Floats) -> None:
        """Make later tests conditional on these rows, which have the shape of markers."""
        before = self.chosen.shape[1]
        self.chosen = spanning(self.chosen, rows)
        along = self.markers @ self.chosen[:, before:].astype(np.float32)
        self.unexplained -= np.vecdot(along, along)
