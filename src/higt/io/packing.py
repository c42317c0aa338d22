"""A column of text as two plain arrays, which can be stored and mapped."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from higt.solver.runtime.mapped import release


def is_numeric(column: Any) -> bool:
    """Any other column is taken for text."""
    return column.dtype.kind in "biuf"


def packed(texts: "pd.Series[Any]") -> tuple[np.ndarray, np.ndarray]:
    """Where each text ends, after a first zero, and their bytes in UTF-8."""
    whole = pa.array(texts.fillna("").astype(str), pa.large_string())
    whole = pa.concat_arrays([*getattr(whole, "chunks", [whole]), pa.array([], pa.large_string())])
    ends = (
        np.frombuffer(whole.buffers()[1], np.int64, len(whole) + 1)
        if len(whole)
        else np.zeros(1, np.int64)
    )
    return ends, np.frombuffer(whole.buffers()[2] or b"", np.uint8, ends[-1])


def unpacked(ends: np.ndarray, letters: np.ndarray) -> "pd.Series[str]":
    """The texts of `packed`, on the same memory."""
    texts = pa.LargeStringArray.from_buffers(len(ends) - 1, *map(pa.py_buffer, (ends, letters)))
    column: pd.Series[str] = texts.to_pandas()
    release()
    return column
