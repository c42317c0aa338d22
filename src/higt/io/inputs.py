"""Opening of a study's files: detects their formats, and whether samples are rows or columns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import pandas as pd

from higt.errors import InputError, examples
from higt.io.compression import first_bytes, uncompressed_name
from higt.io.control import read_control
from higt.io.foreign import is_r_file
from higt.io.genotypes import bgen, plink, rqtl, vcf
from higt.io.genotypes.calls import read_calls
from higt.io.genotypes.crosses.bundle import bundle_layouts, note_unused_covariates
from higt.io.genotypes.crosses.probabilities import read_probabilities
from higt.io.genotypes.crosses.two_parents import require_no_step
from higt.io.genotypes.merged import with_references
from higt.io.genotypes.ped import read_ped
from higt.io.genotypes.rqtl2 import read_bundle
from higt.io.matrix import Matrix, joined
from higt.io.sample_ids import agreement, respellings, respelt
from higt.io.sample_sheet import SampleSheet, read_sample_sheet
from higt.io.tables.covariates import read_covariates
from higt.io.tables.gct import gct_layout
from higt.io.tables.grid import read_grid
from higt.io.tables.layout import Layout, layouts
from higt.io.tables.numbers import Numbers
from higt.io.tables.totals import without_last_total, without_summary_rows
from higt.settings import DataSettings


@dataclass(frozen=True)
class StudyFiles:
    genotypes: Matrix
    files: list[Matrix]  # the same genotypes, file by file
    expression: Matrix
    covariates: pd.DataFrame | None  # samples by covariates
    donors: Mapping[str, str]  # by analysed sample. Without a sample sheet, the sample itself


class Choice(NamedTuple):
    """A candidate way to read an input file, with the sample ids that this reading gives."""

    key: str
    path: str
    layouts: list[Layout]  # one for a table, one per file of a bundle, none for VCF and the like
    samples: set[str]

    @property
    def in_rows(self) -> bool:
        return any(layout.samples_in_rows for layout in self.layouts)


def open_inputs(data: DataSettings, part: tuple[int, int] = (0, 1)) -> StudyFiles:
    """Open a study's genotypes, expression and covariates, and reconcile their sample ids. With
    `part` = (i, n), only part i of n of a PLINK file, VCF or multi-parent bundle is opened."""
    paths = data.genotype_files
    opened = [_open_unless_table(path, data, part) for path in paths]
    crosses = [
        None if matrix else rqtl.cross_layouts(path, with_traits=path == data.expression_file)
        for path, matrix in zip(paths, opened, strict=True)
    ]
    cross_traits = _trait_layouts(data, crosses[0])
    of_expression = _choices(data, "expression", data.expression_file, cross_traits)
    sheet, parts = read_sample_sheet(data) if data.samples else None, []
    if sheet:
        of_expression = [_by_donor(choice, sheet) for choice in of_expression]
    for path, matrix, cross in zip(paths, opened, crosses, strict=True):
        of_genotypes = (
            [Choice("genotypes", path, [], set(matrix.samples))]
            if matrix
            else _choices(data, "genotypes", path, cross and [cross.markers])
        )
        markers, genes = _agreeing(of_genotypes, of_expression)
        of_expression = [genes]
        if matrix is None:
            markers.layouts[0].report()
            read = partial(read_calls, markers.layouts[0], data)
            matrix = read() if cross else with_references(read(), read, data.missing_as_reference)
        parts.append(rqtl.as_cross(matrix, cross, genes.layouts[0], data) if cross else matrix)
        if not parts[-1].form.startswith("R/qtl"):
            require_no_step(parts[-1], data)
    expression = joined([_read_traits(layout, data, bool(crosses[0])) for layout in genes.layouts])
    covariates = None
    if data.covariate_file:
        options = _choices(data, "covariates", data.covariate_file)
        options = [_by_donor(choice, sheet) if sheet else choice for choice in options]
        chosen = _agreeing([genes], options)[1]
        for layout in chosen.layouts:
            layout.report()
        covariates = pd.concat([read_covariates(layout, data) for layout in chosen.layouts], axis=1)
    elif control := read_control(paths[0]):
        note_unused_covariates(control)
    files = StudyFiles(joined(parts), parts, expression, covariates, {})
    return _with_donors(files, sheet, data) if sheet else _with_one_spelling(files, data)


def open_genotypes(data: DataSettings, part: tuple[int, int]) -> tuple[Matrix, list[Matrix]]:
    """Open part i of n of the genotypes. Return them as one joined matrix, and file by file.

    Unlike in `open_inputs`, sample ids may keep the file's spelling: the other inputs are opened
    only if they are needed to tell whether a genotype table has its samples in rows or columns.
    """
    opened = [_open_unless_table(path, data, part) for path in data.genotype_files]
    if len(files := list(filter(None, opened))) == len(opened):
        return joined(files), files
    inputs = open_inputs(data, part)
    return inputs.genotypes, inputs.files


def _by_donor(choice: Choice, sheet: SampleSheet) -> Choice:
    """Replace the sample ids found in a file by their donors, where the sample sheet lists them."""
    donors = {entry.sample: entry.donor for entry in sheet.entries}
    spelling = respellings(choice.samples, donors)
    return choice._replace(samples={donors.get(spelling.get(s, s), s) for s in choice.samples})


def _open_unless_table(path: str, data: DataSettings, part: tuple[int, int]) -> Matrix | None:
    """Open genotypes in PLINK, VCF, BGEN or R/qtl2 format. Return None for a plain table."""
    read: Callable[[], Matrix]
    if first_bytes(path, 2) == plink.MAGIC:
        read = partial(plink.read_plink, path, data)
        return with_references(plink.read_plink(path, data, part), read, data.missing_as_reference)
    if uncompressed_name(path).endswith(".ped"):
        read = partial(read_ped, path, data)
    elif is_r_file(path):
        return read_probabilities(path, data, part)
    elif vcf.is_vcf(path):
        return vcf.read_vcf(path, data, part)
    elif bgen.is_bgen(path):
        read = partial(bgen.read_bgen, path, data.bgen_reference)
    else:
        return read_bundle(control, data, part) if (control := read_control(path)) else None
    return with_references(read(), read, data.missing_as_reference)


def _trait_layouts(data: DataSettings, cross: rqtl.Cross | None) -> list[Layout] | None:
    if cross is None:
        return None
    if data.expression_file == data.genotype_files[0]:
        return [cross.traits]
    return rqtl.rotated_traits(data.expression_file) if cross.rotated else None


def _read_traits(layout: Layout, data: DataSettings, of_cross: bool) -> Matrix:
    layout = rqtl.without_factors(layout) if of_cross else layout
    if layout.form != "R/qtl":
        layout.report()
    layout = without_summary_rows(layout, with_id=False)  # those with an id go to dropped.tsv
    traits = read_grid(layout, Numbers(layout.table(), data.decimal, layout.id_column), True)
    return traits if layout.form.startswith("R/qtl") else without_last_total(traits)


def _choices(
    data: DataSettings, key: str, path: str, known: list[Layout] | None = None
) -> list[Choice]:
    """List the ways to read the table data.`key` (such as expression), with samples in rows or in
    columns, and the sample ids that each gives. `known` layouts replace the detection.
    """
    if control := read_control(path):
        files = bundle_layouts(control, "pheno" if key == "expression" else "covar")
        return [Choice(key, path, files, set(files[0].samples()))]
    gct = None if known else gct_layout(path)
    options = known or ([gct] if gct else layouts(path, key))
    if (setting := getattr(data.samples_in, key)) != "auto":
        options = [way for way in options if way.samples_in_rows == (setting == "rows")] or options
    return [Choice(key, path, [layout], set(layout.samples())) for layout in options]


def _agreeing(first: list[Choice], second: list[Choice]) -> tuple[Choice, Choice]:
    """Choose a way to read each of two files, so that they share the most sample ids. Raise if
    that is ambiguous. Files that share no sample are refused later, when samples are matched.
    """
    ranked = sorted(
        ((agreement(a.samples, b.samples), a, b) for a in first for b in second),
        key=lambda scored: -scored[0],
    )
    best, a, b = ranked[0]
    for score, other_a, other_b in ranked:
        if score > best / 2 and (other_a.in_rows, other_b.in_rows) != (a.in_rows, b.in_rows):
            unclear, other = (a, b) if other_a.in_rows != a.in_rows else (b, a)
            shared = (sorted(x.samples & y.samples) for x, y in ((a, b), (other_a, other_b)))
            raise InputError(
                f"{unclear.path}: its samples could be in its rows or in its columns, since "
                f"{other.path} shares ids with both ({'; '.join(examples(s, 2) for s in shared)}). "
                f"Set data.samples_in.{unclear.key} to 'rows' or 'columns'."
            )
    return a, b


def _with_one_spelling(files: StudyFiles, data: DataSettings) -> StudyFiles:
    """Respell sample ids that a program has altered (X1001 for 1001) as in the other files."""
    genotypes, expression, covariates = files.genotypes, files.expression, files.covariates
    listed = [] if covariates is None else covariates.index.tolist()
    ids = [genotypes.samples, expression.samples, listed]
    for i, path in enumerate([genotypes.path, expression.path, data.covariate_file]):
        for other in (j for j in range(3) if j != i):
            with_family = i == 0 and ".traw" in genotypes.form
            ids[i] = respelt(path, ids[i], ids[other], with_family)
    return replace(
        _with_genotyped(files, ids[0]),
        expression=replace(expression, samples=ids[1]),
        covariates=None if covariates is None else covariates.set_axis(ids[2]),
        donors=dict(zip(ids[1], ids[1], strict=True)),
    )


def _with_donors(files: StudyFiles, sheet: SampleSheet, data: DataSettings) -> StudyFiles:
    """Return the files with each sample's donor, and all ids spelt as in the sample sheet.
    Covariates that are given by donor are copied to each of the donor's samples."""
    genotypes, covariates, path = files.genotypes, files.covariates, data.expression_file
    samples = respelt(path, files.expression.samples, (entry.sample for entry in sheet.entries))
    alone = not isinstance(data.expression, str)
    condition = data.condition or (next(iter(data.expression)) if alone else "")
    donors = sheet.donors(samples, path, condition, alone)
    everyone = [entry.donor for entry in sheet.entries]
    genotyped = respelt(genotypes.path, genotypes.samples, everyone, ".traw" in genotypes.form)
    if covariates is not None:
        ids = respelt(data.covariate_file, covariates.index.tolist(), [*samples, *everyone])
        listed = set(ids)
        rows = {sample: sample for sample in donors if sample in listed}
        by_donor = {sample: donor for sample, donor in donors.items() if donor in listed}
        if rows := rows if len(rows) >= len(by_donor) else by_donor:
            covariates = covariates.set_axis(ids).loc[list(rows.values())].set_axis(list(rows))
    expression = replace(files.expression, samples=samples)
    files = _with_genotyped(files, genotyped)
    return replace(files, expression=expression, covariates=covariates, donors=donors)


def _with_genotyped(files: StudyFiles, ids: list[str]) -> StudyFiles:
    """Return the study's files with the samples of the genotypes renamed to `ids`."""
    genotypes = files.genotypes
    renamed = dict(zip(genotypes.samples, ids, strict=True))
    sexes = {renamed.get(sample, sample): sex for sample, sex in genotypes.sexes.items()}
    reverse = {renamed.get(sample, sample): way for sample, way in genotypes.reverse.items()}
    genotypes = replace(genotypes, samples=ids, sexes=sexes, reverse=reverse)
    parts = [replace(file, samples=[renamed[s] for s in file.samples]) for file in files.files]
    return replace(files, genotypes=genotypes, files=parts)
