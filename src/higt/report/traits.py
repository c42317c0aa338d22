"""What the report says and draws about GWAS traits."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from higt.errors import agreeing, counted
from higt.io.long_tables import take_rows
from higt.report.contents import Contents
from higt.report.packing import EXACT, plain
from higt.results.coloc.results import KEYS
from higt.results.coloc.tables import COLOCALIZED
from higt.stats.coloc import BOTH_TRAITS, ONE_TRAIT

NAMED = 5  # the colocalizing genes that the summary names for each trait


def trait_findings(contents: Contents) -> Iterator[str]:
    """Yield a paragraph for each trait: its loci, and the genes and hotspots that colocalize."""
    for trait in contents.settings.traits:
        loci, rows = (contents.tables[name] for name in ("trait_loci", "colocalization"))
        yield _loci_words(trait, loci[loci.trait == trait]) + _shared(rows[rows.trait == trait])


def _loci_words(trait: str, loci: pd.DataFrame) -> str:
    """Return a sentence that counts a trait's loci, and those at which an eQTL colocalizes."""
    if loci.empty:
        return f"{trait} has no genome-wide significant locus on the study's chromosomes."
    explained = int(np.sum(loci.genes + loci.hotspots != ""))
    return (
        f"{trait} has {len(loci):,} genome-wide significant {agreeing(len(loci), 'locus', 'loci')}"
        f", of which {counted(explained, 'colocalizes', 'colocalize')} with an eQTL."
    )


def _shared(rows: pd.DataFrame) -> str:
    """Return a sentence that names the genes and hotspots that colocalize in these rows of
    colocalization.tsv, or "" if none does."""
    rows = rows[rows.pp_h4 > COLOCALIZED].sort_values("pp_h4", ascending=False, kind="stable")
    names = list((rows.symbol.mask(rows.symbol == "", rows.gene) + rows.hotspot).unique())
    more = f" and {len(names) - NAMED:,} more" * (len(names) > NAMED)
    text = f" It shares a variant (pp_h4 > {COLOCALIZED}) with {', '.join(names[:NAMED])}{more}."
    return text if names else ""


def methods(contents: Contents) -> Iterator[str]:
    """Yield the methods sentences on significant pairs, replication, colocalization and TWAS."""
    settings = contents.settings
    if settings.export.significant_pairs:
        yield (
            "Each significant gene's nominal p-value threshold came from a beta distribution "
            "fitted to the smallest p-values of permutations (Ongen et al. 2016)."
        )
    if settings.replicate:
        yield "Another study's links were replicated by their signs and by Storey's \u03c0\u2081."
    if settings.gwas:
        yield (
            "Local eQTLs and hotspots were tested for colocalization with "
            f"{counted(len(settings.gwas), 'GWAS trait')} by the model of coloc (Giambartolomei et "
            f"al. 2014; Wallace 2021), with the priors p1 = p2 = {ONE_TRAIT:g} and p12 = "
            f"{BOTH_TRAITS:g}. A trait's signals were separated by SuSiE where its z-scores agreed "
            "with the LD of the eQTL study, and one causal variant was assumed elsewhere."
        )
    if settings.export.weights:
        tested = ", and was tested against each trait as in S-PrediXcan (Barbeira et al. 2018)"
        yield (
            "Expression was predicted from cis genotypes by SuSiE's posterior mean, with its "
            f"accuracy measured by cross-validation{tested * bool(settings.gwas)}."
        )


def trait_tables(contents: Contents) -> dict[str, pd.DataFrame]:
    """Select the rows of colocalization.tsv and twas.tsv for the report's page on each GWAS trait.

    A colocalization is shown if it has association plots, whose number goes into the column `plot`.
    It is also shown if it lies at one of the trait's loci but has no probabilities, as when a study
    lacks the lead variant. A TWAS test is shown if it is significant. The strongest rows come
    first.
    """
    if (found := contents.colocalizations) is None:
        return {}
    plots = found.pairs[KEYS].merge(_plots(found.points), "left").number_of_plot
    rows = contents.tables["colocalization"].assign(plot=plots)
    rows = rows[plots.notna() | (rows.pp_h4.isna() & (rows.locus != ""))]
    tables = {"colocalization": rows.sort_values("pp_h4", ascending=False, kind="stable")}
    if (twas := contents.tables.get("twas")) is not None:
        tables["twas"] = twas[twas.q <= contents.settings.selection.fdr].sort_values("p")
    return tables


def trait_points(contents: Contents) -> dict[str, Any] | None:
    """Return the variants to draw in the plots that set a GWAS's association above an eQTL's.

    The variants of all plots are listed one after another, with their names, positions, both
    association strengths and LD. `starts` says where each plot's variants begin. A study without a
    GWAS gives None.
    """
    if (found := contents.colocalizations) is None:
        return None
    points = found.points
    markers = take_rows(contents.cohort.names[["marker", "chrom", "pos"]], points.site)
    return {
        "starts": [*_plots(points).index.tolist(), len(points)],
        "marker": markers.marker.tolist(),
        "x": plain(pd.Series(contents.layout.across.place(markers)), EXACT),
        **{name: plain(points[name].round(2)) for name in ("eqtl", "gwas", "r2")},
    }


def _plots(points: pd.DataFrame) -> pd.DataFrame:
    """Number the colocalization plots. Return a row for each, which identifies its trait, eQTL and
    condition, and is indexed by the row of its first variant in `points`."""
    firsts = points[KEYS].drop_duplicates()
    return firsts.assign(number_of_plot=range(len(firsts)))
