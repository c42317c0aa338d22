"""A link's credible set: the fewest markers that hold its causal variant with a chance of 95%."""

from dataclasses import dataclass

import numpy as np

from higt.data.matrices import Matrices
from higt.data.sites import Sites
from higt.stats.arrays import Floats, Ints
from higt.stats.susie import credible_set, is_pure, representatives


@dataclass(frozen=True)
class Posterior:
    """Of one causal variant, among some rows of the genotypes."""

    rows: Ints  # in rising order
    alpha: Floats  # that each is this variant
    pips: Floats  # that it is any of the gene's variants there

    @staticmethod
    def of_evidence(rows: Ints, logs: Floats, sites: Sites) -> "Posterior":
        """From each row's log Bayes factor, if every listed marker is equally likely before."""
        odds = np.exp(logs - logs.max()) * sites.copies_of(rows)
        return Posterior(rows, odds / odds.sum(), odds / odds.sum())

    def members(self, matrices: Matrices, sites: Sites) -> Ints:
        """The rows of the set. It has none if they are not all in LD with each other."""
        members = np.sort(self.rows[credible_set(self.alpha, sites.copies_of(self.rows))])
        return members if is_pure(matrices.genotypes[representatives(members)]) else members[:0]

    def table(self, members: Ints) -> dict[str, np.ndarray]:
        """These rows as `marker`, with their `pip`, which is zero for one that is no candidate."""
        places = self.rows.searchsorted(members).clip(max=len(self.rows) - 1)
        return {"marker": members, "pip": self.pips[places] * (self.rows[places] == members)}


def may_join(marker: int, members: Ints, matrices: Matrices) -> bool:
    """Whether a set stays pure with this marker."""
    if marker in members:
        return True
    return is_pure(matrices.genotypes[np.append(representatives(members), marker)])


def with_lead(members: Ints, lead: int, matrices: Matrices) -> Ints:
    """The set with its link's lead marker. A set in which that has no place is none."""
    joins = len(members) and may_join(lead, members, matrices)
    return np.union1d(members, [lead]) if joins else members[:0]
