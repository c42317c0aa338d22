"""Flaws of a study that give wrong answers, such as outliers, duplicates and swapped samples.

Each is a warning that names the cause and the remedy. Nothing is mended.
"""

import numpy as np
import pandas as pd

from higt.data import kinship
from higt.data.checks.absorbed import absorbed_loci
from higt.data.checks.builds import build_check
from higt.data.checks.effects import MOST_GENES, expression_of, strong_effects
from higt.data.cohort import Cohort
from higt.data.kinship import Relatedness
from higt.data.structure import FEWEST_SAMPLES, MOST_SAMPLES
from higt.data.windows import local_distance
from higt.errors import examples
from higt.settings import Settings
from higt.stats.arrays import Floats, Ints, evenly_spaced
from higt.stats.residuals import unit, without

MOST_MARKERS = 20_000  # evenly spaced ones stand for the rest
FEWEST_GENES = 20
OUTLIER_RATIO, OUTLIER_DEVIATIONS = 4, 5
STRONG_R2, FEWEST_LOCI, MOST_LOCI = 0.2, 10, 300
NAMED = 20  # samples or pairs in one warning


def study_flaws(
    cohort: Cohort, related: Relatedness, settings: Settings
) -> tuple[list[tuple[str, str]], list[str]]:
    """Run the checks. Return a name and an outcome for each, and the warnings."""
    effects, distance = strong_effects(cohort), local_distance(cohort, settings.local.distance)
    limits = f"not made: they take {FEWEST_SAMPLES} to {MOST_SAMPLES:,} samples"
    checks = {"Checks of the samples": (limits, "")}
    if FEWEST_SAMPLES <= len(cohort.samples) <= MOST_SAMPLES:
        checks = {
            "Expression outliers": _outliers(cohort),
            "Duplicated samples": _duplicates(cohort),
            "Population structure": _structure(related),
            "Swapped samples": _swaps(cohort, effects),
        }
    checks["Signs of different genome builds"] = build_check(
        cohort, effects, distance, settings.data
    )
    checks["Covariates that follow a locus"] = absorbed_loci(cohort, settings)
    rows = [(name, seen) for name, (seen, _) in checks.items()]
    chosen = {"none": "none", "loco": "from the genotypes, less the tested chromosome"}
    if settings.analysis == "joint":
        chosen["loco"] = "from the genotypes"
    why = ", as `auto` chose" if settings.kinship == "auto" else ""
    rows.append(("Kinship", chosen.get(related.choice, related.choice) + why))
    return rows, [warning for _, warning in checks.values() if warning]


def _outliers(cohort: Cohort) -> tuple[str, str]:
    """Samples whose typical gene is much further from the mean than is usual in their stratum."""
    if len(cohort.genes) < FEWEST_GENES:
        return "not checked: too few genes", ""
    genes = evenly_spaced(len(cohort.genes), MOST_GENES)
    sizes = pd.DataFrame(np.abs(cohort.matrices.expression[genes])).where(
        _measured(cohort, genes) > 0
    )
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


def _duplicates(cohort: Cohort) -> tuple[str, str]:
    X = unit(cohort.genotypes[evenly_spaced(len(cohort.markers), MOST_MARKERS)].T)
    r, leverage = np.triu(X @ X.T, 1), cohort.basis.shape[1] / len(X)
    # Covariates that differ between two copies pull them apart. Few markers agree by chance.
    least = max(0.95 - 1.5 * leverage, 0.7, 7 * np.sqrt(np.sum(r**2) * 2 / len(X) ** 2))
    found = {"genotypes": np.argwhere(r > least)}
    if len(cohort.genes) >= FEWEST_GENES:
        genes = evenly_spaced(len(cohort.genes), MOST_GENES)
        Y, seen = cohort.matrices.expression[genes].T.astype(np.float32), _measured(cohort, genes).T
        squares, shared = Y**2 @ seen.T, seen @ seen.T  # over the genes that both samples have
        gaps = (squares + squares.T - 2 * Y @ Y.T) / np.maximum(shared, 1)
        gaps[(shared < FEWEST_GENES / 2) | np.eye(len(Y), dtype=np.bool_)] = np.inf
        found["expression"] = np.argwhere(np.triu(gaps < 0.05 * np.median(gaps.min(axis=1))))
    parts = [
        f"the same {kind}: {_pairs(cohort, pairs, 'and')}"
        for kind, pairs in found.items()
        if len(pairs)
    ]
    if not parts:
        return "none", ""
    return f"{sum(map(len, found.values())):,} pairs", (
        f"Duplicated samples, with {'; and '.join(parts)}. They count as independent evidence, "
        "which gives false links. Keep one of each, or average true replicates."
    )


