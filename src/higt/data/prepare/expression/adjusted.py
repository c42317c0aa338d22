"""Adjusting the expression for covariates, and setting apart those that are hidden factors."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from higt.data.prepare.covariates import covariate_design, with_hidden_factors, with_strata
from higt.data.prepare.donors import Donors
from higt.data.prepare.expression import inferred
from higt.data.prepare.expression.genes import measured_genes, standardize_genes
from higt.data.prepare.reading_log import ReadingLog
from higt.io.matrix import Block
from higt.io.notes import listening
from higt.settings import Settings
from higt.stats.arrays import Floats, Ints
from higt.stats.scaling import Scaler


class Samples(NamedTuple):
    """A study's donors and samples, with their covariates and permutation strata."""

    donors: Donors
    covariates: pd.DataFrame  # by sample
    strata: Ints  # by donor
    fitted: int  # how many donors are in the training set, which comes first


def adjusted_genes(
    block: Block, samples: Samples, settings: Settings, reading_log: ReadingLog
) -> tuple[pd.DataFrame, Floats, dict[str, np.ndarray]]:
    """Filter and normalize the expression, and regress out all covariates but hidden factors.
    Return the gene table, an orthonormal basis of the covariates, and `Cohort`'s arrays by name."""
    path, pcs = settings.data.covariate_file, settings.preprocessing.expression_pcs
    donors, _, strata, fitted = samples
    covariates = donors.covariates(samples.covariates)

    def design_of(columns: pd.DataFrame, log: ReadingLog) -> Floats:
        return with_strata(covariate_design(columns, fitted, path, log), strata, fitted, log)

    def scaler_without(names: list[str]) -> Scaler:
        """Return a Scaler that regresses out all the covariates except the named ones."""
        with listening(quiet=True):  # the warnings about covariates were already given
            return Scaler(design_of(covariates.drop(columns=names), ReadingLog()), fitted)

    def added_by(names: list[str], scaler: Scaler) -> Floats:
        """Return an orthonormal basis for these covariates beyond those `scaler` regresses out."""
        return inferred.factor_basis(_filled(covariates[names]).to_numpy(), scaler.basis)

    scaler = Scaler(design_of(covariates, reading_log), fitted)
    of_samples = measured_genes(block, donors, scaler, settings, reading_log)
    block, weights = Block(of_samples.labels, donors.means(of_samples.values)), None
    if donors.repeated:
        columns = _filled(samples.covariates).to_numpy(np.float64).T
        weights, rho = donors.weights(of_samples.values, columns, scaler)
        reading_log.facts["within_donors"] = None if np.isnan(rho) else rho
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
    genes, matrices = standardize_genes(block, scaler, weights, settings, reading_log)
    if factors:
        matrices["factors"] = added_by(factors, scaler)
    if weights is not None:
        kept = of_samples.values[block.labels.id.isin(genes.gene)]
        deviations = donors.deviations(kept) / genes.scale.to_numpy()[:, None]
        matrices["deviations"] = deviations.astype(np.float32)
        if factors:
            weighted = weights[:, None] * matrices["factors"]
            matrices["factors"] = inferred.factor_basis(weighted, scaler.extended.T)
    if measures.shape[1] and fitted == len(measures):
        categories, rows = scaler_without([*factors, *measured]), scaler.predict(block.values)
        if strong := inferred.strong_covariates(measures, categories.basis, scaler.basis, rows):
            reading_log.facts["strong_covariates"] = list(strong)
            matrices["strong_covariates"] = np.array(list(strong.values()))
    return genes, scaler.extended.T, matrices


def _filled(columns: pd.DataFrame) -> pd.DataFrame:
    """Return covariates as numbers, with categories as indicators and missing values imputed."""
    numbers = pd.get_dummies(columns, dtype=float) if columns.shape[1] else columns
    return numbers.fillna(numbers.mean()).fillna(0)
