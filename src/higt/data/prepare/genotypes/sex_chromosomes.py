"""The coding of the sex chromosomes.

PLINK numbers X and Y after the autosomes, so 23 is X in humans and an autosome in cattle. A
chromosome with such a number is X only if the calls show that males have one copy of it.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

from higt.data import genome
from higt.data.prepare.reading_log import ReadingLog
from higt.io.genotypes.crosses.x_coding import recode_x
from higt.io.genotypes.sexes import FEMALE, MALE, REVERSE_FEMALE
from higt.io.matrix import Block, Matrix
from higt.stats.arrays import Floats, Ints

X_NUMBERS, Y_NUMBERS = ({str(count + after) for count in genome.AUTOSOMES} for after in (1, 2))
TELLING = 8  # expected calls needed to judge: chance gives under a quarter 3 times in 1,000


class SexChromosomes:
    """A recoder of X and Y dosages by sex: a male's X allele counts double, and females get the
    males' mean on Y. It also counts each sample's heterozygous calls."""

    def __init__(self, sexes: np.ndarray, source: Matrix, log: ReadingLog) -> None:
        self.males, self.forward, self.reverse = (
            sexes == sex for sex in (MALE, FEMALE, REVERSE_FEMALE)
        )
        self.females, self.log = self.forward | self.reverse, log
        self.is_cross = source.form.startswith("R/qtl")
        self.x_names = {"x", *map(genome.bare, source.x_chromosomes)}
        self.heterozygous: dict[str, Ints] = defaultdict(lambda: np.zeros(len(sexes), np.int64))
        self.markers: dict[str, int] = defaultdict(int)
        self.single = set[str]()  # the numbered chromosomes that were found to be X

    def recode(self, block: Block, chromosomes: "pd.Series[str]") -> None:
        """Recode the block's markers on X and Y in place, according to the samples' sex."""
        low, high = (block.labels[end].to_numpy()[:, None] for end in ("low", "high"))
        middle = np.where(high - low == 2, low + 1, np.nan)
        for chrom, rows in chromosomes.groupby(chromosomes.to_numpy()).indices.items():
            name = genome.bare(str(chrom))
            values = block.values if len(rows) == len(block.values) else block.values[rows]
            self.heterozygous[name] += np.add.reduce(values == middle[rows], axis=0, dtype=np.int32)
            self.markers[name] += len(rows)
            if self._is_y(name, values):
                block.values[rows] = self._on_y(values)
            elif self._is_x(name, values, middle[rows]):
                self.single |= {name} - self.x_names
                recode = self._on_x_of_cross if self.is_cross else self._on_x
                recoded = middle[rows] + recode(values - middle[rows])
                block.values[rows] = np.where(np.isnan(middle[rows]), values, recoded)

    def _is_x(self, name: str, values: Floats, middle: Floats) -> bool:
        """Return whether to recode a chromosome as X: by its name, or as males look hemizygous."""
        if name in self.x_names:
            return bool(self.males.any() or self.reverse.any())
        if self.is_cross or name not in X_NUMBERS or not self.males.any():
            return False
        males, females = (np.rint(values[:, sex] - middle) for sex in (self.males, self.females))
        called, mixed = np.sum(~np.isnan(males), axis=1), np.sum(males == 0, axis=1)
        if not self.females.any():
            frequency = (np.nansum(males, axis=1) / np.maximum(called, 1) + 1) / 2
            return _far_fewer(mixed, called * 2 * frequency * (1 - frequency))
        # Males lack the heterozygote, or the higher homozygote if their allele is counted once.
        per_female = called / np.maximum(np.sum(~np.isnan(females), axis=1), 1)
        return any(
            _far_fewer(np.sum(males == call, axis=1), per_female * np.sum(females == call, axis=1))
            for call in (0, 1)
        )

    def _is_y(self, name: str, values: Floats) -> bool:
        """Return whether to recode a chromosome as Y: by its name, or as females have no calls."""
        if not (self.males.any() and self.females.any()):
            return False
        return name == "y" or (name in Y_NUMBERS and np.isnan(values[:, self.females]).mean() > 0.9)

    def _on_x(self, calls: Floats) -> Floats:
        """Recode X calls (-1, 0, 1), so that a male's one allele counts double. Heterozygous calls
        of males become NaN, except at markers that look pseudo-autosomal."""
        males, females = calls[:, self.males], calls[:, self.females]
        if not np.any(males > 0.05) and np.sum(females > 0.5) > 0.02 * females.size:
            males = 2 * np.minimum(males, 0) + 1  # their alleles were counted once
        # Where males are heterozygous about as often as females, the region is pseudo-autosomal.
        usual = np.mean(females == 0, axis=1) if self.females.any() else 0.1
        rate = np.mean(males == 0, axis=1)
        calls[:, self.males] = self._blanked(males, (males == 0) & (rate < usual / 2)[:, None])
        return calls

    def _on_x_of_cross(self, calls: Floats) -> Floats:
        """Recode the X calls (-1, 0, 1) of an R/qtl cross, so that males are homozygous."""
        recode_x(calls, self.males, self.forward, self.reverse)
        males = calls[:, self.males]
        calls[:, self.males] = self._blanked(males, males == 0)
        return calls

    def _blanked(self, males: Floats, impossible: np.ndarray) -> Floats:
        """Set the males' `impossible` (heterozygous) X calls to NaN, and count them in the log."""
        self.log.count("male_x_heterozygous", impossible.sum())
        return np.where(impossible, np.nan, males)

    def _on_y(self, values: Floats) -> Floats:
        """Give females the males' mean genotype at Y markers, so that only males bear on a test."""
        males = values[:, self.males]
        with np.errstate(invalid="ignore"):
            values[:, self.females] = (np.nansum(males, 1) / np.sum(~np.isnan(males), 1))[:, None]
        return values


def _far_fewer(seen: Ints, expected: Floats) -> bool:
    """Tell whether a genotype class, such as heterozygous males, is too rare for an autosome: at
    half the markers or more, its count (`seen`) is under a quarter of the `expected` count."""
    if not np.any(expected >= TELLING):  # no single marker can tell, so pool the counts
        seen, expected = seen.sum(keepdims=True), expected.sum(keepdims=True)
    telling = expected >= TELLING
    return bool(telling.any() and np.mean(seen[telling] < expected[telling] / 4) >= 0.5)
