"""The scale of a trait's effects: its standard deviation, and errors that the file lacks."""

from dataclasses import dataclass

import numpy as np

from higt.errors import InputError
from higt.io.notes import note
from higt.solver.runtime.mapped import stretches
from higt.stats.arrays import Floats


@dataclass(frozen=True)
class Design:
    """The kind and the size of a GWAS. A number that is unknown is 0."""

    name: str  # of the trait, in the config
    path: str
    binary: bool
    samples: float
    cases: float
    linear: bool  # whether its program fits a linear model even to cases and controls

    @property
    def case_variance(self) -> float:
        """Return the variance of being a case, s (1 - s), or NaN if the share s is unknown."""
        share = self.cases / self.samples if self.cases and self.samples else np.nan
        return share * (1 - share)

    def lacking(self, what: str) -> InputError:
        """Return the error that asks for the GWAS's sample sizes. `what` gives the reason."""
        keys = f"gwas.{self.name}.samples" + f" and gwas.{self.name}.cases" * self.binary
        return InputError(f"{self.path} {what}. Set {keys}.")


def with_scale(design: Design, se: Floats, n: Floats, frequency: Floats) -> tuple[Floats, float]:
    """Return the standard errors of all variants (NaN if unknown), and the trait's SD.

    A variant's error is about SD / sqrt(2 n f (1 - f)). That gives the SD, as in coloc's sdY.est,
    and the errors that the file lacks. For a log odds ratio, 1 / sqrt(s (1 - s)) takes the place of
    the SD, where s is the share of cases.
    """
    information = 2 * n * frequency * (1 - frequency)
    spread = _estimated_sd(se, information)
    if np.isnan(se).all():
        spread = design.case_variance**-0.5 if design.binary else 1.0
        if np.isnan(information * spread).all():
            raise design.lacking("has no standard errors, so they must come from the sample size")
    elif design.binary and (spread < 1 or (design.linear and np.isnan(spread))):
        # A linear model of cases and controls has an SD of at most 1/2, and a logistic at least 2.
        variance = spread**2 if np.isnan(design.case_variance) else design.case_variance
        if np.isnan(variance):
            raise design.lacking("has effects of a linear model, to be turned into odds ratios")
        note(
            f"{design.path} has the effects of a linear model of cases and controls. They are "
            f"divided by {variance:.3g}, the variance of being a case, to give log odds ratios."
        )
        se, spread = se / np.float32(variance), spread / variance
    elif np.isnan(spread) and not design.binary:
        note(
            f"{design.path} gives no sample size, or no allele frequency is known, so the trait's "
            f"standard deviation is taken as 1. Set gwas.{design.name}.samples to estimate it."
        )
    se = np.where(np.isnan(se), np.float32(spread) / np.sqrt(information), se)
    return se, 1.0 if design.binary or np.isnan(spread) else spread


def _estimated_sd(se: Floats, information: Floats) -> float:
    """Return the root of the slope of 2 n f (1 - f) on 1 / se^2 through the origin, or NaN."""
    products = squares = 0.0
    for rows in stretches(len(se)):
        known = np.isfinite(se[rows]) & np.isfinite(information[rows])
        precision = se[rows][known].astype(np.float64) ** -2
        products += float(precision @ information[rows][known])
        squares += float(precision @ precision)
    return float(np.sqrt(products / squares)) if squares else np.nan
