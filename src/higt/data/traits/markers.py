"""The study's markers, indexed so that the variants of a GWAS can be found among them."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from higt.data import genome
from higt.data.cohort import Cohort, chromosome_runs
from higt.data.traits.alleles import Alleles
from higt.data.traits.keys import Index, name_keys, place_keys, rsid_keys
from higt.io.long_tables import in_pieces
from higt.solver.runtime.mapped import take
from higt.stats.arrays import Floats, Ints


class Markers:
    """Finds the study's markers by position or by name. Each index is built when first needed."""

    def __init__(self, cohort: Cohort) -> None:
        self.names = cohort.names
        self.runs = {name: run for name, run in chromosome_runs(self.names).items() if name}
        self.placed = bool(cohort.placed_markers and cohort.facts.get("in_base_pairs", True))

    def numbered(self, chromosomes: list[str]) -> Ints:
        """Return the study's number for each chromosome name of a GWAS file, or -1 if it has
        none."""
        numbers = {name: number for number, name in enumerate(self.runs)}
        spelling = genome.translate(chromosomes, self.runs)
        # A meta-analysis may have both X and 23, and 23 is read as X only where X is absent.
        spelling |= genome.translate([c for c in chromosomes if genome.bare(c) != "x"], self.runs)
        return np.array([numbers.get(spelling[name], -1) for name in chromosomes], np.int64)

    def places(self, sites: Ints) -> Ints:
        """Return the keys of these markers' positions."""
        chromosomes = np.full(len(sites), -1)
        starts = [run.start for run in self.runs.values()]
        placed = sites < max((run.stop for run in self.runs.values()), default=0)
        chromosomes[placed] = np.searchsorted(starts, sites[placed], "right") - 1
        return place_keys(chromosomes, take(sites, self.names.pos.to_numpy())[0])

    def frequencies(self, sites: Ints) -> Floats:
        """Return the frequencies of the counted alleles. A cohort of format version 1 has none."""
        if "average" not in self.names:
            return np.full(len(sites), np.nan, np.float32)
        shares = self._of_pieces(lambda p: ((p.average - p.low) / (p.high - p.low)).astype("f4"))
        return np.take(shares, sites)

    @cached_property
    def alleles(self) -> Alleles:
        pieces = (piece.reindex(columns=["allele", "other"]) for piece in in_pieces(self.names))
        coded = [Alleles.of(piece.allele, piece.other) for piece in pieces]
        return Alleles(*map(np.concatenate, zip(*coded, strict=True)))

    @cached_property
    def by_place(self) -> Index:
        return Index.of(self._of_pieces(lambda piece: self.places(piece.index.to_numpy())))

    @cached_property
    def by_rsid(self) -> Index:
        return Index.of(self._of_pieces(lambda piece: rsid_keys(piece.marker)))

    @cached_property
    def by_name(self) -> Index:
        return Index.of(self._of_pieces(lambda piece: name_keys(piece.marker, not self.placed)))

    def forget(self) -> None:
        """Free the memory of the indices. An index that is needed later is built again."""
        for name in ("alleles", "by_place", "by_rsid", "by_name"):
            vars(self).pop(name, None)

    def _of_pieces(self, function: Callable[[pd.DataFrame], object]) -> np.ndarray:
        return np.concatenate([np.asarray(function(piece)) for piece in in_pieces(self.names)])
