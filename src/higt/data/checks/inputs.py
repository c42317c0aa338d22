"""The check of all inputs, whose summary the user can confirm before any heavy work."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from higt.data.annotations.ontology import any_ontology
from higt.data.annotations.sets import gene_sets, marker_sets
from higt.data.annotations.symbols import Symbols, gene_symbols
from higt.data.checks.alleles import reference_row
from higt.data.checks.builds import named_builds
from higt.data.checks.conditions import of_conditions, require_factors
from higt.data.checks.described import Row, cohort_rows
from higt.data.checks.flaws import checkable, study_flaws
from higt.data.checks.founders import require_feasible_with_founders
from higt.data.checks.swaps import between_conditions, joined, swap_warnings
from higt.data.chosen import Chosen
from higt.data.cohort import Cohort
from higt.data.contexts import context_terms
from higt.data.identities import row_groups
from higt.data.kinship import Relatedness
from higt.data.pairs.candidates import candidate_pairs
from higt.data.prepare.samples import Fold
from higt.data.windows import Windows
from higt.errors import InputError
from higt.io.notes import listening, note
from higt.settings import Settings


def check(
    cohort: Cohort,
    related: Relatedness,
    settings: Settings,
    conditions: Sequence[Cohort] = (),
    checks: Sequence[Mapping[str, Any]] = (),
) -> dict[str, Any]:
    """Check and describe all the inputs, including files that the cohort was not built from.

    `conditions` are the cohorts of a study's tissues, and `checks` their `check_condition` results.

    Returns check.txt's `rows`, the `warnings`, the number of genes `matched` in GO, the genes'
    `symbols`, the `swaps`, the genome `builds` that the files name, and the `terms`: the variables
    to test for an interaction with genotype.
    """
    with listening([*cohort.facts["notes"], *related.notes]) as heard:
        ontology = any_ontology(settings.go, cohort.genes)
        matched = ontology.matched if ontology else None
        symbols = gene_symbols(cohort, ontology.symbols if ontology else {})
        require_feasible(cohort, settings, symbols)
        terms = context_terms(conditions if checks else [cohort], settings)
        rows = [*reference_row(cohort, settings), *_of_other_files(cohort, settings, matched)]
        seen, warnings, swaps = study_flaws(cohort, related, settings)
        found = [swaps, *(check["swaps"] for check in checks if "swaps" in check)]
        if conditions and checkable(cohort):
            found.append(between_conditions(cohort, conditions))
        swaps = joined(found)
        condition_rows, condition_warnings = of_conditions(checks)
        for warning in (*warnings, *swap_warnings(swaps), *condition_warnings):
            note(warning)
    columns = cohort.facts.get("columns", {}) | heard.columns
    taken = [(f"Columns of {Path(path).name}", uses) for path, uses in columns.items()]
    rows = [*cohort_rows(cohort), *rows, *seen, *condition_rows, *taken]
    notes = [*related.notes, *heard.notes]
    described = {"rows": rows, "warnings": notes, "matched": matched, "symbols": symbols}
    return described | {
        "terms": terms,
        "swaps": swaps,
        "builds": sorted(named_builds(cohort, settings.data)),
    }


def require_feasible(cohort: Cohort, settings: Settings, symbols: Symbols) -> None:
    """Raise InputError before any heavy work if the data cannot give the summary statistics, the
    number of hidden factors or the cross-validation folds that the settings ask for."""
    if cohort.founders:
        require_feasible_with_founders(cohort, settings)
    windows = Windows.of(cohort, settings.local.distance)
    Chosen.of(cohort, windows, settings.export, symbols)
    exports = "local", "significant_pairs", "weights"
    needing = {f"export.{key}": getattr(settings.export, key) for key in exports}
    for key, is_set in ({"layers": settings.local_only} | needing).items():
        if is_set and not len(windows.genes):
            raise InputError(
                f"{key}: no gene has a position with a marker near it. Give positions in "
                "data.genes and data.markers."
            )
    if "conditions" not in cohort.facts:  # otherwise `check_condition` has done this
        require_factors(cohort, settings)
    if settings.analysis == "joint" and row_groups(cohort.genes) is not None:
        note("Some genes have several rows. A joint analysis counts each row's links in its FDR.")
    if settings.selection.method == "cv":
        for number in range(settings.selection.folds):
            Fold(number, settings.selection.folds, settings.seed).held_out_last(cohort.samples)


def _of_other_files(cohort: Cohort, settings: Settings, matched: int | None) -> list[Row]:
    """Return the rows of check.txt on the files of groups, marker pairs and GO annotations."""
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


def as_text(rows: list[Row], notes: list[str]) -> str:
    """Return the text of check.txt: the rows in two columns, and then the notes."""
    width = max(len(name) for name, _ in rows)
    lines = [f"{name:{width}}  {value}" for name, value in rows]
    return "\n".join([*lines, *(f"Note: {text}" for text in notes), ""])
