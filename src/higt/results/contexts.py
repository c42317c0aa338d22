"""Testing whether each link's effect changes with a context, which is a covariate such as sex."""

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

CARRIERS_PER_PRODUCT = 10  # effective carriers needed for each nuisance product in a model


class Interactions(NamedTuple):
    """Estimates of marker x context interactions, as (links, context levels). NaN if untested."""

    beta: Floats  # the change in an allele's effect
    se: Floats
    freedom: Floats


def context_tests(tester: Tester, terms: Sequence[Term], links: int) -> Interactions:
    """Estimate the marker x context interaction of each link, in the units of the expression.

    The standard error is the larger of the least-squares and the HC3 error, so the noise may change
    with the context. Products of other covariates with the marker or the context could mimic the
    interaction (Keller 2014), so the model includes the products that correlate most with it.
    `terms` are the context levels. `links` counts the study's links; `tester` may hold only some.
    """
    cohort, found = tester.cohort, Interactions(*np.full((3, links, len(terms)), np.nan))
    basis, progress = cohort.basis, Progress("links tested in contexts", len(tester.links))
    contexts = [(term.values(cohort), _other_covariates(cohort, term)) for term in terms]
    for link, main, dosages, _ in tester.each_link() if terms else []:
        gene, x = link["gene"], np.nan_to_num(dosages - np.nanmean(dosages))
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
            nuisance = extended(np.empty((len(y), 0)), np.array(rest))
            if fit := slope(tested, y, nuisance, seen.freedom):
                scale, at = cohort.genes.scale.iat[gene] / size, (link["link"], i)
                found.beta[at] = scale * fit.beta
                found.se[at] = scale * max(fit.se, np.linalg.norm(fit.influence))
                found.freedom[at] = fit.carriers
        progress.add()
    return found


def _other_covariates(cohort: Cohort, term: Term) -> Floats:
    """Return the covariates as centred rows, without hidden factors and the context under test."""
    left_out = [term.context, *cohort.facts.get("factors", [])]
    table = covariates_of(cohort).drop(columns=left_out, errors="ignore")
    numbers = pd.get_dummies(table, drop_first=True, dtype=float) if table.shape[1] else table
    return (numbers - numbers.mean()).fillna(0).to_numpy(float).T.reshape(-1, len(cohort.samples))


def context_table(found: Interactions, terms: Sequence[Term], links: pd.DataFrame) -> pd.DataFrame:
    """Return context_effects.tsv: each link's interaction with each context, and its q-value.

    `links` comes from `named_links`. For a category with several levels, the row has the level that
    differs most from the rest, with a Bonferroni-corrected p-value.
    """
    p, parts = 2 * stdtr(found.freedom, -np.abs(found.beta / found.se)), []
    for context in dict.fromkeys(term.context for term in terms):
        levels = np.flatnonzero([term.context == context for term in terms])
        best = np.arange(len(links)), levels[np.nan_to_num(p[:, levels], nan=2).argmin(axis=1)]
        level = np.array([term.level for term in terms])[best[1]]
        table = links.assign(context=context, level=level, beta=found.beta[best], se=found.se[best])
        corrected = np.minimum(len(levels) * p[best], 1)
        parts.append(table.assign(p=corrected, q=benjamini_hochberg(corrected)))
    return pd.concat(parts).sort_values("link", kind="stable", ignore_index=True)


def named_links(associations: pd.DataFrame) -> pd.DataFrame:
    """Return each link's gene, number, kind, lead marker and allele, sorted by link number."""
    leads = associations[associations.lead.astype(bool)].sort_values("link", ignore_index=True)
    return leads[["gene", "link", "kind", "marker", "allele"]]
