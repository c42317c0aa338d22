"""The marker pairs to test for epistasis: from a gene network, a list, or pairs.follow."""

from itertools import product

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.data.prepare.places import every_gene
from higt.errors import InputError, counted, examples
from higt.io.annotations.edges import read_edges
from higt.io.notes import note
from higt.settings import DataSettings, PairSettings

COLUMNS = ["marker_a", "marker_b", "source", "gene_a", "gene_b", "score"]


def candidate_pairs(cohort: Cohort, data: DataSettings, options: PairSettings) -> pd.DataFrame:
    """List the distinct marker pairs to test for epistasis, first those named in the config."""
    rows = cohort.names.set_index("marker").row
    parts = [pd.DataFrame(columns=COLUMNS)]
    if options.file:
        parts.append(_from_list(options.file, cohort, rows))
    if options.network:
        parts.append(_from_network(cohort, data, options))
    followed = pd.DataFrame(list(options.follow), columns=COLUMNS[:2]).assign(source="config")
    if len(unknown := np.setdiff1d(followed[COLUMNS[:2]].to_numpy(str), rows.index)):
        if cohort.fitted == len(cohort.samples):
            raise InputError(
                f"pairs.follow names {examples(unknown)}, but the data have no such marker, or it "
                f"was dropped. Their ids look like {examples(rows.index)}"
            )
        followed = followed[~followed.isin(list(unknown)).any(axis=1)]  # constant in this fold
    followed = _oriented(followed.reindex(columns=COLUMNS), rows)
    table = pd.concat([_oriented(pd.concat(parts), rows), followed])
    key = ["row_a", "row_b"]
    table = table.drop_duplicates(key).set_index(key)
    _require_few(len(table), options)
    # A merged marker has many names. A followed pair keeps the names that the user gave.
    given = followed.drop_duplicates(key).set_index(key)[COLUMNS[:2]]
    table.loc[given.index, COLUMNS[:2]] = given
    table["followed"] = table.index.isin(given.index)
    table = table.reset_index().astype({"row_a": int, "row_b": int, "score": float})
    return table.sort_values(["followed", *key], ascending=[False, True, True], ignore_index=True)


def _oriented(pairs: pd.DataFrame, rows: "pd.Series[int]") -> pd.DataFrame:
    """Add each pair's genotype rows (`row_a`, `row_b`), and put its two markers in genome order."""
    pairs = pairs.reset_index(drop=True).astype({"gene_a": object, "gene_b": object})
    pairs = pairs.fillna({"gene_a": "", "gene_b": ""})
    pairs = pairs.assign(row_a=pairs.marker_a.map(rows), row_b=pairs.marker_b.map(rows))
    backwards = pairs.row_a > pairs.row_b
    for name in ("marker", "gene", "row"):
        a, b = pairs[f"{name}_a"], pairs[f"{name}_b"]
        pairs[f"{name}_a"], pairs[f"{name}_b"] = a.mask(backwards, b), b.mask(backwards, a)
    return pairs


def _require_few(count: int, options: PairSettings) -> None:
    """Refuse more marker pairs than pairs.max_pairs."""
    if count > options.max_pairs:
        raise InputError(
            f"{options.network or options.file} gives up to {count:,} marker pairs, and "
            f"pairs.max_pairs is {options.max_pairs:,}. Give fewer, lower pairs.distance or "
            "pairs.max_p, or raise the limit."
        )


def _from_list(path: str, cohort: Cohort, rows: "pd.Series[int]") -> pd.DataFrame:
    """Read the marker pairs listed in a file. Skip dropped markers, and refuse unknown ones."""
    dropped = set(cohort.dropped.id[cohort.dropped.kind == "marker"])
    known = dropped | set(rows.index)
    edges = read_edges(path, known)
    for line, a, b in zip(edges.line, edges.a, edges.b, strict=True):
        if unknown := [name for name in (a, b) if name not in known]:
            raise InputError.at(
                path,
                line,
                f"the data have no marker {unknown[0]!r}, but such as {examples(rows.index)}",
            )
    usable = edges.a.isin(rows.index) & edges.b.isin(rows.index)
    if not usable.all():
        pairs_have = counted((~usable).sum(), "pair has", "pairs have")
        note(f"In {path}, {pairs_have} a marker that was dropped.")
    names = {"a": "marker_a", "b": "marker_b"}
    return edges[usable].rename(columns=names).assign(source="list").reindex(columns=COLUMNS)


def _from_network(cohort: Cohort, data: DataSettings, options: PairSettings) -> pd.DataFrame:
    """Pair up the markers near each two interacting genes of the network, strongest edge first."""
    path = options.network
    genes = cohort.genes.set_index("gene").dropna(subset="start")
    if data.genes:
        genes = every_gene(data, cohort.markers, cohort.facts.get("gene_scale", 1))
    edges = read_edges(path, set(genes.index))
    placed = edges.a.isin(genes.index) & edges.b.isin(genes.index)
    if not placed.any():
        raise InputError(
            f"{path} has no interaction between two genes with positions. Its ids look like "
            f"{examples(edges.a.unique())}, and those of data.genes like {examples(genes.index)}"
        )
    if not placed.all():
        pairs_have = counted((~placed).sum(), "interaction has", "interactions have")
        note(f"In {path}, {pairs_have} a gene without a position.")
    edges = edges[placed & ~(edges.p > options.max_p)]
    edges = edges.iloc[np.argsort(-edges.score.abs().to_numpy(), kind="stable")]
    near = _markers_near(genes.loc[list({*edges.a, *edges.b})], cohort, options.distance)
    distinct = {frozenset(edge) for edge in zip(edges.a, edges.b, strict=True)}
    _require_few(sum(len(near[min(edge)]) * len(near[max(edge)]) for edge in distinct), options)
    pairs = [
        (*markers, "network", a, b, score)
        for a, b, score in zip(edges.a, edges.b, edges.score, strict=True)
        for markers in product(near[a], near[b])
    ]
    return pd.DataFrame(pairs, columns=COLUMNS)


def _markers_near(genes: pd.DataFrame, cohort: Cohort, distance: float) -> dict[str, list[str]]:
    """Return for each gene the names of the distinct markers within `distance` of the gene."""
    by_chrom = {
        chrom: (names.pos.to_numpy(), names.row.to_numpy(), names.marker.to_numpy())
        for chrom, names in cohort.names.groupby("chrom")
    }
    near: dict[str, list[str]] = {}
    for gene, chrom, start, end in genes[["chrom", "start", "end"]].itertuples():
        near[gene] = []
        if chrom in by_chrom:
            positions, rows, names = by_chrom[chrom]
            first = np.searchsorted(positions, start - distance)
            stop = np.searchsorted(positions, end + distance, "right")
            near[gene] = names[first + np.unique(rows[first:stop], return_index=True)[1]].tolist()
    return near
