"""The cohort: a study once it is read and standardized, with the names of its rows and samples."""

from bisect import bisect_left
from dataclasses import dataclass, fields, replace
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
from higt.io.compact import CODES_PER_COPY, CompactGenotypes, FounderGenotypes
from higt.io.long_tables import in_pieces, take_rows
from higt.io.stored_matrices import compact_genotypes
from higt.solver.runtime.mapped import release, stretches, take
from higt.stats.arrays import Floats, Ints
from higt.stats.founders.patterns import weights_of
from higt.stats.residuals import Covariates

DECODED_WHOLE = 1 << 23  # genotypes up to which a study is small enough to hold them as floats


@dataclass(frozen=True)
class Cohort:
    """A study's standardized genotypes and expression, with its marker, gene and sample tables.

    The searches get only `matrices`, and the tables turn row numbers back into names. `markers` and
    `names` may have millions of memory-mapped rows, so read them a stretch at a time.
    """

    genotypes: Floats | CompactGenotypes  # markers by samples, float32, in genome order
    expression: Floats  # genes by samples
    samples: list[str]
    markers: pd.DataFrame  # marker, chrom, pos, allele, scale: for the rows of genotypes
    # Like `markers`, but before identical markers were merged, with each one's `row` of genotypes
    # and the `sign` of its coding relative to that row. Format version 2 added the `other` allele,
    # the `average` dosage, and the `low` and `high` ends of the coding. A study with structural
    # variants has their `length` too.
    names: pd.DataFrame
    # gene, chrom, start, end, scale, symbol, the id in its file as given_id, whether it is on the
    # `reverse` strand, and optionally group
    genes: pd.DataFrame
    dropped: pd.DataFrame  # kind, id, reason
    basis: Floats  # samples by covariates, orthonormal: what was regressed out of both matrices
    facts: dict[str, Any]  # counts and notes, for check.txt and the report
    strata: Ints  # samples are shuffled only within their stratum
    sexes: list[str]  # empty where it is not known
    calls: CompactGenotypes | None = None  # the stored genotype codes, from format version 2 on
    gaps: np.ndarray | None = None  # genes by samples: true where expression is missing
    ranked: Ints | None = None  # the genes that are searched by their normal scores
    scores: Floats | None = None  # the normal scores of `ranked`, standardized like expression
    factors: Floats | None = None  # samples by the covariates that are taken as hidden factors
    # The other covariates that affect many genes, one in each row. `facts` has their names.
    strong_covariates: Floats | None = None
    genotyped: Ints | None = None  # each sample's place in the genotypes' files
    covariates: pd.DataFrame | None = None  # as they were read. Missing text is the empty string
    # With a sample sheet, the `samples` are its donors, and `facts` has the `sample_ids`.
    owners: Ints | None = None  # the donor of each of the `sample_ids`
    deviations: Floats | None = None  # genes by `sample_ids`: replicates minus their donor's mean
    tags: Ints | None = None  # as in `Matrices`

    @property
    def founders(self) -> list[str]:
        """Return the founders' names in a population of many founders, and else an empty list."""
        return list(self.facts.get("founders", []))

    @property
    def fitted(self) -> int:
        """Return the number of training samples: all, unless cross-validation holds some out."""
        return int(self.facts.get("fitted", len(self.samples)))

    @cached_property
    def matrices(self) -> Matrices:
        """Return the arrays that the eQTL searches use, with heavily tied genes rank-normalized."""
        sizes = [run.stop - run.start for run in chromosome_runs(self.markers).values()]
        chromosomes = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        covariates, searched = Covariates.of(self.basis, self.strata), self.expression
        if self.ranked is not None:
            # A private mapping takes memory only for the rows that are changed.
            stored = getattr(searched, "filename", None)
            searched = np.load(stored, mmap_mode="c") if stored else searched.copy()
            searched[self.ranked] = self.scores
        values = None if self.ranked is None else self.expression
        optional = self.gaps, values, self.factors, self.tags
        return Matrices(self.genotypes, searched, chromosomes, covariates, *optional)

    def along_the_genome(self) -> "Cohort":
        """Return this cohort with a cache of recently read genotypes, for use by one thread."""
        return replace(self, genotypes=self.matrices.along_the_genome().genotypes)

    def measured_values(self, genes: Ints) -> Floats:
        """Return the genes' covariate-adjusted expression in its original units, NaN if missing."""
        values = self.expression[genes] * self.genes.scale.to_numpy()[genes, None]
        return values if self.gaps is None else np.where(self.gaps[genes], np.nan, values)

    @cached_property
    def sites(self) -> Sites:
        """Return each input marker's position and genotype row, which identical markers share."""
        return Sites(self.names.row.to_numpy(), self.names.pos.to_numpy())

    @cached_property
    def marker_positions(self) -> Floats:
        """Return the position of each row of the genotype matrix, with NaN where it is unknown."""
        return self.markers.pos.to_numpy()

    @cached_property
    def placed_markers(self) -> int:
        """Count the markers that have a position."""
        return sum(piece.count() for piece in in_pieces(self.markers.pos))

    @cached_property
    def structural(self) -> pd.DataFrame:
        """Return the `row` of genotypes, `chrom`, `pos` and `length` of each structural variant."""
        if "length" not in self.names:
            return pd.DataFrame(columns=["row", "chrom", "pos", "length"])
        pieces = in_pieces(self.names[["row", "chrom", "pos", "length"]])
        return pd.concat(piece[piece.length > 0] for piece in pieces)

    def from_start_sites(self, genes: Ints, sites: Ints) -> Floats:
        """Return the distance of each marker of `sites` from its gene's transcription start site.
        It is negative upstream of the gene, and NaN on another chromosome."""
        genes_at, markers = self.genes.iloc[genes], take_rows(self.names[["chrom", "pos"]], sites)
        pos, beside = markers.pos.to_numpy(), markers.chrom.array == genes_at.chrom.array
        distances = np.where(genes_at.reverse, genes_at.end - pos, pos - genes_at.start)
        return np.where(beside, distances, np.nan)

    def sites_between(self, chrom: str, start: float, end: float) -> Ints:
        """Return the indices, in the table of all markers, of those on `chrom` in [start, end]."""
        run = chromosome_runs(self.names)[chrom]
        positions = self.sites.positions[run]
        return np.flatnonzero((start <= positions) & (positions <= end)) + int(run.start)

    def marker_names(self, rows: Any) -> np.ndarray:
        """Return the marker ids of these rows of the genotype matrix."""
        return take_rows(self.markers[["marker"]], rows).marker.to_numpy()

    def marker_rows(self, ids: "pd.Series[str]") -> Ints:
        """Return the row of the genotype matrix for each marker id, or -1 for an unknown id."""
        places, wanted = pd.factorize(ids.astype(str))
        rows, sought = np.full(len(wanted), -1), pa.array(wanted, pa.large_string())
        for stretch in stretches(len(self.markers)):
            listed = pa.array(self.markers.marker.iloc[stretch], pa.large_string())
            found = np.asarray(index_in(listed, sought).fill_null(-1))
            rows[found[found >= 0]] = stretch.start + np.flatnonzero(found >= 0)
        return rows[places]

    def link_markers(self, links: pd.DataFrame) -> pd.DataFrame:
        """Return the row of `markers` for each link, with the links' index.

        With many founders, a link's effect is that of a group of founders against the others. Its
        `allele` then names that group, `other` names the rest, and `scale` is that of their dosage.
        """
        markers = take_rows(self.markers, links.marker).set_index(links.index)
        if not self.founders:
            return markers
        weights, names = weights_of(links), np.array(self.founders)
        sums = self.matrices.weighted_sums(links.marker.to_numpy(np.int64), weights)
        allele, other = ([",".join(names[row == value]) for row in weights] for value in (1, 0))
        norms = np.linalg.norm(sums, axis=1)
        scale = markers.scale * np.where(norms > 0, norms, np.nan)
        return markers.assign(allele=allele, other=other, scale=scale)

    def link_dosages(self, links: pd.DataFrame) -> Floats:
        """Return the copies of each link's `allele` in each sample, with NaN if missing."""
        markers = links.marker.to_numpy(np.int64)
        if not isinstance(self.calls, FounderGenotypes):
            return self.dosages(self.sites.of_markers(markers))
        weights = weights_of(links).reshape(len(links), self.calls.founders) / CODES_PER_COPY
        return np.asarray(np.einsum("mf,mfs->ms", weights, self.calls.dosage_codes(markers)))

    def site_genotypes(self, sites: Ints) -> Floats:
        """Return the standardized genotypes at `sites`, each counting the allele that its file
        counts. A row of `genotypes` may stand for markers that count opposite alleles."""
        rows, signs = take(sites, self.sites.rows, self.names.sign.to_numpy())
        return self.genotypes[rows] * signs[:, None].astype(np.float32)

    def dosages(self, sites: Any) -> Floats:
        """Return the dosages (NaN if missing) at `sites`, which index the table of all markers."""
        rows, sign, scale = take(
            sites, *(self.names[c].to_numpy() for c in ("row", "sign", "scale"))
        )
        factor = np.nan_to_num(sign * scale)[:, None]
        if self.calls is None:  # format version 1 stored only the adjusted values
            values = self.genotypes[rows] * factor
            return np.asarray(values - values.min(axis=1, keepdims=True))
        values = self.calls.centred(rows, np.nan)
        values *= take(rows, self.calls.slopes)[0][:, None]
        values *= factor
        values += take(sites, self.names.average.to_numpy())[0][:, None]
        return values.round(6, out=values)


