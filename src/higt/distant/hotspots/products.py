"""The scan's statistic given other loci, from a few products of each marker.

A step of forward selection then passes over the samples once, however many loci it is given.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from higt.solver.design import dots
from higt.stats.arrays import Floats
from higt.stats.factors import Factors
from higt.stats.normal_scores import by_blocks

NOTHING = 1e-9  # of a marker's squared norm. Genotypes are float32


@dataclass(frozen=True)
class Products:
    """Of some markers with themselves, with the strong directions, and with the loci so far."""

    rows: Floats  # markers by samples
    directions: Floats  # samples by orthonormal columns, which span every damping
    squares: Floats
    along: Floats  # markers by directions
    crossed: Floats  # markers by loci

    @staticmethod
    def of(rows: Floats, factors: Factors) -> "Products":
        squares = np.einsum("ij,ij->i", rows, rows, dtype=np.float64)
        along = by_blocks(lambda block: block @ factors.vectors, rows)
        return Products(rows, factors.vectors, squares, along, np.empty((len(rows), 0)))

    def at(self, places: Sequence[int]) -> "Products":
        own = np.array(places, np.int64)
        return Products(
            self.rows[own], self.directions, self.squares[own], self.along[own], self.crossed[own]
        )

    def given(self, locus: Floats) -> "Products":
        """With one more locus."""
        markers = np.arange(len(self.rows))
        products = dots(locus[None].astype(np.float64), 0 * markers, self.rows, markers)
        return replace(self, crossed=np.column_stack([self.crossed, products]))

    def statistics(self, damping: Factors, loci: "Products") -> Floats:
        """Minus the log of what damping leaves of each marker, among what the loci leave."""
        taking = self.directions.T @ damping.vectors * np.sqrt(1 - damping.kept**2)
        taken, of_loci = self.along @ taking, loci.along @ taking
        damped = _left(
            self.squares - np.vecdot(taken, taken),
            self.crossed - taken @ of_loci.T,
            loci.crossed - of_loci @ of_loci.T,
        )
        return np.asarray(np.log(_left(self.squares, self.crossed, loci.crossed) / damped))


def _left(squares: Floats, crossed: Floats, gram: Floats) -> Floats:
    """The markers' residual sums of squares, given loci with this Gram matrix."""
    values, vectors = np.linalg.eigh(gram)
    explained = crossed @ (vectors[:, values > NOTHING] / np.sqrt(values[values > NOTHING]))
    return np.asarray(np.maximum(squares - np.vecdot(explained, explained), NOTHING))
