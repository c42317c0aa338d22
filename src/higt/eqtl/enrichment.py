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
