import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import expit

from higt.stats.logistic import logistic_fit


def test_with_many_outcomes_it_is_maximum_likelihood():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(50_000, 2))
    outcomes = rng.random(50_000) < expit(features @ [1, -0.5] - 2)
    expected = sm.Logit(outcomes, sm.add_constant(features)).fit(disp=0).predict()
    np.testing.assert_allclose(logistic_fit(features, outcomes), expected, rtol=5e-3)


def test_without_any_outcome_it_gives_haldanes_half():
    fitted = logistic_fit(np.linspace(-1, 1, 99)[:, None], np.zeros(99, np.bool_))
    assert fitted == pytest.approx(0.5 / 100)
