"""What the inputs hold, for the user to confirm before any heavy work."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from higt.data.annotations.ontology import any_ontology
from higt.data.annotations.sets import gene_sets, marker_sets
from higt.data.annotations.symbols import Symbols, gene_symbols
from higt.data.checks.alleles import reference_row
from higt.data.checks.flaws import study_flaws
from higt.data.chosen import Chosen
from higt.data.cohort import Cohort
from higt.data.kinship import Relatedness
from higt.data.pairs.candidates import candidate_pairs
from higt.data.prepare.samples import Fold
from higt.data.windows import Windows
from higt.errors import InputError, examples
from higt.io.notes import listening, note
from higt.settings import Settings

Row = tuple[str, str]


def check(cohort: Cohort, related: Relatedness, settings: Settings) -> dict[str, Any]:
    """Read the files that standardizing did not, and describe all the inputs.

    Returns `rows` of names and values, `warnings` of flaws in the study, `matched`, the number
    of genes that GO knows, and the genes' `symbols`.
    """
    with listening([*cohort.facts["notes"], *related.notes]) as heard:
        ontology = any_ontology(settings.go, cohort.genes)
        matched = ontology.matched if ontology else None
        symbols = gene_symbols(cohort, ontology.symbols if ontology else {})
        require_feasible(cohort, settings, symbols)
        rows = [*reference_row(cohort, settings), *_of_other_files(cohort, settings, matched)]
        seen, warnings = study_flaws(cohort, related, settings)
        for warning in warnings:
            note(warning)
    columns = cohort.facts.get("columns", {}) | heard.columns
    taken = [(f"Columns of {Path(path).name}", uses) for path, uses in columns.items()]
    rows = [*_of_cohort(cohort), *rows, *seen, *taken]
    notes = [*related.notes, *heard.notes]
    return {"rows": rows, "warnings": notes, "matched": matched, "symbols": symbols}


def require_feasible(cohort: Cohort, settings: Settings, symbols: Symbols) -> None:
    """Refuse now what the config asks of a later stage, and this study cannot give."""
    windows, matrices = Windows.of(cohort, settings.local.distance), cohort.matrices
    Chosen.of(cohort, windows, settings.export, symbols)
    if settings.export.local and not len(windows.genes):
        raise InputError(
            "export.local: no gene has a position with a marker near it. Give positions in "
            "data.genes and data.markers."
        )
    if settings.analysis == "layered":
        matrices.factor_counts(settings.distant.factors, "distant.factors")
        if len(windows.genes):
            matrices.factor_counts(settings.local.factors, "local.factors")
    if settings.selection.method == "cv":
        for number in range(settings.selection.folds):
            Fold(number, settings.selection.folds, settings.seed).held_out_last(cohort.samples)


def _of_other_files(cohort: Cohort, settings: Settings, matched: int | None) -> list[Row]:
    rows = list[Row]()
    for side, path, read, count in (
        ("markers", settings.groups.markers.file, marker_sets, len(cohort.markers)),
        ("genes", settings.groups.genes.file, gene_sets, len(cohort.genes)),
    ):
        if path:
            sets = list(read(path, cohort).values())
            lone = count - len(np.unique(np.concatenate(sets)))
            rows.append((f"Groups of {side}, lone ones included", f"{len(sets) + lone:,}"))
    if settings.pairs.wanted:
        pairs = candidate_pairs(cohort, settings.data, settings.pairs)
        rows.append(("Candidate marker pairs", f"{len(pairs):,}"))
    if matched:
        share = matched / len(cohort.genes)
        rows.append(("Genes matched to GO annotations", f"{matched:,} ({share:.0%})"))
    return rows


def _of_cohort(cohort: Cohort) -> Iterator[Row]:
    facts, markers, genes = cohort.facts, cohort.markers, cohort.genes
    for kind, form in facts["forms"].items():
        yield f"{kind.capitalize()} read as", form
    yield "Samples used", f"{len(cohort.samples):,}, such as {examples(cohort.samples[:2])}"
    if "sexes" in facts:
        yield "Sex", facts["sexes"]
    if cohort.strata.any():
        yield "Strata within which samples are shuffled", f"{len(np.unique(cohort.strata)):,}"
    yield "Markers used", f"{len(markers):,} distinct, of {facts['markers_read']:,} read"
    yield "Markers with a position", f"{markers.pos.notna().sum():,}"
    yield "Genes used", f"{len(genes):,} of {facts['genes_read']:,} read"
    yield "Genes with a position", f"{genes.start.notna().sum():,}"
    yield "Covariate columns regressed out", f"{facts['covariates']:,}"
    if hidden := cohort.basis.shape[1] - 1 - facts["covariates"]:
        yield "Expression PCs regressed out", f"{hidden:,}"
    if names := facts.get("factors"):
        yield "Covariates taken as hidden factors", f"{len(names):,}: {examples(names, 2)}"
    if cohort.ranked is not None:
        yield "Genes of mostly one value, searched by their ranks", f"{len(cohort.ranked):,}"
    yield "Genotypes imputed", f"{facts['genotypes_imputed']:,}"
    if facts.get("male_x_heterozygous"):
        yield "Heterozygous calls of males on X, taken as gaps", f"{facts['male_x_heterozygous']:,}"
    yield "Gaps in the expression", f"{facts['expression_imputed']:,}"
    if "covariates_imputed" in facts:
        yield "Covariate values imputed", f"{facts['covariates_imputed']:,}"
    dropped = cohort.dropped
    reasons = dropped.reason.str.replace(r"^merged into .*", "merged with a copy", regex=True)
    labels = dropped.kind.str.capitalize() + "s left out: " + reasons
    for label, count in labels.value_counts().items():
        yield str(label), f"{count:,}"


def as_text(rows: list[Row], notes: list[str]) -> str:
    """The text of check.txt: the rows in two columns, and then the notes."""
    width = max(len(name) for name, _ in rows)
    lines = [f"{name:{width}}  {value}" for name, value in rows]
    return "\n".join([*lines, *(f"Note: {text}" for text in notes), ""])
