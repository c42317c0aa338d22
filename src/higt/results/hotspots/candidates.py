"""Ranking the genes that may drive each hotspot, by their cis effect and by mediation."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.data.matrices import Matrices
from higt.results.hotspots.pattern import peak_genotypes
from higt.stats.arrays import Floats, Ints, evenly_spaced
from higt.stats.association import fisher_z
from higt.stats.founders.rows import decorrelated, multiple_correlations
from higt.stats.residuals import NOTHING_LEFT

COLUMNS = "hotspot rank gene symbol distance local_marker local_r2 local_z mediated mediation_z"
COLUMNS += " founder_r2"
SHARED_R2 = 0.5  # a local link with this r² to the peak may have the hotspot's causal variant
CLEAR_Z = 4  # a z at the peak that counts as a local link, which hidden factors may have absorbed
LISTED, LEAST_MEDIATED = 3, 0.05  # limits on rank and `mediated` for the list in hotspots.tsv
BACKGROUND_GENES = 2000


def with_candidates(
    tables: Mapping[str, pd.DataFrame], cohort: Cohort, distance: float
) -> dict[str, pd.DataFrame]:
    """Rank each hotspot's candidate regulators, in a new table and a column of `hotspots`.

    The candidates are the genes in the credible interval. If none of them has a cis effect at the
    peak, genes within `distance` that have one are added, since a variant may act from afar. If
    `hotspots` has no credible intervals, all genes within `distance` of the locus are taken.
    """
    hotspots, genes = tables["hotspots"], cohort.genes
    links = tables["associations"][tables["associations"].lead.astype(bool)]
    links = links.assign(
        row=pd.Index(genes.gene).get_indexer(pd.Index(links.gene)),
        lead=cohort.marker_rows(links.marker),
    )
    local, parts = links[links.kind == "local"], []
    peaks = cohort.marker_rows(hotspots.marker)
    for spot, peak in zip(hotspots.to_dict("records"), peaks, strict=True):
        start, end = (spot.get(f"credible_{side}", spot[side]) for side in ("start", "end"))
        gaps = np.maximum(genes.start - end, start - genes.end)
        rows = np.flatnonzero((gaps <= distance) & (genes.chrom == spot["chrom"]))
        targets = links.row[(links.hotspot == spot["hotspot"]) & (links.kind != "local")].unique()
        if len(rows) and len(targets):
            nearby = genes.iloc[rows].set_index(rows)
            away = np.maximum(nearby.start - spot["pos"], spot["pos"] - nearby.end).clip(0)
            table = nearby[["gene"]].assign(hotspot=spot["hotspot"], distance=away)
            table = table.join(_local_links(cohort.matrices, local[local.row.isin(rows)], peak))
            x = peak_genotypes(cohort.matrices, peak, targets := np.asarray(targets))
            table = table.join(_mediation(cohort.matrices, x, targets, rows))
            table["founder_r2"] = _likeness(cohort.matrices, peak, x, rows)
            if "credible_start" in spot:
                inside, linked = gaps.iloc[rows] <= 0, _is_linked(table)
                table = table[inside | (linked & (not linked[inside].any()))]
            parts.append(_ranked(table))
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    table = table.reindex(columns=COLUMNS.split())
    explains = table.mediated * table.founder_r2 >= LEAST_MEDIATED
    best = table[_is_linked(table) & explains & (table["rank"] <= LISTED)]
    table = table if cohort.founders else table.drop(columns="founder_r2")
    listed = [",".join(best.gene[best.hotspot == name]) for name in hotspots.hotspot]
    return {**tables, "hotspots": hotspots.assign(candidates=listed), "candidates": table}


def _local_links(matrices: Matrices, links: pd.DataFrame, peak: int) -> pd.DataFrame:
    """Return, for each gene, the marker and r² of its local link in highest LD with the peak."""
    r = matrices.genotypes[links.lead.to_numpy()] @ matrices.genotypes[peak]
    links = links.assign(local_marker=links.marker, local_r2=(r.astype(float) ** 2).round(4))
    links = links.sort_values("local_r2", ascending=False, kind="stable").drop_duplicates("row")
    return links.set_index("row")[["local_marker", "local_r2"]]


def _likeness(matrices: Matrices, peak: int, x: Floats, genes: Ints) -> Floats:
    """Return how well each gene's founder effects at the peak match those of the hotspot, whose
    genotypes are `x`: the r² of `x` with the gene's fitted values. With two alleles it is one."""
    if matrices.founders == 1:
        return np.ones(len(genes))
    Y, locus = matrices.expression[genes], matrices.genotypes[np.array([peak])]
    whole = multiple_correlations(Y, decorrelated(locus, matrices.covariates.samples))[:, 0]
    return np.asarray(np.minimum((Y @ x / np.maximum(whole, 1e-9)) ** 2, 1).round(3))


