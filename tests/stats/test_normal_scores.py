import numpy as np
from scipy.stats import norm

from higt.stats.normal_scores import normal_scores
from higt.stats.residuals import Covariates


def test_outlier_does_not_return_through_the_covariates():
    rng, n = np.random.default_rng(0), 300
    basis = np.linalg.qr(np.column_stack([np.ones(n), rng.normal(size=(n, 40))]))[0]
    genes = rng.normal(size=(50, n))
    genes[:, 0] = 200
    scores = normal_scores(genes, Covariates(basis, [np.arange(n)])) * np.sqrt(n)
    assert np.abs(scores).max() < 1.1 * norm.isf(0.5 / n)
    np.testing.assert_allclose(scores @ basis, 0, atol=1e-9)
