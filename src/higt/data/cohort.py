"""The cohort: a study once it is read and standardized, with the names of its rows and samples."""

from bisect import bisect_left
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow.compute import index_in

from higt.data.matrices import Matrices
from higt.data.sites import Sites
from higt.io import store
from higt.io.atomic import Location
from higt.io.compact import CompactGenotypes
from higt.io.long_tables import in_pieces, take_rows
from higt.io.stored_matrices import compact_genotypes
from higt.solver.runtime.mapped import release, stretches, take
from higt.stats.arrays import Floats, Ints
from higt.stats.residuals import Covariates

DECODED_WHOLE = 1 << 23  # genotypes up to which a study is small enough to hold them as floats


@dataclass(frozen=True)
class Cohort:
    """The layers get only its `matrices`. The tables name their rows again in the results.

    `markers` and `names` may have millions of mapped rows, so read them a stretch at a time.
    """

    genotypes: Floats | CompactGenotypes  # markers by samples, float32, in genome order
    expression: Floats  # genes by samples
    samples: list[str]
    markers: pd.DataFrame  # marker, chrom, pos, allele, scale: for the rows of genotypes
    # The same for each of the `sites`, with its `row` of genotypes and the `sign` of its coding
    # against that row's. Version 2 added the `other` allele, the `average` dosage, and the `low`
    # and `high` ends of the coding.
    names: pd.DataFrame
    # gene, chrom, start, end, scale, symbol, the id in its file as given_id, and any group of a BED
    genes: pd.DataFrame
    dropped: pd.DataFrame  # kind, id, reason
    basis: Floats  # samples by covariates, orthonormal: what was regressed out of both matrices
    facts: dict[str, Any]  # counts and notes, for check.txt and the report
    strata: Ints  # samples are shuffled only among those with the same number
    sexes: list[str]  # empty where it is not known
    calls: CompactGenotypes | None = None  # the codes behind the genotypes, from version 2 on
    gaps: np.ndarray | None = None  # of the expression, if it has any
    ranked: Ints | None = None  # the genes that are searched by their normal scores
    scores: Floats | None = None  # and those, standardized like the expression
    factors: Floats | None = None  # samples by the covariates that are taken as hidden factors
    # Those of the other covariates that move many genes, as rows. `facts` names them.
    strong_covariates: Floats | None = None
    genotyped: Ints | None = None  # each sample's place in the genotypes' files
    covariates: pd.DataFrame | None = None  # as they were read. A gap in a text is empty
    # With a sample sheet, the `samples` are its donors, and `facts` has the `sample_ids`.
    owners: Ints | None = None  # the donor of each of those
    deviations: Floats | None = None  # genes by those, from their donor's mean, if any has several

    @property
    def fitted(self) -> int:
        """The samples that set the means and scales. In cross-validation the rest are held out."""
        return int(self.facts.get("fitted", len(self.samples)))

    @cached_property
    def matrices(self) -> Matrices:
        sizes = [run.stop - run.start for run in chromosome_runs(self.markers).values()]
        chromosomes = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        covariates, searched = Covariates.of(self.basis, self.strata), self.expression
        if self.ranked is not None:
            # A private mapping takes memory only for the rows that are changed.
            stored = getattr(searched, "filename", None)
            searched = np.load(stored, mmap_mode="c") if stored else searched.copy()
            searched[self.ranked] = self.scores
        values = None if self.ranked is None else self.expression
        return Matrices(
            self.genotypes, searched, chromosomes, covariates, self.gaps, values, self.factors
        )

    def measured_values(self, genes: Ints) -> Floats:
        """These genes given the covariates, on their own scale, with NaN in the gaps."""
        values = self.expression[genes] * self.genes.scale.to_numpy()[genes, None]
        return values if self.gaps is None else np.where(self.gaps[genes], np.nan, values)

    @cached_property
    def sites(self) -> Sites:
        """The rows of `names`, as arrays."""
        return Sites(self.names.row.to_numpy(), self.names.pos.to_numpy())

    @cached_property
    def marker_positions(self) -> Floats:
        return self.markers.pos.to_numpy()

    @cached_property
    def placed_markers(self) -> int:
        """How many markers have a position."""
        return sum(own.count() for own in in_pieces(self.markers.pos))

    def sites_between(self, chrom: str, start: float, end: float) -> Ints:
        """Those of a chromosome from one position up to another, and at either."""
        run = chromosome_runs(self.names)[chrom]
        positions = self.sites.positions[run]
        return np.flatnonzero((start <= positions) & (positions <= end)) + int(run.start)

    def marker_names(self, rows: Any) -> np.ndarray:
        """The ids of these rows of the genotypes."""
        return take_rows(self.markers[["marker"]], rows).marker.to_numpy()

    def marker_rows(self, ids: "pd.Series[str]") -> Ints:
        """The rows of the genotypes that have these ids."""
        places, wanted = pd.factorize(ids.astype(str))
        rows, sought = np.full(len(wanted), -1), pa.array(wanted, pa.large_string())
        for own in stretches(len(self.markers)):
            listed = pa.array(self.markers.marker.iloc[own], pa.large_string())
            found = np.asarray(index_in(listed, sought).fill_null(-1))
            rows[found[found >= 0]] = own.start + np.flatnonzero(found >= 0)
        return rows[places]

    def dosages(self, sites: Any) -> Floats:
        """The genotypes at these sites as their file has them, with NaN in the gaps."""
        rows, sign, scale = take(
            sites, *(self.names[c].to_numpy() for c in ("row", "sign", "scale"))
        )
        factor = np.nan_to_num(sign * scale)[:, None]
        if self.calls is None:  # all that version 1 kept is the adjusted values
            values = self.genotypes[rows] * factor
            return np.asarray(values - values.min(axis=1, keepdims=True))
        values = self.calls.centred(rows, np.nan)
        values *= take(rows, self.calls.slopes)[0][:, None]
        values *= factor
        values += take(sites, self.names.average.to_numpy())[0][:, None]
        return values.round(6, out=values)


def load_cohort(folder: Location) -> Cohort:
    """Open a stored cohort, without reading its large matrices."""
    stored = store.load(folder, "cohort", fixed=True)
    # higt 0.1 stored none of these four.
    stored.setdefault("strata", np.zeros(len(stored["samples"]), np.int64))
    stored.setdefault("sexes", [""] * len(stored["samples"]))
    stored["genes"]["given_id"] = stored["genes"].get("given_id", stored["genes"].gene)
    stored["genes"]["symbol"] = stored["genes"].get("symbol", "")
    calls = stored["calls"] = compact_genotypes(folder, stored) if "coding" in stored else None
    if calls:
        stored["genotypes"] = calls[:] if np.prod(calls.shape) <= DECODED_WHOLE else calls
    return Cohort(
        **{field.name: stored[field.name] for field in fields(Cohort) if field.name in stored}
    )


def chromosome_runs(markers: pd.DataFrame) -> dict[str, slice]:
    """The rows of each chromosome in a table that is in genome order, found by bisection."""
    chrom, runs, start = markers.chrom.array, {}, 0
    while start < len(chrom):
        stop = bisect_left(range(len(chrom)), True, start, key=lambda i: chrom[i] != chrom[start])
        runs[chrom[start]], start = slice(start, stop), stop
        release()
    return runs
