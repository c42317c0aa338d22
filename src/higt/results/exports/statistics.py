"""Exporting single-marker tests of chosen genes or regions, in the eQTL Catalogue's columns."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from higt.data.annotations.symbols import Symbols
from higt.data.chosen import Chosen
from higt.data.cohort import Cohort
from higt.data.identities import gene_ids
from higt.data.windows import Windows
from higt.errors import examples
from higt.io.notes import note
from higt.results.exports.tester import BAYES_FACTORS, Tester
from higt.results.exports.variants import site_blocks, variant_table
from higt.settings import ExportSettings
from higt.stats.arrays import Ints

COLUMNS = (
    "molecular_trait_id chromosome position ref alt variant ma_samples maf pvalue beta se type ac "
    "an r2 molecular_trait_object_id gene_id median_tpm rsid marker alt_frequency n view symbol "
    "raw_beta raw_se"
).split()
GENE_COLUMNS = "molecular_trait_id", "molecular_trait_object_id", "gene_id"
Piece = tuple[int, str, Ints]  # a gene, the view to test it in, and rows of `Cohort.names`


def summary_statistics(
    study: Cohort, testers: Iterable[Tester], options: ExportSettings, symbols: Symbols
) -> pd.DataFrame:
    """Return summary_statistics.tsv for the genes (by id or symbol) and regions in `options`. Each
    condition has one of the `testers`, and its rows are in genome order."""
    tables, columns = [], [*COLUMNS, *BAYES_FACTORS, *["condition"] * ("conditions" in study.facts)]
    for tester in testers:
        chosen = Chosen.of(study, Windows.of(study, tester.windows.distance), options, symbols)
        ids = pd.Index(study.genes.gene.iloc[chosen.genes])
        genes = pd.Index(tester.cohort.genes.gene).get_indexer(ids)
        if np.any(genes >= 0) or not chosen.genes:
            tables += _of_condition(tester, Chosen(genes[genes >= 0].tolist(), chosen.regions))
    if not tables:
        note(f"export.regions: no gene is near or linked to {examples(options.regions)}.")
        return pd.DataFrame(columns=columns)
    return pd.concat(tables, ignore_index=True).reindex(columns=columns)


def gene_columns(cohort: Cohort) -> pd.DataFrame:
    """Return the `GENE_COLUMNS` of each expression row: its id, and twice the id of its gene."""
    traits, genes = cohort.genes.gene, gene_ids(cohort.genes)
    return pd.DataFrame(dict(zip(GENE_COLUMNS, (traits, genes, genes), strict=True)))


def _of_condition(tester: Tester, chosen: Chosen) -> list[pd.DataFrame]:
    """Return a list with one condition's table of summary statistics, or [] if it has no rows."""
    cohort, tests, done = tester.cohort, list[pd.DataFrame](), dict[int, Ints]()
    for gene, view, sites in _pieces(tester, chosen):
        before = done.get(gene, sites[:0])
        sites, done[gene] = np.setdiff1d(sites, before), np.union1d(before, sites)
        if len(sites):
            tests.append(_tests(tester, gene, view, sites))
    if not tests:
        return []
    table = pd.concat(tests).sort_values(["site", "gene"], ignore_index=True)
    table = table.join(variant_table(cohort, table.site.unique()), on="site")
    table = table.join(gene_columns(cohort), on="gene")
    table["n"] = cohort.matrices.measured[table.gene]
    return [table.assign(condition=cohort.facts.get("condition"))]


def _tests(tester: Tester, gene: int, view: str, sites: Ints) -> pd.DataFrame:
    """Return one gene's association statistics and SuSiE Bayes factors at the markers `sites`.
    `tester` holds the data, and `view` names the set of hidden factors to adjust for."""
    parts = site_blocks(tester.cohort, sites)
    tests = (tester.statistics(gene, part, tester.adjusted(view, part)) for part in parts)
    table = pd.concat(map(pd.DataFrame, tests), ignore_index=True)
    return table.assign(site=sites, gene=gene, view=view, **tester.bayes_factors(gene, sites))


def _pieces(tester: Tester, chosen: Chosen) -> Iterator[Piece]:
    """Yield the tests to export, as (gene, key of `tester.adjustments` to test with, markers).

    The markers are the chosen regions. Without regions, they are each chosen gene's cis window (or
    the whole genome if that is empty) and the surroundings of its links outside the window.
    """
    cohort, windows, links = tester.cohort, tester.windows, tester.links
    genes, regions, local = chosen.genes, chosen.regions, tester.window_view
    for names in regions:
        there = links[links.marker.isin(cohort.sites.rows[names])]
        views = there.loc[there.beta.abs().sort_values().index].groupby("gene").view.last()
        near = windows.overlap(names)
        for gene in genes or np.union1d(np.flatnonzero(near), views.index).tolist():
            yield gene, views.get(gene, local if near[gene] else "plain"), names
    for gene in [] if regions else genes:
        if windows.stop[gene] > windows.first[gene]:
            yield gene, local, np.arange(windows.first[gene], windows.stop[gene])
        else:
            yield gene, "plain", np.arange(len(cohort.names))
        for marker, view in links.loc[links.gene == gene, ["marker", "view"]].to_numpy():
            if view != "local" and not windows.contain(np.array([gene]), np.array([marker]))[0]:
                chrom, pos = cohort.markers.chrom.iat[marker], cohort.marker_positions[marker]
                reach = pos - windows.distance, pos + windows.distance
                yield gene, view, cohort.sites_between(chrom, *reach)
