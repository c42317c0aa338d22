"""The stages that map trans eQTLs: the group lasso, the hotspots' targets and the selection."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from higt.data.kinship import load_kinship
from higt.data.private_alleles import private_carriers
from higt.distant import fits as fitting
from higt.distant.adjusting import adjusted_view
from higt.distant.candidates import last_terms
from higt.distant.hotspots.scan import HotspotScan
from higt.distant.hotspots.search import HotspotTargets, find_targets
from higt.distant.permutations import permute_views
from higt.distant.screened import Screened
from higt.distant.screening import screen_view
from higt.distant.selection import select_distant
from higt.distant.views import View
from higt.io.spill import spilling_to
from higt.model.batch_fits import load_fits, load_last_lambda, save_fits, whole_scan, whole_sweeps
from higt.runner.chunk import Chunk, Files
from higt.settings import Settings
from higt.stages.loading import Loaded


def screen(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Discard the markers that cannot enter the trans regression, for one chunk of the genes."""
    layer = Loaded(inputs, settings).distant_layer(chunk.threads, [View.load(inputs["view"])])
    screen_view(layer, settings.selection, chunk.share).save(outputs["screened"])


def adjust_view(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Estimate hidden factors given the strong links and hotspots, and regress the factors out."""
    loaded, kinship = Loaded(inputs, settings), load_kinship(inputs["kinship"])
    matrices, local = loaded.cohort.matrices, loaded.local.links
    strong = Screened.load(inputs["screened_plain"]).clear_links(matrices)
    loci = HotspotScan.load(inputs["hotspot_scan"]).loci
    adjusted_view(matrices, local, strong, loci, settings, kinship).save(outputs["adjusted"])


def fit_views(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Fit the trans regression to a chunk of genes, with and without hidden factors removed."""
    layer = Loaded(inputs, settings).distant_layer(chunk.threads)
    screened = [
        Screened.load(paths) if paths else screen_view(layer, settings.selection)
        for paths in (inputs.get(f"screened_{view.name}") for view in layer.views)
    ]
    save_fits(outputs["fits"], fitting.fit_views(layer, screened, settings.selection, chunk.share))


def permute(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Repeat the trans search on some permutations, at the smallest lambda to which all genes of
    the real data were fitted."""
    layer = Loaded(inputs, settings).distant_layer(chunk.threads)
    value = load_last_lambda(inputs["fits"])
    permute_views(layer, value, settings, chunk.permutations, chunk.share).save(outputs["nulls"])


def test_targets(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Test each gene for association with each candidate hotspot. The candidates are the loci of
    the multivariate scan, and those where the regression links many genes."""
    loaded = Loaded(inputs, settings)
    if loaded.proposals:
        terms, loci = [loaded.proposals["terms"]], loaded.proposals["loci"]
    else:
        terms = last_terms(whole_sweeps(load_fits(inputs["fits"])))
        loci = HotspotScan.load(inputs["hotspot_scan"]).loci
    layer, carriers = loaded.distant_layer(chunk.threads), partial(private_carriers, loaded.cohort)
    with spilling_to(Path(outputs["hotspot_targets"]).parent):
        targets = find_targets(layer, loaded.regions, loci, terms, carriers, settings)
    targets.save(outputs["hotspot_targets"])


def sweep(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Join the fits of all chunks, and select the distant links within the target FDR."""
    loaded, fits = Loaded(inputs, settings), load_fits(inputs["fits"])
    layer, sweeps = loaded.distant_layer(chunk.threads), whole_sweeps(fits)
    for view, joined in zip(layer.views, sweeps, strict=True):
        joined.save(outputs[f"sweep_{view.name}"])
    whole_scan(fits).save(outputs["scanned"])
    targets, options = HotspotTargets.load(inputs["hotspot_targets"]), settings.selection
    distant = select_distant(layer, loaded.regions, sweeps, targets, loaded.nulls, options)
    notes = distant.notes + loaded.proposals.get("notes", [])
    replace(distant, notes=notes).save(outputs["distant"])
