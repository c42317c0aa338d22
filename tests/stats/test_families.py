import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from higt.io import store
from higt.stats.adjustment import Adjustment, Gene
from higt.stats.factors import Factors
from higt.stats.families import Families
from higt.stats.mixed import MixedModel, SparseKinship
from higt.stats.residuals import Covariates, unit, without

N = 500
RNG = np.random.default_rng(0)
LABELS = np.unique(RNG.integers(120, size=N), return_inverse=True)[1]
K = (np.eye(N) + (LABELS[:, None] == LABELS)) / 2
# The intercept, a covariate, a hidden factor and a genotype PC.
COLUMNS = np.linalg.qr(np.column_stack([np.ones(N), RNG.normal(size=(N, 3))]))[0]
COVARIATES, FACTORS = Covariates(COLUMNS[:, :2], [np.arange(N)]), Factors.removing(COLUMNS[:, 2:3])
X, NOISE = (RNG.normal(size=(5, N)) @ np.linalg.cholesky(K).T for _ in range(2))
Y = NOISE + 0.6 * RNG.normal(size=(5, N)) + 0.4 * X + 50 * COLUMNS[:, 3]
X, Y = without(X, COVARIATES.basis), without(Y, COVARIATES.basis)


@pytest.fixture(scope="module")
def model():
    packed = K[Families(LABELS).pairs][None]
    kinship = SparseKinship(packed, np.zeros(5, int), LABELS, COLUMNS[None, :, 3:])
    return MixedModel.fit(FACTORS.apply(Y), kinship, COVARIATES, FACTORS)


def gls(h, y, design):
    """Minus twice the restricted log likelihood, and the first slope with its standard error."""
    W = np.linalg.inv(h * K + (1 - h) * np.eye(N))
    information = design.T @ W @ design
    slopes = np.linalg.solve(information, design.T @ W @ y)
    variance = (y - design @ slopes) @ W @ y / (free := N - design.shape[1])
    logs = np.linalg.slogdet(information)[1] - np.linalg.slogdet(W)[1]
    return logs + free * np.log(variance), slopes[0], np.sqrt(variance / information[0, 0])


@pytest.mark.parametrize("gene", [0, 1])
def test_heritability_and_effect_are_close_to_reml_and_generalized_least_squares(gene, model):
    y = Y[gene]
    best = minimize_scalar(lambda h: gls(h, y, COLUMNS)[0], bounds=(0, 0.99)).x
    assert model.heritabilities[0, gene] == pytest.approx(best, abs=0.02)
    own = Gene(gene, y, y, np.zeros(N, bool))
    test = Adjustment(COVARIATES, FACTORS, model).test(own, X[[gene]], X[:0], gene).of_values
    expected = gls(best, y, np.column_stack([X[gene], COLUMNS]))[1:]
    assert (test.beta[0], test.se[0]) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("transposed", [False, True])
def test_product_with_small_and_large_families_is_that_with_the_whole_matrix(transposed):
    rng = np.random.default_rng(2)
    families = Families(rng.permutation(np.repeat(range(8), [1, 1, 2, 5, 5, 30, 30, 41])))
    packed, whole = rng.normal(size=families.entries), np.zeros((115, 115))
    whole[families.pairs], rows = packed, rng.normal(size=(7, 115))
    expected = rows @ (whole.T if transposed else whole)
    np.testing.assert_allclose(families.times(rows, packed, transposed), expected, atol=1e-4)


def test_whitening_is_the_inverse_root_between_two_projections(model):
    h, left = model.heritabilities.mean(), np.eye(N) - COLUMNS @ COLUMNS.T
    values, vectors = np.linalg.eigh(h * K + (1 - h) * np.eye(N))
    expected = X @ left @ (vectors * values**-0.5) @ vectors.T @ left
    np.testing.assert_allclose(X @ model.typical_whitening(), expected, atol=1e-4)


def test_flips_keep_the_resemblance_of_relatives_and_nothing_else(model):
    vectors = unit(without(NOISE, COLUMNS)).T
    flipped = model.flipped(vectors, np.random.default_rng(1))
    alike = [np.diag(own.T @ K @ own) for own in (vectors, flipped)]
    np.testing.assert_allclose(*alike, rtol=0.02)
    np.testing.assert_allclose(np.linalg.norm(flipped, axis=0), 1, atol=1e-5)
    assert np.abs(vectors.T @ flipped).max() < 0.3


def test_stored_model_makes_the_same_tests(model, tmp_path):
    store.save(tmp_path / "m.npz", "model", **model.stored())
    again = MixedModel.of_stored(store.load(tmp_path / "m.npz"))
    np.testing.assert_array_equal(again.correlations(0, Y, X), model.correlations(0, Y, X))
