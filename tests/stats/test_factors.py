import numpy as np
import pytest
from scipy.stats import t as student
from simulations.panels import f2_panel

from higt.stats.factors import Components
from higt.stats.residuals import Covariates, unit, without


@pytest.fixture(scope="module")
def cohort():
    return f2_panel(0, samples=80, genes=800)


def test_damping_levels_the_first_components_and_leaves_the_rest(cohort):
    before = np.linalg.svd(cohort.expression, compute_uv=False)
    damped = Components.of(cohort.expression).damping(12).apply(cohort.expression)
    after = np.linalg.svd(damped, compute_uv=False)
    np.testing.assert_allclose(after[:79], np.minimum(before, before[12])[:79])


@pytest.mark.parametrize("how", ["removing", "damping"])
def test_freedom_gives_the_null_of_a_correlation(cohort, how):
    factors = getattr(Components.of(cohort.expression), how)(25)
    scores = factors.scores(cohort.expression, cohort.matrices.covariates)
    freedom = factors.freedom(scores, cohort.matrices.covariates)[:, None]
    random = without(np.random.default_rng(0).normal(size=(3000, 80)), cohort.basis)
    r = scores @ unit(factors.apply(random)).T
    passing = np.abs(r) * np.sqrt(freedom / (1 - r**2)) > student.isf(0.0005, freedom)
    assert passing.mean() == pytest.approx(0.001, rel=0.25)
    assert how == "damping" or np.allclose(freedom, 80 - 2 - 25)


def test_components_of_many_samples_are_those_of_the_samples_own_matrix(monkeypatch):
    rng = np.random.default_rng(1)
    markers, weights = unit(rng.normal(size=(2, 90))), rng.uniform(0.5, 2, 40)
    rows = rng.normal(size=(40, 90)) + 8 * rng.normal(size=(40, 2)) @ markers
    direct = Components.of(rows, weights).sparing(markers, 5, 90)
    monkeypatch.setattr("higt.stats.factors.MANY_SAMPLES", 50)
    components = Components.of(rows, weights)
    expected = np.linalg.svd(unit(rows) * weights[:, None], compute_uv=False) ** 2
    np.testing.assert_allclose(components.variances, expected)
    spared = components.sparing(markers, 5, 90)
    grams = (own.vectors * own.variances @ own.vectors.T for own in (direct, spared))
    np.testing.assert_allclose(*grams, atol=1e-9)


def test_damping_gives_an_outlying_sample_no_more_weight_than_a_moderate_one():
    rng = np.random.default_rng(0)
    covariates = Covariates.of(np.full((200, 1), 200**-0.5), np.zeros(200, np.int64))
    rows = rng.normal(size=(500, 200)) + rng.normal(size=(500, 30)) @ rng.normal(size=(30, 200))
    factors = Components.of(rows - rows.mean(axis=1, keepdims=True)).damping(30)
    moderate, huge = np.array(rows[:1]), np.array(rows[:1])
    moderate[0, 7], huge[0, 7] = rows[0].max() + 1, 1e4
    np.testing.assert_allclose(*(factors.scores(row, covariates) for row in (moderate, huge)))
