"""weights.tsv and prediction.tsv: the prediction models, with the names of genes and markers."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.io.long_tables import in_pieces, take_rows
from higt.results.weights.models import Models

MARKER_COLUMNS = {"marker": "marker", "chrom": "chrom", "pos": "pos", "other": "ref"}
MARKER_COLUMNS |= {"allele": "alt"}


def weight_table(models: Models, cohort: Cohort) -> Iterator[pd.DataFrame]:
    """Yield weights.tsv in consecutive pieces. A weight is for one copy of the allele `alt`."""
    for weights in in_pieces(models.weights):
        markers = take_rows(cohort.names, weights.site).set_axis(weights.index)
        markers = markers.reindex(columns=list(MARKER_COLUMNS), fill_value="")
        named = _model_names(weights, cohort).join(markers.rename(columns=MARKER_COLUMNS))
        yield named.assign(weight=weights.weight)


def prediction_table(models: Models, cohort: Cohort) -> pd.DataFrame:
    """Return prediction.tsv, with the size and cross-validated accuracy of each model.

    `r2` is zero where the held-out predictions correlate negatively with the expression.
    """
    table, keys = models.models, ["gene", "condition"]
    sizes = models.weights.groupby(keys).size()
    return _model_names(table, cohort).assign(
        n=table.n,
        markers=sizes.reindex(pd.MultiIndex.from_frame(table[keys]), fill_value=0).to_numpy(),
        markers_in_window=table.markers_in_window,
        r=table.r,
        r2=table.r.clip(lower=0) ** 2,
        p=table.p,
    )


def _model_names(table: pd.DataFrame, cohort: Cohort) -> pd.DataFrame:
    """Return the id of each row's gene, and the name of its condition if the study has several."""
    names = pd.DataFrame({"gene": cohort.genes.gene.to_numpy()[table.gene]}, table.index)
    if conditions := cohort.facts.get("conditions"):
        names["condition"] = np.array(conditions, object)[table.condition]
    return names
