"""The forms in which the page holds its data: short numbers for JSON, and compressed bytes."""

import base64
import json
import zlib
from typing import Any

import pandas as pd

ROUNDED, EXACT = 4, 12  # significant digits: of a statistic, and of a position


def plain(column: "pd.Series[Any]", digits: int = ROUNDED) -> list[Any]:
    """Return a column as a JSON-ready list: floats get `digits` significant digits, NaN is None."""
    if column.dtype.kind != "f":
        return column.astype(object).where(column.notna(), None).tolist()
    numbers = (float(f"{value:.{digits}g}") for value in column.tolist())
    return [None if x - x != 0 else int(x) if x.is_integer() else x for x in numbers]


def packed(content: bytes) -> str:
    """Return bytes compressed by zlib and encoded as base64."""
    return base64.b64encode(zlib.compress(content, 3)).decode()


def packed_json(value: Any) -> str:
    return packed(json.dumps(value, separators=(",", ":"), allow_nan=False).encode())
