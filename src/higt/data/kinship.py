"""A study's kinship matrix: none, the user's, or leave-one-chromosome-out (LOCO) matrices."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, fields

import numpy as np
from scipy.linalg import eigh

from higt.data.cohort import Cohort
from higt.data.founder_markers import founders_as_markers
from higt.data.matrices import Matrices
from higt.data.relatives import find_relatives, joined
from higt.data.structure import FEWEST_SAMPLES, Structure, find_structure
from higt.errors import InputError
from higt.io import store
from higt.io.atomic import Location
from higt.io.inputs import open_inputs
from higt.io.kinship import read_kinship
from higt.io.limits import MOST_EXACT, MOST_IN_KINSHIP_FILE, MOST_RELATED
from higt.io.notes import listening
from higt.settings import Settings
from higt.stats.arrays import Floats, Ints, evenly_spaced
from higt.stats.families import Families
from higt.stats.founders.rows import founder_rows
from higt.stats.mixed import WHOLE, Kinship, SparseKinship
from higt.stats.residuals import unit

MOST_MARKERS = 50_000
LOCAL_RATIO = 10  # a PC is local to a segment whose markers vary this many times more along it
MOST_SEGMENTS = 40  # more chromosomes than this, such as scaffolds, share segments with neighbours
WINDOWS = 12  # segments of a lone chromosome. Each is left out together with its two neighbours


@dataclass(frozen=True)
class Relatedness:
    """The outcome of the test for population structure, and which kinship was then chosen."""

    structure: Structure
    choice: str  # none, loco or a path
    notes: list[str]  # from reading a kinship's file


def save_kinship(
    path: Location, kinship: Kinship | None, seen: Relatedness, **more: object
) -> None:
    """Store the kinship (or None), the test for population structure, and `more` named tables."""
    store.save(path, "kinship", **(vars(kinship) if kinship else {}), seen=asdict(seen), **more)


def load_kinship(path: Location) -> Kinship | None:
    """Load the stored kinship, or return None if the study uses none."""
    stored = store.load(path, "kinship")
    if "matrices" not in stored:
        return None
    kind = SparseKinship if "families" in stored else Kinship
    return kind(*(stored[field.name] for field in fields(kind)))


def load_relatedness(path: Location) -> Relatedness | None:
    """Load the population structure measured and the kinship chosen, if the file records them."""
    seen = store.load(path, "kinship").get("seen")
    return Relatedness(**seen | {"structure": Structure(**seen["structure"])}) if seen else None


def of_condition(kinship: Kinship | None, matrices: Matrices, donors: Ints) -> Kinship | None:
    """Return the kinship of one condition's `donors`, given that of all donors (or None). A LOCO
    kinship is estimated anew, as the given one used genotypes adjusted for other covariates."""
    if kinship is None or len(kinship.matrices) > 1:
        return kinship and leaving_one_out(matrices)
    if isinstance(kinship, SparseKinship):
        matrix = np.zeros((len(kinship.families),) * 2, np.float32)
        matrix[Families(kinship.families).pairs] = kinship.matrices[WHOLE]
        return of_matrix(matrix[np.ix_(donors, donors)], len(kinship.segments), "kinship")
    return Kinship(kinship.matrices[:, donors[:, None], donors], kinship.segments)


def require_sample_count(count: int, choice: str) -> None:
    """Refuse `count` samples if too few or too many for a mixed model with this kinship setting."""
    if count < FEWEST_SAMPLES:
        raise InputError(
            f"kinship: {count} samples are too few to estimate a heritability, which takes "
            f"{FEWEST_SAMPLES}. Set `kinship: none`."
        )
    if count > MOST_RELATED:
        found = "the samples are related or have population structure, but " * (choice == "auto")
        raise InputError(
            f"kinship: {found}the mixed model takes up to {MOST_RELATED:,} samples, and this study "
            f"has {count:,}. Put genotype PCs in data.covariates, keep one of each family, and set "
            "`kinship: none`."
        )
    if count > MOST_IN_KINSHIP_FILE and choice not in ("auto", "loco"):
        raise InputError(
            f"kinship: a matrix of your own takes up to {MOST_IN_KINSHIP_FILE:,} samples, and "
            f"this study has {count:,}. Set `kinship: loco`."
        )


def make_kinship(cohort: Cohort, settings: Settings) -> tuple[Kinship | None, Relatedness]:
    """Test for population structure, and read or estimate the kinship that the settings ask for."""
    structure, choice, kinship = find_structure(founders_as_markers(cohort)), settings.kinship, None
    if choice == "auto":
        # Descendants of a few founders share much of their genomes, in unequal degrees.
        if related := structure.found or bool(cohort.founders):
            require_sample_count(len(cohort.samples), choice)
        choice = "loco" if related else "none"
    with listening(cohort.facts["notes"]) as heard:
        if choice == "loco":
            kinship = leaving_one_out(cohort.matrices)
        elif choice != "none":
            genotyped = open_inputs(settings.data).genotypes.samples
            matrix = read_kinship(choice, cohort.samples, genotyped)
            kinship = of_matrix(matrix, len(cohort.markers), choice)
    return kinship, Relatedness(structure, choice, heard.notes)


def of_matrix(matrix: Floats, markers: int, path: str) -> Kinship:
    """Make the user's `matrix`, read from `path`, the one kinship for testing every marker (there
    are `markers` of them). A large matrix is stored sparsely, so must be zero between families."""
    segments, count = np.zeros(markers, np.int64), len(matrix)
    if count <= MOST_EXACT:
        return Kinship(matrix[None], segments)
    families = joined(lambda run: matrix[run] != 0, count)
    if families.entries > MOST_EXACT**2:
        raise InputError(
            f"{path}: with over {MOST_EXACT:,} samples a kinship must be zero between families, "
            f"whose squared sizes add up to at most {MOST_EXACT:,} squared. Its largest joins "
            f"{families.sizes.max():,} samples. Set `kinship: loco`, or set its small values to "
            "zero and put genotype PCs in data.covariates."
        )
    packed = matrix[families.pairs][None]
    return SparseKinship(packed, segments, families.labels, np.zeros((1, count, 0)))


def leaving_one_out(matrices: Matrices) -> Kinship:
    """Estimate kinship matrices from the genotypes, leaving out each chromosome in turn (LOCO)."""
    if matrices.covariates.samples > MOST_EXACT:
        return sparse_leaving_one_out(matrices)
    segments = _segments(matrices)
    grams = _without_each(matrices, segments, lambda X: X.T @ X)
    return Kinship(np.array(grams, np.float32), segments)


def sparse_leaving_one_out(matrices: Matrices) -> SparseKinship:
    """Estimate a sparse LOCO kinship for many samples: blocks within families, plus genotype PCs.
    The blocks have no more entries than a dense kinship of `MOST_EXACT` samples."""
    families, pcs = find_relatives(matrices, MOST_EXACT**2)
    segments = _segments(matrices)

    def sums(X: Floats) -> Floats:
        """Return what these markers (the rows of X) add to the kinship, as one flat vector.

        It holds the genotype products of each pair of relatives once the ancestry PCs are regressed
        out, then the products of the markers' loadings on those PCs, and the number of markers.
        """
        along = X @ pcs
        within = families.gram(X - along @ pcs.T)
        return np.concatenate([within, (along.T @ along).ravel(), [len(X)]], dtype=np.float32)

    totals = np.array(_without_each(matrices, segments, sums), np.float32)
    grams, spreads, counts = np.split(totals, [families.entries, -1], axis=1)
    spreads = spreads.reshape(len(totals), pcs.shape[1], pcs.shape[1]).astype(np.float64)
    populations = [
        pcs @ _not_local(spread, spreads[WHOLE], count / counts[WHOLE, 0])
        for spread, (count,) in zip(spreads, counts, strict=True)
    ]
    return SparseKinship(grams, segments, families.labels, np.array(populations, np.float32))


def _not_local(rest: Floats, whole: Floats, share: float) -> Floats:
    """Return a matrix that maps the genotype PCs to new axes, with a zero column for each axis that
    one genome segment (such as an inversion) causes alone."""
    # `rest` and `whole`: Gram matrices (PCs by PCs) of the marker loadings, without the segment
    # and with it. `share` is the fraction of markers outside the segment.
    shares, turn = eigh(rest, whole)
    kept = shares >= min(0.5, share / (share + LOCAL_RATIO * (1 - share)))
    return np.asarray(unit(turn.T).T * kept)


def _segments(matrices: Matrices) -> Ints:
    """Return each marker's segment: the part of the genome that LOCO leaves out to test it."""
    count, chromosomes = len(matrices.genotypes), matrices.chromosomes.max() + 1
    if chromosomes == 1:
        return np.arange(count) * min(WINDOWS, count) // count
    return np.asarray(matrices.chromosomes * min(chromosomes, MOST_SEGMENTS) // chromosomes)


def _without_each(
    matrices: Matrices, segments: Ints, sums: Callable[[Floats], Floats]
) -> list[Floats]:
    """Total `sums(genotypes)` without each LOCO segment of the genome in turn, then with all."""
    rows, reach = evenly_spaced(len(segments), MOST_MARKERS), int(not matrices.chromosomes.any())
    samples = matrices.covariates.samples
    parts = [
        sums(founder_rows(matrices.genotypes[rows[segments[rows] == segment]], samples))
        for segment in range(segments.max() + 1)
    ]
    whole = np.asarray(np.sum(parts, axis=0, dtype=np.float64))
    rest = [whole - np.sum(parts[max(i - reach, 0) : i + reach + 1], 0) for i in range(len(parts))]
    return [*rest, whole]
