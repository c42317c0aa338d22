"""The fitted models that predict each gene's expression from the markers in its cis window."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from higt.io.record import Record

# `gene` is a row of the study's genes, which with several conditions are the pooled cohort's.
# `condition` counts from zero in the order of the config, and is zero in a study without any.
MODEL_COLUMNS = {
    "gene": int,
    "condition": int,
    "n": int,  # the donors that the model was trained on
    "markers_in_window": int,
    "r": float,  # the correlation of held-out predictions with expression, by cross-validation
    "p": float,  # one-sided, that held-out predictions correlate with the expression
}
# A weight is the change in expression for one copy of the allele that `Cohort.dosages` counts at
# `site`, a row of `Cohort.names`. The expression is adjusted, rank-normalized and has an SD of one.
WEIGHT_COLUMNS = {"gene": int, "condition": int, "site": int, "weight": float}


@dataclass(frozen=True)
class Models(Record):
    """A prediction model for each gene and condition: its accuracy, and its nonzero weights."""

    kind = "prediction models"

    models: pd.DataFrame  # the MODEL_COLUMNS, sorted by gene and condition
    weights: pd.DataFrame  # the WEIGHT_COLUMNS, sorted by gene, condition and site

    @staticmethod
    def joined(parts: Sequence["Models"]) -> "Models":
        """Concatenate the models of several chunks of the genes."""
        models, weights = (
            pd.concat(tables).sort_values(["gene", "condition"], kind="stable", ignore_index=True)
            for tables in zip(*((part.models, part.weights) for part in parts), strict=True)
        )
        return Models(models, weights)
