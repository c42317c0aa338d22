"""Flaws of a study that give wrong answers, such as outliers, duplicates and swapped samples.

Each is a warning that names the cause and the remedy. Nothing is mended. Only structure that
`kinship: auto` cannot allow for is an error.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from higt.data.checks.absorbed import absorbed_loci
from higt.data.checks.builds import build_check
from higt.data.checks.effects import MOST_GENES, MOST_MARKERS, measured_mask, strong_effects
from higt.data.checks.swaps import NAMED, against_genotypes, joined
from higt.data.cohort import Cohort
from higt.data.founder_markers import founders_as_markers
from higt.data.kinship import Relatedness
from higt.data.structure import FEWEST_SAMPLES
from higt.data.windows import local_distance
from higt.errors import InputError, counted, examples
from higt.io.limits import MOST_EXACT
from higt.settings import Settings
from higt.stats.arrays import Ints, evenly_spaced
from higt.stats.residuals import unit

MOST_SAMPLES = 10_000  # because the checks compare every pair of samples
FEWEST_GENES = 20
OUTLIER_RATIO, OUTLIER_DEVIATIONS = 4, 5
Checks = dict[str, tuple[str, str]]  # by name: the outcome, and a warning or ""


class Flaws(NamedTuple):
    rows: list[tuple[str, str]]  # of check.txt: each check's name and outcome
    warnings: list[str]  # on all flaws but swaps
    swaps: pd.DataFrame  # the rows of swaps.tsv


def study_flaws(cohort: Cohort, related: Relatedness, settings: Settings) -> Flaws:
    """Check for structure, outliers, duplicates and swaps. The expression of a study with several
    conditions is left to `expression_flaws`."""
    cohort, checks, swaps = founders_as_markers(cohort), Checks(), joined([])
    if len(cohort.samples) >= FEWEST_SAMPLES:
        checks["Population structure"] = _structure(related, settings)
    if not cohort.facts.get("conditions"):
        of_expression, swaps = _of_expression(cohort, settings, with_genotypes=True)
        checks |= of_expression
    elif checkable(cohort):
        checks["Duplicated donors"] = _duplicates(cohort, _same_genotypes(cohort))
    chosen = {"none": "none", "loco": "from the genotypes, less the tested chromosome"}
    if len(cohort.samples) > MOST_EXACT:
        chosen["loco"] = f"families and PCs {chosen['loco']}"
    why = ", as `auto` chose" if settings.kinship == "auto" else ""
    checks["Kinship"] = chosen.get(related.choice, related.choice) + why, ""
    return _listed(checks, swaps)


def expression_flaws(cohort: Cohort, settings: Settings) -> Flaws:
    """Check the expression for outliers, duplicated or swapped samples, a mismatched genome build
    and covariates that track a locus."""
    return _listed(*_of_expression(founders_as_markers(cohort), settings))


def _listed(checks: Checks, swaps: pd.DataFrame) -> Flaws:
    """Split the checks' results into rows of (name, outcome) and a list of warnings."""
    rows = [(name, seen) for name, (seen, _) in checks.items()]
    return Flaws(rows, [warning for _, warning in checks.values() if warning], swaps)


def checkable(cohort: Cohort) -> bool:
    """Return whether the number of samples suits the checks of outliers, duplicates and swaps."""
    return FEWEST_SAMPLES <= len(cohort.samples) <= MOST_SAMPLES


def _of_expression(
    cohort: Cohort, settings: Settings, with_genotypes: bool = False
) -> tuple[Checks, pd.DataFrame]:
    """Check for outliers, duplicates, swaps, mixed genome builds and covariates tied to loci. Also
    return the swapped samples."""
    effects, distance = strong_effects(cohort), local_distance(cohort, settings.local.distance)
    limits = f"not made: they take {FEWEST_SAMPLES} to {MOST_SAMPLES:,} samples"
    checks, swaps = {"Checks of the samples": (limits, "")}, joined([])
    if checkable(cohort):
        of_swaps, swaps = against_genotypes(cohort, effects)
        same = _same_genotypes(cohort) if with_genotypes else {}
        checks = {
            "Expression outliers": _outliers(cohort),
            "Duplicated samples": _duplicates(cohort, same | _same_expression(cohort)),
            "Swapped samples": (of_swaps, ""),
        }
    checks |= {
        "Signs of different genome builds": build_check(cohort, effects, distance, settings.data),
        "Covariates that follow a locus": absorbed_loci(cohort, settings),
    }
    return checks, swaps


