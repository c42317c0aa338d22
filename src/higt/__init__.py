"""Multi-task regression with overlapping groups, and eQTL mapping on top of it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from higt.io.store import load
    from higt.solver import ConvergenceWarning, Fit, TooDenseError, solve, solve_path

__version__ = "0.1.0"
__all__ = ["ConvergenceWarning", "Fit", "TooDenseError", "load", "solve", "solve_path"]


def __getattr__(name: str) -> Any:
    # The solver loads numba, which the Snakefile and most jobs have no use for.
    if name in __all__:
        return getattr(import_module("higt.io.store" if name == "load" else "higt.solver"), name)
    raise AttributeError(f"module 'higt' has no attribute {name!r}")
