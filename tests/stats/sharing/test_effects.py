import numpy as np
import pytest
import statsmodels.api as sm
from scipy.stats import f, multivariate_normal, norm

from higt.stats.qvalues import local_fdr, q_values
from higt.stats.residuals import without
from higt.stats.robust import huber, slope
from higt.stats.sharing.differences import heterogeneity_p
from higt.stats.sharing.mash import SCALES, Estimated, Mixture

ERRORS = np.array([[1, 0.5, 0.2], [0.5, 2, 0.3], [0.2, 0.3, 0.5]])


def test_posterior_is_that_of_the_mixture_written_out():
    patterns = np.array([np.ones((3, 3)), np.diag([1.0, 0, 0]), np.eye(3)])
    mixture = Mixture(patterns, np.array([0.5, 0.3, 0.2]), np.full(len(SCALES), 1 / len(SCALES)))
    b, parts = np.array([3.0, 1.0, -0.4]), []
    for pattern, weight in zip(patterns, mixture.weights, strict=True):
        for prior in SCALES[:, None, None] * pattern:
            gain = prior @ np.linalg.inv(prior + ERRORS)
            mean, sd = gain @ b, np.sqrt(np.diag(prior - gain @ prior)) + 1e-100
            chance = weight * multivariate_normal(cov=prior + ERRORS).pdf(b)
            signs = (norm.cdf(sign * mean / sd) * (np.diag(prior) > 0) for sign in (1, -1))
            parts.append(chance * np.array([np.ones(3), mean, mean**2 + sd**2, *signs]))
    _, mean, square, rises, falls = (total := np.sum(parts, axis=0)) / total[0]
    expected = mean, np.sqrt(square - mean**2), 1 - np.maximum(rises, falls)
    found = mixture.posterior(Estimated(b[None], ERRORS[None]))
    np.testing.assert_allclose(np.array(found)[:, 0], expected, atol=1e-8)


def test_shrinking_learns_the_sharing_and_keeps_its_false_sign_rate():
    rng, count = np.random.default_rng(0), 900
    acts = np.array([[1, 1, 1], [1, 0, 0], [0, 1, -1]])[np.arange(count) % 3]
    true, se = 4 * rng.normal(size=(count, 1)) * acts, np.sqrt(np.diag(ERRORS))
    beta = true + rng.multivariate_normal(np.zeros(3), ERRORS, count)
    links, units = Estimated.of(beta, np.tile(se, (count, 1)), ERRORS / np.outer(se, se))
    first = Mixture.first(links)
    mean, _, lfsr = first.fitted(first.log_bayes_factors(links)).posterior(links)
    assert np.mean((units * mean - true) ** 2) < 0.6 * np.mean((beta - true) ** 2)
    assert np.mean((mean * true <= 0)[lfsr <= 0.05]) < 0.05


def test_difference_is_hotellings_test_of_the_contrasts_and_skips_what_is_missing():
    beta, freedom = np.array([[1.0, 3.0, -1.0], [1, np.nan, -1], [np.nan, 2, np.nan]]), 40
    p = heterogeneity_p(beta, np.tile(ERRORS, (3, 1, 1)), np.full(3, freedom))
    contrasts = np.array([[1, -1, 0], [1, 0, -1]])
    t2 = (d := contrasts @ beta[0]) @ np.linalg.solve(contrasts @ ERRORS @ contrasts.T, d)
    expected = f.sf(t2 * (freedom - 1) / (2 * freedom), 2, freedom - 1), f.sf(4 / 1.1, 1, freedom)
    np.testing.assert_allclose(p, [*expected, np.nan], rtol=1e-4)


def test_slope_has_the_errors_and_hubers_estimate_of_statsmodels():
    rng = np.random.default_rng(1)
    x, ones = rng.binomial(2, 0.3, 300) * 1.0, np.full((300, 1), 300**-0.5)
    y = 0.4 * x + rng.standard_t(2, 300)
    fit, design = slope(x, y, ones, 299), sm.add_constant(x)
    usual, robust = sm.OLS(y, design).fit(), sm.RLM(y, design).fit()
    found = fit.beta, fit.se, np.linalg.norm(fit.influence)
    np.testing.assert_allclose(found, [usual.params[1], usual.bse[1], usual.HC3_se[1]])
    assert huber(without(x, ones), fit) == pytest.approx(
        (robust.params[1], robust.bse[1]), rel=0.03
    )
    assert slope(np.ones(300), y, ones, 299) is None


def test_local_fdr_is_the_share_of_the_null_in_the_density():
    z = norm.ppf(np.arange(0.5, 5000) / 5000)
    z = np.sort(np.append(z, z[::5] + 3))[-1000:]
    expected = 5 * norm.pdf(z) / (5 * norm.pdf(z) + norm.pdf(z, 3))
    assert np.abs(local_fdr(q_values(z, 5000 * norm.sf(z))) - expected).max() < 0.05
