"""The markers as their files list them, before those with the same genotypes were merged."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from higt.solver.runtime.mapped import stretches, take
from higt.stats.arrays import Floats, Ints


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
        for own in stretches(len(self.rows)):
            rows = self.rows[own]
            so_far = np.maximum.accumulate(np.append(highest, rows))
            copies.append(own.start + np.flatnonzero(rows <= so_far[:-1]))
            highest = so_far[-1]
        return np.concatenate(copies)

    def size_of(self, markers: Ints) -> Floats:
        """How much of the genome these rows of the genotypes stand for, in sites and in length."""
        sites = self.all_of(markers)[1]
        beside = np.clip(sites[:, None] + np.arange(-1, 2), 0, len(self.rows) - 1)
        return np.array([len(sites), _length(take(beside, self.positions)[0]) / 2])

    @cached_property
    def size(self) -> Floats:
        """The same for all of them."""
        parts = (self.positions[own.start : own.stop + 1] for own in stretches(len(self.rows)))
        return np.array([len(self.rows), sum(map(_length, parts))])

    def copies_of(self, markers: Ints) -> Ints:
        """How many sites each of these rows of the genotypes stands for."""
        first, stop = (self.copied[0].searchsorted(markers, side) for side in ("left", "right"))
        return np.asarray(1 + stop - first)

    def all_of(self, markers: Ints) -> tuple[Ints, Ints]:
        """Every site of these rows: the place of its row among them, and the site."""
        (rows, copies), further = self.copied, self.copies_of(markers) - 1
        places = np.repeat(np.arange(len(markers)), further)
        within = np.arange(len(places)) - (np.cumsum(further) - further)[places]
        sites = copies[rows.searchsorted(markers)[places] + within]
        return np.append(np.arange(len(markers)), places), np.append(
            self.of_markers(markers), sites
        )

    @cached_property
    def copied(self) -> tuple[Ints, Ints]:
        """The rows of the `copies` in rising order, and those copies."""
        order = np.argsort(rows := take(self.copies, self.rows)[0], kind="stable")
        return rows[order], self.copies[order]

    def of_markers(self, markers: Ints) -> Ints:
        """The first site of each of these rows of the genotypes."""
        return np.asarray(markers + np.searchsorted(self._markers_before, markers, "right"))

    @cached_property
    def _markers_before(self) -> Ints:
        return self.copies - np.arange(len(self.copies))


def _length(positions: Floats) -> float:
    """The sum of the steps along the last axis. Positions fall at a new chromosome."""
    return float(np.nan_to_num(np.diff(positions)).clip(0).sum())
