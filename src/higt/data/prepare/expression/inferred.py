"""Covariates that were inferred from the expression, such as PEER factors and expression PCs.

A hotspot is one of the expression's factors, so regressing such covariates out erases it. With the
setting `analysis: layered`, they are treated as hidden factors and not as ordinary covariates.
"""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from higt.io.tables.covariates import matching
from higt.stats.arrays import Floats
from higt.stats.factors import Components
from higt.stats.normal_scores import by_blocks
from higt.stats.residuals import extended, unit, without

# As GTEx, PEER, SVA, RUVSeq, HCP and QTLtools' example name them. `PC1` may be of genotypes.
_NAMED = re.compile(
    r"(inferred_?cov(ariate)?|peer(_?(factor|f))?|hidden(_?factor)?|sva?|ruv(_?w)?|hcp"
    r"|(e|(gene_?)?exp(r|ression)?|pheno(type)?|rna(_?seq)?|genes(_.*)?)_?pca?)_?\d+|w_\d+"
)
FEWEST_IN_SERIES, FEWEST_VALUES = 3, 10
AMONG_COMPONENTS = 0.9  # the share of a covariate that lies in the leading components
STRONG = 2  # times the variance of an average direction


def continuous(covariates: pd.DataFrame) -> list[str]:
    """Return the names of the continuous covariates: numeric, with many distinct values."""
    numeric = covariates.select_dtypes(float)
    return sorted(str(name) for name in numeric if numeric[name].nunique() >= FEWEST_VALUES)


def named_as_factors(covariates: pd.DataFrame, given: tuple[str, ...] | None) -> list[str]:
    """Return the covariates to treat as hidden factors: those matching the `given` patterns, or by
    default those with a name such as PEER1 or InferredCov1."""
    if given is not None:
        return sorted({name for pattern in given for name in matching(pattern, covariates.columns)})
    plain = {name: re.sub(r"\W+", "_", str(name).rpartition("/")[2].lower()) for name in covariates}
    return [name for name in continuous(covariates) if _NAMED.fullmatch(plain[name])]


def numbered_series(covariates: pd.DataFrame) -> list[list[str]]:
    """Find the series of continuous covariates with numbered names, such as PC1, PC2 and PC3."""
    series = defaultdict[str, list[str]](list)
    for name in continuous(covariates):
        if name[-1:].isdecimal():
            series[name.rstrip("0123456789")].append(name)
    return [names for names in series.values() if len(names) >= FEWEST_IN_SERIES]


def are_components(columns: Floats, expression: Floats) -> bool:
    """Tell whether orthonormal covariate `columns` seem to be PCs computed from the `expression`
    (whose rows have norm one), and not measured variables."""
    variances = np.linalg.svd(expression @ columns, compute_uv=False) ** 2
    if len(variances) == 0 or np.median(variances) < len(expression) / len(columns):
        return False
    components, count = Components.of(expression), columns.shape[1]
    if len(components.variances) < 4 * count:
        return False
    shares = np.sum((components.vectors[:, : 2 * count].T @ columns) ** 2, axis=0)
    # Real causes, such as populations, lie among the leading PCs too. But they have far more
    # variance than the next PC, whereas an arbitrary number of computed PCs leaves no such gap.
    ends_anywhere = variances.min() < STRONG * components.variances[count]
    return bool(np.median(shares) > AMONG_COMPONENTS and ends_anywhere)


def strong_covariates(
    columns: pd.DataFrame, categories: Floats, basis: Floats, expression: Floats
) -> dict[str, Floats]:
    """Return by name the continuous covariates that affect many genes, as rows of norm one.

    Args:
        columns: Samples by continuous covariates, without gaps.
        categories: The basis of the other covariates, which is regressed out of the returned rows.
        basis: The orthonormal basis of all the covariates.
        expression: Genes by samples, before anything is regressed out.
    """
    centred = (columns - columns.mean()).to_numpy(np.float64).T
    directions = unit(without(centred / np.abs(centred).max(axis=1, keepdims=True), categories))
    squares, free = (expression @ directions.T) ** 2, len(basis) - basis.shape[1]
    rss = by_blocks(lambda rows: np.sum(without(rows, basis) ** 2, axis=1), expression)
    shares = np.mean(squares / np.maximum(squares + rss[:, None], 1e-300), axis=0) * (free + 1)
    return {str(name): directions[i] for i, name in enumerate(columns) if shares[i] > STRONG}


def factor_basis(columns: Floats, basis: Floats) -> Floats:
    """Return an orthonormal basis of what `columns` add to the span of the covariates' `basis`."""
    return extended(basis, unit(without(columns.T, basis[:, :1])))[:, basis.shape[1] :]
