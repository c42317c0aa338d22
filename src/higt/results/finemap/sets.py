"""A link's credible set: the fewest markers that hold its causal variant with a chance of 95%."""

from dataclasses import dataclass

import numpy as np

from higt.data.matrices import Matrices
from higt.data.sites import Sites
from higt.stats.arrays import Floats, Ints
from higt.stats.susie import credible_set, is_pure, representatives


@dataclass(frozen=True)
class Posterior:
    """The posterior probabilities of one causal variant's position among candidate markers."""

    rows: Ints  # of the genotypes, in rising order
    alpha: Floats  # the probability that each marker is this causal variant
    pips: Floats  # the probability that it is any of the gene's causal variants

    @staticmethod
    def of_evidence(rows: Ints, logs: Floats, sites: Sites) -> "Posterior":
        """Turn the log Bayes factors of genotype `rows` into a posterior. The prior is flat over
        input markers, so a row that merges k identical markers (see `sites`) counts k times."""
        odds = np.exp(logs - logs.max()) * sites.copies_of(rows)
        return Posterior(rows, odds / odds.sum(), odds / odds.sum())

    def credible(self, sites: Sites) -> Ints:
        """Return the markers of the 95% credible set, in rising order."""
        return np.sort(self.rows[credible_set(self.alpha, sites.copies_of(self.rows))])

    def table(self, members: Ints) -> dict[str, np.ndarray]:
        """Return the columns `marker` and `pip` for the markers of a credible set (`members`)."""
        places = self.rows.searchsorted(members).clip(max=len(self.rows) - 1)
        return {"marker": members, "pip": self.pips[places] * (self.rows[places] == members)}


def if_pure(members: Ints, matrices: Matrices) -> Ints:
    """Return the markers of a credible set, or none if its purity (mutual LD) is too low."""
    return members if is_pure(matrices.genotypes[representatives(members)]) else members[:0]


def may_join(marker: int, members: Ints, matrices: Matrices) -> bool:
    """Return whether a credible set keeps enough purity (mutual LD) if `marker` is added."""
    if marker in members:
        return True
    return is_pure(matrices.genotypes[np.append(representatives(members), marker)])


def with_lead(members: Ints, lead: int, matrices: Matrices) -> Ints:
    """Add the lead marker to a credible set. Return an empty set if its purity is then too low."""
    joins = len(members) and may_join(lead, members, matrices)
    return np.union1d(members, [lead]) if joins else members[:0]
