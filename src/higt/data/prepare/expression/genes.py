"""Reading, filtering and standardizing the expression."""

from dataclasses import replace
from itertools import count

import numpy as np
import pandas as pd
from scipy.special import ndtri

from higt.data.prepare.donors import Donors
from higt.data.prepare.expression.counts import (
    FEWEST_GENES,
    expressed,
    normalized,
    require_suitable,
)
from higt.data.prepare.expression.ranked import ranked_genes
from higt.data.prepare.reading_log import ReadingLog
from higt.data.prepare.samples import next_to_none
from higt.errors import examples
from higt.io.matrix import Block, Matrix, sample_columns
from higt.io.notes import note
from higt.io.tables.missing import blank_missing_codes
from higt.io.tables.totals import SUMMARY
from higt.settings import DataSettings, Settings
from higt.stats.arrays import Floats
from higt.stats.gaps import SPARSE, is_sparse
from higt.stats.residuals import FEWEST_FREE
from higt.stats.scaling import Scaler

FEWEST_MEASURED = 12  # samples that a trait of a sparse table needs


def read_expression(
    source: Matrix, samples: list[str], data: DataSettings, reading_log: ReadingLog
) -> Block:
    """Read these samples' expression. Drop summary rows, and make repeated gene ids unique."""
    columns = sample_columns(source.samples, samples)  # a file may hold other conditions too
    blocks = (Block(block.labels, block.values.take(columns, axis=1)) for block in source.blocks)
    whole = replace(source, blocks=blocks).whole()
    summary = whole.labels.id.astype(object).str.fullmatch(SUMMARY).to_numpy(np.bool_)
    if source.form.startswith("R/qtl") or summary.all():  # a trait may well be a total
        summary = np.zeros_like(summary)
    if summary.any():
        reading_log.drop("gene", whole.labels.id[summary], "a summary, and no gene")
        note(f"{examples(whole.labels.id[summary])} in {source.path} are not taken as genes.")
    labels = whole.labels[~summary].reset_index(drop=True)
    values = whole.values[~summary]
    blank_missing_codes(values, str(source.path), data.missing_values)
    ids, taken = labels.id.tolist(), set(labels.id)
    for i in np.flatnonzero(repeated := labels.id.duplicated()):
        ids[i] = next(name for n in count(2) if (name := f"{ids[i]}_{n}") not in taken)
        taken.add(ids[i])
    if repeated.any():
        note(
            f"{source.path} repeats {labels.id[repeated].nunique():,} gene ids "
            f"({examples(labels.id[repeated].unique())}). Each row is kept, the later ones as "
            f"{examples(np.array(ids)[repeated], 2)}."
        )
    return Block(labels.assign(id=ids, given_id=labels.id), values)


def unmeasured(block: Block) -> np.ndarray:
    """Return whether each sample lacks expression: nearly all missing, or all one value, like 0."""
    values = block.values
    counts = np.sum(~np.isnan(values), axis=0)
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    constant = (low == high) & (counts >= FEWEST_GENES)
    filled = constant & (len(np.unique(low[constant])) == 1) & ~constant.all()
    return np.asarray((counts == 0 if _is_sparse(values) else next_to_none(counts)) | filled)


def _is_sparse(values: Floats) -> bool:
    """Return whether the typical trait is missing in most samples, not counting failed samples."""
    missing = np.isnan(values)
    return is_sparse(missing[:, ~next_to_none(np.sum(~missing, axis=0))])


def measured_genes(
    block: Block, donors: Donors, scaler: Scaler, settings: Settings, reading_log: ReadingLog
) -> Block:
    """Drop genes that are too often missing, barely expressed or constant. Normalize the rest."""
    fitted, options = scaler.n, settings.preprocessing
    samples, learnt_from = donors.samples, int(donors.counts[:fitted].sum())
    means, path = donors.means(block.values), settings.data.expression_file
    require_suitable(block, samples, options.normalize, path)
    absent = np.isnan(means[:, :fitted]).sum(axis=1)
    too_few = (absent > 0) & (fitted - absent - len(scaler.extended) < FEWEST_FREE)
    too_many = absent / fitted > options.max_missing
    if options.max_missing >= SPARSE and _is_sparse(means):
        too_many &= fitted - absent < FEWEST_MEASURED
        note(
            f"Most traits of {path} lack most samples. Each is mapped in the samples that have it, "
            f"but for {np.sum(too_many | too_few):,} with fewer than {FEWEST_MEASURED}."
        )
    faults = {
        "too many missing values": too_many | too_few,
        "barely expressed": ~expressed(block.values[:, :learnt_from], options),
        "constant": ~scaler.varies(means),
    }
    keep = reading_log.without("gene", block.labels.id, faults)
    reading_log.count("genes_read", len(keep))
    if not keep.any():
        raise reading_log.nothing_left("gene", path)
    values = normalized(block.values[keep], samples, learnt_from, options.normalize, path)
    if options.inverse_normal:
        for row in values:
            row[:] = _normal_scores(row, learnt_from)
    return Block(block.labels[keep], values)


def _normal_scores(row: Floats, fitted: int) -> Floats:
    """Return a row's normal scores, at (rank - 1/2) / n. Ties get their mean rank. NaN stays."""
    levels, counts = np.unique(row[:fitted][~np.isnan(row[:fitted])], return_counts=True)
    scores = ndtri((np.cumsum(counts) - counts / 2) / counts.sum())
    return np.asarray(np.interp(row, levels, scores))


def standardize_genes(
    block: Block,
    scaler: Scaler,
    weights: Floats | None,
    settings: Settings,
    reading_log: ReadingLog,
) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """Regress the covariates out of each gene, and scale its residuals to norm one.

    Each donor's residual is multiplied by its weight, if there are `weights`. Genes that the
    covariates explain entirely are dropped. Returns the gene table, and `Cohort`'s arrays by name.
    """
    scaled = scaler.scale(scaler.predict(block.values))
    if weights is not None:
        weighted = scaled.values * weights * scaled.scale[:, None]
        scaled = scaler.scale(scaler.predict(np.where(np.isnan(block.values), np.nan, weighted)))
    reading_log.drop("gene", block.labels.id[~scaled.usable], "explained by the covariates")
    if not scaled.usable.any():
        raise reading_log.nothing_left("gene", settings.data.expression_file)
    genes = block.labels.rename(columns={"id": "gene"}).assign(scale=scaled.scale)
    matrices: dict[str, np.ndarray] = {"expression": scaled.values[scaled.usable]}
    gaps = np.isnan(block.values)[scaled.usable]
    reading_log.count("expression_imputed", gaps.sum())
    matrices |= {"gaps": gaps} if gaps.any() else {}
    if settings.analysis == "layered":
        rows, scores = ranked_genes(block)
        if np.any(kept := scaled.usable[rows]):
            matrices["ranked"] = np.cumsum(scaled.usable)[rows[kept]] - 1
            matrices["scores"] = scaler.scale(scaler.predict(scores[kept])).values
    return genes[scaled.usable].reset_index(drop=True), matrices
