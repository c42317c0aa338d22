"""Whether each link's effect changes with a context: a test of marker x covariate."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr

from higt.data.cohort import Cohort
from higt.data.contexts import Term, covariates_of
from higt.io.progress import Progress
from higt.results.exports.tester import Tester
from higt.stats.arrays import Floats
from higt.stats.qvalues import benjamini_hochberg
from higt.stats.residuals import extended, unit, without
from higt.stats.robust import slope

CARRIERS_PER_PRODUCT = 10  # that a test needs for each further product that it is given


class Interactions(NamedTuple):
    """Links by terms, with NaN where there is no test."""

    beta: Floats  # the change in an allele's effect
    se: Floats
    freedom: Floats


def context_tests(tester: Tester, terms: Sequence[Term], links: int) -> Interactions:
    """Test the tester's links, which are among so many, on the gene's own scale.

    The error is the larger of least squares' and HC3's, so noise may change with the context. The
    other covariates' products with the marker and with the context could pass for the tested one
    (Keller 2014), so those that correlate most with it are in the model.
    """
    cohort, found = tester.cohort, Interactions(*np.full((3, links, len(terms)), np.nan))
    basis, progress = cohort.basis, Progress("links tested in contexts", len(tester.links))
    contexts = [(term.values(cohort), _other_covariates(cohort, term)) for term in terms]
    for link in tester.links.to_dict("records") if terms else []:
        marker, gene = link["marker"], link["gene"]
        dosages = cohort.dosages(cohort.sites.of_markers(np.array([marker])))[0]
        x, main = np.nan_to_num(dosages - np.nanmean(dosages)), cohort.genotypes[[marker]]
        for i, (context, others) in enumerate(contexts):
            if (size := np.linalg.norm(x * context)) < 1e-9:
                continue
            products = unit(np.vstack([x * context, others * x, others * context]))
            apart = unit(without(without(products, basis), main.T))
            count = int((x @ x) ** 2 / np.sum(x**4)) // CARRIERS_PER_PRODUCT
            given = products[1:][np.argsort(-np.abs(apart[1:] @ apart[0]), kind="stable")[:count]]
            columns = without(np.vstack([products[0], main, unit(context), given]), basis)
            seen = tester.residuals(link, columns)
            y, tested, *rest = tester.unrotated(link, np.vstack([seen.values, seen.markers]))
            if fit := slope(
                tested, y, extended(np.empty((len(y), 0)), np.array(rest)), seen.freedom
            ):
                scale = cohort.genes.scale.iat[gene] / size
                se = max(fit.se, np.linalg.norm(fit.influence))
                for table, value in zip(
                    found, (scale * fit.beta, scale * se, fit.carriers), strict=True
                ):
                    table[link["link"], i] = value
        progress.add()
    return found


def _other_covariates(cohort: Cohort, term: Term) -> Floats:
    """As centred rows. Hidden factors are none."""
    table = covariates_of(cohort).drop(
        columns=[term.context, *cohort.facts.get("factors", [])], errors="ignore"
    )
    numbers = pd.get_dummies(table, drop_first=True, dtype=float) if table.shape[1] else table
    return (numbers - numbers.mean()).fillna(0).to_numpy(float).T.reshape(-1, len(cohort.samples))


def context_table(found: Interactions, terms: Sequence[Term], links: pd.DataFrame) -> pd.DataFrame:
    """context_effects.tsv, for `links` by name in the order of their numbers.

    A category of several levels has the level that differs most from the rest, with Bonferroni's p.
    """
    p, parts = 2 * stdtr(found.freedom, -np.abs(found.beta / found.se)), []
    for context in dict.fromkeys(term.context for term in terms):
        own = np.flatnonzero([term.context == context for term in terms])
        best = np.arange(len(links)), own[np.nan_to_num(p[:, own], nan=2).argmin(axis=1)]
        table = links.assign(
            context=context, level=np.array([term.level for term in terms])[best[1]]
        )
        table = table.assign(
            beta=found.beta[best], se=found.se[best], p=np.minimum(len(own) * p[best], 1)
        )
        parts.append(table.assign(q=_adjusted(table.p.to_numpy())))
    return pd.concat(parts).sort_values("link", kind="stable", ignore_index=True)


def _adjusted(p: Floats) -> Floats:
    """Benjamini and Hochberg's q-values, among the p-values that are not NaN."""
    q, tested = p.copy(), ~np.isnan(p)
    q[tested] = benjamini_hochberg(p[tested])
    return q


def named_links(associations: pd.DataFrame) -> pd.DataFrame:
    """The columns by which other tables name a link, in the order of their numbers."""
    leads = associations[associations.lead.astype(bool)].sort_values("link", ignore_index=True)
    return leads[["gene", "link", "kind", "marker", "allele"]]
