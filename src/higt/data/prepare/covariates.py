"""The design matrix of covariates, which is regressed out of both genotypes and expression."""

import numpy as np
import pandas as pd

from higt.data.prepare.reading_log import ReadingLog
from higt.errors import InputError, examples
from higt.io.notes import note
from higt.stats.arrays import Floats, Ints
from higt.stats.residuals import FEWEST_FREE
from higt.stats.scaling import Scaler

COLLINEAR = 1e-5  # of a column's norm; files round their values, so exact zero is too strict


def covariate_design(
    covariates: pd.DataFrame, fitted: int, path: str, reading_log: ReadingLog
) -> Floats:
    """Build the design matrix (samples by columns): an intercept, then the covariates that are not
    collinear in the first `fitted` samples. Any further samples are held out from fitting."""
    design: Floats = np.ones((len(covariates), 1))
    widest = _most_levels(covariates)
    for name in sorted(covariates.columns):  # so that their order in the file cannot matter
        values = covariates[name]
        if len(gaps := values.index[values.isna()]):
            reading_log.count("covariates_imputed", len(gaps))
            note(
                f"{path}: the covariate {name!r} has no value for {examples(gaps)}. "
                "The mean is used."
            )
        columns = _columns(values, fitted)
        if columns.shape[1] >= fitted - FEWEST_FREE:
            raise InputError(
                f"{path}: the covariate {name!r} is text, with another value for nearly every "
                f"sample ({examples(values)}). Remove it, or make it a number."
            )
        wider = _extended(design, columns, fitted)
        if wider.shape == design.shape:
            reading_log.drop("covariate", [name], "constant, or collinear with others")
            note(f"{path}: {name!r} is constant or collinear with others, and is dropped.")
        design = _checked(wider, fitted, f"{path}: the covariates{widest}")
    reading_log.count("covariates", design.shape[1] - 1)
    return design


def _most_levels(covariates: pd.DataFrame) -> str:
    """Return a clause for the error about too many covariates. It names the categorical covariate
    with the most levels, which is the likely cause.
    """
    levels = covariates.select_dtypes(exclude="number").nunique()
    if levels.empty or levels.max() <= 2:
        return ""
    name = levels.idxmax()
    shown = examples(covariates[name].dropna().unique())
    return f", of which {name!r} is read as a category with {levels.max():,} levels ({shown}),"


def with_strata(design: Floats, strata: Ints, fitted: int, reading_log: ReadingLog) -> Floats:
    """Add an indicator for each stratum to the design, as permutations keep the strata's means."""
    if not strata.any():
        return design
    wider = _extended(design, np.eye(strata.max() + 1)[strata], fitted)
    reading_log.count("covariates", wider.shape[1] - design.shape[1])
    return _checked(wider, fitted, "sex, selection.strata and the covariates")


def with_hidden_factors(design: Floats, expression: Floats, count: int, fitted: int) -> Floats:
    """Add to the design the first `count` PCs of the expression, adjusted for the design. The
    loadings come from the first `fitted` samples, the training set."""
    if count >= len(expression):
        raise InputError(
            f"preprocessing.expression_pcs is {count}, which would leave nothing of "
            f"{len(expression)} genes"
        )
    rows = Scaler(design, fitted).scale(expression).values
    training = rows[:, :fitted]
    loadings = training @ np.linalg.eigh(training.T @ training)[1][:, : -count - 1 : -1]
    wider = np.hstack([design, rows.T @ loadings])
    return _checked(wider, fitted, "preprocessing.expression_pcs and the covariates")


def _columns(values: "pd.Series[float]", fitted: int) -> Floats:
    """Return a covariate's design columns: its values, or indicators of its levels. Missing values
    get the mean of the first `fitted` samples, the training set."""
    if values.dtype.kind == "f":
        table = values.to_frame()
    else:
        table = pd.get_dummies(values, dtype=float).mask(values.isna())
    return table.fillna(table[:fitted].mean()).fillna(0).to_numpy(np.float64)


def _extended(design: Floats, columns: Floats, fitted: int) -> Floats:
    """Append the `columns` to the design, orthogonalized. Skip any that is constant or collinear in
    the first `fitted` samples, the training set."""
    for column in columns.T:
        scaler, centred = Scaler(design, fitted), column - column[:fitted].mean()
        scaled = scaler.scale(column[None])
        if scaled.usable[0] and scaled.scale[0] > COLLINEAR * np.linalg.norm(centred[:fitted]):
            design = np.column_stack([design, scaled.values[0]])
        if design.shape[1] > fitted - FEWEST_FREE:
            break
    return design


def _checked(design: Floats, fitted: int, what: str) -> Floats:
    """Return the design, or refuse it if it leaves the `fitted` training samples too few degrees of
    freedom. `what` names its columns in the error."""
    if design.shape[1] > fitted - FEWEST_FREE:
        raise InputError(
            f"{what} come to {design.shape[1] - 1} columns or more, "
            f"which is too many for {fitted} samples"
        )
    return design
