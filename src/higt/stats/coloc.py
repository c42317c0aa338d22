"""The Bayesian test of whether two association signals have the same causal variant, as in coloc.

The five hypotheses are that neither trait has a causal variant in the region (H0), that only the
first or only the second has one (H1, H2), that they have two different ones (H3), and that they
share one (H4). The method is that of Giambartolomei et al. (2014) and Wallace (2021).
"""

import numpy as np

from higt.stats.arrays import Floats

# The prior probabilities that a variant affects one given trait alone, and that it affects both.
# They are the defaults of coloc.susie and coloc.bf_bf.
ONE_TRAIT, BOTH_TRAITS = 1e-4, 5e-6
# coloc's prior SDs of one allele's effect: as a log odds ratio, and in SDs of a quantitative trait.
BINARY_EFFECT, QUANTITATIVE_EFFECT = 0.2, 0.15


def wakefield_logs(z: Floats, se: Floats, prior_sd: float) -> Floats:
    """Return the natural log of Wakefield's approximate Bayes factor for each variant's test.

    `se` is the standard error of each effect, and `prior_sd` the SD of a causal variant's effect.
    """
    shrinkage = prior_sd**2 / (prior_sd**2 + np.square(se, dtype=float))
    return np.asarray((shrinkage * z**2 + np.log1p(-shrinkage)) / 2)


def posteriors(first: Floats, second: Floats) -> Floats:
    """Return the posterior probabilities of H0 to H4, from the log Bayes factors of two signals at
    the same variants."""
    one, other, shared = map(np.logaddexp.reduce, (first, second, first + second))
    with np.errstate(divide="ignore"):  # H3 is impossible if both are certain of the same variant
        apart = one + other + np.log(-np.expm1(min(shared - one - other, 0)))
    priors = np.log([1, ONE_TRAIT, ONE_TRAIT, ONE_TRAIT**2, BOTH_TRAITS])
    return shares(priors + np.array([0, one, other, apart, shared]))


def shares(logs: Floats) -> Floats:
    """Turn log Bayes factors, or log odds, into probabilities that add up to one."""
    odds = np.exp(logs - logs.max())
    return np.asarray(odds / odds.sum())
