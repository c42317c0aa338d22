"""The stages between reading and searching: the kinship, marker pairs, and the check."""

from pathlib import Path

from higt.conditions.stack import Place
from higt.data import cross_mapping
from higt.data.checks.conditions import check_condition
from higt.data.checks.inputs import as_text, check
from higt.data.cohort import load_cohort
from higt.data.founder_variants import reading as founder_vcf
from higt.data.founder_variants.stored import FounderVariants
from higt.data.kinship import (
    load_kinship,
    load_relatedness,
    make_kinship,
    of_condition,
    save_kinship,
)
from higt.data.other_links import read_other_links
from higt.data.pairs import terms
from higt.data.prepare.condition import condition_cohort
from higt.data.traits.trait import Trait
from higt.io import store
from higt.io.atomic import write_text
from higt.io.download import sha256
from higt.io.spill import spilling_to
from higt.results.listings import heritability_table
from higt.runner.chunk import Chunk, Files
from higt.settings import Settings
from higt.solver.runtime.device import Device
from higt.tables import Tables


def kinship(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Test for relatedness, make a kinship matrix if one is needed, and estimate heritabilities."""
    cohort = load_cohort(inputs["cohort"])
    matrix, related = make_kinship(cohort, settings)
    heritability = heritability_table(cohort, matrix)
    save_kinship(outputs["kinship"], matrix, related, heritability=heritability)


def prepare_condition(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Make one condition's cohort and kinship from the pooled ones, and check it for flaws."""
    pooled = load_cohort(inputs["pooled"])
    cohort = condition_cohort(settings, inputs["design"], pooled, outputs["cohort"])
    donors = Place.of(cohort, pooled).donors
    matrix = of_condition(load_kinship(inputs["pooled_kinship"]), cohort.matrices, donors)
    store.save(outputs["kinship"], "kinship", **(vars(matrix) if matrix else {}))
    store.save(outputs["checked"], "condition check", **check_condition(cohort, settings))


def check_device(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Describe the GPU for check.txt. A job that finds none stops before it gets here."""
    assert Device.current, "the job has asked for no device"
    free, total = (size / 2**30 for size in Device.current.memory())
    write_text(outputs["device"], f"{Device.current.name}, with {free:.1f} of {total:.1f} GiB free")


def check_inputs(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> Tables:
    """Describe the inputs, warn of flaws in the study, and refuse settings that it cannot meet. Add
    the run's expected time and disk, and store the files' checksums for provenance.json."""
    cohort = load_cohort(inputs["cohort"])
    # The kinship.npz of an earlier release does not store the test for relatedness.
    related = load_relatedness(inputs["kinship"]) or make_kinship(cohort, settings)[1]
    conditions = list(map(load_cohort, inputs.get("each_cohort", [])))
    checks = [store.load(path) for path in inputs.get("each_checked", [])]
    found = check(cohort, related, settings, conditions, checks)
    swaps = found.pop("swaps")
    for trait in map(Trait.load, inputs.get("traits", [])):
        found["rows"] += [(f"{trait.name}: {name}", value) for name, value in trait.rows]
        found["warnings"] += trait.notes
    if settings.replicate:
        theirs = read_other_links(settings.replicate, cohort)
        found["rows"].append(("Links to replicate", theirs.summary()))
    if path := inputs.get("founder_variants"):
        variants = FounderVariants.load(path)
        found["rows"] += variants.rows
        found["warnings"] += variants.notes
    if path := inputs.get("device"):
        found["rows"].append(("Device", Path(path).read_text(encoding="utf-8")))
    found["rows"] += inputs.get("forecast", [])
    if path := inputs.get("cross_mapping"):
        shared = cross_mapping.CrossMapping.load(path)
        found["rows"].append(("Genes that share reads with others", f"{shared.genes:,}"))
        found["warnings"] += shared.notes
    checksums = {str(path): sha256(path) for path in inputs.get("files", [])}
    store.save(outputs["checked"], "check", **found, checksums=checksums)
    write_text(outputs["text"], as_text(found["rows"], cohort.facts["notes"] + found["warnings"]))
    return {"swaps": swaps}


def read_cross_mapping(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Read which genes share reads with which others, and store where those others lie."""
    cohort = load_cohort(inputs["cohort"])
    cross_mapping.read_cross_mapping(cohort, settings.data).save(outputs["cross_mapping"])


def read_founder_variants(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> None:
    """Read the founders' VCF, and store which founders carry each usable variant."""
    cohort, path = load_cohort(inputs["cohort"]), outputs["founder_variants"]
    with spilling_to(Path(path).parent):
        founder_vcf.read_founder_variants(cohort, settings.data).save(path)


def make_pairs(inputs: Files, outputs: Files, settings: Settings, chunk: Chunk) -> Tables:
    """Choose the marker pairs to test, and compute their interaction terms."""
    pairs = terms.make_pairs(load_cohort(inputs["cohort"]), settings, outputs["pair_terms"])
    return {"dropped_pairs": pairs.dropped}
