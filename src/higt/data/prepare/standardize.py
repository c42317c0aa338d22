"""Turning the user's files into a standardized cohort on disk."""

import logging
import shutil
from collections.abc import Collection, Sequence
from itertools import compress
from pathlib import Path

import numpy as np

from higt.data.cohort import Cohort, load_cohort
from higt.data.genome import plink_letters
from higt.data.prepare import places
from higt.data.prepare.design import read_design, stored_marker_map
from higt.data.prepare.genotypes.founders import tag_loci
from higt.data.prepare.genotypes.markers import CALLS, read_markers
from higt.data.prepare.genotypes.merging import merge_markers, usable_markers
from higt.data.prepare.genotypes.regions import checked_parts, note_findings
from higt.data.prepare.genotypes.repeats import without_repeats
from higt.data.prepare.genotypes.sex_checks import (
    check_sexes,
    sexes_are_reversed,
    with_sexes_reversed,
)
from higt.data.prepare.pooled import pool_designs
from higt.data.prepare.reading_log import ReadingLog
from higt.data.prepare.samples import Fold, next_to_none
from higt.io import store
from higt.io.annotations.positions import read_gene_positions
from higt.io.atomic import Location, replacing, scratch_beside
from higt.io.genotypes.sexes import MALE
from higt.io.long_tables import distinct
from higt.io.notes import listening
from higt.io.spill import spilling_to
from higt.io.stored_matrices import compact_genotypes
from higt.settings import DataSettings, Settings

log = logging.getLogger(__name__)
FEWEST_CALLS = 20
KEPT_LABELS = "samples", "genotyped", "strata", "sexes", "basis", "covariates"  # of the design


def standardize(
    settings: Settings,
    folder: Location,
    fold: Fold | None = None,
    uncalled: Collection[str] = (),
    conditions: Sequence[Location] = (),
) -> Cohort:
    """Read, filter, adjust and scale the genotypes and expression, and store them as a cohort.

    `fold` holds samples out for cross-validation, and `uncalled` names donors without genotypes.
    `conditions` are folders with each tissue's samples and expression, to be pooled in the cohort.
    """
    with scratch_beside(folder) as scratch:
        scratch.mkdir()
        design = scratch / "design"
        if conditions:
            pool_designs(settings, conditions, design, uncalled)
        else:
            read_design(settings, design, fold, uncalled)
        parts = _read_whole(settings, design, scratch)
        if uncalled or not (uncalled := _uncalled(design, parts)):
            return _assemble(
                settings.data, *_with_true_sexes(settings, design, parts, scratch), folder
            )
    return standardize(settings, folder, fold, uncalled, conditions)


def gather(
    settings: Settings,
    design: Location,
    parts: Sequence[Location],
    folder: Location,
    conditions: Sequence[Location] = (),
) -> Cohort:
    """Build, store and return the cohort from folders that earlier jobs wrote: the samples and
    expression (`design`, or per tissue in `conditions`), and the genotypes (`parts`)."""
    with scratch_beside(folder) as scratch:
        scratch.mkdir()
        parts = checked_parts(settings, design, parts, scratch)
        if not (uncalled := _uncalled(design, parts)):
            return _assemble(
                settings.data, *_with_true_sexes(settings, design, parts, scratch), folder
            )
    return standardize(settings, folder, None, uncalled, conditions)


def _read_whole(settings: Settings, design: Location, scratch: Path) -> list[Path]:
    """Read each genotype file in one pass, and return the folders in `scratch` that hold them."""
    parts = [scratch / str(file) for file in range(len(settings.data.genotype_files))]
    for file, part in enumerate(parts):
        read_markers(settings, design, part, file)
    return parts


