"""Array types, and small helpers for arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]


def evenly_spaced(count: int, most: int) -> Ints:
    """Return at most `most` indices, evenly spaced from 0 to `count` - 1."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).astype(np.int64))


def matvec(matrices: Floats, vectors: Floats) -> Floats:
    """Multiply each matrix of a stack by the corresponding vector of a stack."""
    return np.asarray((matrices @ vectors[..., None])[..., 0])


def among(values: Ints, rising: Ints) -> np.ndarray:
    """Return a mask of the `values` that occur in a sorted array. It is faster than `np.isin`."""
    return np.asarray(rising.searchsorted(values, "right") > rising.searchsorted(values))
