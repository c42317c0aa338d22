"""One view of every condition, on disk, so that a job holds only the genes that it is testing."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.io import store
from higt.io.atomic import Location, replacing
from higt.stats.arrays import Floats, Ints
from higt.stats.factors import Factors
from higt.stats.normal_scores import by_blocks
from higt.stats.residuals import Covariates


class Place(NamedTuple):
    """Where a condition lies in the pooled cohort."""

    donors: Ints  # the pooled number of each of its donors
    rows: Ints  # its own row of each pooled gene, or -1

    @staticmethod
    def of(condition: Cohort, pooled: Cohort) -> "Place":
        donors = pd.Index(np.asarray(pooled.genotyped)).get_indexer(
            pd.Index(np.asarray(condition.genotyped))
        )
        return Place(
            donors, pd.Index(condition.genes.gene).get_indexer(pd.Index(pooled.genes.gene))
        )

    def own(self, links: pd.DataFrame) -> pd.DataFrame:
        """Those of these pooled links whose genes it has, with its own rows."""
        return links.assign(gene=self.rows[links.gene]).query("gene >= 0")

    def pooled(self, links: pd.DataFrame) -> pd.DataFrame:
        """Its own links, with the pooled rows."""
        here = np.flatnonzero(self.rows >= 0)
        return links.assign(gene=here[np.argsort(self.rows[here])][links.gene])


@dataclass(frozen=True)
class Stack:
    folder: Path
    places: list[Place]
    covariates: list[Covariates]  # of each condition, with the factors that are removed
    noise: Floats  # genes by conditions: the SD that they leave, in the gene's own units
    donors: int

    @staticmethod
    def write(
        folder: Location, pooled: Cohort, parts: Iterable[tuple[Cohort, Floats, Factors]]
    ) -> "Stack":
        """Store each condition's rows, which are given its factors, one condition at a time."""
        labels: dict[str, Any] = {"donors": len(pooled.samples)}
        with replacing(folder) as scratch:
            scratch.mkdir()
            noise = []
            for i, (cohort, rows, factors) in enumerate(parts):
                place, matrices = Place.of(cohort, pooled), cohort.matrices
                rows = rows.astype(np.float32)
                if matrices.gaps is not None:
                    rows[matrices.gaps] = np.nan
                np.save(scratch / f"values{i}.npy", rows)
                labels |= {
                    f"donors{i}": place.donors,
                    f"rows{i}": place.rows,
                    f"strata{i}": cohort.strata,
                }
                labels[f"basis{i}"] = factors.added_to(matrices.covariates).basis
                noise.append(np.append(_noise(cohort, factors), np.nan)[place.rows])
            store.save(scratch / "labels.npz", "stack", **labels, noise=np.transpose(noise))
        return Stack.load(folder)

    @staticmethod
    def load(folder: Location) -> "Stack":
        stored = store.load(folder, "stack")
        numbers = range(stored["noise"].shape[1])
        places = [Place(stored[f"donors{i}"], stored[f"rows{i}"]) for i in numbers]
        covariates = [Covariates.of(stored[f"basis{i}"], stored[f"strata{i}"]) for i in numbers]
        return Stack(Path(folder), places, covariates, stored["noise"], stored["donors"])

    def values(self, genes: Ints) -> Floats:
        """As genes by conditions by the pooled donors, with NaN where there is none."""
        values = np.full((len(genes), len(self.places), self.donors), np.nan)
        for i, place in enumerate(self.places):
            here = np.flatnonzero(place.rows[genes] >= 0)
            # Mapped anew each time, or all that was ever read would count as the job's memory.
            rows = np.load(self.folder / f"values{i}.npy", mmap_mode="r")
            values[here[:, None], i, place.donors] = rows[place.rows[genes[here]]]
        return values


def _noise(cohort: Cohort, factors: Factors) -> Floats:
    left = by_blocks(lambda rows: np.linalg.norm(factors.apply(rows), axis=1), cohort.expression)
    freedom = (cohort.matrices.freedom + 1 - np.sum(1 - factors.kept**2)) / len(cohort.samples)
    return np.asarray(cohort.genes.scale * left / np.sqrt(freedom * cohort.matrices.measured))