def load_cohort(folder: Location) -> Cohort:
    """Open a stored cohort, without reading its large matrices into memory."""
    stored = store.load(folder, "cohort", fixed=True)
    # higt 0.1 stored none of these four.
    stored.setdefault("strata", np.zeros(len(stored["samples"]), np.int64))
    stored.setdefault("sexes", [""] * len(stored["samples"]))
    stored["genes"]["given_id"] = stored["genes"].get("given_id", stored["genes"].gene)
    stored["genes"]["symbol"] = stored["genes"].get("symbol", "")
    stored["genes"]["reverse"] = stored["genes"].get("reverse", False)  # from earlier releases
    calls = stored["calls"] = compact_genotypes(folder, stored) if "coding" in stored else None
    if calls:
        stored["genotypes"] = calls[:] if np.prod(calls.shape) <= DECODED_WHOLE else calls
    return Cohort(
        **{field.name: stored[field.name] for field in fields(Cohort) if field.name in stored}
    )


def chromosome_runs(markers: pd.DataFrame) -> dict[str, slice]:
    """Return each chromosome's slice of rows in a table of markers that is in genome order."""
    chrom, runs, start = markers.chrom.array, {}, 0
    while start < len(chrom):
        stop = bisect_left(range(len(chrom)), True, start, key=lambda i: chrom[i] != chrom[start])
        runs[chrom[start]], start = slice(start, stop), stop
        release()
    return runs
