"""A link's effect at a locus with many founders: that of one group of founders against the rest."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from higt.data.founder_splits import split_of
from higt.data.matrices import Matrices
from higt.model.layer_links import rows_by_gene
from higt.stats.adjustment import Testing
from higt.stats.founders.patterns import weights_of, with_weights
from higt.stats.residuals import unit


def with_split_effects(
    links: pd.DataFrame, matrices: Matrices, adjustments: Mapping[str, Testing]
) -> pd.DataFrame:
    """Split the founders in two for each link, and estimate the effect of that split.

    A hotspot's target already has the hotspot's split. The result has each split as the founders'
    weights, its `beta` and `se` given the gene's other links, and `z` with the sign of that effect.
    `adjustments` has the test for each value of the column `view`.
    """
    splits, effects = np.zeros((len(links), matrices.founders)), np.zeros((3, len(links)))
    markers, views, at_peak = (links[name].to_numpy() for name in ("marker", "view", "at_peak"))
    if at_peak.any():
        splits[at_peak] = weights_of(links)[at_peak]
    for gene, rows in rows_by_gene(links).items():
        X, dosages = matrices.genotypes[markers[rows]], matrices.by_founder(markers[rows])
        for place, i in enumerate(rows):
            others, trait = np.delete(X, place, axis=0), matrices.gene(gene)
            test = partial(adjustments[views[i]].test, trait, given=others, marker=markers[i])
            if not at_peak[i]:
                splits[i] = split_of(dosages[place], test(unit(dosages[place])).of_scores.z)
            value, score = test(unit(splits[[i]] @ dosages[place]).astype(np.float32))
            effects[:, i] = value.beta[0], value.se[0], score.z[0]
    links = links.assign(beta=effects[0], se=effects[1], z=np.copysign(links.z, effects[2]))
    return with_weights(links, splits)
