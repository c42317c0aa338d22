"""Genotypes stored on disk as compact codes: one byte for a hard call, two or four for a dosage.

A marker's standardized row is computed on demand, as slope * (code - mean) with the covariates
regressed out. The file is read rather than memory-mapped, so that it takes no memory.
"""

import os
import weakref
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from higt.errors import InputError
from higt.io.matrix import Values
from higt.solver.runtime.mapped import take

CODES = "genotypes.bin"
CODING = ["offset", "width", "mean", "slope"]  # the columns that tell how to read each row
# The type of a code, by its width in bytes. A missing call is the highest integer, or NaN.
TYPES: dict[int, np.dtype[Any]] = {1: np.dtype("u1"), 2: np.dtype("<u2"), 4: np.dtype("<f4")}
DECODED_VALUES = 1 << 17  # values decoded at a time, so that they stay in the CPU's cache
CODES_PER_COPY = 127  # of a founder's haplotype, so that two copies fit in a byte
RECENT_VALUES, RUN = 1 << 24, 64  # values that RecentRows caches, and rows per cache slot


def runs(offsets: np.ndarray, sizes: np.ndarray) -> Iterator[tuple[int, int]]:
    """Yield (first, stop) for each run of rows that are stored back to back in a file, given each
    row's byte offset and the rows' sizes in bytes."""
    breaks = np.flatnonzero(offsets[1:] != (offsets + sizes)[:-1]) + 1
    edges = [0, *breaks.tolist(), len(offsets)] if len(offsets) else [0]
    return pairwise(edges)


def _rows(index: Any, count: int) -> np.ndarray:
    return np.arange(*index.indices(count)) if isinstance(index, slice) else np.asarray(index)


def _with_nan(stored: np.ndarray) -> Values:
    """Return stored codes as float32, with NaN for a missing call."""
    codes = stored.astype(np.float32, copy=False)
    if stored.dtype.kind == "u" and stored.max() == (gap := np.iinfo(stored.dtype).max):
        codes[stored == gap] = np.nan
    return codes


