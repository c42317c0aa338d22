"""The solver: arrays in, arrays out. docs/solver.md derives every step.

Notation, used throughout this package:

    N, J, K   the numbers of samples, inputs and outputs
    X, Y      inputs (J, N) and outputs (K, N): the transposes of what callers pass
    B         coefficients (K, J). An *entry* (k, j) has the key k * J + j
    R, C      the residual Y - B X, and its correlations R X^T
    l1, l2, l3   the lambdas of the entries, the input groups and the output groups
    bound     a lambda times a weight: how much of C one penalty term can absorb
    excess    |C| less the entry's own bound
"""

from higt.solver.api import solve, solve_path
from higt.solver.fit import ConvergenceWarning, Fit, TooDenseError

__all__ = ["ConvergenceWarning", "Fit", "TooDenseError", "solve", "solve_path"]
