"""The arrays that a layer works on, in which genes and markers are only row numbers."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from higt.errors import InputError
from higt.io.compact import CompactGenotypes, RecentGenotypes
from higt.stats.adjustment import Gene
from higt.stats.arrays import Floats, Ints
from higt.stats.gaps import predicted
from higt.stats.residuals import FEWEST_FREE, Covariates, without

PAIRS_AT_ONCE = 4096
GENES_PER_FACTOR = 20  # with fewer, a factor is a few genes, and spreads their effects to others
SAMPLES_PER_FACTOR = 3
FACTOR_COUNTS = (0, 1, 2, 3, 5, 8, 12, 16, 20, 25, 30, 40, 50, 60, 80, 100)  # what `auto` tries


@dataclass(frozen=True)
class Matrices:
    """Each row of both matrices is a residual on the covariates with norm one, so the product of
    two rows is their partial correlation."""

    genotypes: Floats | CompactGenotypes  # markers by samples, float32, in genome order
    expression: Floats  # genes by samples
    chromosomes: Ints  # a number for each marker's
    covariates: Covariates
    gaps: NDArray[np.bool_] | None = None  # of the expression, which is zero there
    values: Floats | None = None  # the expression, if some genes above are their normal scores
    factors: Floats | None = None  # samples by the hidden factors that the user supplied

    @property
    def supplied_factors(self) -> Floats:
        """Orthonormal, and orthogonal to the covariates. They are still in both matrices."""
        return np.empty((self.covariates.samples, 0)) if self.factors is None else self.factors

    @property
    def measured(self) -> Ints:
        """The number of samples in which each gene was measured."""
        samples = np.full(len(self.expression), self.covariates.samples)
        return samples if self.gaps is None else samples - self.gaps.sum(axis=1)

    def along_the_genome(self) -> "Matrices":
        """The same, for one thread that reads each marker many times before it moves on."""
        if isinstance(self.genotypes, CompactGenotypes):
            return replace(self, genotypes=RecentGenotypes(self.genotypes))
        return self

    def gene(self, number: int) -> Gene:
        values = self.expression if self.values is None else self.values
        gaps = (
            np.zeros(self.covariates.samples, np.bool_) if self.gaps is None else self.gaps[number]
        )
        return Gene(number, values[number], self.expression[number], gaps)

    def filled(self, genes: Ints, columns: Floats) -> Floats:
        """These genes, with gaps that no longer bear on their regression on these columns."""
        rows = np.array(self.expression[genes])
        if self.gaps is not None:
            for i in np.flatnonzero(self.gaps[genes].any(axis=1)):
                row = predicted(rows[i], self.gaps[genes[i]], columns)
                rows[i] = without(row, self.covariates.basis)
        return rows

    @property
    def freedom(self) -> int:
        """The degrees of freedom of a test of one gene and one marker."""
        return self.covariates.freedom

    def linked(self, a: Ints, b: Ints, r2: float) -> NDArray[np.bool_]:
        """Whether each marker in `a` shares a chromosome and this r^2 with its match in `b`."""
        linked: NDArray[np.bool_] = self.chromosomes[a] == self.chromosomes[b]
        for own in np.array_split(np.flatnonzero(linked), linked.sum() // PAIRS_AT_ONCE + 1):
            r = np.einsum("ij,ij->i", self.genotypes[a[own]], self.genotypes[b[own]])
            linked[own] = r**2 >= r2
        return linked

    def shared(self, links: pd.DataFrame, others: pd.DataFrame, r2: float) -> NDArray[np.bool_]:
        """Whether each link's gene has one among the `others` whose marker is `linked` to its."""
        ours = links[["gene", "marker"]].assign(place=np.arange(len(links)))
        both = ours.merge(others[["gene", "marker"]], on="gene")
        linked = self.linked(both.marker_x.to_numpy(np.int64), both.marker_y.to_numpy(np.int64), r2)
        return np.isin(ours.place, both.place[linked])

    def chromosome_of(self, marker: int) -> range:
        """The markers on this one's chromosome."""
        own = self.chromosomes[marker]
        return range(
            self.chromosomes.searchsorted(own), self.chromosomes.searchsorted(own, "right")
        )

    def factor_counts(self, setting: int | str, key: str) -> list[int]:
        """The numbers of hidden factors to try removing, for the `setting` of a config's `key`."""
        genes, free = len(self.expression), self.freedom + 1
        if not isinstance(setting, int):
            most = min(free // SAMPLES_PER_FACTOR, genes // GENES_PER_FACTOR)
            return [count for count in FACTOR_COUNTS if count <= most]
        if setting > max(0, min(genes - 1, free - FEWEST_FREE)):
            raise InputError(
                f"{key} is {setting}, which would leave too little of {genes:,} genes in "
                f"{self.covariates.samples:,} samples. Lower it, or set it to auto."
            )
        return [setting]
