"""Where markers and genes lie on the axes of the eQTL map."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort, chromosome_runs
from higt.data.genome import in_order
from higt.io.long_tables import take_rows
from higt.solver.runtime.mapped import release
from higt.stats.arrays import Floats, Ints


class Axis:
    """A plot axis of chromosomes laid end to end, spanning the tables' `chrom` and `pos`. The
    `unit` of the positions is "" if they only count rows."""

    def __init__(self, label: str, unit: str, *tables: pd.DataFrame) -> None:
        spans = pd.concat(t.groupby("chrom").pos.agg(["min", "max"]) for t in tables).dropna()
        spans = spans.groupby(level=0).agg({"min": "min", "max": "max"})
        spans = spans.loc[in_order(spans.index)]
        lengths = spans["max"] - spans["min"]
        lengths += max(0.02 * lengths.mean(), 1e-9) if lengths.any() else 1
        self.label, self.unit, self.edges = label, unit, np.append(0, lengths.cumsum())
        self.shift = pd.Series(self.edges[:-1], spans.index) - spans["min"]

    def place(self, table: pd.DataFrame) -> Floats:
        """Return the coordinate on this axis of each row's `chrom` and `pos`."""
        codes, names = pd.factorize(table.chrom)
        return np.asarray(self.shift.reindex(names).to_numpy()[codes] + table.pos.to_numpy(float))


@dataclass(frozen=True)
class Layout:
    """The axes of the eQTL map, with markers `across` and genes `up`. If no marker (or gene) has a
    position, they are placed in file order. If only some lack one, they get NaN."""

    across: Axis
    up: Axis
    markers: pd.DataFrame  # chrom, and pos unless they are placed by their order
    genes: Floats  # each gene's coordinate on `up`

    @staticmethod
    def of(cohort: Cohort) -> "Layout":
        given = {"Marker": _ends(cohort), "Gene": cohort.genes.rename(columns={"start": "pos"})}
        axes, tables = [], []
        for (kind, table), other in zip(given.items(), reversed(given.values()), strict=True):
            if table.pos.notna().any():
                shared = other.loc[other.chrom.isin(table.chrom.unique()), ["chrom", "pos"]]
                axes.append(Axis(f"{kind} position, by chromosome", unit_of(cohort), table, shared))
            else:
                table = table.assign(pos=table.index)
                axes.append(Axis(f"{kind}, in the order of the file", "", table))
            tables.append(table)
        columns = ["chrom", "pos"] if given["Marker"].pos.notna().any() else ["chrom"]
        return Layout(axes[0], axes[1], cohort.markers[columns], axes[1].place(tables[1]))

    def of_markers(self, rows: Ints) -> Floats:
        """Return the x coordinates of the markers in these rows of the genotypes."""
        table = take_rows(self.markers, rows)
        return self.across.place(table if "pos" in table else table.assign(pos=table.index))


def unit_of(cohort: Cohort) -> str:
    """Return the unit of a study's positions, such as bp or cM, or "map units" if none is known."""
    if cohort.facts.get("in_base_pairs", True):
        return "bp"
    return unit if (unit := cohort.facts.get("unit")) in ("kb", "Mb", "cM") else "map units"


def _ends(cohort: Cohort) -> pd.DataFrame:
    """Return `chrom` and `pos` of the few markers that span each chromosome: its first marker, its
    last, and its last with a known position."""
    rows = []
    for run in chromosome_runs(cohort.markers).values():
        placed = np.searchsorted(cohort.marker_positions[run], np.inf)
        rows += [run.start, run.start + max(placed - 1, 0), run.stop - 1]
        release()
    return take_rows(cohort.markers[["chrom", "pos"]], rows)
