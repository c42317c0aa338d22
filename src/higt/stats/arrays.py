"""The types of arrays, and a choice of rows that stand for many."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]


def evenly_spaced(count: int, most: int) -> Ints:
    """The numbers of at most `most` rows, spread evenly over `count`."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).astype(np.int64))


def matvec(matrices: Floats, vectors: Floats) -> Floats:
    """Each matrix times its own vector."""
    return np.asarray((matrices @ vectors[..., None])[..., 0])
