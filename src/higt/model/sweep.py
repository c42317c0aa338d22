"""A sweep: one model's fits at several lambdas, as they are stored and tabulated."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from higt.io import store
from higt.io.atomic import Location
from higt.model.scan import Scan


@dataclass(frozen=True)
class Step:
    """The fit at one lambda."""

    summary: dict[str, Any]  # a row of sweep.tsv
    levels: list[list[int]]  # what each level of the screening tree tested and discarded
    effects: pd.DataFrame  # its terms, as `links.effects` gives them

    @property
    def leads(self) -> pd.DataFrame:
        """Its links, as gene, marker and lambda."""
        leads = self.effects.loc[self.effects.lead, ["gene", "marker"]]
        return leads.assign(**{"lambda": self.summary["lambda"]})


@dataclass(frozen=True)
class Sweep:
    """Fits in the order of falling lambda."""

    steps: list[Step]
    notes: list[str]
    scan: Scan | None = None  # if it came from the same pass over the markers

    @property
    def lambdas(self) -> list[float]:
        return [step.summary["lambda"] for step in self.steps]

    def split_lambdas(self) -> tuple[list[float], list[float]]:
        """The lambdas that the selection considers, and those fitted only to follow pairs."""
        count = sum(not step.summary["for_pairs"] for step in self.steps)
        return self.lambdas[:count], self.lambdas[count:]

    def save(self, path: Location, **more: Any) -> None:
        tables = {f"effects{i}": step.effects for i, step in enumerate(self.steps)}
        tables |= {"scan": pd.DataFrame(vars(self.scan))} if self.scan else {}
        steps = [(step.summary, step.levels) for step in self.steps]
        store.save(path, "sweep", steps=steps, notes=self.notes, **tables, **more)

    @staticmethod
    def load(path: Location) -> "Sweep":
        stored = store.load(path, "sweep")
        steps = [
            Step(row, levels, stored[f"effects{i}"])
            for i, (row, levels) in enumerate(stored["steps"])
        ]
        return Sweep(steps, stored["notes"], Scan.of(stored["scan"]) if "scan" in stored else None)


def screening_table(*sweeps: Sweep) -> pd.DataFrame:
    """screening.tsv: what each level of the tree did at each lambda, summed over the sweeps."""
    rows = [
        (step.summary["lambda"], number, *level)
        for sweep in sweeps
        for step in sweep.steps
        for number, level in enumerate(step.levels, 1)
    ]
    columns = ["lambda", "level", "tested", "discarded", "leaves_discarded"]
    return pd.DataFrame(rows, columns=columns).groupby(columns[:2], sort=False).sum().reset_index()
