"""The stages that follow cis and trans mapping: from the selected links to the result tables."""

from functools import partial

from higt.conditions.distant import SharedLayers
from higt.conditions.signals import shared_signal
from higt.data.founder_variants.stored import FounderVariants
from higt.data.kinship import load_kinship
from higt.data.pairs.stored import load_pairs
from higt.data.pairs.terms import minor_dosages
from higt.distant.hotspots.search import HotspotTargets
from higt.distant.links import DistantLinks
from higt.model.scan import Scan
from higt.model.selected import Selected
from higt.model.sweep import Sweep, screening_table
from higt.pairs.links import PairLinks
from higt.pairs.selection import given_single_links, select_pairs
from higt.results import links as linking
from higt.results.comparison import compare_layered
from higt.results.estimates import Estimates
from higt.results.hotspots import placed as placing
from higt.results.layered import layered_findings
from higt.results.link_table import with_variant_details
from higt.results.links import Links
from higt.results.listings import local_gene_table
from higt.results.quantiles import local_quantiles, with_layers
from higt.results.variant_sets.sets import Qtls, VariantSets, variant_sets
from higt.results.variant_sets.signals import LinkSignal, link_signals
from higt.runner.chunk import Chunk, Files
from higt.settings import Settings
from higt.stages.findings import save_findings
from higt.stages.loading import Loaded
from higt.tables import Tables


def estimate_links(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Estimate the credible set, lead marker and effect of each link of one chunk of the genes."""
    loaded, fdr = Loaded(inputs, settings), settings.selection.fdr
    estimates = linking.estimate_links(loaded.layers, loaded.regions, fdr, chunk.share)
    estimates.save(outputs["estimates"])


def select_lambda(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> Tables:
    """Store the final cis and trans links with effect sizes and credible sets, and return tables on
    the trans lasso's path and screening. It is named after its counterpart in joint.py.
    Without a trans search, return the Q-Q points of the cis tests instead."""
    loaded = Loaded(inputs, settings)
    layers, fdr = loaded.layers, settings.selection.fdr
    estimates = [Estimates.load(path) for path in inputs.get("estimates", [])]
    estimates = estimates or [linking.estimate_links(layers, loaded.regions, fdr)]
    linking.gather_links(layers, estimates, fdr).save(outputs["selected"])
    if layers.distant is None:
        return {"qq": local_quantiles(loaded.local.genes.p_window.to_numpy())}
    sweeps = (Sweep.load(inputs[f"sweep_{view.name}"]) for view in layers.views)
    return {"sweep": layers.distant.sweep, "screening": screening_table(*sweeps)}


def test_pairs(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Test the marker pairs for interaction, given each gene's links with single markers."""
    cohort, kinship = Loaded(inputs, settings).cohort, load_kinship(inputs["kinship"])
    singles = Selected.load(inputs["selected"]).effects
    dosages = minor_dosages(cohort, settings.data, singles.marker.to_numpy())
    residuals = given_single_links(cohort.matrices, singles.gene.to_numpy(), dosages, kinship)
    pairs = load_pairs(inputs["pair_terms"])
    select_pairs(residuals, pairs, cohort.genes.gene, settings).save(outputs["pair_tests"])


def place_hotspots(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Confirm each hotspot, and find a credible interval for its causal variant."""
    if "hotspot_targets" not in inputs:  # the run seeks only local links
        return placing.PlacedHotspots.none().save(outputs["placed"])
    loaded, links = Loaded(inputs, settings), Links.load(inputs["selected"]).selected.effects
    search = HotspotTargets.load(inputs["hotspot_targets"])
    placed = placing.place_hotspots(loaded.regions, loaded.views, links, search, settings.hotspots)
    placed.save(outputs["placed"])


def map_variants(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Find the credible sets of the founders' variants, for one chunk of the links and hotspots."""
    loaded, links = Loaded(inputs, settings), Links.load(inputs["selected"]).selected.effects
    layers, cohort = loaded.layers, loaded.cohort.along_the_genome()
    signals: dict[str, LinkSignal]
    if isinstance(layers, SharedLayers):
        tests = {view.name: view.sharing for view in layers.views} | {"local": layers.of_local}
        signals = {name: partial(shared_signal, cohort.matrices, t) for name, t in tests.items()}
    else:
        adjusted = linking.adjustments_of(layers.tuning, layers.views, cohort.matrices.covariates)
        signals = link_signals(cohort.matrices, adjusted)
    placed = placing.PlacedHotspots.load(inputs["placed"])
    qtls = Qtls(links, placed, loaded.regions, layers.tuning.priors, layers.views, signals)
    variants = FounderVariants.load(inputs["founder_variants"])
    variant_sets(qtls, cohort, variants, chunk.share).save(outputs["variant_sets"])


def hotspots(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> Tables:
    """Make the tables of the links, the hotspots, the marker pairs and the genes."""
    loaded, links = Loaded(inputs, settings), Links.load(inputs["selected"])
    cohort, placed = loaded.cohort, placing.PlacedHotspots.load(inputs["placed"])
    pairs = PairLinks.load(inputs["pair_tests"]) if "pair_tests" in inputs else None
    variants = list(map(VariantSets.load, inputs.get("variant_sets", [])))
    found = layered_findings(cohort, links, placed, pairs, settings, variants)
    tables = save_findings(found, cohort, inputs, outputs, settings)
    return tables | {
        "links": with_variant_details(tables["links"], links.selected.effects, cohort),
        "local_genes": local_gene_table(loaded.local, links.selected.effects, cohort),
    }


def compare_with_scan(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> Tables:
    """Compare the links with a single-marker scan's, and their statistics with permuted ones."""
    loaded, scan = Loaded(inputs, settings), Scan.load(inputs["scanned"])
    links, distant = Links.load(inputs["selected"]), DistantLinks.load(inputs["distant"])
    tables = compare_layered(loaded.cohort, scan, links, loaded.nulls, settings.selection)
    return tables | {"qq": with_layers(tables["qq"], loaded.local, distant, loaded.nulls)}
