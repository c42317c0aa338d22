"""Answers worked out without higt: optima of random problems, and least squares."""

import warnings
from dataclasses import dataclass, field
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from scipy.stats import norm, rankdata
from scipy.stats import t as student


@dataclass
class Case:
    X: np.ndarray
    Y: np.ndarray
    lambdas: tuple
    structure: dict = field(default_factory=dict)

    def terms(self):
        """The entries' weights, and the weighted input and output groups."""
        weights = self.structure.get("coef_weights", np.ones((self.Y.shape[1], self.X.shape[1])))
        sides = []
        for side in ("input", "output"):
            groups = self.structure.get(f"{side}_groups", [])
            group_weights = self.structure.get(f"{side}_weights", np.ones(len(groups)))
            sides.append([(list(g), w) for g, w in zip(groups, group_weights, strict=True)])
        return weights, *sides

    def objective(self, B):
        (l1, l2, l3), (w, inputs, outputs) = self.lambdas, self.terms()
        return (
            0.5 * np.sum((self.Y - self.X.astype(float) @ B.T) ** 2)
            + l1 * np.sum(w * np.abs(B))
            + l2 * sum(rho * np.linalg.norm(B[:, g], axis=1).sum() for g, rho in inputs)
            + l3 * sum(nu * np.linalg.norm(B[h], axis=0).sum() for h, nu in outputs)
        )

    def optimum(self, allowed=None):
        """The objective at CVXPY's solution: never below the optimum, and very near it."""
        (l1, l2, l3), (w, inputs, outputs) = self.lambdas, self.terms()
        B = cp.Variable(w.shape)
        cost = 0.5 * cp.sum_squares(self.Y.astype(float) - self.X.astype(float) @ B.T)
        cost += l1 * cp.sum(cp.multiply(w, cp.abs(B)))
        cost += sum(l2 * rho * cp.sum(cp.norm(B[:, g], axis=1)) for g, rho in inputs)
        cost += sum(l3 * nu * cp.sum(cp.norm(B[h, :], axis=0)) for h, nu in outputs)
        constraints = [] if allowed is None else [cp.multiply(1.0 - allowed, B) == 0]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of tolerances that it nearly reaches
            cp.Problem(cp.Minimize(cost), constraints).solve(
                cp.CLARABEL, tol_gap_abs=1e-11, tol_gap_rel=1e-11, tol_feas=1e-11
            )
        return self.objective(B.value)


class Slope(NamedTuple):
    beta: float
    se: float
    p: float


def scores_given(y, given):
    """The normal quantiles of the ranks of y's residuals."""
    residuals = y - np.linalg.lstsq(np.transpose(given), y)[0] @ given
    return norm.ppf((rankdata(residuals) - 0.5) / len(y))


def least_squares(y, x, others):
    """The t-test of x in a regression of y on x and the rows of `others`."""
    design = np.column_stack([x, *others]).astype(float)
    coef, squares = np.linalg.lstsq(design, y)[:2]
    freedom = len(y) - design.shape[1]
    se = np.sqrt(squares[0] / freedom * np.linalg.inv(design.T @ design)[0, 0])
    return Slope(coef[0], se, 2 * student.sf(abs(coef[0]) / se, freedom))


def unit_columns(A):
    A = A - A.mean(axis=0)
    return A / np.linalg.norm(A, axis=0)


def random_groups(rng, n, kind):
    if kind == "windows":
        return [list(range(start, min(start + 4, n))) for start in range(0, n, 3)]
    if kind == "nested":
        order = rng.permutation(n).tolist()
        return [order[:size] for size in sorted({1, max(1, n // 4), max(1, n // 2), n})]
    sizes = rng.integers(1, min(n, 6) + 1, size=max(1, n // 3))
    return [rng.choice(n, size, replace=False).tolist() for size in sizes]  # need not cover


ZERO_PATTERNS = [(1, 1, 1), (0, 1, 1), (1, 0, 1), (1, 1, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]


def random_case(seed):
    """Correlated inputs; the seed cycles through zero lambdas, kinds of group and weights."""
    rng = np.random.default_rng(seed)
    N, J, K = rng.integers(12, 40), rng.integers(6, 45), rng.integers(1, 7)
    X = rng.normal(size=(N, J))
    for j in range(1, J):
        X[:, j] += rng.choice([0, 1, 3]) * X[:, j - 1] / X[:, j - 1].std()
    X = unit_columns(X)
    B = rng.normal(size=(K, J)) * (rng.random((K, J)) < 0.15)
    Y = unit_columns(X @ B.T + 0.1 * rng.normal(size=(N, K)))
    kinds = ["windows", "scattered", "nested"]
    structure = {
        "input_groups": random_groups(rng, J, kinds[seed % 3]),
        "output_groups": random_groups(rng, K, kinds[seed // 3 % 3]),
    }
    if seed % 2:
        shapes = {
            "input_weights": len(structure["input_groups"]),
            "output_weights": len(structure["output_groups"]),
            "coef_weights": (K, J),
        }
        for name, shape in shapes.items():
            structure[name] = rng.uniform(0.3, 2, shape) * (
                rng.random(shape) > 0.1 * (seed % 4 == 3)
            )
    lambdas = rng.uniform(0.02, 0.2, 3) * ZERO_PATTERNS[seed % 7]
    return Case(X, Y, tuple(lambdas), structure)
