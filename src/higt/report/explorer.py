"""The data that the report's JavaScript draws its tables and plots from, capped in size."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from higt.report import founders, loci
from higt.report.conditions import forest_arrays
from higt.report.contents import Contents
from higt.report.genotype_classes import genotype_classes, plotted_links
from higt.report.hotspot_words import descriptions
from higt.report.layout import Axis
from higt.report.packing import EXACT, ROUNDED, packed, packed_json, plain
from higt.report.profiles import lod_profiles, profiles
from higt.report.traits import trait_points, trait_tables
from higt.results.exports.tester import Tester

MOST_LINKS, MOST_ROWS = 40_000, 3000  # rows of the `_PLOTTED` tables, and of the others
# Each table's columns on the page. Columns after the | are not shown, but searched, saved
# or plotted.
_COLUMNS = {
    "links": "gene symbol group link marker chrom pos beta se allele lod p q kind set_size "
    "hotspot caveats conditions q_differs gene_position | purity pp_variant start end x reach",
    "fdr": "layer links fdr fdr_se",
    "pair_links": "gene symbol marker_a marker_b partial_r2 p q",
    "hotspots": "hotspot confirmed marker chrom pos n_genes min_true_targets n_echo_genes "
    "p_confirmed caveats interval_width candidates best_term "
    "| start end credible_start credible_end x genes symbols",
    "hotspot_evidence": "| hotspot marker x lod",
    "candidates": "gene symbol rank distance local_r2 local_z mediated mediation_z founder_r2 "
    "| hotspot",
    "enrichment": "source go_id name namespace n_targets_in_term n_in_term p_adjusted circular "
    "| genes symbols",
    "pairs": "marker_a marker_b gene_a symbol_a gene_b symbol_b score carriers n_genes "
    "p_interaction_adjusted verdict hotspot | genes symbols",
    "followed_pairs": "marker_a marker_b lambda fdr n_genes rank name p_adjusted",
    "comparison": "method threshold fdr links genes links_not_in_other",
    "sweep": "lambda objective gap nonzeros links fdr cv_error restored selected",
    "factors": "layer factors damped links chosen condition",
    "condition_sharing": "| kind links shared",
    "hotspot_conditions": "| hotspot strength n_targets n_measured",
    "context_effects": "gene symbol link marker context level beta se p q",
    "trait_loci": "trait locus variant chrom pos p symbols hotspots | genes",
    "colocalization": "trait gene symbol hotspot link condition locus pp_h4 pp_h3 marker direction "
    "trait_p caveats | method trait_signals variants plot",
    "twas": "trait gene symbol condition z p q r2 pp_h4 link",
    "replication_summary": "kind their_hotspot condition links tested same_sign pi1",
    "qq": "layer rank observed shuffled",
}
_PLOTTED = "links", "candidates", "hotspot_evidence", "condition_sharing", "colocalization"
_EXACT = "pos start end x reach distance credible_start credible_end interval_width".split()
LONGEST_LISTS = 500_000  # characters of a table's lists of genes, beyond which they are left out


def explorer_data(
    contents: Contents, testers: Iterable[Tester], of_cross: Tester | None = None
) -> dict[str, Any]:
    """Return the tables, genes, axes and compressed arrays that the HTML report embeds as JSON.
    `testers` repeat the links' tests: there is one for the study, or for each condition. An
    experimental cross also has `of_cross`, whose tests give the genes' LOD curves."""
    cohort, layout, tables = contents.cohort, contents.layout, _tables(contents)
    if not of_cross:
        tables["links"] = tables["links"].drop(columns="lod", errors="ignore")
    links, sets = tables["links"][:MOST_LINKS], None
    arrays = genotype_classes(contents, testers, links.link) | forest_arrays(contents, links.link)
    arrays |= founders.effect_arrays(contents, links.link)
    along = lod_profiles(of_cross, layout) if of_cross else profiles(cohort, layout, contents.scan)
    steps, starts = None, layout.across.place(cohort.genes.rename(columns={"start": "pos"}))
    if contents.layered:
        reach, points = loci.locus_points(contents, links)
        tables["links"] = tables["links"].assign(reach=pd.Series(reach, links.index))
        sets, arrays = loci.set_members(contents, links), arrays | points
        steps = {
            "heightSteps": loci.HEIGHT_STEPS,
            "offsetSteps": loci.OFFSET_STEPS,
            "ldSteps": loci.LD_STEPS,
        }
    return {
        "layered": contents.layered,
        "loci": steps,
        "sets": packed_json(sets),
        "conditions": contents.conditions,
        "founders": {"names": cohort.founders, "patterns": founders.hotspot_patterns(contents)},
        "traits": {
            "names": list(contents.settings.traits),
            "points": packed_json(trait_points(contents)),
        },
        "level": contents.settings.selection.fdr,
        "tables": {
            name: _for_script(table, _COLUMNS[name], MOST_LINKS if name in _PLOTTED else MOST_ROWS)
            for name, table in tables.items()
            if name in _COLUMNS
        },
        "genes": {
            "ids": cohort.genes.gene.tolist(),
            "symbols": [contents.symbols.get(gene, "") for gene in cohort.genes.gene],
            "groups": list(cohort.genes.get("group", ())),
            "lengths": plain(cohort.genes.end - cohort.genes.start),
            "heights": plain(pd.Series(layout.genes), EXACT),
            "places": plain(pd.Series(starts), EXACT),
        },
        "axes": {"across": _axis(layout.across), "up": _axis(layout.up)},
        "descriptions": descriptions(contents),
        "annotated": bool(contents.checked["matched"]),
        "leading": contents.leading_hotspots.hotspot.tolist(),
        "profiles": {
            "places": plain(pd.Series(along.places), EXACT),
            "steps": along.steps,
            "largestP": along.largest_p,
            "lod": along.lod,
        },
        "arrays": {
            name: packed(a.tobytes()) for name, a in (arrays | {"levels": along.levels}).items()
        },
        "sampleValues": contents.settings.report.sample_values,
        **dict(zip(("linksWithPlots", "linksWithValues"), plotted_links(contents), strict=True)),
    }


