"""Tables in which most traits lack most samples."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import cohort_of, most_false
from oracle import least_squares, scores_given
from scipy.stats import norm
from simulations.panels import f2_panel
from simulations.sparse import scan_each_trait, sparse_traits

import higt
from higt.data.kinship import leaving_one_out
from higt.distant.views import View, plain_view
from higt.stats.association import critical_r
from higt.stats.residuals import unit

N, NO_LINKS = 150, pd.DataFrame({"gene": [], "marker": []}, dtype=int)
MEASURED = np.arange(N) % np.array([[3], [5], [6]]) == 0


def three_traits():
    """Traits of 50, 30 and 25 samples, with effects of the markers 70 and 300."""
    matrices = f2_panel(0, samples=N, genes=3).matrices
    X = matrices.genotypes
    Y = matrices.expression + 0.7 * X[70] - 1.5 * X[300] + 0.1 * X[::20].sum(axis=0)
    Y = MEASURED * (Y - Y.mean(axis=1, keepdims=True, where=MEASURED))
    return replace(matrices, expression=unit(Y), gaps=~MEASURED)


def z_of(y, x, given):
    return norm.isf(least_squares(y, x, given).p / 2)


def test_links_and_peaks_get_the_t_test_of_the_measured_samples_normal_scores(tmp_path):
    matrices = three_traits()
    plain_view(matrices, NO_LINKS, None).save(tmp_path / "view.npz")
    view = View.load(tmp_path / "view.npz")
    terms = pd.DataFrame({"gene": np.repeat(range(3), 2), "marker": [70, 300] * 3})
    expected = []
    for y, measured in zip(matrices.expression, MEASURED, strict=True):
        (weak, strong), ones = matrices.genotypes[[70, 300]][:, measured], np.ones(measured.sum())
        y = scores_given(y[measured], ones[None])
        expected += [z_of(y, weak, [ones, strong]), z_of(y, strong, [ones])]
    z = view.conditional_z(terms.assign(link=range(6)), matrices)[0]
    np.testing.assert_allclose(z, expected, rtol=0.01)
    at_peak = view.at_peaks(matrices, peaks := np.array([300]), matrices.genotypes[peaks])
    np.testing.assert_allclose(-at_peak[:, 0], z[1::2], rtol=1e-4)


def test_under_a_kinship_it_is_generalized_least_squares_in_the_measured_samples():
    matrices = three_traits()
    view = plain_view(matrices, NO_LINKS, kinship := leaving_one_out(matrices))
    view.mixed.heritabilities[:] = 0.6 * MEASURED.mean(axis=1)  # as the gaps dilute it
    K = kinship.matrices[kinship.segments[300]].astype(float)
    V, expected = 0.6 * (N - 1) * K / K.trace() + 0.4 * np.eye(N), []
    for y, measured in zip(view.expression, MEASURED, strict=True):
        W = np.linalg.inv(np.linalg.cholesky(V[measured][:, measured]))
        y, x, ones = np.array([y, matrices.genotypes[300], np.ones(N)])[:, measured] @ W.T
        expected.append(z_of(y, x, [ones]))
    terms = pd.DataFrame({"gene": range(3), "marker": 300, "link": range(3)})
    np.testing.assert_allclose(view.conditional_z(terms, matrices)[0], expected, rtol=0.01)


def test_a_permutation_moves_the_gaps_with_the_values():
    matrices = three_traits()
    order = np.random.default_rng(0).permutation(N)
    null = plain_view(matrices, NO_LINKS, None).shuffled(order, matrices.covariates)
    assert np.abs(null.expression[null.gaps]).max() < 1e-12 < null.expression[~null.gaps].max()


def test_one_penalty_admits_the_same_p_value_whatever_the_number_of_samples():
    counts, view = MEASURED.sum(axis=1), plain_view(three_traits(), NO_LINKS, None)
    passing = [critical_r(1e-5, count - 2) for count in counts] * np.sqrt(counts / N)
    sizes = np.linalg.norm(view.response, axis=1)
    np.testing.assert_allclose(passing * sizes, critical_r(1e-5, N - 2))


def test_hidden_factors_are_estimated_only_on_request(tmp_path):
    matrices = cohort_of(tmp_path, sparse_traits(tmp_path, 0, 200).config["data"]).matrices
    assert matrices.factor_counts("auto", "") == [0] and matrices.factor_counts(3, "") == [3]


@pytest.mark.slow
@pytest.mark.parametrize("placed", [False, True])
def test_the_analysis_finds_what_a_scan_of_each_trait_in_its_own_strains_does(placed, tmp_path):
    study = sparse_traits(tmp_path, 0, 600, placed=placed)
    links, scanned = higt.analyse(study.config)["links"], scan_each_trait(study)
    found, by_scan = (set(table.gene[~study.is_false(table)]) for table in (links, scanned))
    assert len(found) >= 0.9 * len(by_scan) > 30
    assert study.is_false(links).sum() <= most_false(len(links))
