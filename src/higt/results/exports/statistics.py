"""Every marker's own test for chosen genes or regions, in the eQTL Catalogue's columns."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from higt.data.annotations.symbols import Symbols
from higt.data.chosen import Chosen
from higt.data.cohort import Cohort
from higt.data.matrices import Matrices
from higt.data.windows import Windows
from higt.errors import examples
from higt.io.notes import note
from higt.results.estimates import Adjustments
from higt.settings import Settings
from higt.stats.adjustment import Adjustment
from higt.stats.arrays import Ints
from higt.stats.factors import Factors
from higt.stats.mixed import Kinship, MixedModel

COLUMNS = (
    "molecular_trait_id chromosome position ref alt variant ma_samples maf pvalue beta se type ac "
    "an r2 molecular_trait_object_id gene_id median_tpm rsid marker alt_frequency n view"
)
MARKERS_AT_ONCE = 4096
Piece = tuple[int, str, Ints]  # a gene, its view, and rows of the cohort's names


def summary_statistics(
    cohort: Cohort,
    links: pd.DataFrame,
    adjustments: Adjustments,
    settings: Settings,
    symbols: Symbols,
) -> pd.DataFrame:
    """The table, in genome order. These tests are not given the gene's other links.

    Args:
        cohort: The study.
        links: The selected terms. Any `view` names the adjustment for the markers around one.
        adjustments: By view: `plain`, and any others.
        settings: For `export` and `local.distance`.
        symbols: By which genes may be chosen too.
    """
    options, windows = settings.export, Windows.of(cohort, settings.local.distance)
    links = links.assign(view=links.get("view", "plain"))
    links = links[links.lead & (links.marker < len(cohort.markers))]
    pieces, done = [], dict[int, Ints]()
    for gene, view, names in _pieces(
        cohort, windows, links, Chosen.of(cohort, windows, options, symbols)
    ):
        before = done.get(gene, names[:0])
        pieces.append((gene, view if view in adjustments else "plain", np.setdiff1d(names, before)))
        done[gene] = np.union1d(before, names)
    tests = [
        _tests(cohort, gene, adjustments[view], names[i : i + MARKERS_AT_ONCE]).assign(view=view)
        for gene, view, names in pieces
        for i in range(0, len(names), MARKERS_AT_ONCE)
    ]
    if not tests:
        note(f"export.regions: no gene is near or linked to {examples(options.regions)}.")
        return pd.DataFrame(columns=COLUMNS.split())
    table = pd.concat(tests).sort_values(["name", "gene"], ignore_index=True)
    used = table.name.unique()
    blocks = np.array_split(used, len(used) // MARKERS_AT_ONCE + 1)
    table = table.join(pd.concat(_variants(cohort, block) for block in blocks), on="name")
    for column in ("molecular_trait_id", "molecular_trait_object_id", "gene_id"):
        table[column] = cohort.genes.gene.to_numpy()[table.gene]
    return table.assign(n=cohort.matrices.measured[table.gene]).reindex(columns=COLUMNS.split())


def without_factors(matrices: Matrices, kinship: Kinship | None) -> Adjustments:
    """What the tests of a joint analysis are given: the covariates, and any kinship."""
    covariates, none = matrices.covariates, Factors.none(matrices.covariates.samples)
    mixed = MixedModel.fit(matrices.expression, kinship, covariates, none) if kinship else None
    return {"plain": Adjustment(covariates, none, mixed)}


def _pieces(
    cohort: Cohort, windows: Windows, links: pd.DataFrame, chosen: Chosen
) -> Iterator[Piece]:
    """The sites at which to test each gene: the regions, or else its window and its links."""
    genes, regions = chosen.genes, chosen.regions
    for names in regions:
        there = links[links.marker.isin(cohort.sites.rows[names])]
        views = there.loc[there.beta.abs().sort_values().index].groupby("gene").view.last()
        near = windows.overlap(names)
        for gene in genes or np.union1d(np.flatnonzero(near), views.index).tolist():
            yield gene, views.get(gene, "local" if near[gene] else "plain"), names
    for gene in [] if regions else genes:
        if windows.stop[gene] > windows.first[gene]:
            yield gene, "local", np.arange(windows.first[gene], windows.stop[gene])
        else:
            yield gene, "plain", np.arange(len(cohort.names))
        for marker, view in links.loc[links.gene == gene, ["marker", "view"]].to_numpy():
            if view != "local" and not windows.contain(np.array([gene]), np.array([marker]))[0]:
                near = abs(cohort.sites.positions - cohort.marker_positions[marker])
                same = cohort.names.chrom == cohort.markers.chrom.iloc[marker]
                yield gene, view, np.flatnonzero(same & (near <= windows.distance))


def _tests(cohort: Cohort, gene: int, adjustment: Adjustment, names: Ints) -> pd.DataFrame:
    """One gene's beta, se and pvalue at these sites, per copy of the allele in their file."""
    own, X, y = cohort.names.iloc[names], cohort.genotypes, cohort.matrices.gene(gene)
    rows, (beta, se, p) = own.row.to_numpy(), np.empty((3, len(names)))
    segments = adjustment.mixed.segments[rows] if adjustment.mixed else np.zeros(len(rows), int)
    for segment in np.unique(segments):
        here = segments == segment
        test = adjustment.test(y, X[rows[here]], X[:0], rows[here][0]).of_values
        beta[here], se[here], p[here] = test.beta, test.se, test.p
    per_allele = cohort.genes.scale.iloc[gene] / own.scale.to_numpy()
    columns = {"beta": beta * per_allele * own.sign.to_numpy(), "se": se * per_allele, "pvalue": p}
    return pd.DataFrame({"name": names, "gene": gene, **columns})


def _variants(cohort: Cohort, names: Ints) -> pd.DataFrame:
    own = cohort.names.iloc[names].set_axis(names)
    own = own.reindex(columns=["marker", "chrom", "pos", "allele", "other", "low", "high"])
    own["other"], ploidy = own.other.fillna("").astype(str), (own.high - own.low).to_numpy(float)
    copies = cohort.dosages(names) - own.low.to_numpy(float)[:, None]
    alleles, count = np.sum(~np.isnan(copies), axis=1) * ploidy, np.nansum(copies, axis=1)
    frequency = count / alleles
    minor = np.where(frequency[:, None] <= 0.5, copies, ploidy[:, None] - copies)
    chrom = own.chrom.str.replace(r"^chr(?!om)", "", regex=True, case=False)
    bases = own.allele.str.fullmatch("[ACGT]+") & own.other.str.fullmatch("[ACGT]+")
    ours, theirs = own.allele.str.len(), own.other.str.len()
    kind = np.select(
        [bases & (ours + theirs == 2), bases & (ours != theirs)], ["SNP", "INDEL"], "OTHER"
    )
    known = (ours > 0) & (theirs > 0)
    place = "chr" + chrom + "_" + own.pos.map("{:.0f}".format) + "_" + own.other + "_" + own.allele
    return pd.DataFrame(
        {
            "chromosome": chrom,
            "position": own.pos,
            "ref": own.other,
            "alt": own.allele,
            "variant": place.where(known & own.pos.notna(), own.marker),
            "ma_samples": np.where(alleles > 0, np.sum(minor >= 0.5, axis=1), np.nan),
            "maf": np.minimum(frequency, 1 - frequency),
            "type": np.where(known, kind, ""),
            "ac": np.rint(frequency * alleles),
            "an": alleles,
            "rsid": own.marker.str.extract(r"^(rs\d+)(?::|$)", expand=False),
            "marker": own.marker,
            "alt_frequency": frequency,
        }
    )
