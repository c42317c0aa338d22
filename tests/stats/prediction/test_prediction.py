"""The fit of prediction models and its validation, against closed forms and least squares."""

import numpy as np
import pytest
from helpers import calls_in_ld
from scipy.stats import multivariate_normal

from higt.stats.families import Families
from higt.stats.mixed import Kinship, MixedModel, SparseKinship
from higt.stats.prediction.effect import SIZES, EffectModel, Prior
from higt.stats.prediction.fitting import posterior_means
from higt.stats.prediction.folds import FOLDS, draw_folds
from higt.stats.prediction.thinning import MOST_MARKERS, thinned
from higt.stats.prediction.training import ALL_BUT_ONE, MEMBERS, Response, TrainingSets
from higt.stats.prediction.validation import cross_validated_r, prequential_p
from higt.stats.residuals import Covariates, unit

N, MARKERS = 150, 400
RNG = np.random.default_rng(0)
CALLS = calls_in_ld(RNG, MARKERS, N, kept=0.98)
X = unit(CALLS - CALLS.mean(axis=1, keepdims=True)).astype(np.float32)
FOLD = draw_folds(N, None, 0)
BASIS = np.linalg.qr(np.column_stack([np.ones(N), RNG.normal(size=(N, 8))]))[0]
EVERY = np.ones(N, bool)


def response(y, basis=BASIS, measured=EVERY):
    sets = TrainingSets.of(FOLD, basis, measured)
    return Response(y.astype(np.float32), X, sets, sets.inverse_norms(X), np.arange(N))


def test_an_effect_has_the_posterior_mean_of_its_normal_mixture():
    noise, freedom = (
        np.array([[1, 0.3, 0], [0.3, 0.8, 0.2], [0, 0.2, 1.2]]),
        np.array([50, 90, 200]),
    )
    patterns = np.array([np.ones((3, 3)), np.diag([0, 1.0, 0]), 0.5 + 0.5 * np.eye(3)])
    prior = Prior(np.array([0.1, 0.2, 0.7]), patterns, np.array([0.5, 0.2, 0.3]))
    slopes = np.array([[2.0, 2.5, 1], [0, 3, -1], [0.5, -1, 0]])  # markers by conditions
    sums, total = np.zeros((3, 3)), 1  # the odds that there is no effect
    for pattern, weight in zip(patterns, prior.weights, strict=True):
        for size in SIZES:
            U = size * pattern * np.sqrt(np.outer(freedom, freedom))
            with_effect, without = (
                multivariate_normal(cov=V).pdf(slopes) for V in (U + noise, noise)
            )
            odds = weight / len(SIZES) * prior.markers * with_effect / without
            sums, total = (
                sums + odds * (U @ np.linalg.solve(U + noise, slopes.T)),
                total + odds.sum(),
            )
    found = EffectModel.of(prior, noise[None], freedom[None]).posterior_mean(slopes.T[None])
    np.testing.assert_allclose(found[0], sums / total, atol=1e-5)


def test_covariates_are_fitted_in_the_measured_donors_of_each_training_set():
    y, measured = np.random.default_rng(1).normal(size=N), np.arange(N) % 7 > 0
    basis = np.linalg.qr(np.column_stack([BASIS, FOLD == 2]))[0]  # constant in some sets
    found = response(y, basis, measured)
    for i, donors in enumerate(MEMBERS[:, FOLD] & measured):
        both = np.vstack([y, X])[:, donors].T
        slopes, _, rank, _ = np.linalg.lstsq(basis[donors], both, 1e-9)
        rest = both - basis[donors] @ slopes
        assert found.sets.freedom[i] == donors.sum() - rank
        np.testing.assert_allclose(found.sets.residuals(y)[i, donors], rest[:, 0], atol=1e-5)
        np.testing.assert_allclose(
            1 / found.inverse_norms[i], np.linalg.norm(rest[:, 1:], axis=0), 1e-3
        )


def test_no_fit_sees_a_held_out_donor_in_any_condition():
    rng = np.random.default_rng(2)
    Y = CALLS[100] + rng.normal(size=(2, N))
    prior = Prior(
        np.full(MARKERS, 1 / MARKERS), np.array([np.eye(2), np.ones((2, 2))]), np.ones(2) / 2
    )
    changed = np.where(FOLD == 1, 5 * CALLS[300], Y)
    before, after = (posterior_means(list(map(response, rows)), prior) for rows in (Y, changed))
    assert [np.array_equal(*pair) for pair in zip(before, after, strict=True)] == list(
        ~MEMBERS[:, 1]
    )


def test_r_is_the_correlation_in_each_fold_with_the_model_of_the_others():
    y, *predicted = np.random.default_rng(3).normal(size=(1 + len(MEMBERS), N))
    predicted = y + predicted
    of_fold = ALL_BUT_ONE[np.argsort(MEMBERS[ALL_BUT_ONE].argmin(axis=1))]
    assert len(of_fold) == FOLDS
    expected = unit(predicted[of_fold[FOLD], np.arange(N)]) @ unit(y)
    no_covariates = response(y, np.zeros((N, 1)))
    assert cross_validated_r(no_covariates, predicted) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("donors", [10, 12, 16])
def test_p_is_a_probability_where_covariates_leave_a_fold_one_dimension_or_none(donors):
    y, *predicted = np.random.default_rng(6).normal(size=(1 + len(MEMBERS), N)).astype(np.float32)
    few = response(y, measured=np.arange(N) < donors)
    assert 0 < prequential_p(few, np.array(predicted), borrowed=False) < 1


def test_few_markers_predict_as_many_did_in_other_donors():
    calls = calls_in_ld(np.random.default_rng(4), MARKERS, 2 * N, kept=0.98)
    seen, unseen = np.split(unit(calls - calls.mean(axis=1, keepdims=True)) * 2**0.5, 2, axis=1)
    weights = np.sin(np.arange(MARKERS) / 40) / MARKERS + 0.1 * (np.arange(MARKERS) == 77)
    chosen, values = thinned(weights, seen.astype(np.float32), np.arange(MARKERS))
    assert 77 in chosen and len(chosen) <= MOST_MARKERS
    assert np.corrcoef(values @ unseen[chosen], weights @ unseen)[0, 1] > 0.98


@pytest.mark.parametrize("sparse", [False, True])
def test_relatives_share_a_fold(sparse):
    family, segments = np.random.default_rng(5).permutation(N) // 3, np.zeros(MARKERS, int)
    matrix = (np.eye(N) + (family[:, None] == family)) / 2
    kinship = Kinship(matrix[None], segments)
    if sparse:
        blocks = matrix[Families(family).pairs][None]
        kinship = SparseKinship(blocks, segments, family, np.zeros((1, N, 0)))
    folds = draw_folds(N, MixedModel.whole(X[:1], kinship, Covariates.of(BASIS, EVERY)), 0)
    assert np.bincount(folds).tolist() == [N // FOLDS] * FOLDS
    assert len(set(zip(family, folds, strict=True))) == N // 3
