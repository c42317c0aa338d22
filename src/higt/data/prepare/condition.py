"""One of a study's conditions: its design, and then its cohort with its donors' genotypes."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort, load_cohort
from higt.data.prepare.design import make_design, save_design
from higt.data.prepare.expression.gene_names import as_spelt_in
from higt.data.prepare.pooled import NOT_IN_ALL
from higt.data.prepare.standardize import KEPT_LABELS
from higt.errors import InputError
from higt.io import store
from higt.io.atomic import Location, replacing, scratch_beside
from higt.io.compact import CODES, CODING, CompactGenotypes, FounderGenotypes
from higt.io.matrix import block_rows
from higt.settings import Settings
from higt.stats.arrays import Floats, Ints
from higt.stats.founders.rows import LOCI_AT_ONCE, residual_norms
from higt.stats.residuals import NOTHING_LEFT, without


@contextmanager
def naming(condition: str) -> Iterator[None]:
    """Prefix the condition's name to any InputError raised inside this context."""
    try:
        yield
    except InputError as error:
        raise InputError(f"the condition {condition!r}: {error}") from None


def read_condition(settings: Settings, folder: Location, excluded: Mapping[str, str] = {}) -> None:
    """Read the samples, covariates and expression of the tissue `data.condition` into `folder`."""
    with naming(settings.data.condition):
        labels, matrices = make_design(settings, None, excluded, quiet=True)
    labels["facts"]["condition"] = settings.data.condition
    save_design(folder, labels, matrices)


def condition_cohort(
    settings: Settings, design: Location, pooled: Cohort, folder: Location
) -> Cohort:
    """Store one tissue's cohort in `folder`, and return it. Its samples and expression come from
    the folder `design`, and its genotypes from `pooled`, the cohort of all tissues' donors."""
    study, calls = store.load(design, "design"), pooled.calls
    assert calls is not None and pooled.genotyped is not None
    columns = pd.Index(pooled.genotyped).get_indexer(study["genotyped"])
    if lost := [name for name, column in zip(study["samples"], columns, strict=True) if column < 0]:
        apart = set(pooled.dropped.id[pooled.dropped.reason == NOT_IN_ALL])
        with scratch_beside(folder, "design") as again:
            read_condition(settings, again, {name: NOT_IN_ALL * (name in apart) for name in lost})
            return condition_cohort(settings, again, pooled, folder)
    ids = as_spelt_in(study["genes"].gene.tolist(), pooled.genes.gene.tolist())
    genes = pooled.genes.set_index("gene").reindex(ids).reset_index()
    facts = {key: pooled.facts[key] for key in ("chromosome_letters", "in_base_pairs")}
    with replacing(folder) as scratch:
        scratch.mkdir()
        if isinstance(calls, FounderGenotypes):
            coding = _write_loci(calls, columns, study["basis"], scratch / CODES)
        else:
            coding = _write_codes(calls, columns, study["basis"], scratch / CODES)
        # A marker that does not vary here has a row of zeros, and no scale.
        ratios, rows = calls.slopes / coding.slope.replace(0, np.nan).to_numpy(), pooled.sites.rows
        shifts = ((coding["mean"].to_numpy() - calls.means) * calls.slopes)[rows]
        names = pooled.names
        for matrix in Path(design).glob("*.npy"):
            shutil.copyfile(matrix, scratch / matrix.name)
        store.save(
            scratch / "labels.npz",
            "cohort",
            **{name: study[name] for name in (*KEPT_LABELS, "dropped")},
            markers=pooled.markers.assign(scale=pooled.markers.scale * ratios),
            names=names.assign(
                scale=names.scale * ratios[rows],
                average=names.average + shifts * names.sign * names.scale,
            ),
            coding=coding,
            tags=pooled.tags,
            genes=genes.assign(scale=study["genes"].scale),
            facts=study["facts"] | facts,
        )
    return load_cohort(folder)


def _write_codes(calls: CompactGenotypes, columns: Ints, basis: Floats, path: Path) -> pd.DataFrame:
    """Write the packed genotypes of the samples in `columns`. Return a table for unpacking them."""
    means, slopes = calls.means.copy(), np.zeros(len(calls))
    edges = np.flatnonzero(np.diff(calls.widths.astype(int), prepend=0, append=0))
    edges = np.union1d(edges, np.arange(0, len(calls), block_rows(calls.basis)))
    with path.open("wb") as out:
        for rows in (np.arange(first, stop) for first, stop in pairwise(edges)):
            codes = calls.stored(rows, int(calls.widths[rows[0]]))
            out.write(codes.take(columns, axis=1).tobytes())
            values = calls.centred(rows, np.nan).take(columns, axis=1)
            shifts = np.nansum(values, axis=1) / np.maximum(np.sum(~np.isnan(values), axis=1), 1)
            residuals = without(np.nan_to_num(values - shifts[:, None]), basis)
            norms = np.sqrt(np.vecdot(residuals, residuals))
            means[rows] += shifts
            slopes[rows] = 1 / np.where(norms * calls.slopes[rows] > NOTHING_LEFT, norms, np.inf)
    sizes = calls.widths.astype(np.int64) * len(columns)
    coding = np.cumsum(sizes) - sizes, calls.widths, means, slopes
    return pd.DataFrame(dict(zip(CODING, coding, strict=True)))


def _write_loci(calls: FounderGenotypes, columns: Ints, basis: Floats, path: Path) -> pd.DataFrame:
    """Write the founders' dosages in the samples `columns`. Return a table for unpacking them."""
    norms, loci = [], np.arange(len(calls))
    with path.open("wb") as out:
        for rows in np.array_split(loci, len(loci) // LOCI_AT_ONCE + 1):
            codes = calls.dosage_codes(rows).take(columns, axis=2)
            out.write(codes.tobytes())
            norms.append(residual_norms(codes, basis))
    sizes = np.concatenate(norms)
    slopes = 1 / np.where(sizes >= 1, sizes, np.inf)
    coding = loci * calls.founders * len(columns), calls.widths, calls.means, slopes
    return pd.DataFrame(dict(zip(CODING, coding, strict=True)))
