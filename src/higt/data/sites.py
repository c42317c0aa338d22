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

    def copies_of(self, markers: Ints) -> Ints:
        """How many sites each of these rows of the genotypes stands for."""
        first, stop = (self._copied[0].searchsorted(markers, side) for side in ("left", "right"))
        return np.asarray(1 + stop - first)

    def all_of(self, markers: Ints) -> tuple[Ints, Ints]:
        """Every site of these rows: the place of its row among them, and the site."""
        (rows, copies), further = self._copied, self.copies_of(markers) - 1
        places = np.repeat(np.arange(len(markers)), further)
        within = np.arange(len(places)) - (np.cumsum(further) - further)[places]
        sites = copies[rows.searchsorted(markers)[places] + within]
        return np.append(np.arange(len(markers)), places), np.append(
            self.of_markers(markers), sites
        )

    @cached_property
    def _copied(self) -> tuple[Ints, Ints]:
        """The rows of the `copies` in rising order, and those copies."""
        copies = self.copies[np.argsort(self.rows[self.copies], kind="stable")]
        return self.rows[copies], copies

    def of_markers(self, markers: Ints) -> Ints:
        """The first site of each of these rows of the genotypes."""
        return np.asarray(markers + np.searchsorted(self._markers_before, markers, "right"))

    @cached_property
    def _markers_before(self) -> Ints:
        return self.copies - np.arange(len(self.copies))
