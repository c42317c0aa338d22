"""The report's data and sentences on conditions (such as tissues), donors and contexts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from higt.data.identities import row_groups
from higt.errors import counted
from higt.report.contents import Contents

MOST_EFFECTS = 200_000  # the most links x conditions whose effects the page holds
FOREST = ["beta", "se", "shrunk_beta", "shrunk_se", "lfsr"]


def forest_arrays(contents: Contents, numbers: "pd.Series[int]") -> dict[str, np.ndarray]:
    """Return {"effects": links x statistics (beta, se, ...) x conditions} for the forest plots of
    as many of the links in `numbers` as the page holds. A single condition gives {}."""
    if not (count := len(contents.conditions)):
        return {}
    rows = contents.tables["condition_effects"][FOREST].to_numpy("<f4")
    table = rows.reshape(-1, count, len(FOREST))
    return {"effects": table[numbers[: MOST_EFFECTS // count].to_numpy(int) - 1].mT}


def findings(contents: Contents) -> Iterator[str]:
    """Yield sentences on how many links act in each condition, and interact with each covariate."""
    level, links = contents.settings.selection.fdr, contents.tables.get("links", contents.links)
    if contents.conditions and len(links):
        acting = links.conditions.str.split(",")
        totals = acting.explode().value_counts().reindex(contents.conditions, fill_value=0)
        counts = ", ".join(f"{n:,} in {name}" for name, n in totals.items())
        in_all = (acting.map(len) == len(contents.conditions)).sum()
        yield f"The links that act: {counts}, and {in_all:,} everywhere."
        differing = counted((links.q_differs <= level).sum(), "link")
        yield f"The effect of {differing} differs between conditions."
    if "context_effects" in contents.tables and len(links):
        table = contents.tables["context_effects"]
        changing = table.q.le(level).groupby(table.context, sort=False).sum()
        listed = ", ".join(f"{count:,} with {name}" for name, count in changing.items())
        yield f"Effects that change: {listed}."


def methods(contents: Contents) -> Iterator[str]:
    """Yield the methods sentences on replicate samples, genes with several probes or exons,
    conditions such as tissues, and genotype-by-covariate interactions."""
    cohort, settings = contents.cohort, contents.settings
    if cohort.facts.get("replicates"):
        yield "A donor's samples were averaged, and weighted by the correlation within donors."
    if contents.layered and row_groups(cohort.genes) is not None:
        yield "The rows of one gene shared one false discovery rate, by Simes's test (Simes 1986)."
    if names := contents.conditions:
        yield f"The conditions ({', '.join(names)}) were mapped together."
        yield (
            "Each had its own hidden factors. A marker was tested in all of them by the harmonic "
            "mean p-value (Wilson 2019) of generalized least-squares scores for patterns of "
            "sharing, with weights learnt from the data."
            if contents.layered
            else "A gene's conditions formed an output group, on the donors that all had."
        )
        yield (
            "Huber's estimates of the effects were shrunk by multivariate adaptive shrinkage "
            "(Urbut et al. 2019), and differences were tested per allele, by Cochran's Q for "
            "correlated estimates."
        )
    if settings.context:
        yield (
            f"Each link was tested for an interaction with {' and with '.join(settings.context)}, "
            "with heteroscedasticity-consistent errors and q-values (Benjamini and Hochberg 1995)."
        )
