"""The stages that relate the eQTLs to GWAS traits: reading each GWAS, and colocalization."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from higt.data.checks.founders import require_snps
from higt.data.cohort import load_cohort
from higt.data.traits.reading import read_trait
from higt.data.traits.trait import Trait
from higt.io import store
from higt.io.spill import spilling_to
from higt.results.coloc import results as coloc
from higt.results.coloc.region import Regions
from higt.results.coloc.results import ALL_CONDITIONS, Colocalizations
from higt.results.coloc.signals import hotspot_signals, link_signals
from higt.results.coloc.tables import trait_tables
from higt.results.hotspots.placed import PlacedHotspots
from higt.runner.chunk import Chunk, Files
from higt.settings import Settings
from higt.stages.loading import load_testers
from higt.tables import Tables, read_result


def read_gwas(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Read the summary statistics of the one trait in `settings`, and match them to the markers."""
    ((name, options),) = settings.traits.items()
    cohort = load_cohort(inputs["cohort"])
    require_snps(cohort, "gwas")
    with spilling_to(Path(inputs["cohort"]).parent):
        read_trait(name, options, cohort, settings.data).save(outputs["traits"])


def colocalize(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Test the local links of one chunk of the genes for colocalization with every trait, in each
    condition. The first chunk tests the hotspots too."""
    cohort, (share, shares) = load_cohort(inputs["cohort"]).along_the_genome(), chunk.share
    traits, parts = [Regions(Trait.load(path), cohort) for path in inputs["traits"]], []
    for condition, tester in enumerate(load_testers(inputs, settings)):
        genes = np.array_split(tester.links.sort_values("marker").gene.unique(), shares)[share]
        here = tester.cohort.along_the_genome() if "each_cohort" in inputs else cohort
        signals = link_signals(replace(tester, cohort=here), genes)
        parts.append(coloc.colocalize(signals, condition, traits, cohort))
    if share == 0:
        placed = PlacedHotspots.load(inputs["placed"])
        signals = hotspot_signals(placed, cohort, tester.windows.distance)
        parts.append(coloc.colocalize(signals, ALL_CONDITIONS, traits, cohort))
    Colocalizations.joined(parts).save(outputs["compared"])


def gather_traits(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> Tables:
    """Join the chunks' colocalizations, and list each trait's loci with the genes that share them.
    A locus reaches half as far as a cis window, which is the usual 500 kb in humans."""
    found = Colocalizations.joined(list(map(Colocalizations.load, inputs["compared"])))
    found.save(outputs["colocalizations"])
    traits, links = list(map(Trait.load, inputs["traits"])), read_result(inputs["links"], "links")
    reach = store.load_values(inputs["selected"], "selected")["distance"] / 2
    return trait_tables(found.pairs, traits, links, load_cohort(inputs["cohort"]), reach)
