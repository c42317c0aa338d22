"""The result of a single-marker scan, which every run sets beside its own links."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from higt.io import store
from higt.io.atomic import Location
from higt.stats.arrays import Floats, Ints

CHANCE_MARKERS = 5  # for each gene, at the loosest threshold that the scan considers


@dataclass(frozen=True)
class Scan:
    """The large |r| between genes and single markers, sorted by gene and marker."""

    genes: Ints
    markers: Ints
    r: Floats

    @staticmethod
    def joined(scans: Iterable["Scan"]) -> "Scan":
        """Of scans that share no gene, or no marker."""
        genes, markers, r = map(
            np.concatenate, zip(*(vars(s).values() for s in scans), strict=True)
        )
        order = np.lexsort((markers, genes))
        return Scan(genes[order], markers[order], r[order])

    def save(self, path: Location) -> None:
        store.save(path, "scan", **vars(self))

    @staticmethod
    def load(path: Location) -> "Scan":
        return Scan.of(store.load(path, "scan"))

    @staticmethod
    def of(columns: Any) -> "Scan":
        """From a table or a stored file that has its fields."""
        return Scan(*(np.asarray(columns[field.name]) for field in fields(Scan)))


def scan_floor(markers: int) -> float:
    """The largest p-value that a scan of so many markers keeps."""
    return min(0.2, CHANCE_MARKERS / markers)
