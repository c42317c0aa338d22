"""All that is read before the genotypes: samples, covariates, expression and the markers' map."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from higt.data.kinship import require_sample_count
from higt.data.prepare.adjusted import adjusted_genes
from higt.data.prepare.genes import read_expression, unmeasured
from higt.data.prepare.reading_log import ReadingLog
from higt.data.prepare.samples import Fold, shared_samples, without_empty
from higt.data.prepare.sex import sample_sexes, sample_strata, sex_covariate
from higt.io import store
from higt.io.annotations.positions import read_marker_positions
from higt.io.atomic import Location, replacing
from higt.io.inputs import StudyFiles, open_inputs
from higt.io.matrix import Block, sample_columns
from higt.io.notes import listening
from higt.settings import DataSettings, Settings


def read_design(
    settings: Settings, folder: Location, fold: Fold | None = None, uncalled: Collection[str] = ()
) -> None:
    """Match the samples, and store what is regressed out, with the standardized expression.

    `uncalled` are the samples that an earlier reading has found to have no genotypes.
    """
    data, reading_log = settings.data, ReadingLog()
    with listening() as heard:
        inputs = open_inputs(data)
        genotypes, expression = inputs.genotypes, inputs.expression
        samples, fitted, measured = _measured_samples(inputs, data, fold, uncalled, reading_log)
        if settings.asks_for_kinship:
            require_sample_count(len(samples))
        covariates = pd.DataFrame(inputs.covariates).reindex(samples)
        sexes = sample_sexes(inputs, samples, settings, reading_log)
        strata = sample_strata(covariates, sexes, settings)
        genes, basis, matrices = adjusted_genes(
            measured, covariates, strata, fitted, settings, reading_log
        )
        marker_map = read_marker_positions(data.markers) if data.markers else None
        reading_log.facts["forms"] = {"genotypes": genotypes.form, "expression": expression.form}
        sex_is_given = bool(sexes.any() or sex_covariate(inputs.covariates, data.covariates))
    with replacing(folder) as scratch:
        scratch.mkdir()
        for name, matrix in matrices.items():
            np.save(scratch / f"{name}.npy", matrix)
        store.save(
            scratch / "design.npz",
            "design",
            samples=samples,
            genes=genes,
            dropped=reading_log.dropped,
            strata=strata,
            sexes=sexes.tolist(),
            sex_is_given=sex_is_given,
            basis=basis,
            genotypes=str(genotypes.path),
            units={"markers": (marker_map or genotypes).unit, "genes": expression.unit},
            marker_map=marker_map and marker_map.table.reset_index(names="marker"),
            facts=reading_log.facts
            | {"fitted": fitted, "notes": heard.notes, "columns": heard.columns},
        )


def stored_marker_map(design: Mapping[str, Any]) -> pd.DataFrame | None:
    """The chrom and pos of each marker in data.markers, from what `read_design` stored."""
    table = design["marker_map"]
    return None if table is None else table.set_index("marker").rename_axis(None)


def _measured_samples(
    inputs: StudyFiles,
    data: DataSettings,
    fold: Fold | None,
    uncalled: Collection[str],
    reading_log: ReadingLog,
) -> tuple[list[str], int, Block]:
    """The samples in their order, how many of them are fitted, and their expression."""
    source = inputs.genotypes.path
    present = {str(source): inputs.genotypes.samples, data.expression: inputs.expression.samples}
    if inputs.covariates is not None:
        present[data.covariates] = inputs.covariates.index.tolist()
    shared = shared_samples(present, reading_log)
    empty = pd.Index(shared).isin(uncalled)
    shared = without_empty(shared, empty, "genotypes", source, reading_log)
    block = read_expression(inputs.expression, shared, data, reading_log)
    samples = without_empty(shared, unmeasured(block), "expression", data.expression, reading_log)
    samples, fitted = fold.held_out_last(samples) if fold else (samples, len(samples))
    if samples != shared:
        block = Block(block.labels, block.values.take(sample_columns(shared, samples), axis=1))
    return samples, fitted, block