class CompactGenotypes:
    """A matrix of standardized genotypes, markers by samples, that is decoded from disk on access.
    Covariates (an orthonormal `basis`) are regressed out, as fit on the first `fitted` samples.
    """

    def __init__(self, path: Path, coding: Mapping[str, Any], basis: Values, fitted: int) -> None:
        self.offsets, self.widths, self.means, self.slopes = (np.asarray(coding[c]) for c in CODING)
        self.basis, self.fitted, self.shape = basis, fitted, (len(self.offsets), len(basis))
        needed = self.offsets[-1] + int(self.widths[-1]) * len(basis)
        if not path.is_file() or path.stat().st_size < needed:
            raise InputError(f"{path} is missing or cut short")
        self.path, self.file = path, os.open(path, os.O_RDONLY)
        weakref.finalize(self, os.close, self.file)

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Values:
        return self[:].astype(dtype or np.float32, copy=False)

    def __getitem__(self, index: Any) -> Values:
        rows, basis = _rows(index, len(self)), self.basis
        flat = rows.ravel().astype(np.int64, casting="safe" if rows.size else "unsafe")
        out = np.empty((len(flat), len(basis)), np.float32)
        offsets, widths, means, slopes = self._coding(flat)
        step = max(1, DECODED_VALUES // len(basis))
        for first in range(0, len(flat), step):
            part = slice(first, first + step)
            values = self._centred(offsets[part], widths[part], means[part], 0)
            if basis.shape[1] > 1:
                values -= values[:, : self.fitted] @ basis[: self.fitted] @ basis.T
            np.multiply(values, slopes[part, None], out[part])
        return out.reshape(*rows.shape, len(basis))

    def centred(self, rows: np.ndarray, gap: float = 0) -> Values:
        """Return these markers' unscaled genotypes minus their means, with `gap` where missing."""
        offsets, widths, means, _ = self._coding(rows)
        return self._centred(offsets, widths, means, gap)

    def codes(self, rows: np.ndarray) -> tuple[np.ndarray, Values, Values]:
        """Return these markers' unscaled genotypes, and the means and scale factors that
        standardize them. The genotypes are bytes if all are hard calls, and float32 otherwise.
        """
        offsets, widths, means, slopes = self._coding(rows)
        return self._codes(offsets, widths), means, slopes

    def stored(self, rows: np.ndarray, width: int) -> np.ndarray:
        """Return the raw genotype codes of markers that all take `width` bytes per sample."""
        return self._read(take(rows, self.offsets)[0], width)

    def _coding(self, rows: np.ndarray) -> list[np.ndarray]:
        return take(rows, self.offsets, self.widths, self.means, self.slopes)

    def _centred(
        self, offsets: np.ndarray, widths: np.ndarray, means: Values, gap: float
    ) -> Values:
        codes = self._codes(offsets, widths)
        values = codes.astype(np.float64)
        values -= means[:, None]
        if (gaps := codes == 255 if codes.dtype == np.uint8 else np.isnan(codes)).any():
            values[gaps] = gap
        return values

    def _codes(self, offsets: np.ndarray, widths: np.ndarray) -> np.ndarray:
        if np.all(widths == 1):
            return self._read(offsets, 1)
        if np.all(widths == widths[0]):
            return _with_nan(self._read(offsets, int(widths[0])))
        codes = np.empty((len(offsets), self.shape[1]), np.float32)
        for width in np.unique(widths).tolist():
            codes[widths == width] = _with_nan(self._read(offsets[widths == width], width))
        return codes

    def _read(self, offsets: np.ndarray, width: int) -> np.ndarray:
        codes = np.empty((len(offsets), self.shape[1]), TYPES[width])
        for first, stop in runs(offsets, np.array(width * self.shape[1])):
            os.preadv(self.file, [codes[first:stop].data], offsets[first])
        return codes


class FounderGenotypes(CompactGenotypes):
    """The genotypes of a population of many founders. A row is a locus, and holds the founders'
    standardized dosages side by side. Each dosage is stored in a byte, so a locus's width is the
    number of founders. One slope serves all its founders, and keeps their effects comparable."""

    def __init__(self, path: Path, coding: Mapping[str, Any], basis: Values) -> None:
        super().__init__(path, coding, basis, len(basis))
        self.founders = int(self.widths[0])
        self.shape = len(self.offsets), self.founders * len(basis)

    def __getitem__(self, index: Any) -> Values:
        rows, basis = _rows(index, len(self)), self.basis.astype(np.float32)
        flat = rows.ravel().astype(np.int64)
        values = self.dosage_codes(flat).reshape(-1, len(basis)).astype(np.float32)
        values -= values @ basis @ basis.T
        values = values.reshape(len(flat), self.shape[1])
        values *= self.slopes[flat, None].astype(np.float32)
        return values.reshape(*rows.shape, self.shape[1])

    def dosage_codes(self, rows: np.ndarray) -> np.ndarray:
        """Return the stored bytes of these loci, as loci by founders by samples."""
        return self.stored(rows, 1).reshape(len(rows), self.founders, len(self.basis))


class RecentRows:
    """A cache of the float32 rows that were last read from a matrix, for reading along the genome.
    It is not thread-safe."""

    def __init__(self, read: Callable[[Any], Values], shape: tuple[int, int]) -> None:
        """`read` returns the rows at a slice or an array of indices, of a matrix of this shape."""
        self.read, self.count = read, shape[0]
        self.held = np.full(max(RECENT_VALUES // (RUN * shape[1]), 1), -1)
        self.recent = np.empty((len(self.held) * RUN, shape[1]), np.float32)

    def lent(self, rows: np.ndarray) -> Values:
        """Return distinct rows in rising order. They may be the cache's own memory, and so must
        not be changed, or be used after the next read."""
        first = rows[0] % len(self.recent)
        adjacent = rows[-1] - rows[0] < len(rows) <= len(self.recent) - first
        if adjacent and self._holds(rows):
            return self.recent[first : first + len(rows)]
        return self[rows]

    def __getitem__(self, index: Any) -> Values:
        if not self._holds(rows := _rows(index, self.count)):
            return self.read(rows)
        return np.asarray(np.take(self.recent, rows % len(self.recent), axis=0))

    def _holds(self, rows: np.ndarray) -> bool:
        """Read these rows into the cache, or return False if they do not all fit there."""
        slots = len(self.held)
        if not rows.size or (first := rows.min()) < 0 or (last := rows.max()) >= self.count:
            return False
        if last // RUN - first // RUN >= slots:
            return False
        numbers = rows // RUN
        for number in set(numbers[self.held[numbers % slots] != numbers].tolist()):
            run, place = self.read(slice(number * RUN, (number + 1) * RUN)), number % slots * RUN
            self.recent[place : place + len(run)], self.held[number % slots] = run, number
        return True


class RecentGenotypes(CompactGenotypes):
    """An on-disk genotype matrix that caches the markers it last decoded. It is not thread-safe."""

    def __init__(self, source: CompactGenotypes) -> None:
        vars(self).update(vars(source))
        self.recent = RecentRows(source.__getitem__, source.shape)  # which keeps the file open

    def __getitem__(self, index: Any) -> Values:
        return self.recent[index]


class Stacked:
    """A matrix whose top rows are on-disk genotypes, and whose other rows are a float array."""

    def __init__(self, top: CompactGenotypes, below: Values) -> None:
        self.top, self.below, self.basis = top, below, top.basis

    def __len__(self) -> int:
        return len(self.top) + len(self.below)

    def __getitem__(self, index: Any) -> Values:
        rows = _rows(index, len(self))
        out, upper = np.empty((len(rows), len(self.basis)), np.float32), rows < len(self.top)
        out[upper], out[~upper] = self.top[rows[upper]], self.below[rows[~upper] - len(self.top)]
        return out

    def codes(self, rows: np.ndarray) -> tuple[np.ndarray, Values, Values] | None:
        return self.top.codes(rows) if rows.max() < len(self.top) else None
