"""The founders' variants as they are stored: sorted, and memory-mapped when they are used."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from higt.io import store
from higt.io.atomic import Location
from higt.io.long_tables import take_rows
from higt.solver.runtime.mapped import release
from higt.stats.arrays import Floats, Ints

CHROMOSOME = 1 << 36  # the keys that each chromosome has, which is more than any has base pairs


@dataclass(frozen=True)
class FounderVariants:
    """The variants in which the founders differ. Each ALT allele of a record is one variant."""

    # Sorted by `key`, which is CHROMOSOME times the chromosome's number, plus the position in bp.
    # Bit i of `pattern` is set if founder i has the ALT allele. `label` is the id, REF and ALT,
    # separated by tabs.
    table: pd.DataFrame
    chromosomes: list[str]  # as the study spells them
    founders: list[str]
    scale: float  # the base pairs in a unit of the study's positions
    rows: list[tuple[str, str]]  # for check.txt
    notes: list[str]

    def save(self, path: Location) -> None:
        store.save(path, "founder variants", **vars(self))

    @staticmethod
    def load(path: Location) -> "FounderVariants":
        stored = store.load(path, "founder variants", fixed=True)
        return FounderVariants(*(stored[field.name] for field in fields(FounderVariants)))

    def between(self, chrom: str, start: float, end: float) -> tuple[int, Floats, Ints]:
        """Return the row of the first variant from `start` to `end` on a chromosome, and the
        positions and patterns of all variants there. Positions are in the study's unit."""
        release()
        keys, zero = self.table.key.to_numpy(), self.chromosomes.index(chrom) * CHROMOSOME
        ends = np.clip([start * self.scale, end * self.scale + 1], 0, CHROMOSOME)
        first, stop = keys.searchsorted(zero + np.rint(ends).astype(np.int64))
        patterns = self.table.pattern.to_numpy()[first:stop]
        return int(first), (keys[first:stop] - zero) / self.scale, patterns

    def alleles(self, patterns: Ints) -> np.ndarray:
        """Return which founders have the ALT allele in each pattern, as patterns by founders."""
        bits = np.arange(len(self.founders), dtype=np.uint64)
        return np.asarray(patterns.astype(np.uint64)[:, None] >> bits & 1 > 0)

    def carriers(self, patterns: Ints) -> np.ndarray:
        """Name the founders that have the ALT allele in each pattern, separated by commas."""
        distinct, places = np.unique(patterns, return_inverse=True)
        names = [",".join(np.compress(row, self.founders)) for row in self.alleles(distinct)]
        return np.array(names, object)[places]

    def described(self, rows: Ints) -> pd.DataFrame:
        """Return the `marker`, `chrom`, `pos`, `ref`, `alt` and `carriers` of these variants."""
        chosen = take_rows(self.table, rows)
        numbers, positions = np.divmod(chosen.key.to_numpy(), CHROMOSOME)
        labels = [label.split("\t") for label in chosen.label.tolist()]
        return pd.DataFrame(labels, columns=["marker", "ref", "alt"], dtype="str").assign(
            chrom=pd.array(self.chromosomes, "str")[numbers],
            pos=positions / self.scale,
            carriers=pd.array(self.carriers(chosen.pattern.to_numpy()), "str"),
        )
