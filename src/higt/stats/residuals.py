"""Least-squares residuals, and the covariates that every test is adjusted for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpstrf

from higt.stats.arrays import Floats, Ints

NOTHING_LEFT = 1e-6  # the norm below which the residual of a unit row counts as zero
FEWEST_FREE = 4  # degrees of freedom that covariates and factors must leave
MANY_ROWS = 12  # from which a Cholesky factorization is used in place of Gram-Schmidt


def without(rows: Floats, basis: Floats) -> Floats:
    """Return the residuals of each row after regression on the orthonormal columns of `basis`."""
    along = rows @ basis
    # numpy's matrix product is several times slower when the inner dimension is 1.
    fitted = along * basis[:, 0] if basis.shape[1] == 1 else along @ basis.T
    return np.asarray(np.subtract(rows, fitted, out=fitted))


def unit(rows: Floats) -> Floats:
    """Return the rows scaled to norm one. A row whose norm is almost zero becomes all zeros."""
    norms = np.sqrt(np.einsum("...i,...i->...", rows, rows))[..., None]
    return np.asarray(rows / np.where(norms > NOTHING_LEFT, norms, np.inf))


def extended(basis: Floats, rows: Floats) -> Floats:
    """Extend an orthonormal basis by Gram-Schmidt, with a column for each row not yet spanned."""
    for row in np.asarray(rows, np.float64):
        if np.linalg.norm(rest := without(row, basis)) > 1e-4:  # genotypes are float32
            basis = np.column_stack([basis, unit(rest)])
    return basis


def spanning(basis: Floats, rows: Floats) -> Floats:
    """Add covariates, given as `rows`, to an orthonormal basis of the covariates to regress out.

    Hundreds of rows are added much faster than by `extended`, but not in their given order.
    """
    if len(rows) < MANY_ROWS:
        return extended(basis, rows)
    rest = without(np.asarray(rows, np.float64), basis)
    triangle, order, rank, _ = dpstrf(rest @ rest.T, tol=1e-8, lower=True)  # pivoted Cholesky
    # Solving for every sample takes several times as long as this product.
    inverse = solve_triangular(triangle[:rank, :rank], np.eye(rank), lower=True)
    return np.hstack([basis, (inverse @ rest[order[:rank] - 1]).T])


@dataclass(frozen=True)
class Covariates:
    """The covariates to regress out before a test, and the strata within which samples permute."""

    basis: Floats  # samples by columns, with the intercept among them
    strata: Sequence[Ints]  # each stratum's samples. Ranks and shuffles stay within a stratum

    @staticmethod
    def of(basis: Floats, strata: Ints) -> "Covariates":
        """Build covariates from an orthonormal basis and each sample's stratum label."""
        return Covariates(basis, [np.flatnonzero(strata == number) for number in np.unique(strata)])

    @property
    def samples(self) -> int:
        return len(self.basis)

    @property
    def freedom(self) -> int:
        """Return the residual degrees of freedom of a regression on the covariates and a marker."""
        return self.samples - int(self.basis.shape[1]) - 1

    def with_columns(self, columns: Floats) -> "Covariates":
        """Return the covariates plus orthonormal `columns`, which must be orthogonal to them."""
        return Covariates(np.hstack([self.basis, columns]), self.strata)

    def ranked_among(self, measured: np.ndarray) -> "Covariates":
        """Return the covariates with only the `measured` samples (a mask) left in the strata, so
        that the others take no part in a ranking."""
        if measured.all():
            return self
        strata = (members[measured[members]] for members in self.strata)
        return Covariates(self.basis, [members for members in strata if len(members)])

    def with_rows(self, rows: Floats) -> "Covariates":
        """Return the covariates plus the genotypes `rows`, to condition a test on those markers.
        A row may hold the dosages of several founders side by side."""
        return Covariates(spanning(self.basis, rows.reshape(-1, self.samples)), self.strata)
