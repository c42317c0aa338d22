"""Least-squares residuals, and the covariates that every test is given."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpstrf

from higt.stats.arrays import Floats, Ints

NOTHING_LEFT = 1e-6  # the norm below which the residual of a unit row counts as zero
FEWEST_FREE = 4  # degrees of freedom that covariates and factors must leave
MANY_ROWS = 12


def without(rows: Floats, basis: Floats) -> Floats:
    """The residuals of each row, regressed on the columns of the basis."""
    along = rows @ basis
    # numpy's product of matrices is several times slower where they share one column.
    fitted = along * basis[:, 0] if basis.shape[1] == 1 else along @ basis.T
    return np.asarray(np.subtract(rows, fitted, out=fitted))


def unit(rows: Floats) -> Floats:
    """The rows scaled to norm one. A row of next to nothing becomes zero."""
    norms = np.sqrt(np.einsum("...i,...i->...", rows, rows))[..., None]
    return np.asarray(rows / np.where(norms > NOTHING_LEFT, norms, np.inf))


def extended(basis: Floats, rows: Floats) -> Floats:
    """The basis with one more column for each of the rows that it does not yet span."""
    for row in np.asarray(rows, np.float64):
        if np.linalg.norm(rest := without(row, basis)) > 1e-4:  # genotypes are float32
            basis = np.column_stack([basis, unit(rest)])
    return basis


def spanning(basis: Floats, rows: Floats) -> Floats:
    """The span of `extended`, in some other columns. It is much faster for hundreds of rows."""
    if len(rows) < MANY_ROWS:
        return extended(basis, rows)
    rest = without(np.asarray(rows, np.float64), basis)
    triangle, order, rank, _ = dpstrf(rest @ rest.T, tol=1e-8, lower=True)  # pivoted Cholesky
    # Solving for every sample takes several times as long as this product.
    inverse = solve_triangular(triangle[:rank, :rank], np.eye(rank), lower=True)
    return np.hstack([basis, (inverse @ rest[order[:rank] - 1]).T])


@dataclass(frozen=True)
class Covariates:
    """The columns that are regressed out before a test, and the samples that may trade places."""

    basis: Floats  # samples by columns, with the intercept among them
    strata: Sequence[Ints]  # the samples of each. Ranks and shuffles stay within a stratum

    @staticmethod
    def of(basis: Floats, strata: Ints) -> "Covariates":
        """From each sample's stratum."""
        return Covariates(basis, [np.flatnonzero(strata == number) for number in np.unique(strata)])

    @property
    def samples(self) -> int:
        return len(self.basis)

    @property
    def freedom(self) -> int:
        """The residual degrees of freedom of a regression on these columns and one marker."""
        return self.samples - int(self.basis.shape[1]) - 1

    def with_columns(self, columns: Floats) -> "Covariates":
        """These and further columns, which must be orthonormal and orthogonal to these."""
        return Covariates(np.hstack([self.basis, columns]), self.strata)

    def with_rows(self, rows: Floats) -> "Covariates":
        """These and any rows of genotypes, for a test that is conditional on those markers."""
        return Covariates(spanning(self.basis, rows), self.strata)
