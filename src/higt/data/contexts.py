"""Contexts: the covariates with which a link's effect may change."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.data.prepare.expression.inferred import continuous
from higt.errors import InputError, examples
from higt.io import store
from higt.io.atomic import Location
from higt.io.notes import note
from higt.settings import Settings
from higt.stats.arrays import Floats

MOST_LEVELS = 12


class Term(NamedTuple):
    """A variable that may interact with genotype: a numeric covariate, or one level of a factor."""

    context: str
    level: str

    def values(self, cohort: Cohort) -> Floats:
        """Return this variable's centred value in each sample, with zero where it is missing."""
        absent = pd.Series(np.nan, range(len(cohort.samples)))  # a condition may lack the context
        column = covariates_of(cohort).get(self.context, absent)
        numbers = (column == self.level).mask(column.isna()) if self.level else column
        return np.asarray((numbers.astype(float) - numbers.astype(float).mean()).fillna(0))


def covariates_of(cohort: Cohort) -> pd.DataFrame:
    """Return the cohort's covariates as a table with one row per donor, and NaN if missing."""
    if cohort.covariates is None:
        raise InputError(
            "context: this cohort has no covariates stored. Rerun the rule standardize."
        )
    return cohort.covariates.mask(cohort.covariates == "")


def load_terms(checked: Location) -> list[Term]:
    """Load from checked.npz the variables to test for an interaction with genotype."""
    return [Term(*term) for term in store.load(checked, "check").get("terms", [])]


def context_terms(cohorts: Iterable[Cohort], settings: Settings) -> list[Term]:
    """Turn the config's `context` covariates into variables for GxE tests. Refuse unfit ones."""
    terms, files = list[Term](), settings.data.covariates
    where = files if isinstance(files, str) else "data.covariates"
    if not settings.context:
        return terms
    described = [(covariates_of(cohort), cohort.facts.get("differing", [])) for cohort in cohorts]
    tables = [table for table, _ in described]
    for name in settings.context:
        for table, differing in described:
            if name in differing:
                if name not in continuous(table):
                    raise InputError(
                        f"context: {name!r} of {where} differs between the samples of a donor, who "
                        "count by their mean. Make it the condition in data.samples, and see "
                        "q_differs."
                    )
                note(
                    f"The context {name!r} differs between a donor's samples. Their mean is tested."
                )
        if not (columns := [table[name].dropna() for table in tables if name in table]):
            known = list(dict.fromkeys(str(column) for table in tables for column in table))
            close = [k for k in known if get_close_matches(name.lower(), [k.lower()], 1, 0.75)]
            hint = f"Did you mean {close[0]!r}?" if close else f"It has {examples(known, 8)}."
            raise InputError(f"context: {where} has no covariate {name!r}. {hint}")
        values = pd.concat(columns)
        if max(column.nunique() for column in columns) < 2:
            within = " in each condition" * (len(tables) > 1)
            raise InputError(
                f"context: {name!r} of {where} has only one level{within} among the samples used "
                f"({examples(values.unique())}), so no effect can change with it. Remove it."
            )
        if len({column.dtype.kind for column in columns}) > 1:
            raise InputError(
                f"context: {name!r} is a number in some conditions, and text in others"
            )
        levels = [""] if values.dtype.kind == "f" else sorted(values.unique())
        if len(levels) > MOST_LEVELS:
            raise InputError(
                f"context: {name!r} of {where} has {len(levels)} levels ({examples(levels)}), and "
                f"{MOST_LEVELS} can be tested. Join some, or make it a number."
            )
        terms += [Term(name, level) for level in levels[len(levels) == 2 :]]
    return terms
