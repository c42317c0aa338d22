"""The standardized data that every later job reads."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from higt.io import store
from higt.io.atomic import Location

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]


@dataclass(frozen=True)
class Cohort:
    """Each row of both matrices has mean zero and norm one, so a dot product is a correlation."""

    genotypes: Floats  # markers by samples, float32, in genome order
    expression: Floats  # genes by samples
    samples: list[str]
    markers: pd.DataFrame  # marker, chrom, pos, allele, scale: one row for each row of genotypes
    names: pd.DataFrame  # the same for every marker that was read and kept, with `row` and `sign`
    genes: pd.DataFrame  # gene, chrom, start, end, scale
    dropped: pd.DataFrame  # kind, id, reason
    basis: Floats  # samples by covariates, orthonormal: what was regressed out of both matrices
    facts: dict[str, Any]  # counts for the reader

    @property
    def chromosomes(self) -> Ints:
        """A number for each marker's chromosome, rising along the genome."""
        return pd.factorize(self.markers.chrom)[0]


def load_cohort(folder: Location) -> Cohort:
    """The matrices are memory-mapped."""
    labels = store.load(Path(folder, "labels.npz"), "cohort")
    fields = ("samples", "markers", "names", "genes", "dropped", "basis", "facts")
    return Cohort(
        genotypes=np.load(Path(folder, "genotypes.npy"), mmap_mode="r"),
        expression=np.load(Path(folder, "expression.npy"), mmap_mode="r"),
        **{field: labels[field] for field in fields},
    )