def _mediation(matrices: Matrices, x: Floats, targets: Ints, genes: Ints) -> pd.DataFrame:
    """Test each of the `genes` as a mediator between a hotspot's genotypes `x` and its targets.

    The targets are summed into one trait, each weighted by the peak's effect on it. `mediated` is
    the share of that trait's LOD score lost by conditioning on the gene (Chick et al. 2016). A gene
    with a very strong cis effect is a proxy for the marker, and so lowers the LOD score too. Only a
    mediator also predicts the trait among samples of one genotype, which `mediation_z` tests.
    """
    Y = matrices.expression
    total = (Y[targets] @ x) @ Y[targets]

    def paths(rows: Ints) -> tuple[Floats, Floats, Floats]:
        """Return each gene's r with the peak marker, its partial r (given that marker) with the
        targets' summed expression, and the share of that sum's LOD lost given the gene."""
        a, along = (Y[rows] @ np.transpose([x, total])).T
        weight = a * np.isin(rows, targets)  # a target is taken out of the sum that it is tested on
        squares = total @ total - 2 * weight * along + weight**2
        norms = np.sqrt(np.where(squares > NOTHING_LEFT * (total @ total), squares, np.inf))
        c = (total @ x - weight * a) / norms
        both = (along - weight) / norms - a * c
        unexplained = np.maximum(1 - a**2, 1e-9)
        partial = both / np.sqrt(unexplained * np.maximum(1 - c**2, 1e-9))
        r = both + a * c
        remaining = (c - a * r) ** 2 / (unexplained * np.maximum(1 - r**2, 1e-9))
        lods = (np.log1p(-np.clip(r2, 1e-12, 1 - 1e-12)) for r2 in (remaining, c**2))
        return a, partial, 1 - next(lods) / next(lods)

    def z(r: Floats) -> Floats:
        return fisher_z(r, matrices.freedom)

    # Hidden factors correlate any gene with the targets, so scale by the robust SD of all genes.
    at_large = z(paths(evenly_spaced(len(Y), BACKGROUND_GENES))[1])
    spread = max(1.4826 * float(np.median(abs(at_large))), 1.0)
    a, partial, share = paths(genes)
    second = np.sign(a) * z(partial) / spread
    columns = {"local_z": abs(z(a)), "mediated": share, "mediation_z": second}
    return pd.DataFrame(columns, genes).round(3)


def _is_linked(table: pd.DataFrame) -> "pd.Series[bool]":
    """Return whether each candidate gene has a cis effect at or in LD with the hotspot's peak."""
    return (table.local_r2 >= SHARED_R2) | (table.local_z >= CLEAR_Z)


def _ranked(table: pd.DataFrame) -> pd.DataFrame:
    """Rank the genes that may cause a hotspot: those with a cis effect at its peak first, and then
    by the share of the targets' LOD score that is lost by conditioning on the gene. With many
    founders, that share is multiplied by how well the gene's founder effects match."""
    order = np.lexsort((-table.mediated * table.founder_r2, ~_is_linked(table)))
    return table.iloc[order].assign(rank=range(1, len(table) + 1))
