"""The test of association, against statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.stats import norm

from higt.stats.adjustment import Adjustment, Gene
from higt.stats.association import Association, Stepwise, associate, critical_r2
from higt.stats.factors import Factors
from higt.stats.mixed import Kinship, MixedModel
from higt.stats.residuals import Covariates, unit, without

N, RNG = 80, np.random.default_rng(0)
COLUMNS = np.column_stack([np.ones(N), RNG.normal(size=(N, 4))])
BASIS = np.linalg.qr(COLUMNS)[0]
X = RNG.binomial(2, 0.3, (6, N)) + COLUMNS[:, 1]
Y = RNG.normal(size=(3, N)) + np.outer([0, 0.5, -3], X[0]) + COLUMNS[:, 2]


def expected(y, x, others=COLUMNS, covariance=None):
    fit = sm.GLS(y, np.column_stack([x, others]), covariance).fit()
    return fit.params[0], fit.bse[0], fit.pvalues[0]


def test_beta_se_and_p_are_those_of_least_squares():
    tests = associate(X, Y, BASIS)
    theirs = [[expected(y, x) for y in Y] for x in X]
    np.testing.assert_allclose(np.stack([tests.beta, tests.se, tests.p], -1), theirs, rtol=1e-9)
    assert tests.p.min() < 1e-20
    np.testing.assert_allclose(associate(X, Y[1], BASIS).beta, tests.beta[:, 1])


def test_z_is_the_normal_deviate_of_p_with_the_sign_of_beta():
    tests = associate(X, Y, BASIS)
    np.testing.assert_allclose(tests.z, np.sign(tests.beta) * norm.isf(tests.p / 2), rtol=3e-3)
    assert np.isfinite(Association(np.array(1.0), 1000).z)


def test_marker_that_the_covariates_explain_has_no_effect():
    test = associate(COLUMNS.T[1:2], Y[2], BASIS)
    assert (test.beta.item(), test.p.item()) == (0, 1)


def test_critical_r2_has_its_p_value():
    p = np.array([0.5, 1e-3, 1e-30])
    np.testing.assert_allclose(Association(critical_r2(p, 40), 40).p, p, rtol=1e-9)


def test_stepwise_tests_are_given_the_chosen_markers():
    search = Stepwise(unit(without(X, BASIS)).astype(np.float32))
    for marker in (0, 3):
        search.choose(marker)
    found = search.test(without(Y[1], BASIS), N - 8, np.isin(range(6), [1, 2])).p
    given = np.column_stack([COLUMNS, X[0], X[3]])
    np.testing.assert_allclose(found[1:3], [expected(Y[1], x, given)[2] for x in X[1:3]], 1e-4)
    assert (found[3:] == 1).all()


@pytest.mark.parametrize("related", [False, True])
def test_adjustment_is_generalized_least_squares_given_factors_and_other_markers(related):
    covariates, factors = Covariates(BASIS[:, :3], [np.arange(N)]), Factors.removing(BASIS[:, 3:])
    family = np.arange(N) // 4
    K, mixed, covariance = 1.0 * (family == family[:, None]), None, None
    y = without(Y[1] + np.random.default_rng(1).normal(size=N // 4)[family], covariates.basis)
    if related:
        kinship = Kinship(K[None], np.zeros(6, int))
        mixed = MixedModel.fit(factors.apply(y[None]), kinship, covariates, factors)
        h, scale = mixed.heritabilities.item(), np.trace(without(K, BASIS)) / (N - 5)
        assert h > 0.2
        covariance = h * K / scale + (1 - h) * np.eye(N)
    markers = without(X, covariates.basis)
    gene = Gene(0, y, y, np.zeros(N, bool))
    test = Adjustment(covariates, factors, mixed).test(gene, markers[:5], markers[5:], 0).of_values
    theirs = [expected(y, x, np.column_stack([COLUMNS, X[5]]), covariance) for x in X[:5]]
    np.testing.assert_allclose(np.transpose([test.beta, test.se, test.p]), theirs, rtol=1e-4)
