"""The design: all that is read before the genotypes (samples, covariates, expression and map)."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from higt.data.kinship import require_sample_count
from higt.data.prepare.donors import Donors
from higt.data.prepare.expression.adjusted import Samples, adjusted_genes
from higt.data.prepare.expression.genes import read_expression, unmeasured
from higt.data.prepare.reading_log import ReadingLog
from higt.data.prepare.samples import (
    Fold,
    require_shared,
    samples_with_donors,
    shared_samples,
    without_empty,
)
from higt.data.prepare.sex import is_sex, sample_sexes, sample_strata, sex_covariate
from higt.data.prepare.swaps import with_swaps_corrected
from higt.io import store
from higt.io.annotations.positions import read_marker_positions
from higt.io.atomic import Location, replacing
from higt.io.inputs import StudyFiles, open_inputs
from higt.io.matrix import Block, sample_columns
from higt.io.notes import listening
from higt.io.tables.covariates import require_named
from higt.settings import DataSettings, Settings


def read_design(
    settings: Settings, folder: Location, fold: Fold | None = None, uncalled: Collection[str] = ()
) -> None:
    """Match the samples across files, and store the covariates and the standardized expression.
    `uncalled` are the donors that an earlier reading has found to have no genotypes."""
    labels, matrices = make_design(settings, fold, dict.fromkeys(uncalled, ""))
    require_named(labels["facts"]["covariate_names"], settings.data)
    save_design(folder, labels, matrices)


def make_design(
    settings: Settings, fold: Fold | None, excluded: Mapping[str, str], quiet: bool = False
) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Read samples, covariates and expression. Return their metadata, and the expression's arrays.

    A cross-validation `fold` puts its held-out donors last. `excluded` maps each donor to leave out
    to the reason to report, where "" means that the donor has no genotypes.
    """
    data, reading_log = settings.data, ReadingLog()
    with listening(quiet=quiet) as heard:
        inputs = open_inputs(data)
        inputs = with_swaps_corrected(inputs, data, reading_log) if data.swaps else inputs
        genotypes, expression = inputs.genotypes, inputs.expression
        donors, fitted, measured = _measured_samples(inputs, data, fold, excluded, reading_log)
        if settings.asks_for_kinship:
            require_sample_count(len(donors.names), settings.kinship)
        of_samples = pd.DataFrame(inputs.covariates).reindex(donors.samples)
        personal = [str(n) for n in of_samples if n == settings.selection.strata or is_sex(str(n))]
        donors.require_alike(of_samples, personal, data.covariate_file)
        covariates = donors.covariates(of_samples)
        described = covariates if data.samples else inputs.covariates
        sexes = sample_sexes(genotypes, described, donors.names, settings, reading_log)
        strata = sample_strata(covariates, sexes, settings.selection.strata, data.covariate_file)
        samples = Samples(donors, of_samples, strata, fitted)
        genes, basis, matrices = adjusted_genes(measured, samples, settings, reading_log)
        marker_map = read_marker_positions(data.markers) if data.markers else None
        reading_log.facts["forms"] = {"genotypes": genotypes.form, "expression": expression.form}
        sex_is_given = bool(sexes.any() or sex_covariate(described, data.covariate_file))
    facts = reading_log.facts | {"fitted": fitted, "notes": heard.notes, "columns": heard.columns}
    facts["covariate_names"] = list(of_samples)
    facts["founders"] = list(genotypes.founders)
    if data.samples:
        facts |= {"sample_ids": donors.samples, "differing": donors.differing(of_samples)}
        facts["replicates"], matrices["owners"] = donors.repeated, donors.owners
    labels = {
        "samples": donors.names,
        "genotyped": sample_columns(genotypes.samples, donors.names),
        "genes": genes,
        "dropped": reading_log.dropped,
        "strata": strata,
        "sexes": sexes.tolist(),
        "sex_is_given": sex_is_given,
        "basis": basis,
        "covariates": covariates.reset_index(drop=True),
        "genotypes": str(genotypes.path),
        "units": {"markers": (marker_map or genotypes).unit, "genes": expression.unit},
        "marker_map": marker_map and marker_map.table.reset_index(names="marker"),
        "facts": facts,
        "said": heard.notes,
    }
    return labels, matrices


def save_design(
    folder: Location, labels: Mapping[str, Any], matrices: Mapping[str, np.ndarray]
) -> None:
    """Write the samples, covariates and expression from `make_design` to a folder, atomically."""
    with replacing(folder) as scratch:
        scratch.mkdir()
        for name, matrix in matrices.items():
            np.save(scratch / f"{name}.npy", matrix)
        store.save(scratch / "design.npz", "design", **labels)


def stored_marker_map(design: Mapping[str, Any]) -> pd.DataFrame | None:
    """Return the markers' chrom and pos that `read_design` stored from data.markers, or None."""
    table = design["marker_map"]
    return None if table is None else table.set_index("marker").rename_axis(None)


def _measured_samples(
    inputs: StudyFiles,
    data: DataSettings,
    fold: Fold | None,
    excluded: Mapping[str, str],
    reading_log: ReadingLog,
) -> tuple[Donors, int, Block]:
    """Choose the usable samples. Return their donors, how many donors are in the training set, and
    the samples' expression."""
    source, path, donor_of = inputs.genotypes.path, data.expression_file, inputs.donors
    if data.samples or data.condition:
        shared = samples_with_donors(inputs, data, reading_log)
    else:
        present = {str(source): inputs.genotypes.samples, path: inputs.expression.samples}
        if inputs.covariates is not None:
            present[data.covariate_file] = inputs.covariates.index.tolist()
        shared = shared_samples(present, reading_log)
    reasons = {sample: excluded.get(donor_of[sample]) for sample in shared}
    if given := {sample: reason for sample, reason in reasons.items() if reason}:
        reading_log.drop("sample", list(given), list(given.values()))
        shared = [sample for sample in shared if sample not in given]
    empty = np.array([reasons[sample] == "" for sample in shared], np.bool_)
    shared = without_empty(shared, empty, "genotypes", source, reading_log)
    block = read_expression(inputs.expression, shared, data, reading_log)
    samples = without_empty(shared, unmeasured(block), "expression", path, reading_log)
    names = sorted({donor_of[sample] for sample in samples})
    require_shared({path: samples}, len(names), "donors")
    names, fitted = fold.held_out_last(names) if fold else (names, len(names))
    donors = Donors.of(names, {sample: donor_of[sample] for sample in samples})
    if donors.samples != shared:
        columns = sample_columns(shared, donors.samples)
        block = Block(block.labels, block.values.take(columns, axis=1))
    return donors, fitted, block
