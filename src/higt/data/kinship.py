"""The kinship that a study gets: none, the user's, or one for each chromosome."""

from dataclasses import asdict, dataclass

import numpy as np

from higt.data.cohort import Cohort
from higt.data.matrices import Matrices
from higt.data.structure import FEWEST_SAMPLES, Structure, find_structure
from higt.errors import InputError
from higt.io import store
from higt.io.atomic import Location
from higt.io.inputs import open_inputs
from higt.io.kinship import read_kinship
from higt.io.notes import listening
from higt.settings import Settings
from higt.stats.arrays import Ints, evenly_spaced
from higt.stats.mixed import Kinship

MOST_SAMPLES, MOST_MARKERS = 3000, 50_000
MOST_SEGMENTS = 40  # more chromosomes than this, such as scaffolds, share segments with neighbours
WINDOWS = 12  # of a single chromosome. Each is left out together with its two neighbours


@dataclass(frozen=True)
class Relatedness:
    """What the search for structure saw, and the kinship that was chosen. The check reports it."""

    structure: Structure
    choice: str  # none, loco or a path
    notes: list[str]  # from reading a kinship's file


def save_kinship(
    path: Location, kinship: Kinship | None, seen: Relatedness, **more: object
) -> None:
    """Store any kinship, with what led to it and any `more` tables."""
    store.save(path, "kinship", **(vars(kinship) if kinship else {}), seen=asdict(seen), **more)


def load_kinship(path: Location) -> Kinship | None:
    """The stored kinship, or None if the study has none."""
    stored = store.load(path, "kinship")
    return Kinship(stored["matrices"], stored["segments"]) if "matrices" in stored else None


def load_relatedness(path: Location) -> Relatedness | None:
    """What `save_kinship` stored beside the matrices, or None in a file from before it did."""
    seen = store.load(path, "kinship").get("seen")
    return Relatedness(**seen | {"structure": Structure(**seen["structure"])}) if seen else None


def of_condition(kinship: Kinship | None, matrices: Matrices, donors: Ints) -> Kinship | None:
    """Any kinship of a pooled cohort, for the condition that has these of its donors.

    One from the genotypes is made anew: it lacks what the pooled covariates took from them.
    """
    if kinship is None or len(kinship.matrices) > 1:
        return kinship and leaving_one_out(matrices)
    return Kinship(kinship.matrices[:, donors[:, None], donors], kinship.segments)


def require_sample_count(count: int) -> None:
    """Refuse a study that is too small or too large for the mixed model."""
    if count < FEWEST_SAMPLES:
        raise InputError(
            f"kinship: {count} samples are too few to estimate a heritability, which takes "
            f"{FEWEST_SAMPLES}. Set `kinship: none`."
        )
    if count > MOST_SAMPLES:
        raise InputError(
            f"kinship: the mixed model takes up to {MOST_SAMPLES:,} samples, and this study has "
            f"{count:,}. Put genotype PCs in data.covariates, and set `kinship: none`."
        )


def make_kinship(cohort: Cohort, settings: Settings) -> tuple[Kinship | None, Relatedness]:
    """Look for structure, and read or estimate the kinship that the settings then call for."""
    structure, choice, kinship = find_structure(cohort), settings.kinship, None
    if choice == "auto":
        possible = settings.analysis == "layered" and len(cohort.samples) <= MOST_SAMPLES
        choice = "loco" if structure.found and possible else "none"
    with listening(cohort.facts["notes"]) as heard:
        if choice == "loco":
            kinship = leaving_one_out(cohort.matrices)
        elif choice != "none":
            genotyped = open_inputs(settings.data).genotypes.samples
            matrix = read_kinship(choice, cohort.samples, genotyped)
            kinship = Kinship(matrix[None], np.zeros(len(cohort.markers), np.int64))
    return kinship, Relatedness(structure, choice, heard.notes)


def leaving_one_out(matrices: Matrices) -> Kinship:
    """The realized relationships of the samples, without each chromosome in turn (LOCO)."""
    count, chromosomes = len(matrices.genotypes), matrices.chromosomes.max() + 1
    segments, reach = matrices.chromosomes * min(chromosomes, MOST_SEGMENTS) // chromosomes, 0
    if chromosomes == 1:
        segments, reach = np.arange(count) * min(WINDOWS, count) // count, 1
    rows, parts = evenly_spaced(count, MOST_MARKERS), []
    for segment in range(segments.max() + 1):
        X = matrices.genotypes[rows[segments[rows] == segment]]
        parts.append(X.T @ X)
    whole = np.sum(parts, axis=0, dtype=np.float64)
    left = [whole - np.sum(parts[max(i - reach, 0) : i + reach + 1], 0) for i in range(len(parts))]
    return Kinship(np.array([*left, whole], np.float32), segments)