def _outliers(cohort: Cohort) -> tuple[str, str]:
    """Find samples with extreme expression. Return a check.txt entry, and a warning or ""."""
    if len(cohort.genes) < FEWEST_GENES:
        return "not checked: too few genes", ""
    genes = evenly_spaced(len(cohort.genes), MOST_GENES)
    measured = measured_mask(cohort, genes) > 0
    sizes = pd.DataFrame(np.abs(cohort.matrices.expression[genes])).where(measured)
    logs = pd.Series(np.log(sizes.median() + 1e-12)).where(sizes.count() >= FEWEST_GENES / 2)
    logs -= logs.groupby(cohort.strata).transform("median")
    limit = max(np.log(OUTLIER_RATIO), OUTLIER_DEVIATIONS * 1.4826 * logs.abs().median())
    found = np.array(cohort.samples)[logs > limit]
    if len(found) == 0:
        return "none", ""
    return f"{len(found):,}", (
        f"Outliers in expression: {examples(found, NAMED)}. Their typical gene lies up to "
        f"{np.exp(logs.max()):.0f} times as far from the mean as other samples'. Check their "
        "normalization, or leave them out of data.expression."
    )


def _same_genotypes(cohort: Cohort) -> dict[str, Ints]:
    """Find the pairs of samples with nearly identical genotypes."""
    X = unit(cohort.genotypes[evenly_spaced(len(cohort.markers), MOST_MARKERS)].T)
    r, leverage = np.triu(X @ X.T, 1), cohort.basis.shape[1] / len(X)
    # Covariates that differ between two copies pull them apart. Few markers agree by chance.
    least = max(0.95 - 1.5 * leverage, 0.7, 7 * np.sqrt(np.sum(r**2) * 2 / len(X) ** 2))
    return {"genotypes": np.argwhere(r > least)}


def _same_expression(cohort: Cohort) -> dict[str, Ints]:
    """Find the pairs of samples with nearly identical expression."""
    if len(cohort.genes) < FEWEST_GENES:
        return {}
    genes = evenly_spaced(len(cohort.genes), MOST_GENES)
    Y, seen = cohort.matrices.expression[genes].T.astype(np.float32), measured_mask(cohort, genes).T
    squares, shared = Y**2 @ seen.T, seen @ seen.T  # over the genes that both samples have
    gaps = (squares + squares.T - 2 * Y @ Y.T) / np.maximum(shared, 1)
    gaps[(shared < FEWEST_GENES / 2) | np.eye(len(Y), dtype=np.bool_)] = np.inf
    return {"expression": np.argwhere(np.triu(gaps < 0.05 * np.median(gaps.min(axis=1))))}


def _duplicates(cohort: Cohort, found: dict[str, Ints]) -> tuple[str, str]:
    """Return a check.txt entry and a warning for the duplicate pairs `found`, by kind of data."""
    parts = [
        f"the same {kind}: {_pairs(cohort.samples, pairs)}"
        for kind, pairs in found.items()
        if len(pairs)
    ]
    if not parts:
        return "none", ""
    return counted(sum(map(len, found.values())), "pair"), (
        f"Duplicated samples, with {'; and '.join(parts)}. They count as independent evidence, "
        "which gives false links. Keep one of each, or give them one donor in data.samples."
    )


def _pairs(samples: list[str], pairs: Ints) -> str:
    """Name the samples of the first few index `pairs` for a message."""
    named = [f"{samples[a]!r} and {samples[b]!r}" for a, b in pairs[:NAMED]]
    return ", ".join(named) + (f", and {len(pairs) - NAMED:,} more" if len(pairs) > NAMED else "")


def _structure(related: Relatedness, settings: Settings) -> tuple[str, str]:
    """Return check.txt's entry on population structure, and a warning if it goes uncorrected."""
    structure = related.structure
    if structure.found and settings.kinship == "auto" and settings.selection.method == "cv":
        raise InputError(
            f"kinship: the samples are related or have population structure, and {structure.seen}. "
            "Cross-validation cannot allow for that. Set `selection.method: permutation`, or put "
            "the populations or genotype PCs in data.covariates and set `kinship: none`."
        )
    if not structure.found or related.choice != "none":
        return structure.seen, ""
    return structure.seen, (
        f"The samples are related or have population structure: {examples(structure.ends, 3)} lie "
        f"at one end of a genetic axis, and {examples(structure.ends[::-1], 3)} at the other. As "
        f"{structure.seen}, the FDR will not hold. Add the populations or genotype PCs to "
        "data.covariates, or set `kinship: loco`."
    )
