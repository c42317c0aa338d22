"""Gaps in a gene's values. Each is given what a model predicts for it from the measured samples.

Least squares on the filled row then gives the fit of the measured samples alone, and a residual of
zero in every gap (Yates's method for missing plots).
"""

import numpy as np

from higt.stats.arrays import Floats

RIDGE = 1e-12  # for a column, such as a batch, that only the gaps have


def predicted(row: Floats, gaps: np.ndarray, columns: Floats, fitted: int | None = None) -> Floats:
    """The row with its gaps filled by regression on the columns.

    Args:
        row: Of shape (samples,). What it holds in the gaps does not matter.
        gaps: Whether each sample is one.
        columns: Orthonormal over the fitted samples, or shorter for a direction that is damped.
        fitted: The first so many samples are learnt from. By default all are.
    """
    row, absent = np.where(gaps, 0, row), columns[:fitted][gaps[:fitted]]
    gram = (1 + RIDGE) * np.eye(columns.shape[1]) - absent.T @ absent
    row[gaps] = columns[gaps] @ np.linalg.solve(gram, row[:fitted] @ columns[:fitted])
    return row


def indicators(gaps: np.ndarray) -> Floats:
    """A row for each gap, with a one at its sample. A test that is given them leaves it out."""
    return np.asarray(np.flatnonzero(gaps)[:, None] == np.arange(len(gaps)), np.float64)
