"""Putting the credible sets of the founders' variants into the result tables."""

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import expit

from higt.results.variant_sets.sets import VariantSets
from higt.stats.arrays import Floats
from higt.tables import Tables

CAVEAT = "no_single_variant"
# The Bayes factor from which an effect for each founder explains a QTL clearly better than any
# variant. It is Jeffreys's "strong" evidence.
CLEARLY = 10


def with_variant_sets(tables: Tables, sets: VariantSets) -> Tables:
    """Replace the links' credible sets of loci by those of variants, and add credible_patterns.

    A link that no variant explains keeps its set of loci, and gets a caveat. The pips are
    multiplied by the probability that the QTL is one of the variants at all.
    """
    links, found = tables["links"], sets.links.assign(link=sets.links.link + 1).set_index("link")
    odds = found.log_bayes_factor + _prior_log_odds(found.groupby("qtl").log_bayes_factor.first())
    found = found.assign(pp_variant=expit(odds))
    links = links.assign(pp_variant=links.link.map(found.pp_variant).fillna(0.0))
    found = found[found.log_bayes_factor > -np.log(CLEARLY)]
    named = links[["gene", "link", "kind", "chrom"]].join(found, on="link", how="inner")

    def of_links(of_qtls: pd.DataFrame, *columns: str) -> pd.DataFrame:
        table = named[["gene", "link", "kind", "qtl", "pp_variant", *columns]]
        table = table.merge(of_qtls, on="qtl").drop(columns="qtl")
        return table.assign(pip=table.pip * table.pop("pp_variant"))

    loci = tables["credible_sets"]
    loci = loci[~loci.link.isin(found.index)].assign(ref="", alt="", carriers="")
    members = pd.concat([loci, of_links(sets.listed, "purity")])
    patterns = of_links(sets.patterns, "chrom")
    flagged = {
        name: _with_caveat(table, ~table.link.isin(found.index))
        for name, table in (("links", links), ("associations", tables["associations"]))
    }
    return (
        tables
        | flagged
        | {
            "links": _described(flagged["links"], found),
            "credible_sets": members.sort_values("link", kind="stable", ignore_index=True),
            "credible_patterns": patterns[
                "gene link kind carriers variants pip chrom start end".split()
            ],
        }
    )


def _prior_log_odds(logs: "pd.Series[float] | Floats") -> float:
    """Estimate the log odds that a QTL of this study is one of the variants, from all QTLs' log
    Bayes factors (empirical Bayes). One QTL of each kind is added, so that few cannot decide it."""

    def loss(odds: float) -> float:
        return float(
            (len(logs) + 2) * np.logaddexp(0, odds) - odds - np.logaddexp(0, logs + odds).sum()
        )

    reach = np.log(len(logs) + 2)
    return float(minimize_scalar(loss, bounds=(-reach, reach)).x)


def _with_caveat(table: pd.DataFrame, applies: "pd.Series[bool]") -> pd.DataFrame:
    longer = (table.caveats + f",{CAVEAT}").str.lstrip(",")
    return table.assign(caveats=table.caveats.mask(applies, longer))


def _described(links: pd.DataFrame, found: pd.DataFrame) -> pd.DataFrame:
    """Give the links the size and purity of their sets of variants, and widen their intervals to
    cover those."""
    sets = found.reindex(links.link).set_axis(links.index)
    return links.assign(
        start=np.fmin(links.start, sets.start),
        end=np.fmax(links.end, sets.end),
        set_size=sets.set_size.fillna(links.set_size).astype(int),
        purity=sets.purity.fillna(links.purity),
    )
