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
    """Chromosomes end to end. It spans the `chrom` and `pos` of all the tables."""

    def __init__(self, label: str, *tables: pd.DataFrame) -> None:
        spans = pd.concat(own.groupby("chrom").pos.agg(["min", "max"]) for own in tables).dropna()
        spans = spans.groupby(level=0).agg({"min": "min", "max": "max"})
        spans = spans.loc[in_order(spans.index)]
        lengths = spans["max"] - spans["min"]
        lengths += max(0.02 * lengths.mean(), 1e-9) if lengths.any() else 1
        self.label, self.edges = label, np.append(0, lengths.cumsum())
        self.shift = pd.Series(self.edges[:-1], spans.index) - spans["min"]

    def place(self, table: pd.DataFrame) -> Floats:
        codes, names = pd.factorize(table.chrom)
        return np.asarray(self.shift.reindex(names).to_numpy()[codes] + table.pos.to_numpy(float))


@dataclass(frozen=True)
class Layout:
    """Without any positions, things are placed by their order. Otherwise one without has NaN."""

    across: Axis
    up: Axis
    markers: pd.DataFrame  # chrom, and pos unless they are placed by their order
    genes: Floats

    @staticmethod
    def of(cohort: Cohort) -> "Layout":
        given = {"Marker": _ends(cohort), "Gene": cohort.genes.rename(columns={"start": "pos"})}
        axes, tables = [], []
        for (kind, own), other in zip(given.items(), reversed(given.values()), strict=True):
            if own.pos.notna().any():
                shared = other.loc[other.chrom.isin(own.chrom.unique()), ["chrom", "pos"]]
                axes.append(Axis(f"{kind} position, by chromosome", own, shared))
            else:
                own = own.assign(pos=own.index)
                axes.append(Axis(f"{kind}, in the order of the file", own))
            tables.append(own)
        columns = ["chrom", "pos"] if given["Marker"].pos.notna().any() else ["chrom"]
        return Layout(axes[0], axes[1], cohort.markers[columns], axes[1].place(tables[1]))

    def of_markers(self, rows: Ints) -> Floats:
        """Where these rows of the genotypes lie."""
        own = take_rows(self.markers, rows)
        return self.across.place(own if "pos" in own else own.assign(pos=own.index))


def _ends(cohort: Cohort) -> pd.DataFrame:
    """The chrom and pos of the first and the last marker of each chromosome, and of its last one
    with a position. They span what all markers do."""
    rows = []
    for run in chromosome_runs(cohort.markers).values():
        placed = np.searchsorted(cohort.marker_positions[run], np.inf)
        rows += [run.start, run.start + max(placed - 1, 0), run.stop - 1]
        release()
    return take_rows(cohort.markers[["chrom", "pos"]], rows)
