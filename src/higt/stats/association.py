"""The test of association: the t-test of a marker's slope, given a set of other columns.

`associate` makes the whole test. A search over millions of markers gets its partial correlations
from faster products, and makes an `Association` of those, so each formula stands only here.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betainc, betaincinv

from higt.stats.arrays import Floats
from higt.stats.residuals import NOTHING_LEFT, extended, unit, without

Numbers = float | np.ndarray


@dataclass(frozen=True)
class Association:
    """Any number of tests. The fields broadcast against each other."""

    r2: Floats  # the squared partial correlation of gene and marker
    freedom: Numbers  # the residual degrees of freedom
    # The norm of the gene's residual over that of the marker's, with the sign of the effect. A
    # search that needs no directions leaves it out, and then r, beta and z are absolute values.
    scale: Numbers = 1.0

    def at(self, index: Any) -> "Association":
        """Some of the tests, if they all have one number of degrees of freedom."""
        return Association(self.r2[index], self.freedom, np.asarray(self.scale)[index])

    @property
    def r(self) -> Floats:
        """The partial correlation."""
        return np.asarray(np.copysign(np.sqrt(self.r2), self.scale))

    @property
    def beta(self) -> Floats:
        """The least-squares slope of the gene on the marker."""
        return np.asarray(np.sqrt(self.r2) * self.scale)

    @property
    def se(self) -> Floats:
        """The standard error of beta."""
        return np.asarray(np.abs(self.scale) * np.sqrt(np.maximum(1 - self.r2, 0) / self.freedom))

    @property
    def p(self) -> Floats:
        """The two-sided p-value of the t-test."""
        return np.asarray(betainc(self.freedom / 2, 0.5, np.maximum(1 - self.r2, 0)))

    @property
    def z(self) -> Floats:
        """The normal deviate with very nearly this p-value. It stays finite where p underflows."""
        logs = np.log1p(-np.minimum(self.r2, 1 - 1e-12))
        size = np.sqrt(-np.maximum(self.freedom - 0.5, 0) * logs)
        return np.asarray(np.copysign(size, self.scale))


def associate(
    markers: Floats, genes: Floats, given: Floats, freedom: float | None = None
) -> Association:
    """Test each marker for an effect on each gene, by least squares.

    Args:
        markers: Of shape (markers, samples).
        genes: Of shape (genes, samples), or (samples,) for one gene.
        given: The basis of the model's other columns, with the intercept, as (samples, columns).
        freedom: By default the samples, less those columns and the marker. Give it for rows that
            have lost degrees of freedom before, to hidden factors or to whitening.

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


def critical_r2(p: Numbers, freedom: Numbers) -> Floats:
    """The squared partial correlation that has this p-value."""
    return np.asarray(1 - betaincinv(freedom / 2, 0.5, p))


def critical_r(p: float, freedom: float) -> float:
    """The |r| that a gene and an unrelated marker exceed with the probability `p`."""
    return float(np.sqrt(critical_r2(p, freedom)))


def fisher_z(r: Floats, freedom: float) -> Floats:
    """Fisher's transform of a correlation, in standard errors."""
    return np.asarray(np.arctanh(r.clip(-0.999999, 0.999999)) * np.sqrt(freedom))


class Stepwise:
    """Forward selection: `associate` for a fixed set of markers, given those chosen so far.

    It tracks how much of each marker the chosen ones leave, so a step costs one product.
    """

    def __init__(self, markers: Floats) -> None:
        """The markers are float32 rows of norm one, with the covariates regressed out."""
        self.markers, self.left = markers, np.ones(len(markers))
        self.chosen: Floats = np.empty((markers.shape[1], 0))

    def test(self, gene: Floats, freedom: int, eligible: np.ndarray) -> Association:
        """Test the `eligible` markers. The others get an r^2 of zero."""
        r = self.markers @ unit(without(gene, self.chosen)).astype(np.float32)
        return Association(r**2 / np.maximum(self.left, 1e-3) * eligible, freedom)

    def choose(self, marker: int) -> None:
        before = self.chosen.shape[1]
        self.chosen = extended(self.chosen, self.markers[[marker]])
        for direction in self.chosen.T[before:]:
            self.left -= (self.markers @ direction.astype(np.float32)) ** 2
