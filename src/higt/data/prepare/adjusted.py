"""The expression given the covariates, and which of those are regressed out of everything."""

import numpy as np
import pandas as pd

from higt.data.prepare import inferred
from higt.data.prepare.covariates import covariate_design, with_hidden_factors, with_strata
from higt.data.prepare.genes import measured_genes, standardize_genes
from higt.data.prepare.reading_log import ReadingLog
from higt.io.matrix import Block
from higt.io.notes import listening
from higt.settings import Settings
from higt.stats.arrays import Floats, Ints
from higt.stats.scaling import Scaler


def adjusted_genes(
    block: Block,
    covariates: pd.DataFrame,
    strata: Ints,
    fitted: int,
    settings: Settings,
    reading_log: ReadingLog,
) -> tuple[pd.DataFrame, Floats, dict[str, np.ndarray]]:
    """The genes, the basis of what is regressed out, and the matrices as a cohort names them."""
    path, pcs = settings.data.covariates, settings.preprocessing.expression_pcs

    def design_of(columns: pd.DataFrame, log: ReadingLog) -> Floats:
        return with_strata(covariate_design(columns, fitted, path, log), strata, fitted, log)

    def scaler_without(names: list[str]) -> Scaler:
        with listening(quiet=True):  # all that there is to say of the covariates has been said
            return Scaler(design_of(covariates.drop(columns=names), ReadingLog()), fitted)

    def added_by(names: list[str], scaler: Scaler) -> Floats:
        return inferred.factor_basis(_filled(covariates[names]).to_numpy(), scaler.basis)

    scaler = Scaler(design_of(covariates, reading_log), fitted)
    block = measured_genes(block, list(covariates.index), scaler, settings, reading_log)
    factors = []
    if settings.analysis == "layered":
        factors = inferred.named_as_factors(covariates, settings.data.factors)
        unnamed = covariates.drop(columns=factors)
        for names in inferred.numbered_series(unnamed) if settings.data.factors is None else []:
            rest = scaler_without([*factors, *names])
            rows = rest.scale(rest.predict(block.values)).values
            factors += names if inferred.are_components(added_by(names, rest), rows) else []
    if factors:
        scaler = scaler_without(factors)
        reading_log.facts |= {"factors": factors, "covariates": len(scaler.extended) - 1}
    measured = inferred.continuous(covariates.drop(columns=factors))
    measures = _filled(covariates[measured])
    if pcs:
        design = with_hidden_factors(scaler.extended.T, scaler.predict(block.values), pcs, fitted)
        scaler = Scaler(design, fitted)
        measures[[f"expression PC {i + 1}" for i in range(pcs)]] = design[:, -pcs:]
    genes, matrices = standardize_genes(block, scaler, settings, reading_log)
    if factors:
        matrices["factors"] = added_by(factors, scaler)
    if measures.shape[1] and fitted == len(measures):
        categories, rows = scaler_without([*factors, *measured]), scaler.predict(block.values)
        if strong := inferred.strong_covariates(measures, categories.basis, scaler.basis, rows):
            reading_log.facts["strong_covariates"] = list(strong)
            matrices["strong_covariates"] = np.array(list(strong.values()))
    return genes, scaler.extended.T, matrices


def _filled(columns: pd.DataFrame) -> pd.DataFrame:
    """Numbers, or an indicator for each level, with the mean in the gaps."""
    numbers = pd.get_dummies(columns, dtype=float) if columns.shape[1] else columns
    return numbers.fillna(numbers.mean()).fillna(0)