def _tables(contents: Contents) -> dict[str, pd.DataFrame]:
    """Return the result tables sorted and filtered for the report, with plot coordinates `x`."""
    tables, terms = contents.tables, contents.best_terms(1).set_index("source").name
    hotspots, pairs, enrichment = contents.hotspots, tables["pairs"], contents.distinct_terms
    links = contents.links.sort_values("beta", key=abs, ascending=False)
    if contents.layered:
        links, hotspots = tables["links"].sort_values("p"), hotspots.drop(columns="n_echo_genes")
        hotspots["interval_width"] = hotspots.credible_end - hotspots.credible_start
        links = links.assign(gene_position=np.where(links.placed, "", "unknown"))
        evidence = tables["hotspot_evidence"]
        tables = tables | {"hotspot_evidence": evidence.assign(x=contents.places(evidence.marker))}
    tables = tables | trait_tables(contents)
    if "replication_summary" in tables:  # its hotspots are the other run's, and have no view here
        summary = tables["replication_summary"].rename(columns={"hotspot": "their_hotspot"})
        tables["replication_summary"] = summary
    if "context_effects" in tables:
        tested = tables["context_effects"].dropna(subset="p")
        tables = tables | {"context_effects": tested.sort_values("p")}
    if not contents.circular:
        enrichment = enrichment.drop(columns="circular", errors="ignore")
    doubtful = enrichment.source.isin(hotspots.hotspot[~hotspots.confirmed])
    return tables | {
        "links": links.assign(x=contents.places(links.marker)),
        "enrichment": enrichment.iloc[np.argsort(doubtful.to_numpy(), kind="stable")],
        "hotspots": hotspots.assign(
            best_term=hotspots.hotspot.map(terms),
            x=contents.places(hotspots.marker),
            candidates=hotspots.candidates.str.replace(",", ", "),
        ),
        "pairs": pairs[(pairs.verdict != "") | pairs.followed.astype(bool)],
        "followed_pairs": tables["followed_pairs"]
        .query("n_genes > 0")
        .drop_duplicates(["marker_a", "marker_b", "lambda"]),
    }


def _for_script(table: pd.DataFrame, wanted: str, most: int) -> dict[str, Any]:
    """Return a table's first `most` rows as JSON-ready columns, leaving out empty ones. `wanted`
    names the columns, separated by spaces. Those after a "|" are included, but not displayed."""
    visible, _, hidden = wanted.partition("|")
    part = table[:most]
    shown, more = (
        [c for c in names.split() if c in part and (part[c].notna() & (part[c] != "")).any()]
        for names in (visible, hidden)
    )
    more = [
        c for c in more if c not in ("genes", "symbols") or part[c].str.len().sum() < LONGEST_LISTS
    ]
    columns = {
        name: plain(part[name], EXACT if name in _EXACT else ROUNDED) for name in shown + more
    }
    return {"shown": shown, "columns": columns, "total": len(table)}


def _axis(axis: Axis) -> dict[str, Any]:
    """Describe a plot axis along the genome for the report's JavaScript: its title, the unit of its
    positions, and the chromosomes laid end to end on it. `edges` are their boundaries, and adding a
    chromosome's shift to a position on it gives the place on the axis."""
    chromosomes = {"names": axis.shift.index.tolist(), "shifts": axis.shift.tolist()}
    return {"label": axis.label, "unit": axis.unit, "edges": axis.edges.tolist(), **chromosomes}
