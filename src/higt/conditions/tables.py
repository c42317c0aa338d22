"""The tables that say in which conditions each link acts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from higt.conditions.effects import ConditionEffects
from higt.conditions.shrinking import Shrunk, shrink
from higt.data.cohort import Cohort
from higt.data.contexts import Term
from higt.results.contexts import Interactions, context_table, named_links
from higt.results.findings import Findings
from higt.stats.arrays import Floats
from higt.stats.qvalues import local_fdr, q_values

ALIKE = 2  # the factor within which two effects of one sign count as shared, as in mash


def with_conditions(
    found: Findings, effects: ConditionEffects, pooled: Cohort, terms: Sequence[Term], level: float
) -> Findings:
    """Return the results `found`, with tables of each link's and hotspot's effects by condition.

    A link acts in the condition where it is most significant, and in any other where its local
    false sign rate, given that the link is real, is at most `level`. Its q-value covers that doubt.
    `pooled` is the cohort of all conditions. `terms` are covariates tested for interaction.
    """
    tables, names, tests = dict(found.tables), np.array(pooled.facts["conditions"]), effects.tests
    terms_table = tables["associations"]
    links = named_links(terms_table)
    hotspots = terms_table.groupby("link").hotspot.first().to_numpy()
    false = _chances_false(tables["links"]) if "links" in tables else np.zeros(len(links))
    shrunk = shrink(effects, links.assign(hotspot=hotspots, false=false))
    # The effect that is reported for a link is from the condition with its largest |z|.
    best = np.arange(len(links)), np.nan_to_num(np.abs(tests["z"]), nan=-1).argmax(axis=1)
    acts = shrunk.lfsr_if_true <= level
    acts[best] = True
    summary = {
        "condition": names[best[1]],
        "conditions": [",".join(names[where]) for where in acts],
        "p_differs": effects.p_differs,
        "q_differs": _q_differs(effects.p_differs, false),
    }
    if "links" in tables:
        top = {name: tests[name][best] for name in ("beta", "se", "n")}
        z = np.copysign(tables["links"].z, tests["z"][best])
        tables["links"] = tables["links"].assign(**top, z=z, **summary)
        standardized = tests["standardized"][best]
        terms_table = terms_table.assign(beta=standardized, beta_per_allele=top["beta"])
    else:
        scales = tests["scale"][best] / pooled.genes.set_index("gene").scale[links.gene].to_numpy()
        of_links = pd.DataFrame(summary, links.link).assign(scale=scales)
        of_links = of_links.loc[terms_table.link].set_axis(terms_table.index)
        per_allele = terms_table.beta_per_allele * of_links.pop("scale")
        terms_table = terms_table.assign(beta_per_allele=per_allele).join(of_links)
    tables |= {
        "associations": terms_table,
        "condition_effects": _effect_table(links, names, tests, shrunk),
        "condition_sharing": _sharing_table(links, names, shrunk, acts),
        "hotspot_conditions": _hotspot_table(tables["hotspots"], hotspots, names, tests["z"], acts),
    }
    if terms:
        tables["context_effects"] = context_table(_mean_where_acting(effects, acts), terms, links)
    return replace(found, tables=tables)


def _q_differs(p: Floats, false: Floats) -> Floats:
    """Return Benjamini-Hochberg q-values for differences between conditions, with each link's
    chance of being `false` added to the expected false calls.

    A false link was selected for a chance effect, often in one condition, so its p is too small.
    """
    q, order = p.copy(), np.argsort(p, kind="stable")[: np.sum(~np.isnan(p))]
    q[order] = q_values(-p[order], len(order) * p[order] + np.cumsum(false[order]))
    return q


def _chances_false(links: pd.DataFrame) -> Floats:
    """Estimate each link's local FDR from the q-values of the links in its class. Cis links,
    hotspot targets and other trans links are separate classes."""
    lists = links.groupby([links.view == "local", links.hotspot != ""]).q
    return lists.transform(lambda q: local_fdr(q.to_numpy())).to_numpy(float)


def _effect_table(
    links: pd.DataFrame, names: np.ndarray, tests: dict[str, Floats], shrunk: Shrunk
) -> pd.DataFrame:
    """Return condition_effects.tsv: each link's raw and shrunk effect in each condition."""
    columns = {name: tests[name] for name in ("n", "beta", "se", "p")}
    columns["n"] = np.nan_to_num(tests["n"]).astype(int)
    columns |= {"shrunk_beta": shrunk.beta, "shrunk_se": shrunk.se, "lfsr": shrunk.lfsr}
    table = links.loc[links.index.repeat(len(names))].reset_index(drop=True)
    flat = {name: values.ravel() for name, values in columns.items()}
    return table.assign(condition=np.tile(names, len(links)), **flat)


def _sharing_table(
    links: pd.DataFrame, names: np.ndarray, shrunk: Shrunk, acts: np.ndarray
) -> pd.DataFrame:
    """Return condition_sharing.tsv: for each two conditions, the share of the links acting in
    either whose shrunk effects have the same sign and lie within a factor of two."""
    rows = []
    for kind, places in links.groupby("kind").indices.items():
        beta, active = shrunk.beta[places], acts[places]
        for a, b in np.ndindex(len(names), len(names)):
            used = (active[:, a] | active[:, b]) & ~np.isnan(beta[:, a] + beta[:, b])
            x, y = beta[used][:, [a, b]].T
            alike = (x * y > 0) & (abs(x) <= ALIKE * abs(y)) & (abs(y) <= ALIKE * abs(x))
            rows.append((kind, names[a], names[b], len(x), alike.mean() if len(x) else np.nan))
    return pd.DataFrame(rows, columns=["kind", "condition_a", "condition_b", "links", "shared"])


def _hotspot_table(
    hotspots: pd.DataFrame, of_links: np.ndarray, names: np.ndarray, z: Floats, acts: np.ndarray
) -> pd.DataFrame:
    """Return hotspot_conditions.tsv: each hotspot's active targets and RMS z in each condition."""
    rows = []
    for hotspot in hotspots.hotspot:
        targets = of_links == hotspot
        counts = acts[targets].sum(axis=0), np.sum(~np.isnan(z[targets]), axis=0)
        strength = np.sqrt(pd.DataFrame(z[targets] ** 2).mean())
        rows += [(hotspot, *row) for row in zip(names, *counts, strength, strict=True)]
    return pd.DataFrame(rows, columns="hotspot condition n_targets n_measured strength".split())


def _mean_where_acting(effects: ConditionEffects, acts: np.ndarray) -> Interactions:
    """Average each marker x context interaction over the conditions in which its link acts, with
    inverse-variance weights. The standard error allows for correlated conditions."""
    beta, se, freedom = effects.contexts
    used = acts[:, None] & ~np.isnan(beta)
    weights = np.where(used, se, np.inf) ** -2
    weights = weights / np.where(used.any(axis=2), weights.sum(axis=2), np.nan)[..., None]
    errors = weights * np.nan_to_num(se)
    variances = np.einsum("ltc,lcd,ltd->lt", errors, effects.correlations, errors)
    least = np.fmin.reduce(np.where(used, freedom, np.nan), axis=2)
    return Interactions(np.sum(weights * np.nan_to_num(beta), axis=2), np.sqrt(variances), least)
