"""Choosing lambda by how well held-out samples are predicted."""

import logging
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from higt.config import Settings
from higt.eqtl.cohort import Cohort, load_cohort
from higt.eqtl.groups import group_genes, group_markers
from higt.eqtl.model import COARSE, grid, make_model
from higt.eqtl.pairs import with_pairs, write_pairs
from higt.eqtl.saturation import descent, require_room
from higt.eqtl.standardize import Fold, standardize
from higt.errors import InputError
from higt.io import store
from higt.io.atomic import Location
from higt.solver.fit import TooDenseError

log = logging.getLogger(__name__)
PATIENCE = 3  # steps of the grid that a fold goes past its own best
MOST_STEPS = 60


def held_out_errors(
    settings: Settings, fold: Fold, scratch: Location, threads: int | None
) -> pd.DataFrame:
    """Each lambda's squared `error` on the fold, and the empty model's.

    All is learnt anew from the other samples, from the raw files on: filters, means, scales,
    covariate effects, merged markers, groups and pairs.
    """
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        standardize(settings["data"], Path(folder, "cohort"), fold)
        cohort = load_cohort(Path(folder, "cohort"))
        if settings["pairs"]:
            write_pairs(cohort, settings["data"], settings["pairs"], Path(folder, "pairs"))
            cohort = with_pairs(cohort, Path(folder, "pairs"))
        training, groups = _training(cohort), settings["groups"]
        markers = group_markers(training, groups["markers"])
        genes = group_genes(training, groups["genes"], settings["go"])
        X, Y = (
            np.array(matrix[:, cohort.fitted :]) for matrix in (cohort.genotypes, cohort.expression)
        )
    model = make_model(training, markers, genes, settings, threads)
    path, errors = model.path(), {}
    before = 0.0, 0
    for value in descent(model) or map(grid, count(model.top_step(), COARSE)):
        try:
            require_room(model, *before)
            coef = path.solve(model.lambdas(value)).coef
        except TooDenseError as error:
            log.warning("Note: fold %d ends early: %s", fold.number + 1, error)
            break
        before = value, coef.nnz
        if value in model.given or not model.given:
            errors[value] = float(np.sum((Y - coef @ X) ** 2))
        so_far = list(errors.values())
        past_best = len(so_far) > PATIENCE and min(so_far[-PATIENCE:]) > min(so_far)
        if not model.given and (past_best or len(errors) == MOST_STEPS):
            break
    if not errors:
        raise InputError(f"fold {fold.number + 1} is too dense at every one of penalty.lambdas")
    return pd.DataFrame({"lambda": list(errors), "error": errors.values(), "empty": np.sum(Y**2)})


def _training(cohort: Cohort) -> Cohort:
    n = cohort.fitted
    return replace(
        cohort,
        genotypes=np.array(cohort.genotypes[:, :n]),
        expression=np.array(cohort.expression[:, :n]),
        samples=cohort.samples[:n],
        basis=cohort.basis[:n],
    )


def lambdas_to_fit(errors: pd.DataFrame) -> list[float]:
    """Down to the one after the best."""
    return errors.index[: int(np.argmin(errors.cv_error)) + 2].tolist()


def load_errors(paths: Sequence[Location]) -> pd.DataFrame:
    """`cv_error`, as a share of the empty model's, and its `cv_se`, by the lambdas of all folds."""
    folds = [store.load(path, "fold")["errors"].set_index("lambda") for path in paths]
    shares = pd.concat([fold.error / fold["empty"] for fold in folds], axis=1, sort=False)
    # Above a fold's first lambda its model is empty too.
    shares = shares.sort_index(ascending=False).bfill().dropna()
    return pd.DataFrame({"cv_error": shares.mean(axis=1), "cv_se": shares.sem(axis=1)})
