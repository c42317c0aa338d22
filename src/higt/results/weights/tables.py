"""weights.tsv, prediction.tsv and twas.tsv: the prediction models and their tests, with names."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.data.traits.trait import Trait
from higt.io.long_tables import in_pieces, take_rows
from higt.results.weights.models import Models
from higt.results.weights.predictdb import PREDICTIVE_P
from higt.results.weights.twas import twas_tests
from higt.stats.qvalues import benjamini_hochberg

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
    """Return prediction.tsv, with the size and cross-validated accuracy of each model."""
    table, keys = models.models, ["gene", "condition"]
    sizes = models.weights.groupby(keys).size()
    return _model_names(table, cohort).assign(
        n=table.n,
        markers=sizes.reindex(pd.MultiIndex.from_frame(table[keys]), fill_value=0).to_numpy(),
        markers_in_window=table.markers_in_window,
        r=table.r,
        r2=_held_out_r2(table),
        p=table.p,
    )


def twas_table(
    models: Models, cohort: Cohort, traits: Iterable[Trait], colocalization: pd.DataFrame
) -> pd.DataFrame:
    """Return twas.tsv: each model's test against each trait, beside the model's accuracy and the
    highest pp_h4 that any of the gene's links has in `colocalization` (colocalization.tsv)."""
    parts = []
    for trait in traits:
        tests = twas_tests(models, cohort, trait)
        tests = tests.merge(
            models.models[["gene", "condition", "r", "p"]],
            "left",
            ["gene", "condition"],
            suffixes=("", "_model"),
        )
        table = _model_names(tests, cohort).join(tests[["z", "p"]])
        table.insert(0, "trait", trait.name)
        q = benjamini_hochberg(tests.p.where(tests.p_model < PREDICTIVE_P).to_numpy())
        table = table.assign(q=q, r2=_held_out_r2(tests))
        parts.append(table.join(tests[["markers", "covered"]]))
    table = pd.concat(parts)
    keys = [name for name in ("trait", "gene", "condition") if name in table]
    best = colocalization.sort_values("pp_h4", ascending=False, kind="stable").drop_duplicates(keys)
    best = best[[*keys, "pp_h4", "link"]].astype({"link": "Int64"})
    return table.merge(best, "left", keys)


def _held_out_r2(models: pd.DataFrame) -> "pd.Series[float]":
    """Return each model's cross-validated r², which is zero if its correlation `r` is negative."""
    return models.r.clip(lower=0) ** 2


def _model_names(table: pd.DataFrame, cohort: Cohort) -> pd.DataFrame:
    """Return the id of each row's gene, and the name of its condition if the study has several."""
    names = pd.DataFrame({"gene": cohort.genes.gene.to_numpy()[table.gene]}, table.index)
    if conditions := cohort.facts.get("conditions"):
        names["condition"] = np.array(conditions, object)[table.condition]
    return names
