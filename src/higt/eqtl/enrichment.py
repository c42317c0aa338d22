"""GO enrichment of sets of target genes."""

from collections.abc import Mapping, Sequence

import pandas as pd

from higt.config import Settings
from higt.eqtl.ontology import COLUMNS, Ontology


def enrichment_table(
    ontology: Ontology | None, targets: Mapping[str, Sequence[str]], go: Settings
) -> pd.DataFrame:
    """The enriched terms of each source. Without an ontology there are none."""
    rows = [
        (source, *term)
        for source, genes in targets.items()
        if ontology
        for term in ontology.enriched(genes, go).itertuples(index=False)
    ]
    return pd.DataFrame(rows, columns=["source", *COLUMNS])


def followed_enrichment(
    ontology: Ontology | None, followed: Sequence[Settings], go: Settings
) -> pd.DataFrame:
    """A row for each enriched term of each followed pair and lambda, or one without a term."""
    rows = []
    for fit in followed:
        terms = ontology.enriched(fit["genes"], go).to_dict("records") if ontology else []
        rows += [
            dict(fit) | {str(key): value for key, value in term.items()} for term in terms or [{}]
        ]
    columns = ["marker_a", "marker_b", "lambda", "fdr", "n_genes", "go_id", "p_adjusted", "rank"]
    return pd.DataFrame(rows, columns=[*columns, "name", "p", "n_targets_in_term"])
