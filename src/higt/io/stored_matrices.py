"""`higt.load`, which opens any file that a run stored, and gives its matrices as plain arrays."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from higt.errors import InputError
from higt.io import store
from higt.io.atomic import Location
from higt.io.compact import CODES, CompactGenotypes, FounderGenotypes, Stacked
from higt.io.matrix import Values

ROWS = 4096  # decoded at a time


def load(path: Location, kind: str | None = None) -> dict[str, Any]:
    """Return a stored file's or folder's contents by name, with its `kind` and `format_version`.

    A folder's matrices are memory-mapped. Genotypes are first standardized into a temporary file.
    If `kind` is given, a file of another kind is refused.
    """
    stored = store.load(path, kind)
    if Path(path).is_dir() and "coding" in stored:
        stored["genotypes"] = _mapped(compact_genotypes(path, stored))
    elif Path(path).is_dir() and "terms" in stored:
        cohort = Path(path, stored["cohort"]).resolve()
        if not cohort.is_dir():
            raise InputError(f"{path} holds only the pairs' own rows, and needs {cohort}")
        markers = store.load(cohort, "cohort")
        if "coding" in markers:
            stored["inputs"] = _mapped(Stacked(compact_genotypes(cohort, markers), stored["terms"]))
        else:
            stored["inputs"] = np.concatenate([markers["genotypes"], stored["terms"]])
    return stored


def compact_genotypes(folder: Location, cohort: dict[str, Any]) -> CompactGenotypes:
    """Open the genotypes in a cohort's `folder`, given the other stored contents, `cohort`."""
    stored = Path(folder, CODES), cohort["coding"], cohort["basis"]
    if cohort["facts"].get("founders"):
        return FounderGenotypes(*stored)
    return CompactGenotypes(*stored, cohort["facts"]["fitted"])


def _mapped(rows: CompactGenotypes | Stacked) -> Values:
    with tempfile.TemporaryFile() as file:
        for first in range(0, len(rows), ROWS):
            file.write(rows[first : first + ROWS].data)
        file.flush()
        return np.memmap(file, np.float32, "r", shape=(len(rows), rows[:1].shape[1]))
