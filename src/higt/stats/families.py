"""A kinship that is zero between families, and its eigenvectors, which lie each within a family.

No matrix of samples by samples is formed, so turning a row takes time in proportion to its length.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from higt.stats.arrays import Floats, Ints
from higt.stats.residuals import without

FEWEST_FOR_BLAS = 24  # members of a family. Smaller ones go through a kernel


@dataclass(frozen=True)
class Families:
    """A matrix that is zero between them is *packed*: each one's block in turn, smallest first."""

    labels: Ints  # each sample's family, numbered from zero

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.labels)

    @property
    def entries(self) -> int:
        """The length of a packed matrix."""
        return int(self.sizes @ self.sizes)

    @cached_property
    def members(self) -> list[Ints]:
        """For each size of family, the samples as families by members."""
        sizes = self.sizes[self.labels]
        order = np.lexsort((self.labels, sizes))
        return [order[sizes[order] == size].reshape(-1, size) for size in np.unique(sizes)]

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """The row and the column of each packed entry."""
        rows = [np.repeat(own, own.shape[1]) for own in self.members]
        columns = [np.tile(own, own.shape[1]).ravel() for own in self.members]
        return np.concatenate(rows), np.concatenate(columns)

    def blocks(self, packed: Floats) -> Iterator[tuple[Ints, Floats]]:
        """For each size: the `members`, and their blocks as families by members by members."""
        first = 0
        for own in self.members:
            stop = first + own.size * own.shape[1]
            yield own, packed[first:stop].reshape(*own.shape, -1)
            first = stop

    def gram(self, rows: Floats) -> Floats:
        """The packed part of `rows.T @ rows`."""
        columns = np.ascontiguousarray(rows.T)
        parts = (columns[own] for own in self.members)
        return np.concatenate([(part @ part.mT).ravel() for part in parts])

    def eigh(self, packed: Floats) -> tuple[Floats, Floats]:
        """The eigenvalues, each in the place of one of its family, and the packed eigenvectors."""
        values, vectors = np.empty(len(self.labels)), []
        for own, blocks in self.blocks(packed):
            values[own], found = np.linalg.eigh(blocks.astype(np.float64))
            vectors.append(found.astype(np.float32).ravel())
        return values, np.concatenate(vectors)

    def times(self, rows: Floats, packed: Floats, transposed: bool = False) -> Floats:
        """The rows times a packed matrix, or times its transpose."""
        from higt.stats.small_blocks import times_blocks  # numba is slow to load

        rows, out = np.require(rows, np.float32, ["C", "W"]), np.empty(rows.shape, np.float32)
        for own, blocks in self.blocks(packed):
            blocks = blocks.mT if transposed else blocks
            if own.shape[1] < FEWEST_FOR_BLAS:
                times_blocks(rows, own, np.array(blocks.mT, np.float32, order="C"), out)
            else:
                out[:, own] = (rows[:, own].swapaxes(0, 1) @ blocks).swapaxes(0, 1)
        return out


@dataclass(frozen=True)
class Operator:
    """Stands for a square matrix on either side of `@`."""

    forward: Callable[[Floats], Floats]  # gives rows times the matrix
    backward: Callable[[Floats], Floats]  # and times its transpose
    __array_ufunc__ = None  # so that an array leaves `@` to this class

    @property
    def T(self) -> "Operator":
        return Operator(self.backward, self.forward)

    def __rmatmul__(self, rows: Floats) -> Floats:
        flat = rows.reshape(-1, rows.shape[-1]).astype(np.float32, copy=False)
        return self.forward(flat).reshape(rows.shape).astype(rows.dtype, copy=False)

    def __matmul__(self, columns: Floats) -> Floats:
        return self.T.__rmatmul__(columns.T).T


@dataclass(frozen=True)
class FamilyAxes:
    """For each segment the matrix P U, for its eigenvectors U and a projection P.

    P regresses out the adjustments and the genotype PCs, by least squares. The columns of P U are
    therefore orthonormal only up to the share of the dimensions that those take.
    """

    families: Families
    vectors: Floats  # segments by packed entries
    adjustments: Floats  # samples by columns, orthonormal
    populations: Floats  # segments by samples by further such columns, or columns of zeros

    def __len__(self) -> int:
        return len(self.vectors)

    def __getitem__(self, segment: int) -> Operator:
        turn = partial(self.families.times, packed=self.vectors[segment])

        def projected(rows: Floats) -> Floats:
            return without(rows, np.hstack([self.adjustments, self.populations[segment]]))

        return Operator(
            lambda rows: turn(projected(rows)), lambda rows: projected(turn(rows, transposed=True))
        )
