"""Numbers such as -9 that stand for a missing value, in expression and in covariates."""

from collections.abc import Sequence

import numpy as np

from higt.errors import counted
from higt.io.matrix import Values
from higt.io.notes import note

CODES = (-9, -99, -999, -9999, 99, 999, 9999)
SPIKE = 5  # a code that is this many times as frequent as any nearby value gets a warning


def blank_missing_codes(values: Values, where: str, given: Sequence[float] | None) -> None:
    """Set the `given` missing-value codes to NaN, in place. Without `given`, do so for usual codes
    such as -9 that lie far outside all other values. `where` names the data in warnings."""
    if given is not None:
        values[np.isin(values, given)] = np.nan
        return
    coded = np.isin(values, CODES)
    if not coded.any() or not np.any(rest := ~coded & ~np.isnan(values)):
        return
    low, high = values.min(where=rest, initial=np.inf), values.max(where=rest, initial=-np.inf)
    for code in map(int, np.unique(values[coded])):
        here = values == code
        found = f"{where} has {code} in {counted(here.sum(), 'cell')}"
        if low > code * 2 / 3 if code < 0 else high < code / 5:
            values[here] = np.nan
            note(
                f"{found}, far from all other values, so they are taken as missing. If they are "
                "real, set data.missing_values to []."
            )
            continue
        near = values[(values > code - abs(code) / 3) & (values < code + abs(code) / 3) & ~here]
        if here.sum() >= SPIKE * np.unique(near, return_counts=True)[1].max(initial=1):
            note(f"{found}, taken as real. If they are missing, list it in data.missing_values.")
