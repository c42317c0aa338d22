"""The input check of each condition, and its part in the check of the whole study."""

from collections.abc import Mapping, Sequence
from typing import Any

from higt.data.checks.described import Row, expression_rows, left_out_rows
from higt.data.checks.flaws import expression_flaws
from higt.data.cohort import Cohort
from higt.data.prepare.condition import naming
from higt.data.windows import Windows
from higt.io.notes import by_condition
from higt.settings import Settings


def check_condition(cohort: Cohort, settings: Settings) -> dict[str, Any]:
    """Check one condition's cohort. Return its name, rows of check.txt, warnings and swaps."""
    with naming(name := cohort.facts["condition"]):
        require_factors(cohort, settings)
    seen, warnings, swaps = expression_flaws(cohort, settings)
    rows = [*expression_rows(cohort), *left_out_rows(cohort), *seen]
    return {"condition": name, "rows": rows, "warnings": warnings, "swaps": swaps}


def require_factors(cohort: Cohort, settings: Settings) -> None:
    """Refuse settings that ask for more hidden factors than the genes and samples allow."""
    if settings.analysis == "layered":
        cohort.matrices.factor_counts(settings.distant.factors, "distant.factors")
        if len(Windows.of(cohort, settings.local.distance).genes):
            cohort.matrices.factor_counts(settings.local.factors, "local.factors")


def of_conditions(checks: Sequence[Mapping[str, Any]]) -> tuple[list[Row], list[str]]:
    """Merge the results of each condition's input checks into one list of (check, outcome) and one
    of warnings, each labelled with its condition."""
    rows = [(f"{c['condition']}: {name}", value) for c in checks for name, value in c["rows"]]
    return rows, by_condition({check["condition"]: check["warnings"] for check in checks})
