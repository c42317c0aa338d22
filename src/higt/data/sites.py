"""The markers as their files list them, before those with the same genotypes were merged."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from higt.stats.arrays import Floats, Ints

SITES_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Sites:
    """A site is one listed marker, in genome order. Sites with the same genotypes share a row of
    the genotype matrix, which has the name and the position of the first of them."""

    rows: Ints  # each site's row of the genotypes
    positions: Floats

    @cached_property
    def copies(self) -> Ints:
        """The sites that were merged into an earlier one."""
        copies, highest = [], -1
        for first in range(0, len(self.rows), SITES_AT_ONCE):
            rows = self.rows[first : first + SITES_AT_ONCE]
            so_far = np.maximum.accumulate(np.append(highest, rows))
            copies.append(first + np.flatnonzero(rows <= so_far[:-1]))
            highest = so_far[-1]
        return np.concatenate(copies)

    @cached_property
    def sizes(self) -> Floats:
        """How much of the genome each row of the genotypes stands for, in sites and in length."""
        gaps = np.nan_to_num(np.diff(self.positions)).clip(0)  # positions fall at a new chromosome
        lengths = np.append(gaps, 0) + np.append(0, gaps)
        return np.array([np.bincount(self.rows), np.bincount(self.rows, lengths / 2)], float)

    def of_markers(self, markers: Ints) -> Ints:
        """The first site of each of these rows of the genotypes."""
        markers_before = self.copies - np.arange(len(self.copies))
        return np.asarray(markers + np.searchsorted(markers_before, markers, "right"))
