"""Each link's effect in each condition separately, and how the estimates' errors correlate."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from higt.conditions.stack import Place
from higt.data.cohort import Cohort
from higt.data.contexts import Term
from higt.io import store
from higt.io.atomic import Location
from higt.io.progress import Progress
from higt.results.contexts import Interactions, context_tests
from higt.results.exports.tester import Tester
from higt.stats.arrays import Floats
from higt.stats.residuals import unit
from higt.stats.robust import huber, slope
from higt.stats.sharing.composites import positive_definite
from higt.stats.sharing.differences import heterogeneity_p

# `standardized` is beta with gene and marker scaled to norm one, and `scale` is the gene's norm.
# `p` and `z` come from the test of the normal scores.
COLUMNS = "beta se p z n standardized scale freedom carriers huber_beta huber_se".split()
VALUES_AT_ONCE = 1 << 21


def save_condition_tests(
    tester: Tester, pooled: Cohort, links: int, terms: Sequence[Term], path: Location
) -> None:
    """Save each link's effect in one condition, and its interactions with covariates such as sex.

    `terms` lists those covariates. `pooled` is the cohort of all conditions' donors, and `links`
    the number of links in the whole study. Links that cannot be tested here get NaN.
    """
    cohort, table = tester.cohort, np.full((links, len(COLUMNS)), np.nan)
    residuals, influence = np.zeros((2, links, len(cohort.samples)), np.float32)
    progress, measured = Progress("links estimated", len(tester.links)), cohort.matrices.measured
    for link, genotypes, _, marker_scale in tester.each_link():
        gene, number, seen = link["gene"], link["link"], tester.residuals(link, genotypes)
        y, x = tester.unrotated(link, np.vstack([seen.values, seen.markers]))
        if fit := slope(x, y, np.empty((len(y), 0)), seen.freedom):
            scale, tested = cohort.genes.scale.iat[gene], seen.tests().of_scores.at(0)
            per_allele = scale / marker_scale
            effect = per_allele * fit.beta, per_allele * fit.se, tested.p, tested.z
            robust = per_allele * np.array(huber(x, fit))
            details = measured[gene], fit.beta, scale, fit.freedom, fit.carriers
            table[number] = *effect, *details, *robust
            residuals[number] = unit(tester.as_markers_see(link, fit.residuals))
            influence[number] = per_allele * fit.influence
        progress.add()
    store.save(
        path,
        "condition tests",
        table=pd.DataFrame(table, columns=COLUMNS),
        donors=Place.of(cohort, pooled).donors,
        residuals=residuals,
        influence=influence,
        contexts=np.array(context_tests(tester, terms, links)),
    )


class ConditionEffects(NamedTuple):
    """Every link's estimates in every condition, and the p-value for a difference between them."""

    tests: dict[str, Floats]  # each of the COLUMNS, as links by conditions
    correlations: Floats  # links by conditions by conditions, of the errors
    p_differs: Floats
    contexts: Interactions  # as links by terms by conditions

    @staticmethod
    def load(paths: Sequence[Location], pooled: Cohort, links: pd.DataFrame) -> "ConditionEffects":
        """Read each condition's file from `save_condition_tests`, and test whether each link's
        effect differs between the conditions. `links` has each link's lead marker."""
        parts = ((one["table"], np.array(one["contexts"])) for one in map(store.load, paths))
        tables, contexts = zip(*parts, strict=True)
        tests = {name: np.transpose([table[name] for table in tables]) for name in COLUMNS}
        correlations, p = np.empty((len(links), len(paths), len(paths))), np.empty(len(links))
        step = max(VALUES_AT_ONCE // (len(paths) * len(pooled.samples)), 1)
        for block in (slice(first, first + step) for first in range(0, len(links), step)):
            X = pooled.matrices.contrasts(links[block])
            correlations[block], robust = _covariances(paths, block, X)
            beta, se = tests["beta"][block], tests["se"][block]
            usual = correlations[block] * se[:, None] * se[:, :, None]
            # Least squares fails under uneven noise, and the sandwich where carriers are few.
            p[block] = np.maximum(
                heterogeneity_p(beta, usual, np.fmin.reduce(tests["freedom"][block], axis=1)),
                heterogeneity_p(beta, robust, np.fmin.reduce(tests["carriers"][block], axis=1)),
            )
        return ConditionEffects(tests, correlations, p, Interactions(*np.stack(contexts, axis=-1)))


def _covariances(paths: Sequence[Location], block: slice, X: Floats) -> tuple[Floats, Floats]:
    """Return, for a block of links with the genotypes `X`, the correlations of their estimates
    between conditions (from the residuals), and their sandwich covariances clustered by donor."""
    residuals, influence = np.zeros((2, len(X), len(paths), X.shape[1]))
    members = np.zeros((len(paths), X.shape[1]))
    for i, stored in enumerate(map(store.load, paths)):
        donors = stored["donors"]
        residuals[:, i, donors] = stored["residuals"][block]
        influence[:, i, donors] = stored["influence"][block]
        members[i, donors] = 1
    # The donors common to two conditions may carry more or less than their share of the variance.
    of_marker, of_donors = unit(members * np.abs(X)[:, None]), unit(members)
    excess = of_marker @ of_marker.mT / np.maximum(of_donors @ of_donors.T, 1e-9)
    return positive_definite(residuals @ residuals.mT * excess), influence @ influence.mT
