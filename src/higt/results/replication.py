"""replication.tsv and its summary: the links of another run, tested in this study."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from higt.data.other_links import OtherLinks
from higt.io.long_tables import take_rows
from higt.results.exports.tester import Tester
from higt.stats.qvalues import true_nulls

COLUMNS = (
    "gene link kind hotspot marker allele discovery_beta condition status matched_marker beta se p "
    "same_sign"
).split()
SUMMARY_COLUMNS = "kind hotspot condition links tested same_sign pi1".split()
LEAST_NORM = 1e-4  # below this, what is left of a marker of norm one is float32's rounding


def replication_table(theirs: OtherLinks, testers: Iterable[Tester]) -> pd.DataFrame:
    """Return replication.tsv. There is a tester for the study or for each condition, whose links
    are those of `theirs.found`."""
    parts = []
    for tester in testers:
        table = theirs.table.rename(columns={"beta": "discovery_beta"})
        table = table.join(_effects(tester, table.site))
        untested = (table.status == "tested") & table.p.isna()
        causes = np.where(table.index.isin(tester.links.link), "constant", "no_gene")
        table["status"] = table.status.mask(untested, causes)
        table["beta"] *= table.sign
        same_sign = (table.beta * table.discovery_beta > 0).astype("boolean")
        table["same_sign"] = same_sign.where((table.beta * table.discovery_beta).notna())
        condition = tester.cohort.facts.get("condition")
        parts.append(table.assign(condition=condition) if condition else table)
    table = pd.concat(parts).sort_index(kind="stable", ignore_index=True)
    return table[[name for name in COLUMNS if name in table]].fillna({"matched_marker": ""})


def _effects(tester: Tester, sites: "pd.Series[float]") -> pd.DataFrame:
    """Test each of the tester's links at its marker among `sites`, given its gene's other links.

    Local links are adjusted for the hidden factors of the cis search. Distant links are adjusted
    for none, since removing factors can take a hotspot's effects away, or put them on other genes.
    """
    cohort, links = tester.cohort, tester.links.set_index("link", drop=False)
    at = sites[links.index].to_numpy(np.int64)
    markers, rows = take_rows(cohort.names[["marker", "scale"]], at), {}
    links["view"] = np.where(links.kind == "local", tester.window_view, "plain")
    records = links.to_dict("records")
    for link, site, (name, scale) in zip(records, at, markers.to_numpy(), strict=True):
        seen = tester.residuals(link, cohort.site_genotypes(np.array([site])))
        if np.linalg.norm(seen.markers) > LEAST_NORM:
            values, scores = (tests.at(0) for tests in seen.tests())
            per_allele = cohort.genes.scale.iat[link["gene"]] / scale
            rows[link["link"]] = name, per_allele * values.beta, per_allele * values.se, scores.p
    table = pd.DataFrame(rows.values(), list(rows), ["matched_marker", "beta", "se", "p"])
    return table.astype({"matched_marker": str, "beta": float, "se": float, "p": float})


def replication_summary(table: pd.DataFrame) -> pd.DataFrame:
    """Return replication_summary.tsv: for each kind of link and each hotspot of replication.tsv,
    the share of the effects with the same sign, and Storey's estimate of the share that is real."""
    rows, within = [], ["condition"] * ("condition" in table)
    for key, links in (("kind", table), ("hotspot", table[table.hotspot != ""])):
        for names, group in links.groupby([key, *within], sort=False):
            p = group.p.dropna().to_numpy()
            row = {"kind": "", "hotspot": "", **dict(zip([key, *within], names, strict=True))}
            row |= {"links": len(group), "tested": len(p)}
            row["same_sign"] = group.same_sign.astype(float).mean()
            rows.append(row | {"pi1": 1 - true_nulls(p)[0] / len(p) if len(p) else np.nan})
    columns = [name for name in SUMMARY_COLUMNS if name != "condition" or within]
    return pd.DataFrame(rows, columns=columns)
