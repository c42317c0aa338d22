"""The input matrix, read in place whatever its precision, order or storage."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from higt.errors import InputError
from higt.solver.runtime.kernel import Floats, Ints, kernel

DECODED_VALUES = 1 << 23  # the most genotypes that are decoded to floats at a time


class Design:
    """The design matrix X, as inputs (markers) by samples. Only the rows in use are ever copied."""

    def __init__(self, X: Floats, max_mb: float = np.inf) -> None:
        """`max_mb` limits the megabytes that a job may hold for the rows that pass screening."""
        self.X, self.max_mb = X.view(np.ndarray), max_mb
        self.X.flags.writeable = False  # one compiled variant then serves memory maps too

    def __len__(self) -> int:
        return len(self.X)

    @property
    def is_single(self) -> bool:
        return bool(self.X.dtype == np.float32)

    def rows(self, inputs: Ints) -> Floats:
        """Return the markers at the sorted indices `inputs`, without changing precision."""
        in_one_piece = len(inputs) and inputs[-1] - inputs[0] == len(inputs) - 1
        return self.X[inputs[0] : inputs[-1] + 1] if in_one_piece else self.X[inputs]

    def holding(self, cols: Ints) -> tuple[Floats, Ints]:
        """Return a matrix M and indices i such that M[i] are the markers `cols`. M may be X."""
        return self.X, cols

    def dots(self, R: Floats, rows: Ints, cols: Ints) -> Floats:
        """Return the dot product of residual R[rows[i]] with input cols[i], for each i."""
        return dots(R, rows, self.X, cols)

    def subtract_fit(self, R: Floats, rows: Ints, cols: Ints, beta: Floats) -> None:
        """Subtract B X from R in place, where B has the values `beta` at (rows, cols)."""
        subtract_fit(R, rows, self.X, cols, beta)

    @cached_property
    def largest_norm(self) -> float:
        """Return the largest Euclidean norm of a row of X. Raise a ValueError if not finite."""
        by_input = self.X.strides[1] <= self.X.strides[0]
        squares = _row_sums_of_squares(self.X) if by_input else _column_sums_of_squares(self.X.T)
        self.require_finite(np.flatnonzero(~np.isfinite(squares)))
        return float(np.sqrt(squares.max()))

    def require_room(self, size: float, what: str) -> None:
        """Raise an InputError if `size` bytes are more than a job may hold of the markers that
        pass screening. `what` counts and names them."""
        if size > 1e6 * self.max_mb:
            raise InputError(
                f"{what} pass the screening of one batch of genes. They need {size / 1e6:,.0f} MB "
                f"or more, and screening.max_mb allows {self.max_mb:,.0f}. So many usually mean "
                "that relatives or populations are not allowed for: see check.txt, and set "
                "`kinship: loco` or add genotype PCs to the covariates. If the cause is long LD "
                "among dense markers, or small penalty.lambdas, raise screening.max_mb."
            )

    def require_finite(self, inputs: Ints) -> None:
        """Raise a ValueError if `inputs`, the markers found to give NaN or inf, is not empty."""
        if len(inputs):
            j = inputs[0]
            i = np.argmax(np.nan_to_num(np.abs(self.X[j]), nan=np.inf, posinf=np.inf))
            raise ValueError(f"X[{i}, {j}] is {self.X[j, i]}: X and its products must be finite")

    def take(self, inputs: Ints) -> Floats:
        """Return the rows of X at the indices `inputs`, as a contiguous float64 array."""
        if self.X.strides[1] <= self.X.strides[0]:
            return np.ascontiguousarray(self.X[inputs], np.float64)
        return _take_columns(self.X.T, inputs)


class Coded(Protocol):
    """A matrix of unit-norm rows, stored compactly as genotype codes. A row stands for slope *
    (code - mean), with the covariates in `basis` regressed out."""

    @property
    def basis(self) -> Floats: ...

    def __len__(self) -> int: ...

    def __getitem__(self, rows: Any) -> Floats: ...

    def codes(self, rows: Ints) -> tuple[np.ndarray, Floats, Floats] | None:
        """Return the rows' raw genotypes, and the means and scale factors that standardize them.
        Return None if any row is not stored as genotypes, such as an interaction of two markers."""


class CodedDesign(Design):
    """A design matrix stored as genotype codes. Only the rows in use are decoded to floats."""

    is_single, largest_norm = True, 1 + 1e-6

    def __init__(self, coded: Coded, max_mb: float = np.inf) -> None:
        self.coded, self.max_mb = coded, max_mb
        self.on_device: dict[range, Any] = {}  # the tiles of rows that a GPU holds

    def __len__(self) -> int:
        return len(self.coded)

    def rows(self, inputs: Ints) -> Floats:
        return Design(self.coded[inputs]).X

    def holding(self, cols: Ints) -> tuple[Floats, Ints]:
        inputs, places = np.unique(cols, return_inverse=True)
        return self.rows(inputs), places

    def _pieces(self, cols: Ints) -> Iterator[tuple[Ints, Floats, Ints]]:
        """Decode the markers `cols` in batches. Yield each batch's positions in `cols`, its decoded
        matrix, and the matrix row of each position."""
        order, step = np.argsort(cols, kind="stable"), DECODED_VALUES // len(self.coded.basis)
        for first in range(0, len(order), step):
            batch = order[first : first + step]
            yield batch, *self.holding(cols[batch])

    def dots(self, R: Floats, rows: Ints, cols: Ints) -> Floats:
        values = np.empty(len(rows))
        for batch, X, places in self._pieces(cols):
            values[batch] = dots(R, rows[batch], X, places)
        return values

    def subtract_fit(self, R: Floats, rows: Ints, cols: Ints, beta: Floats) -> None:
        for batch, X, places in self._pieces(cols):
            subtract_fit(R, rows[batch], X, places, beta[batch])

    def take(self, inputs: Ints) -> Floats:
        return self.coded[inputs].astype(np.float64)


def design_of(X: Floats | Coded, max_mb: float = np.inf) -> Design:
    return Design(X) if isinstance(X, np.ndarray) else CodedDesign(X, max_mb)


@kernel
def _row_sums_of_squares(A: Floats) -> Floats:
    squares = np.empty(A.shape[0])
    for i in range(A.shape[0]):
        total = 0.0
        for j in range(A.shape[1]):
            total += np.float64(A[i, j]) ** 2
        squares[i] = total
    return squares


@kernel
def _column_sums_of_squares(A: Floats) -> Floats:
    squares = np.zeros(A.shape[1])
    for i in range(A.shape[0]):
        for j in range(A.shape[1]):
            squares[j] += np.float64(A[i, j]) ** 2
    return squares


@kernel
def _take_columns(A: Floats, columns: Ints) -> Floats:
    """Return A[:, columns].T as a contiguous float64 array."""
    taken = np.empty((len(columns), A.shape[0]))
    for first in range(0, A.shape[0], 8):  # eight rows fill one cache line of the result
        for c in range(len(columns)):
            for i in range(first, min(first + 8, A.shape[0])):
                taken[c, i] = A[i, columns[c]]
    return taken


@kernel
def dots(R: Floats, rows: Ints, X: Floats, cols: Ints) -> Floats:
    """Return the dot product of R[rows[i]] with X[cols[i]] for each i, in float64."""
    values = np.empty(len(rows))
    for e in range(len(rows)):
        k, j = rows[e], cols[e]
        total = 0.0
        for i in range(R.shape[1]):
            total += R[k, i] * X[j, i]
        values[e] = total
    return values


@kernel
def subtract_fit(R: Floats, rows: Ints, X: Floats, cols: Ints, beta: Floats) -> None:
    """Subtract B X from the residuals R in place. B has the values `beta` at (rows, cols)."""
    for e in range(len(rows)):
        k, j, b = rows[e], cols[e], beta[e]
        if b != 0:
            for i in range(R.shape[1]):
                R[k, i] -= b * X[j, i]
