"""The arrays that the eQTL searches work on, in which genes and markers are only row numbers."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from higt.errors import InputError
from higt.io.compact import CompactGenotypes, RecentGenotypes
from higt.stats.adjustment import Gene
from higt.stats.arrays import Floats, Ints
from higt.stats.factors import GENES_PER_FACTOR, Factors
from higt.stats.founders.patterns import weights_of
from higt.stats.founders.rows import by_founder
from higt.stats.gaps import is_sparse, predicted
from higt.stats.normal_scores import normal_scores
from higt.stats.residuals import FEWEST_FREE, Covariates, unit, without

PAIRS_AT_ONCE = 4096
SAMPLES_PER_FACTOR = 3
FACTOR_COUNTS = (0, 1, 2, 3, 5, 8, 12, 16, 20, 25, 30, 40, 50, 60, 80, 100)  # what `auto` tries


@dataclass(frozen=True)
class Matrices:
    """Genotypes and expression, with the covariates regressed out and each row scaled to norm one.
    The dot product of two rows is therefore their partial correlation.

    In a population of many founders, a row of the genotypes holds all founders' dosages at a locus,
    as stats/founders describes. It can be multiplied with another locus, but not with a gene.
    """

    genotypes: Floats | CompactGenotypes  # markers by samples, float32, in genome order
    expression: Floats  # genes by samples
    chromosomes: Ints  # each marker's chromosome, as a number
    covariates: Covariates
    gaps: NDArray[np.bool_] | None = None  # true where expression is missing (and stored as zero)
    values: Floats | None = None  # the original values, if `expression` has some normal scores
    factors: Floats | None = None  # samples by the hidden factors that the user supplied
    # With many founders, neighbouring loci are nearly alike. The searches of the whole genome then
    # test only these loci, each of which tags its neighbours.
    tags: Ints | None = None

    @property
    def founders(self) -> int:
        """Return how many dosages a marker has: one for each founder, or just one for a SNP."""
        return int(self.genotypes.shape[1]) // self.covariates.samples

    def by_founder(self, markers: Ints) -> Floats:
        """Return the standardized genotypes of these markers, as markers by founders by samples."""
        return by_founder(self.genotypes[markers], self.covariates.samples)

    def contrasts(self, table: pd.DataFrame) -> Floats:
        """Return one row of genotypes for each `marker` of a table of links or of hotspots' peaks.
        With many founders it is the sum of their dosages, with the weights that the table has."""
        markers = table.marker.to_numpy(np.int64)
        if self.founders == 1:
            return self.genotypes[markers]
        return unit(self.weighted_sums(markers, weights_of(table)))

    def weighted_sums(self, markers: Ints, weights: Floats) -> Floats:
        """Return the sum of the founders' standardized dosages at each of the `markers`, with its
        row of `weights`."""
        sums = np.empty((len(markers), self.covariates.samples), np.float32)
        for part in np.array_split(np.arange(len(markers)), len(markers) // PAIRS_AT_ONCE + 1):
            if len(part):
                sums[part] = np.einsum("mf,mfs->ms", weights[part], self.by_founder(markers[part]))
        return sums

    @property
    def supplied_factors(self) -> Floats:
        """Return the user's hidden factors (samples by factors), orthonormal and orthogonal to the
        covariates. They have not been regressed out of the genotypes or the expression."""
        return np.empty((self.covariates.samples, 0)) if self.factors is None else self.factors

    @property
    def measured(self) -> Ints:
        """Return for each gene the number of samples in which it was measured."""
        samples = np.full(len(self.expression), self.covariates.samples)
        return samples if self.gaps is None else samples - self.gaps.sum(axis=1)

    @cached_property
    def sparse(self) -> bool:
        """Return whether the typical gene or trait is missing in most samples."""
        return self.gaps is not None and is_sparse(self.gaps)

    def gaps_to_skip(self, factors: Factors) -> NDArray[np.bool_] | None:
        """Return the gaps if a search of all genes must leave them out, as in a sparse table. With
        few gaps, or with hidden `factors`, it fills them and the result is None."""
        return self.gaps if self.sparse and not factors.vectors.size else None

    def scores(self, rows: Floats, factors: Factors) -> Floats:
        """Return the normal scores of `rows`, one for each gene, adjusted for the hidden `factors`.
        In a sparse table only the measured values are ranked."""
        if (gaps := self.gaps_to_skip(factors)) is None:
            return factors.scores(rows, self.covariates)
        among = map(self.covariates.ranked_among, ~gaps)
        return np.array(list(map(normal_scores, rows, among)))

    def along_the_genome(self) -> "Matrices":
        """Return these matrices with a cache of recently read genotypes, for use by one thread."""
        if isinstance(self.genotypes, CompactGenotypes):
            return replace(self, genotypes=RecentGenotypes(self.genotypes))
        return self

    def gene(self, number: int) -> Gene:
        """Return a gene's expression, the values that are tested (the same, or their normal
        scores), and a mask of the samples in which it is missing."""
        values = self.expression if self.values is None else self.values
        gaps = np.zeros(values.shape[1], np.bool_) if self.gaps is None else self.gaps[number]
        return Gene(number, values[number], self.expression[number], gaps)

    def filled(self, genes: Ints, columns: Floats) -> Floats:
        """Return the genes' expression, imputing gaps from `columns` (samples by predictors)."""
        rows = np.array(self.expression[genes])
        if self.gaps is not None:
            for i in np.flatnonzero(self.gaps[genes].any(axis=1)):
                row = predicted(rows[i], self.gaps[genes[i]], columns)
                rows[i] = without(row, self.covariates.basis)
        return rows

    @property
    def freedom(self) -> int:
        """Return the degrees of freedom of a test of one gene against one marker."""
        return self.covariates.freedom

    def linked(self, a: Ints, b: Ints, r2: float) -> NDArray[np.bool_]:
        """Return for each i whether markers a[i] and b[i] share a chromosome and r^2 >= `r2`."""
        linked: NDArray[np.bool_] = self.chromosomes[a] == self.chromosomes[b]
        for batch in np.array_split(np.flatnonzero(linked), linked.sum() // PAIRS_AT_ONCE + 1):
            r = np.einsum("ij,ij->i", self.genotypes[a[batch]], self.genotypes[b[batch]])
            linked[batch] = r**2 >= r2
        return linked

    def ld_with(self, markers: Ints, peaks: Ints) -> Floats:
        """Return the r^2 of `markers` (rows) with a few `peaks`, or zero on another chromosome."""
        r2, chromosomes = (
            np.zeros((len(markers), len(peaks)), np.float32),
            self.chromosomes[markers],
        )
        for column, peak in enumerate(peaks):
            beside = np.flatnonzero(chromosomes == self.chromosomes[peak])
            for batch in np.array_split(beside, len(beside) // PAIRS_AT_ONCE + 1):
                r2[batch, column] = (self.genotypes[markers[batch]] @ self.genotypes[peak]) ** 2
        return r2

    def shared(self, links: pd.DataFrame, others: pd.DataFrame, r2: float) -> NDArray[np.bool_]:
        """Return for each link whether `others` links the same gene to a marker in LD with it."""
        numbered = links[["gene", "marker"]].assign(place=np.arange(len(links)))
        both = numbered.merge(others[["gene", "marker"]], on="gene")
        linked = self.linked(both.marker_x.to_numpy(np.int64), both.marker_y.to_numpy(np.int64), r2)
        return np.isin(numbered.place, both.place[linked])

    def chromosome_of(self, marker: int) -> range:
        """Return the range of the markers that lie on the same chromosome as `marker`."""
        chroms, chrom = self.chromosomes, self.chromosomes[marker]
        return range(chroms.searchsorted(chrom), chroms.searchsorted(chrom, "right"))

    def flanking(self, first: Ints, last: Ints) -> tuple[Ints, Ints]:
        """Widen intervals of markers by one marker to either side, within their chromosomes. The
        causal variant need not be a marker, and may lie anywhere up to the next one."""
        before, after = np.maximum(first - 1, 0), np.minimum(last + 1, len(self.chromosomes) - 1)
        chroms = self.chromosomes
        return (
            np.where(chroms[before] == chroms[first], before, first),
            np.where(chroms[after] == chroms[last], after, last),
        )

    def factor_counts(self, setting: int | str, key: str) -> list[int]:
        """Return the numbers of hidden factors to try: a grid for `auto`, or else the `setting`. A
        number too large for the study is refused, in an error that names the config's `key`. A
        sparse table gets no factors by default, since its PCs mostly show where the gaps are."""
        genes, free = len(self.expression), self.freedom + 1
        if not isinstance(setting, int):
            most = 0 if self.sparse else min(free // SAMPLES_PER_FACTOR, genes // GENES_PER_FACTOR)
            return [count for count in FACTOR_COUNTS if count <= most]
        if setting > max(0, min(genes - 1, free - FEWEST_FREE)):
            raise InputError(
                f"{key} is {setting}, which would leave too little of {genes:,} genes in "
                f"{self.covariates.samples:,} samples. Lower it, or set it to auto."
            )
        return [setting]