def _pairs(cohort: Cohort, pairs: Ints, word: str) -> str:
    named = [f"{cohort.samples[a]!r} {word} {cohort.samples[b]!r}" for a, b in pairs[:NAMED]]
    return ", ".join(named) + (f", and {len(pairs) - NAMED:,} more" if len(pairs) > NAMED else "")


def _structure(related: Relatedness) -> tuple[str, str]:
    """Structure that no kinship allows for."""
    structure = related.structure
    if not structure.found or related.choice != "none":
        return structure.seen, ""
    return structure.seen, (
        f"The samples are related or have population structure: {examples(structure.ends, 3)} lie "
        f"at one end of a genetic axis, and {examples(structure.ends[::-1], 3)} at the other. As "
        f"{structure.seen}, the FDR will not hold. Add the populations or genotype PCs to "
        f"data.covariates, or with up to {kinship.MOST_SAMPLES:,} samples set `kinship: loco`."
    )


def _measured(cohort: Cohort, genes: Ints) -> Floats:
    """One where these genes were measured, and else zero."""
    if cohort.gaps is None:
        return np.ones((len(genes), len(cohort.samples)), np.float32)
    return np.asarray(~cohort.gaps[genes], np.float32)


def _swaps(cohort: Cohort, effects: pd.DataFrame) -> tuple[str, str]:
    """Samples whose expression fits another's genotypes much better than their own, at the
    strongest local effects (Westra et al. 2011, Broman et al. 2015)."""
    effects = effects[effects.r**2 >= STRONG_R2][:MOST_LOCI]
    if len(genes := effects.gene.to_numpy()) < FEWEST_LOCI:
        return f"not checked: it takes {FEWEST_LOCI} strong local effects", ""
    measured, r = _measured(cohort, genes), effects.r.to_numpy()[:, None]
    share, X = measured.mean(axis=1, keepdims=True), cohort.genotypes[effects.marker.to_numpy()]
    X = without(X, cohort.matrices.supplied_factors)
    scale = np.sqrt(share / np.maximum(1 - r**2 / share, 0.1))
    seen, fitted = scale * expression_of(cohort, genes) * measured, scale * r / share * X
    misfit = np.sum(seen**2, axis=0)[:, None] + measured.T @ fitted**2 - 2 * seen.T @ fitted
    best, count, misfit = misfit.argmin(axis=1), len(misfit), np.maximum(misfit, 1e-12)
    evidence = measured.sum(axis=0) / 2 * np.log(misfit.diagonal() / misfit.min(axis=1))
    # A log likelihood ratio, against the odds of one false alarm in a hundred studies.
    found = np.flatnonzero(evidence > np.log(100 * count**2))
    if len(found) == 0:
        return f"none, at {len(genes)} strong local effects", ""
    return f"{len(found):,}", (
        f"Samples may be swapped. At {len(genes)} strong local effects, the expression of "
        f"{_pairs(cohort, np.column_stack([found, best[found]]), 'fits the genotypes of')}, much "
        "better than its own. Check their labels, and correct them or leave them out."
    )
