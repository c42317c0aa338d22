"""Raw counts and TPM: the filter for barely expressed genes, library sizes, and the logarithm."""

import numpy as np
import pandas as pd

from higt.errors import InputError
from higt.io.matrix import Block
from higt.io.notes import note
from higt.settings import PreprocessingSettings
from higt.stats.arrays import Floats

LEAST_EXPRESSION = {"tmm": 6, "median_ratios": 6, "log": 0.1}  # GTEx's, in reads and in TPM
RATIO_TRIM, LEVEL_TRIM, PRIOR_COUNT = 0.3, 0.05, 2  # as in edgeR
FEWEST_GENES = 10


def expressed(values: Floats, options: PreprocessingSettings) -> np.ndarray:
    """Return whether each gene reaches the minimum expression in enough of the samples."""
    least = options.min_expression
    least = LEAST_EXPRESSION.get(options.normalize) if least is None else least
    if least is None:
        return np.ones(len(values), np.bool_)
    needed = options.min_expressed_share * np.sum(~np.isnan(values), axis=1)
    return np.asarray(np.sum(values >= least, axis=1) >= needed - 1e-9)


def require_suitable(block: Block, samples: list[str], method: str, path: str) -> None:
    """Refuse to normalize negative values, and warn if raw counts or TPM go unnormalized."""
    if method == "auto" and (kind := _unlogged_kind(block.values)):
        advice = "log" if kind == "TPM" else "tmm (or, if library size is divided out, to log)"
        note(
            f"{path} looks like {kind}, and is analysed as it is. The effects are then on a scale "
            "where the highest values dominate, and any differences in library size add noise. "
            f"Set preprocessing.normalize to {advice}. `none` silences this."
        )
    if method in LEAST_EXPRESSION:
        for gene, sample in np.argwhere(block.values < 0)[:1]:
            raise InputError(
                f"{path}: {block.labels.id.iloc[gene]!r} has {block.values[gene, sample]:g} for "
                f"{samples[sample]!r}, but preprocessing.normalize is {method}, which takes counts "
                "or TPM. If the values are logarithms already, set it to none."
            )


def _unlogged_kind(values: Floats) -> str:
    """Guess whether the expression is raw counts or TPM, and say which. Return "" for neither."""
    if len(values) < FEWEST_GENES or np.any(values < 0) or not np.any(values > 50):
        return ""
    if np.allclose(np.nansum(values, axis=0), 1e6, rtol=0.02):
        return "TPM"
    if not np.any(values % 1 > 0):
        return "raw counts"
    levels = np.nansum(values, axis=1)  # one odd row, such as a serial number, shows nothing
    return "counts or TPM" if np.sort(levels)[-2] > 10 * np.median(levels) else ""


def normalized(values: Floats, samples: list[str], fitted: int, method: str, path: str) -> Floats:
    """Return counts (genes by samples) as edgeR's log2 CPM for `tmm` or `median_ratios`, trained on
    the first `fitted` samples. `log` gives log2(x + 1), and other methods change nothing."""
    if method not in LEAST_EXPRESSION:
        return values
    if method == "log":
        return np.asarray(np.log2(values + 1))
    for sample in np.flatnonzero(np.nansum(values, axis=0) == 0)[:1]:
        raise InputError(f"{path}: the sample {samples[sample]!r} has no counts. Leave it out.")
    sizes = (tmm_sizes if method == "tmm" else median_ratio_sizes)(values, fitted)
    if not np.all(sizes > 0):
        raise InputError(
            f"{path}: no gene has counts in every sample, which median ratios need. Set "
            "preprocessing.normalize to tmm."
        )
    prior = PRIOR_COUNT * sizes / sizes[:fitted].mean()
    return np.asarray(np.log2((values + prior) / (sizes + 2 * prior) * 1e6))


def tmm_sizes(counts: Floats, fitted: int) -> Floats:
    """Return effective library sizes by TMM, the trimmed mean of M (Robinson and Oshlack 2010). The
    reference comes from the first `fitted` samples, the training set."""
    totals = np.nansum(counts, axis=0)
    quartiles = np.nanquantile(counts[:, :fitted], 0.75, axis=0) / totals[:fitted]
    reference = int(np.argmin(np.abs(quartiles - quartiles.mean())))
    if np.median(quartiles) == 0:
        reference = int(np.argmax(np.nansum(np.sqrt(counts[:, :fitted]), axis=0)))
    logs = np.zeros(len(totals))
    for sample in range(len(totals)):
        both = counts[:, [sample, reference]]
        both, sizes = both[np.all(both > 0, axis=1)], totals[[sample, reference]]
        shares, kept = both / sizes, np.ones(len(both), np.bool_)
        ratios = np.log2(shares[:, 0] / shares[:, 1])
        for measure, trim in ((ratios, RATIO_TRIM), (np.log2(shares).sum(axis=1), LEVEL_TRIM)):
            ranks, cut = pd.Series(measure).rank().to_numpy(), int(len(both) * trim)
            kept &= (ranks >= cut + 1) & (ranks <= len(both) - cut)
        variances = np.sum((1 - shares[kept]) / both[kept], axis=1)
        if kept.any():
            logs[sample] = np.average(ratios[kept], weights=1 / np.maximum(variances, 1e-300))
    return np.asarray(totals * 2 ** (logs - logs[:fitted].mean()))


def median_ratio_sizes(counts: Floats, fitted: int) -> Floats:
    """Return effective library sizes by DESeq's median of ratios (Anders and Huber 2010). The
    reference comes from the first `fitted` samples, the training set."""
    whole = counts[np.all(counts[:, :fitted] > 0, axis=1)]
    if len(whole) == 0:
        return np.zeros(counts.shape[1])
    with np.errstate(divide="ignore"):
        logs = np.log(whole)
    ratios = np.nanmedian(logs - logs[:, :fitted].mean(axis=1, keepdims=True), axis=0)
    return np.asarray(np.exp(ratios) * np.nansum(counts[:, :fitted], axis=0).mean())
