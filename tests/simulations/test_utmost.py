"""The benchmark's UTMOST solves its stated problem."""

import cvxpy as cp
import numpy as np
import pytest
from helpers import calls_in_ld
from utmost import descend, moments


@pytest.mark.slow
def test_it_agrees_with_cvxpy_where_responses_are_missing():
    rng = np.random.default_rng(0)
    X, measured = calls_in_ld(rng, 15, 60), rng.random((3, 60)) < [[0.4], [0.7], [0.9]]
    Y = np.where(measured, X[3] - [[1], [0], [0]] * X[12] + rng.normal(size=(3, 60)), np.nan)
    l1, l2 = rng.uniform(0.02, 0.06, (2, 15))
    B, intercepts = cp.Variable((15, 3)), cp.Variable(3)
    loss = sum(
        cp.sum_squares(Y[c, here] - X.T[here] @ B[:, c] - intercepts[c])
        for c, here in enumerate(measured)
    )
    penalty = l1 @ cp.norm1(B, axis=1) + l2 @ cp.norm(B, 2, axis=1)
    cp.Problem(cp.Minimize(loss / (2 * measured.sum(axis=1).mean()) + penalty)).solve()
    descend(*moments(X, Y), l1, l2, effects := np.zeros((15, 3)), 1e-10)
    assert 0 < np.count_nonzero(effects) < effects.size
    np.testing.assert_allclose(effects, B.value, atol=1e-3)
