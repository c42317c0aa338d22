"""Testing each gene's predicted expression against a GWAS trait, by S-PrediXcan's statistic.

For weights u on markers of norm one, with the correlations R and the GWAS z-scores z, the statistic
is u'z / sqrt(u'Ru). R is that of the study's covariate-adjusted genotypes.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from higt.data.cohort import Cohort
from higt.data.linkage import PROXY_R2
from higt.data.traits.trait import Trait
from higt.model.layer_links import rows_by_gene
from higt.results.weights.models import Models
from higt.solver.runtime.mapped import take
from higt.stats.arrays import Floats, Ints
from higt.stats.residuals import NOTHING_LEFT, unit, without

TWAS_COLUMNS = {"gene": int, "condition": int, "z": float, "p": float, "markers": int}
TWAS_COLUMNS |= {"covered": float}
LEAST_COVERED = 0.5  # of a prediction's variance. With less, a test is about another prediction
# A missing marker with this share of a model's absolute weights is worth reading more genotypes:
# its proxy is also sought among so many GWAS variants to either side.
HEAVY, NEIGHBOURS = 0.05, 25
FURTHEST_COPY = 2000  # sites. A marker further away may have the same genotypes by chance


def twas_tests(models: Models, cohort: Cohort, trait: Trait) -> pd.DataFrame:
    """Test every model that has weights against the trait, and return the `TWAS_COLUMNS`.

    A marker that the GWAS lacks, or has without a known strand, hands its weight to a proxy, or is
    left out if it has none. `markers` counts the GWAS variants that were used, and `covered` is the
    r² of their prediction with the whole model's. Below `LEAST_COVERED`, `z` and `p` are NaN.
    """
    signed = trait.variants[trait.variants.signed]
    known, scores = signed.site.to_numpy(np.int64), np.append(signed.z, np.nan)
    sites, conditions, weights = (
        models.weights[column].to_numpy() for column in ("site", "condition", "weight")
    )
    stored = [cohort.names[column].to_numpy() for column in ("row", "sign", "scale")]
    tests = []
    for gene, rows in rows_by_gene(models.weights).items():
        numbers, of_model = np.unique(conditions[rows], return_inverse=True)
        used = _with_candidates(sites[rows], weights[rows], known, cohort)
        markers, signs, scales = take(used, *stored)
        whole = np.zeros((len(numbers), len(used)))
        whole[of_model, used.searchsorted(sites[rows])] = weights[rows]
        z = np.where(_among(used, known), scores[known.searchsorted(used)], np.nan)
        found = _test(whole * np.nan_to_num(signs * scales), z * signs, markers, cohort)
        tests.append(np.column_stack([np.full(len(numbers), gene), numbers, *found]))
    columns = ["gene", "condition", "z", "markers", "covered"]
    table = pd.DataFrame(np.vstack([np.empty((0, len(columns))), *tests]), columns=columns)
    table["z"] = table.z.where(table.covered >= LEAST_COVERED)
    return table.assign(p=2 * ndtr(-table.z.abs()))[list(TWAS_COLUMNS)].astype(TWAS_COLUMNS)


def _among(sites: Ints, known: Ints) -> np.ndarray:
    """Return a mask of the `sites` that are in the sorted array `known`."""
    return np.asarray(known.searchsorted(sites, "right") > known.searchsorted(sites))


def _with_candidates(sites: Ints, weights: Floats, known: Ints, cohort: Cohort) -> Ints:
    """Return a gene's `sites`, sorted, with further GWAS variants (`known`) that may be proxies for
    the missing ones: markers with identical genotypes, and the neighbours of a heavy marker."""
    if not (missing := ~_among(sites, known)).any():
        return np.unique(sites)
    lost, sizes = sites[missing], np.abs(weights)
    places, copies = cohort.sites.all_of(take(lost, cohort.sites.rows)[0])
    copies = copies[_among(copies, known) & (np.abs(copies - lost[places]) <= FURTHEST_COPY)]
    heavy = known.searchsorted(lost[sizes[missing] >= HEAVY * sizes.sum()]).tolist()
    beside = (known[max(place - NEIGHBOURS, 0) : place + NEIGHBOURS] for place in heavy)
    return np.unique(np.concatenate([sites, copies, *beside]))


def _test(whole: Floats, z: Floats, markers: Ints, cohort: Cohort) -> tuple[Floats, Ints, Floats]:
    """Return the z-score, the number of variants used and the share covered, for a gene's models.

    Args:
        whole: Models by markers: the weights of the standardized genotypes.
        z: The markers' GWAS z-scores, for the same coding, and NaN where they are missing.
        markers: The markers' rows of the genotypes.
        cohort: The study, whose LD is used.
    """
    # Adjusting the few predictions for the covariates is faster than adjusting every marker.
    calls, found = cohort.calls, ~np.isnan(z)
    X = calls.centred(markers) if calls else cohort.genotypes[markers]
    slopes = take(markers, calls.slopes)[0] if calls else 1
    kept = _moved_to_proxies(whole, X, found)
    original, tested = (without((u * slopes) @ X, cohort.basis) for u in (whole, kept))
    sds = np.linalg.norm(tested, axis=1)
    statistics = kept[:, found] @ z[found] / np.where(sds > 0, sds, np.nan)
    return statistics, np.count_nonzero(kept, axis=1), np.vecdot(unit(original), unit(tested)) ** 2


def _moved_to_proxies(weights: Floats, X: Floats, found: np.ndarray) -> Floats:
    """Return the weights (models by markers) with none left on the markers that are not `found`.
    The weight of such a marker, times r, goes to the found marker in strongest LD with it."""
    kept: Floats = weights * found
    if found.any() and not found.all():
        norms = np.sqrt(np.vecdot(X, X)).clip(NOTHING_LEFT)
        r = X[~found] @ X.T * (found / norms) / norms[~found, None]
        proxies = np.abs(r).argmax(axis=1)
        best = r[np.arange(len(r)), proxies]
        np.add.at(kept.T, proxies, (weights[:, ~found] * best * (best**2 >= PROXY_R2)).T)
    return kept
