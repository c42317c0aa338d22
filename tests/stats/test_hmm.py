"""The hidden Markov model, against sums over all paths and against simulated breeding."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from higt.stats.hmm.chains import Pedigree, chain_of
from higt.stats.hmm.maps import pseudomarkers, recombination_fractions
from higt.stats.hmm.posterior import AA, AB, BB, founder_dosages


def test_dosages_are_the_sum_over_all_pairs_of_haplotypes():
    shares, r, error = np.array([0.2, 0.3, 0.5]), np.array([0.02, 0.1]), 0.05
    alleles, copies = np.array([[0, 1, 1], [0, 0, 1], [1, 0, 1]]), np.array([1, 2, 0])
    stay, expected = (1 - r) ** 4, np.zeros((3, 3))
    for paths in product(product(range(3), repeat=3), repeat=2):
        paths = np.array(paths)
        moves = stay * (paths[:, 1:] == paths[:, :-1]) + (1 - stay) * shares[paths[:, 1:]]
        right = alleles[range(3), paths].sum(axis=0) == copies
        weight = shares[paths[:, 0]].prod() * moves.prod()
        expected += weight * np.where(right, 1 - error, error / 2).prod() * np.eye(3)[paths].sum(0)
    pedigree = Pedigree("genail", tuple(shares), (0, 1, 2), 4)
    found = founder_dosages(copies[:, None] + 1, 2 * alleles + 1, r, [pedigree], error)
    np.testing.assert_allclose(found[..., 0], 2 * expected / expected.sum(1)[:, None], rtol=1e-6)


def gametes(rng, pairs, r):
    """Make a gamete of each individual. `pairs` is individuals by haplotypes by two loci."""
    first = rng.integers(2, size=len(pairs))
    second, rows = first ^ (rng.random(len(pairs)) < r), np.arange(len(pairs))
    return np.stack([pairs[rows, first, 0], pairs[rows, second, 1]], axis=1)


def test_eight_way_selfed_lines_change_founder_as_when_they_are_bred():
    rng, count, r, funnel = np.random.default_rng(0), 20_000, 0.1, (3, 0, 6, 1, 7, 2, 5, 4)
    haplotypes = [np.full((count, 2), founder) for founder in funnel]
    while len(haplotypes) > 2:
        pairs = zip(haplotypes[::2], haplotypes[1::2], strict=True)
        haplotypes = [gametes(rng, np.stack(pair, axis=1), r) for pair in pairs]
    for _ in range(20):
        haplotypes = [gametes(rng, np.stack(haplotypes, axis=1), r) for _ in range(2)]
    after = haplotypes[0][haplotypes[0][:, 0] == 0, 1]
    founders = np.array([[BB] + [AA] * 7, [AA] * 8])  # the first call shows founder 0
    pedigree = replace(Pedigree.balanced("riself", 8), funnel=funnel)
    found = founder_dosages(np.array([[BB], [0]]), founders, np.array([r]), [pedigree], 1e-9)
    shares = found[1, :, 0] / 2
    errors = np.sqrt(shares * (1 - shares) / len(after))
    assert np.all(abs(np.bincount(after) / len(after) - shares) < 3.3 * errors)  # 1% for all eight


def test_two_way_lines_follow_haldane_and_waddington():
    r = np.array([0.01, 0.2, 0.5])
    for family, changed in (("riself", 2 * r / (1 + 2 * r)), ("risib", 4 * r / (1 + 6 * r))):
        chain = chain_of(Pedigree.balanced(family, 2), r, on_x=False)
        np.testing.assert_allclose((1 - chain.moves[:, 0]) / 2, changed)


def test_thousands_of_conflicting_calls_at_one_position_give_numbers():
    calls = np.repeat([AA, BB, AB], 2000)[:, None]
    founders, pedigrees = np.tile([AA, BB] * 4, (len(calls), 1)), [Pedigree.balanced("do", 8)]
    found = founder_dosages(calls, founders, np.zeros(len(calls) - 1), pedigrees, 1e-4)
    np.testing.assert_allclose(found.sum(axis=1), 2, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "distance"),
    [
        ("haldane", -50 * np.log(0.6)),
        ("kosambi", 25 * np.log(1.4 / 0.6)),
        ("c-f", 12.5 * np.log(1.4 / 0.6) + 25 * np.arctan(0.4)),
        ("morgan", 20),
    ],
)
def test_map_functions(name, distance):
    found = recombination_fractions(np.array([0, distance, 1e4]), name)
    np.testing.assert_allclose(found, [0, 0.2, 0.5], atol=1e-6)


def test_pseudomarkers_are_on_a_grid_from_the_first_marker():
    assert pseudomarkers(np.array([1, 5.005, 10.5]), 2).tolist() == [3, 7, 9]
