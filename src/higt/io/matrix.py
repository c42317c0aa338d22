"""Labelled matrices of genes or markers by samples, which are read in blocks of rows."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from higt.errors import InputError, counted, examples
from higt.io.atomic import Location
from higt.io.notes import note

BLOCK_VALUES = 1 << 20
Values = NDArray[np.floating[Any]]


@dataclass(frozen=True)
class Block:
    """Consecutive rows (genes or markers) of a matrix, with NaN for a missing value.

    `labels` has each row's `id` and other details, such as the homozygotes' codes `low` and `high`.
    In a population of many founders, a row is a locus and `values` is loci by founders by samples:
    the expected copies of each founder's haplotype, which add up to two.

    A cross of two parents with a genetic map also has the `expected` dosages, which are to fill the
    gaps in `values`. A row that is true in the label `pseudomarker` has no values but those.
    """

    labels: pd.DataFrame
    values: Values
    expected: Values | None = None


@dataclass(frozen=True)
class Matrix:
    """An opened file of genotypes or expression: its samples, and blocks of rows to read once."""

    path: Location
    form: str  # what kind of file it is, for the user
    samples: list[str]
    blocks: Iterator[Block]
    sexes: Mapping[str, str] = field(default_factory=dict)  # by sample, where the file gives it
    chromosomes: Iterable[str] = ()  # if known without reading the blocks. Can be iterated once
    unit: str = ""  # of the positions, if the file states it
    reverse: Mapping[str, bool] = field(default_factory=dict)  # is the sample of the reverse cross?
    x_chromosomes: frozenset[str] = frozenset()  # X chromosomes that have other names
    founders: tuple[str, ...] = ()  # their names, in a population of more than two founders

    def __post_init__(self) -> None:
        require_distinct(self.path, self.samples)

    def whole(self) -> Block:
        blocks = list(self.blocks)
        labels = pd.concat([block.labels for block in blocks], ignore_index=True)
        return Block(labels, np.concatenate([block.values for block in blocks]))


def block_rows(samples: Sized) -> int:
    """Return how many genes or markers to read at once, so as to hold about a million values."""
    return max(1, BLOCK_VALUES // len(samples))


def sample_columns(columns: list[str], samples: list[str]) -> np.ndarray:
    """Return the index in `columns` of each of the `samples`."""
    place = {sample: i for i, sample in enumerate(columns)}
    return np.array([place[sample] for sample in samples])


def require_distinct(path: Location, samples: Iterable[str]) -> None:
    counts = Counter(samples)
    if not counts:
        raise InputError(f"{path} has no samples")
    if "" in counts:
        raise InputError(f"{path}: sample number {list(counts).index('') + 1} has no id")
    sample, count = counts.most_common(1)[0]
    if count > 1:
        raise InputError(f"{path}: the sample id {sample!r} occurs {count} times")


def joined(parts: Sequence[Matrix]) -> Matrix:
    """Stack the rows of several files' matrices. A sample that a file lacks gets NaN there."""
    if len(parts) == 1:
        return parts[0]
    samples = list(dict.fromkeys(sample for part in parts for sample in part.samples))
    for part in parts:
        if absent := sorted(set(samples) - set(part.samples)):
            if set(parts[0].samples).isdisjoint(part.samples):
                raise InputError(
                    f"{part.path} and {parts[0].path} share no sample. Several files must hold "
                    "different rows for the same samples."
                )
            lacked = counted(len(absent), "sample")
            note(f"{part.path} lacks {lacked}, taken as gaps: {examples(absent)}.")

    def blocks() -> Iterator[Block]:
        for part in parts:
            columns = pd.Index(part.samples).get_indexer(pd.Index(samples))
            for block in part.blocks:
                yield Block(block.labels, np.where(columns < 0, np.nan, block.values[..., columns]))

    forms = " and ".join(dict.fromkeys(part.form for part in parts))
    return Matrix(
        f"{parts[0].path} to {parts[-1].path}",
        f"{forms}, in {len(parts)} files",
        samples,
        blocks(),
        {sample: sex for part in parts for sample, sex in part.sexes.items()},
        (chrom for part in parts for chrom in part.chromosomes),
        parts[0].unit,
        {sample: reverse for part in parts for sample, reverse in part.reverse.items()},
        frozenset[str]().union(*(part.x_chromosomes for part in parts)),
        parts[0].founders,
    )
