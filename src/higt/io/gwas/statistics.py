"""Each variant's z-score and standard error, from whichever statistics a GWAS file gives."""

from decimal import Decimal, InvalidOperation

import numpy as np
from scipy.special import ndtri, ndtri_exp

from higt.io.gwas.blocks import Block
from higt.stats.arrays import Floats

LIMITS_APART = 2 * ndtri(0.975)  # standard errors between the limits of a 95% confidence interval
SMALLEST_FLOAT = np.finfo(np.float64).tiny
ROUNDED_TO = 5, 4, 3, 2  # decimals. METAL prints 4, which leaves two digits of a small error
CLEAR_Z = 1.0  # below this, the rounding of an effect or of p swamps their ratio
LARGEST = 1e15  # a larger z or error is a placeholder, whose square a float32 could not hold


def statistics(block: Block) -> dict[str, np.ndarray]:
    """Return these columns for the rows of a block, with NaN for whatever is unknown.

    Returns:
        z: For the effect allele. It is infinite where the only statistic is a p-value of 0.
        signed: Whether the file gives the direction of the effect.
        se: Of the effect, or of the log odds ratio.
        against_p: The size of the effect over its standard error, divided by the z that p implies.
        odds: Whether the row has an odds ratio.
    """
    with np.errstate(all="ignore"):
        odds, given, se = (block.numbers(purpose) for purpose in ("odds ratio", "beta", "se"))
        beta = _first(given, np.log(odds))
        se, stated, by_p = _positive(se), block.numbers("z"), _z_of_p(block)
        ratio, by_limits = np.abs(beta) / se, _se_of_limits(block, np.isfinite(odds))
        size = _refined(ratio, by_p, _first(given, odds), se)
        size = _first(size, np.abs(stated), by_p, np.abs(beta) / by_limits)
        _refuse_impossible_p(block, np.isnan(size))
        size = np.where(size < LARGEST, size, np.where(np.isinf(by_p), np.inf, np.nan))
        direction = _first(beta, stated)
        return {
            "z": np.copysign(size, np.nan_to_num(direction)),
            # An effect that is rounded to 0 has lost its sign.
            "signed": np.isfinite(direction) & ((direction != 0) | (size < CLEAR_Z)),
            "se": _first(se, by_limits, _positive(np.abs(beta) / _above(size, CLEAR_Z))),
            "against_p": ratio / _above(by_p, CLEAR_Z),
            "odds": np.isfinite(odds),
        }


def _first(*columns: Floats) -> Floats:
    """Return for each row the first finite value among the columns, or else NaN."""
    chosen = np.full(len(columns[0]), np.nan)
    for column in reversed(columns):
        np.copyto(chosen, column, where=np.isfinite(column))
    return chosen


def _above(values: Floats, lowest: float) -> Floats:
    return np.where((values > lowest) & (values < LARGEST), values, np.nan)


def _positive(values: Floats) -> Floats:
    return _above(values, 1 / LARGEST)


def _se_of_limits(block: Block, of_odds: np.ndarray) -> Floats:
    """Return the standard errors that 95% confidence limits imply, on the log scale for odds."""
    lower, upper = block.numbers("lower"), block.numbers("upper")
    return _positive(np.abs(np.where(of_odds, np.log(upper / lower), upper - lower)) / LIMITS_APART)


def _z_of_p(block: Block) -> Floats:
    """Return the |z| of each two-sided p-value. One such as 1e-400 is read from its text."""
    p = block.numbers("p")
    logs = np.log(np.where(p <= 1, p, np.nan))
    for row in np.flatnonzero((p >= 0) & (p < SMALLEST_FLOAT)):
        try:
            logs[row] = Decimal(block.cells["p"][row].as_py()).ln()
        except InvalidOperation:
            raise block.refusal(int(row), "p", "is not a p-value") from None
    from_logs = -np.abs(block.numbers("log p")) * np.log(10)
    return -np.asarray(ndtri_exp(np.where(np.isnan(from_logs), logs, from_logs) - np.log(2)))


def _refined(ratio: Floats, by_p: Floats, effect: Floats, se: Floats) -> Floats:
    """Return each |z|: the effect over its standard error (`ratio`). If those two are printed with
    few decimals, and their rounding explains a different z from the p-value, return that z."""
    rows, refined = np.flatnonzero(np.isfinite(ratio + by_p)), ratio.copy()
    for decimals in ROUNDED_TO:
        for column in (se, effect):
            rows = rows[column[rows].round(decimals) == column[rows]]
        error = 0.5 * 10.0**-decimals * (1 + by_p[rows]) / se[rows]
        near = rows[np.abs(ratio[rows] - by_p[rows]) <= error]
        refined[near] = by_p[near]
    return refined


def _refuse_impossible_p(block: Block, needed: np.ndarray) -> None:
    """Raise an InputError if a row that has no other statistic (`needed`) has a p-value above 1."""
    for row in np.flatnonzero(needed & (block.numbers("p") > 1)) if needed.any() else ():
        cause = "is above 1. If the column holds -log10 p, name it neg_log_10_p_value, in GWAS-SSF"
        raise block.refusal(int(row), "p", cause)