def _with_true_sexes(
    settings: Settings, design: Location, parts: Sequence[Location], scratch: Path
) -> tuple[Location, Sequence[Location]]:
    """Return the design and the parts of the genotypes. If the calls show that the sexes are
    reversed, return a corrected design instead, and genotypes that were read again with it."""
    study = store.load(Path(design, "design.npz"), "design")
    if not sexes_are_reversed(study, [store.load(part, "markers", fixed=True) for part in parts]):
        return design, parts
    corrected = shutil.copytree(design, scratch / "reversed/design")
    with listening():
        store.save(corrected / "design.npz", **with_sexes_reversed(study))
    return corrected, _read_whole(settings, corrected, corrected.parent)


def _uncalled(design: Location, parts: Sequence[Location]) -> list[str]:
    """Return the samples with almost no genotype calls, counted over all parts of the genotypes."""
    calls = np.sum([np.load(Path(part, CALLS)) for part in parts], axis=0)
    if calls.max() < FEWEST_CALLS:  # with so few markers, a sample may lack all calls by chance
        return []
    return list(compress(store.load(design, "design")["samples"], next_to_none(calls)))


def _assemble(
    data: DataSettings, design: Location, parts: Sequence[Location], folder: Location
) -> Cohort:
    """Store the cohort, from the expression in folder `design` and the genotypes in `parts`."""
    study = store.load(design, "design")
    read = [store.load(part, "markers", fixed=True) for part in parts]
    reading_log, samples = ReadingLog(study["dropped"], study["facts"]), study["samples"]
    said = [*study["facts"]["notes"], *(text for part in read for text in part["notes"])]
    for part in read:
        for fact, count in part["counts"].items():
            reading_log.count(fact, count)
    with listening(said) as heard, replacing(folder) as scratch, spilling_to(scratch):
        scratch.mkdir()
        note_findings(parts)
        gene_map = read_gene_positions(data.genes, data.group) if data.genes else None
        source, marker_map = study["genotypes"], stored_marker_map(study)
        genes = places.with_positions(study["genes"], gene_map, data)
        names = usable_markers([part.pop("labels") for part in read], source, reading_log)
        chromosomes = (gene_map.table if gene_map else genes).chrom.unique().tolist()
        names = places.in_genome_order(names, marker_map, chromosomes, (source, data.markers))
        names = without_repeats(names, parts, len(samples), reading_log)
        check_sexes(study, read)
        haploid = {name for part in read for name in part["single"]}
        single = haploid if MALE in study["sexes"] else None
        letters = plink_letters(distinct(names.chrom), chromosomes, single)
        genes = places.on_marker_chromosomes(genes, names, gene_map)
        places.warn_of_stray_genes(genes, names)
        stated = study["units"] | ({"genes": gene_map.unit} if gene_map else {})
        scales = places.unit_scales(genes, names, stated, data)
        names = places.rescaled(names, scales["markers"])
        genes[["start", "end"]] *= scales["genes"]
        tables = merge_markers(names, parts, scratch, len(samples), reading_log)
        facts = reading_log.facts | {"notes": list(dict.fromkeys(said + heard.notes))}
        facts |= {
            "columns": study["facts"]["columns"] | heard.columns,
            "chromosome_letters": letters,
            "gene_scale": scales["genes"],
            "in_base_pairs": scales["markers"] > 1 or places.in_base_pairs(names, stated, data),
            "unit": places.marker_unit(stated, data),  # which holds if not in base pairs
            "base_pairs_per_unit": places.base_pairs_per_unit(stated, data),
        }
        facts |= {"samples": len(samples), "markers": len(tables["markers"]), "genes": len(genes)}
        for matrix in Path(design).glob("*.npy"):
            shutil.copyfile(matrix, scratch / matrix.name)
        labels = {name: study[name] for name in KEPT_LABELS} | tables
        labels |= {"genes": genes, "dropped": reading_log.dropped, "facts": facts}
        if facts["founders"]:
            labels["tags"] = tag_loci(compact_genotypes(scratch, labels))
        store.save(scratch / "labels.npz", "cohort", **labels)
    log.info("%s", facts)
    return load_cohort(folder)
