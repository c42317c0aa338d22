"""The probability of each founder at each locus, by the forward-backward algorithm.

Calls have R/qtl2's codes: 0 is missing, 1 is AA, 2 is AB, 3 is BB, 4 is "not BB", 5 is "not AA".
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from higt.solver.runtime.kernel import in_place_kernel, kernel
from higt.stats.arrays import Floats, Ints
from higt.stats.hmm.chains import OUTBRED, Pedigree, chain_of

MISSING, AA, AB, BB, NOT_BB, NOT_AA = range(6)


def founder_dosages(
    calls: Ints,
    founders: Ints,
    r: Floats,
    pedigrees: Sequence[Pedigree],
    error_rate: float,
    on_x: bool = False,
) -> Floats:
    """Return the expected copies of each founder's haplotype, as loci by founders by samples.

    They add up to two, since an inbred line's haplotype or a male's X counts double. A sample
    without any call gets NaN.

    Args:
        calls: One chromosome's calls, as loci by samples, in map order.
        founders: The founders' calls, as loci by founders. Any but AA and BB count as missing.
        r: The recombination fraction between each locus and the next.
        pedigrees: How each sample was bred.
        error_rate: The probability that a call is wrong.
        on_x: Whether the chromosome is X.
    """
    dosages = np.full((*founders.shape, len(pedigrees)), np.nan, np.float32)
    alleles = ((founders == AA) + 2 * (founders == BB)).astype(np.uint8)  # 0 is unknown
    alike = defaultdict(list)
    for sample in np.flatnonzero(calls.any(axis=0)).tolist():
        alike[pedigrees[sample]].append(sample)
    for pedigree, samples in alike.items():
        chain = chain_of(pedigree, r, on_x)
        states = alleles[:, chain.order]
        if chain.diploid:
            states = (3 * states[:, :, None] + states[:, None]).reshape(len(states), -1)
        emissions = _emissions(error_rate, chain.diploid, pedigree.family in OUTBRED)
        observed = np.ascontiguousarray(calls[:, samples].T, np.uint8)
        found = _posterior(observed, states.copy("C"), emissions, chain.prior, chain.moves)
        dosages[:, :, samples] = found.transpose(1, 2, 0)[:, np.argsort(chain.order)]
    return dosages


def _emissions(e: float, diploid: bool, outbred: bool) -> Floats:
    """Return R/qtl2's probability of each call (rows) at the error rate `e`, for a haplotype whose
    allele is unknown, A or B (columns), or for each of the nine pairs of those."""
    unknown = [1.0] * 6
    if not outbred:
        return np.array([unknown, [1, 1 - e, e, e, e, e], [1, e, e, 1 - e, e, e]]).T.copy()
    a, b = [1, 1 - e, 1, e, 1 - e, e], [1, e, 1, 1 - e, e, 1 - e]
    aa = [1, 1 - e, e / 2, e / 2, 1 - e / 2, e]
    ab = [1, e / 2, 1 - e, e / 2, 1 - e / 2, 1 - e / 2]
    bb = [1, e / 2, e / 2, 1 - e, e, 1 - e / 2]
    return np.array([unknown, a, b, a, aa, ab, b, ab, bb] if diploid else [unknown, a, b]).T.copy()


@kernel
def _posterior(
    calls: Ints, alleles: Ints, emissions: Floats, prior: Floats, moves: Floats
) -> Floats:
    """Return the founder dosages of samples that share a `Chain`, as samples by loci by founders.

    `calls` is samples by loci. `alleles` is loci by states, and indexes the columns of `emissions`.
    The chain is reversible, so both passes carry a likelihood of the calls on one side given the
    state, and take the same step.
    """
    (loci, states), founders = alleles.shape, len(prior)
    dosages = np.empty((len(calls), loci, founders), np.float32)
    left, right, means = np.ones((loci, states)), np.empty(states), np.empty(founders)
    others = states // founders  # the states of the second haplotype
    second = prior if others > 1 else np.ones(1)
    for sample in range(len(calls)):
        for t in range(loci - 1):
            for s in range(states):
                left[t + 1, s] = left[t, s] * emissions[calls[sample, t], alleles[t, s]]
            _step(left[t + 1], prior, moves[t], means)
        right[:] = 1
        for t in range(loci - 1, -1, -1):
            for s in range(states):
                right[s] *= emissions[calls[sample, t], alleles[t, s]]
            total = 0.0
            for i in range(founders):
                mean = 0.0
                for j in range(others):
                    mean += left[t, i * others + j] * right[i * others + j] * second[j]
                means[i] = mean * prior[i]
                total += means[i]
            for i in range(founders):
                dosages[sample, t, i] = 2 * means[i] / total
            if t:
                _step(right, prior, moves[t - 1], means)
    return dosages


@in_place_kernel
def _step(likelihood: Floats, prior: Floats, moves: Floats, means: Floats) -> None:
    """Carry the states' likelihoods across an interval in place, and scale them to a prior mean of
    one. `means` is scratch space. Each haplotype moves alone, so the cost is linear in the states.
    """
    founders, stay, total = len(prior), moves[0], 0.0
    if len(likelihood) == founders:
        for i in range(founders):
            means[i] = likelihood[i]
            total += prior[i] * likelihood[i]
        likelihood[:] = 1 - moves.sum()
        for k in range(len(moves)):
            weight = moves[k] / (total * (1 << k))
            for i in range(founders):
                for partner in range(1 << k):
                    likelihood[i] += weight * means[i ^ partner]
        return
    for i in range(founders):
        mean = 0.0
        for j in range(founders):
            mean += likelihood[i * founders + j] * prior[j]
        means[i] = mean
        total += prior[i] * mean
    both, one, neither = stay * stay / total, stay * (1 - stay) / total, (1 - stay) ** 2
    for i in range(founders):
        for j in range(founders):
            s = i * founders + j
            likelihood[s] = both * likelihood[s] + one * (means[i] + means[j]) + neither
