"""The result tables of a layered analysis, which seeks local, distant and pair links in turn."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.data.identities import gene_identities
from higt.io.long_tables import take_rows
from higt.model.layer_links import fdr_table
from higt.pairs.links import PairLinks
from higt.results.associations import association_table
from higt.results.caveats import with_caveats
from higt.results.findings import Findings, Targets
from higt.results.finemap.table import credible_set_table, link_sets, with_sets
from higt.results.hotspots.candidates import with_candidates
from higt.results.hotspots.placed import PlacedHotspots, may_be_targets
from higt.results.hotspots.table import hotspot_names, hotspot_table
from higt.results.link_table import interval_positions, link_table
from higt.results.links import Links
from higt.results.pair_tables import PAIR_COLUMNS, pair_link_table, pair_table, pair_targets
from higt.results.variant_sets.sets import VariantSets
from higt.results.variant_sets.tables import with_variant_sets
from higt.settings import Settings


def layered_findings(
    cohort: Cohort,
    links: Links,
    placed: PlacedHotspots,
    pairs: PairLinks | None,
    settings: Settings,
    variants: Sequence[VariantSets] = (),
) -> Findings:
    """Build the result tables and the gene sets to test for GO enrichment, from the cis and trans
    eQTLs (`links`), the hotspots (`placed`) and any marker x marker interactions (`pairs`).
    `variants` has the chunks of the credible sets of the founders' variants, if those are known."""
    terms, hotspots, options = links.selected.effects, placed.hotspots, settings.hotspots
    names = hotspot_names(hotspots, terms, may_be_targets(terms, gene_identities(cohort.genes)))
    associations = association_table(terms, cohort, names, links.distance)
    kinds = associations.kind.mask(terms.kind == "local", "local")  # it may be local by LD alone
    targets = {f"H{i}": cohort.genes.gene.iloc[h.genes].tolist() for i, h in enumerate(hotspots, 1)}
    fdrs, described = links.fdrs, pd.DataFrame(columns=PAIR_COLUMNS)
    if pairs:
        described = pair_table(pairs.table, pairs.links, cohort, hotspots, may_echo=False)
        targets |= pair_targets(described, options)
        fdrs = pd.concat([fdrs, fdr_table(pairs)], ignore_index=True)
    sets = credible_set_table(link_sets(terms, links.sets, placed.sets), terms, cohort)
    tables = {
        "links": with_sets(link_table(terms, cohort, names), sets),
        "credible_sets": sets,
        "associations": associations.assign(kind=kinds),
        "hotspots": _with_intervals(placed, cohort, options.alpha),
        "hotspot_evidence": _evidence_table(placed.evidence, cohort),
        "pairs": described.assign(genes=described.genes.map(",".join)),
        "pair_links": pair_link_table(pairs, cohort),
        "fdr": fdrs,
        "factors": links.factors,
    }
    tables = with_candidates(tables, cohort, links.distance)
    tables = with_caveats(tables, terms, cohort, bool(settings.data.cross_mapping))
    if variants:
        tables = with_variant_sets(tables, VariantSets.joined(variants))
    return Findings(tables, Targets(targets, [], links.distance))


def _with_intervals(placed: PlacedHotspots, cohort: Cohort, alpha: float) -> pd.DataFrame:
    """Return hotspots.tsv with the credible intervals, but without the candidate genes yet."""
    facts = placed.facts
    p = facts.p_scan.to_numpy(), facts.p_confirmed.to_numpy()
    # A few samples' private alleles all look alike, so nothing places such a locus.
    start, end = np.where(facts.carriers == "", interval_positions(facts, cohort), np.nan)
    table = hotspot_table(placed.hotspots, cohort, *p, alpha)
    table = table.assign(n_genes=facts.n_genes, credible_start=start, credible_end=end)
    return table.assign(min_true_targets=facts.min_true_targets, carrier_samples=facts.carriers)


def _evidence_table(evidence: pd.DataFrame, cohort: Cohort) -> pd.DataFrame:
    """Return hotspot_evidence.tsv: each hotspot's LOD score at markers along its chromosome."""
    markers = take_rows(cohort.markers, evidence.marker).reset_index(drop=True)
    names = [f"H{i + 1}" for i in evidence.hotspot]
    table = markers.assign(hotspot=names, lod=evidence.lod.round(2))
    return table[["hotspot", "marker", "chrom", "pos", "lod"]]
