"""The paper's model of several conditions, in which a gene's conditions are an output group."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from higt.conditions.stack import Place
from higt.data.cohort import Cohort
from higt.model.groups import Grouping, Groupings, reweighted
from higt.model.regression import Model, make_model
from higt.settings import Settings
from higt.stats.residuals import unit, without


def stacked_model(
    pooled: Cohort,
    conditions: Sequence[Cohort],
    groups: Groupings,
    settings: Settings,
    threads: int | None,
) -> Model:
    """The model with a row for each gene in each condition that has it. Its links are by gene.

    Each of the genes' own groups takes all conditions of its genes, and so overlaps theirs.
    """
    rows = np.transpose([Place.of(cohort, pooled).rows for cohort in conditions])
    owners, columns = np.nonzero(rows >= 0)
    expression = np.empty((len(owners), len(pooled.samples)))
    for i, cohort in enumerate(conditions):
        own = cohort.expression[rows[owners[columns == i], i]]
        expression[columns == i] = unit(
            without(own[:, np.argsort(Place.of(cohort, pooled).donors)], pooled.basis)
        )
    of_genes = np.split(np.arange(len(owners)), np.searchsorted(owners, range(1, len(rows))))
    sets = [
        *of_genes,
        *(np.concatenate([of_genes[gene] for gene in genes]) for genes in groups.genes.sets()),
    ]
    table = pd.DataFrame({"size": [len(members) for members in sets if len(members)]})
    outputs = reweighted(Grouping(table, np.concatenate(sets)), expression, settings.groups.genes)
    matrices = replace(pooled.matrices, expression=expression, gaps=None)
    return replace(
        make_model(matrices, groups._replace(genes=outputs), settings, threads), owners=owners
    )
