"""Shrinking the links' effects in each condition by multivariate adaptive shrinkage (mash)."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from higt.conditions.effects import ConditionEffects
from higt.stats.arrays import Floats, Ints, evenly_spaced
from higt.stats.sharing.mash import Estimated, Mixture

FITTED_LINKS, LINKS_AT_ONCE = 2000, 250


class Shrunk(NamedTuple):
    """Posterior effects, SDs and local false sign rates, as (links, conditions), or NaN."""

    beta: Floats
    se: Floats
    lfsr: Floats
    lfsr_if_true: Floats  # given that the link is real


def shrink(effects: ConditionEffects, links: pd.DataFrame) -> Shrunk:
    """Shrink each link's effects across the conditions by mash, and return the posteriors.

    A prior is fitted for each `kind` of link, and its weights again for each `hotspot`'s targets.
    It describes true links, so each link's chance of being `false` is added to its lfsr.
    """
    beta, found = effects.tests["huber_beta"], np.full((3, *effects.tests["beta"].shape), np.nan)
    estimated, units = Estimated.of(beta, effects.tests["huber_se"], effects.correlations)

    def some(places: Ints) -> Estimated:
        return estimated[places[evenly_spaced(len(places), FITTED_LINKS)]]

    for of_kind in map(np.asarray, links.groupby("kind").indices.values()):
        first = Mixture.first(some(of_kind))
        general = first.fitted(first.log_bayes_factors(some(of_kind)))
        for hotspot, within in links.iloc[of_kind].groupby("hotspot").indices.items():
            places, mixture = of_kind[within], general
            if hotspot:
                mixture = general.fitted(general.log_bayes_factors(some(places)))
            for block in np.array_split(places, len(places) // LINKS_AT_ONCE + 1):
                found[:, block] = mixture.posterior(estimated[block])
    mean, sd, lfsr = np.where(np.isnan(beta), np.nan, found)
    false = links["false"].to_numpy()[:, None]
    variance = (1 - false) * (sd**2 + false * mean**2)
    beta, se = units * (1 - false) * mean, units * np.sqrt(variance)
    return Shrunk(beta, se, false + (1 - false) * lfsr, lfsr)
