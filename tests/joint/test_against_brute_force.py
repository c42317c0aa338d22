"""The scan's comparison, `p_permutation` and `pair_fdr`, worked out again from their definitions.

The markers are independent and the penalty is a lasso's, so a link is one coefficient, and CVXPY
gives the fits.
"""

import cvxpy as cp
import numpy as np
import pytest
from helpers import write, write_study
from oracle import unit_columns

import higt

N, J, K, PERMUTATIONS, LAMBDA = 120, 12, 40, 9, 0.2
PAIRS = [(0, 1), (2, 3), (4, 5), (6, 7)]
RNG = np.random.default_rng(0)
GENOTYPES = RNG.integers(2, size=(J, N))
EXPRESSION = RNG.normal(size=(K, N))
EXPRESSION[:10] += 0.7 * GENOTYPES[8]
EXPRESSION[10:20] += 0.9 * (GENOTYPES[0] == GENOTYPES[1])
EXPRESSION[20:] += RNG.uniform(0.2, 1, (20, 1)) * GENOTYPES[np.arange(20) % 8]
EXPRESSION[28:] += 1.2 * RNG.normal(size=N)  # a module, which gives shuffled data large loci
EXPRESSION = EXPRESSION.round(3)
X, Y = unit_columns(GENOTYPES.T), unit_columns(EXPRESSION.T)
SHUFFLED = [Y[np.random.default_rng([0, i]).permutation(N)] for i in range(PERMUTATIONS)]


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    listed = write(folder / "pairs.tsv", "".join(f"m{a}\tm{b}\n" for a, b in PAIRS))
    config = {
        "data": write_study(folder, GENOTYPES, EXPRESSION),
        "pairs": {"file": listed, "permutations": 9},
        "penalty": {"lambdas": [LAMBDA], "ratios": [1, 0, 0]},
        "selection": {"fdr": 0.9, "permutations": PERMUTATIONS},
        "hotspots": {"alpha": 1, "min_genes": 3},
    }
    return higt.analyse(config)


@pytest.fixture(scope="module")
def supports():
    """Inputs by genes, for the data and then for each permutation."""
    terms = []
    for a, b in PAIRS:
        design = np.column_stack([np.ones(N), X[:, a], X[:, b]])
        product = GENOTYPES[a] * GENOTYPES[b]
        terms.append(product - design @ np.linalg.lstsq(design, product)[0])
    inputs, found = np.hstack([X, unit_columns(np.transpose(terms))]), []
    for values in (Y, *SHUFFLED):
        B = cp.Variable((inputs.shape[1], K))
        cost = 0.5 * cp.sum_squares(values - inputs @ B) + LAMBDA * cp.sum(cp.abs(B))
        cp.Problem(cp.Minimize(cost)).solve(cp.CLARABEL, tol_gap_abs=1e-12, tol_gap_rel=1e-12)
        found.append(np.abs(B.value) > 1e-6)
    return np.array(found)


def fdr_of(supports):
    return (supports[1:].sum() + 1) / PERMUTATIONS / supports[0].sum()


@pytest.mark.slow
def test_pair_fdr_counts_only_the_links_with_pairs(tables, supports):
    (row,) = tables["sweep"].itertuples()
    assert row.pair_links == supports[0, J:].sum() > 5
    assert row.pair_fdr == pytest.approx(fdr_of(supports[:, J:]))
    assert row.fdr == pytest.approx(fdr_of(supports))
    of_pairs = tables["fdr"].set_index("layer").loc["pair"]
    assert of_pairs.links == row.pair_links
    assert of_pairs.fdr == pytest.approx(fdr_of(supports[:, J:]))


def test_p_permutation_is_the_rank_among_each_permutations_largest_locus(tables, supports):
    largest, hotspots = supports[1:, :J].sum(axis=2).max(axis=1), tables["hotspots"]
    sizes = supports[0, hotspots.marker.str[1:].astype(int)].sum(axis=1)
    expected = [(1 + np.sum(largest >= size)) / (1 + PERMUTATIONS) for size in sizes]
    assert len(set(expected)) > 1
    assert hotspots.p_permutation.tolist() == pytest.approx(expected)


def test_scan_gets_the_lowest_threshold_within_the_models_fdr(tables, supports):
    r, level = np.abs([X.T @ values for values in (Y, *SHUFFLED)]), fdr_of(supports[:, :J])
    threshold = min(value for value in r[0].ravel() if fdr_of(r >= value) <= level)
    ours, theirs = supports[0, :J], r[0] >= threshold
    expected = [
        [LAMBDA, level, ours.sum(), ours.any(axis=0).sum(), np.sum(ours & ~theirs)],
        [threshold, fdr_of(r >= threshold), theirs.sum(), theirs.any(axis=0).sum()],
    ]
    expected[1].append(np.sum(theirs & ~ours))
    np.testing.assert_allclose(tables["comparison"].iloc[:, 1:].astype(float), expected, rtol=1e-5)
    listed = {(row.marker, row.gene): row.in_model for row in tables["scan"].itertuples()}
    assert listed == {(f"m{j}", f"g{k}"): ours[j, k] for j, k in np.argwhere(theirs)}
