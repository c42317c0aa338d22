"""The gene-marker effects that an analysis reports, with its table of fits along lambda."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from higt.errors import counted
from higt.io import store
from higt.io.atomic import Location
from higt.model.permuted import Nulls

FIRST_COLUMNS = ["lambda", "objective", "gap", "nonzeros", "links", "fdr", "selected"]


@dataclass(frozen=True)
class Selected:
    """The eQTLs to report: the lasso's in a joint analysis, else the cis and trans searches'."""

    value: float | None  # the selected lambda, if any
    effects: pd.DataFrame  # the model's nonzero coefficients at that lambda
    table: pd.DataFrame  # sweep.tsv
    notes: list[str]

    def save(self, path: Location, **more: Any) -> None:
        contents = {"value": self.value, "effects": self.effects, "notes": self.notes}
        store.save(path, "selected", sweep=self.table, **contents, **more)

    @staticmethod
    def load(path: Location) -> "Selected":
        stored = store.load(path, "selected")
        return Selected(stored["value"], stored["effects"], stored["sweep"], stored["notes"])


def unconverged_notes(table: pd.DataFrame, nulls: Nulls | None) -> list[str]:
    """Return notes for the user on how many real and permuted fits did not converge."""
    notes = []
    if nulls and (short := int((~nulls.fits.converged).sum())):
        fits = counted(short, "permuted fit")
        notes.append(f"{fits} stopped short of the tolerance: see null_gap.")
    if short := int((~table.converged).sum()):
        fits = counted(len(table), "fit")
        notes.append(f"{short} of the {fits} stopped short of the tolerance: see gap.")
    return notes
