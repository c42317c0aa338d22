"""Missing values (gaps) in a gene's expression, imputed by regression on the measured samples.

Least squares on the filled row then gives the fit of the measured samples alone, and a residual of
zero in every gap (Yates's method for missing plots).
"""

import numpy as np

from higt.stats.arrays import Floats

SPARSE = 0.5  # a table is sparse if its median trait lacks over this share of the samples
RIDGE = 1e-12  # in case a column, such as a batch, is zero in all measured samples


def predicted(row: Floats, gaps: np.ndarray, columns: Floats, fitted: int | None = None) -> Floats:
    """Return the row with its missing values imputed by regression on `columns`.

    Args:
        row: Of shape (samples,). Its values at the gaps are ignored.
        gaps: Whether each sample's value is missing.
        columns: Orthogonal over the fitted samples, with norm one, or less for a ridge penalty.
        fitted: The number of leading samples to which the regression is fitted. By default all.
    """
    row, absent = np.where(gaps, 0, row), columns[:fitted][gaps[:fitted]]
    gram = (1 + RIDGE) * np.eye(columns.shape[1]) - absent.T @ absent
    row[gaps] = columns[gaps] @ np.linalg.solve(gram, row[:fitted] @ columns[:fitted])
    return row


def indicators(gaps: np.ndarray) -> Floats:
    """Return an indicator row for each missing sample. As covariates they exclude those samples."""
    return np.asarray(np.flatnonzero(gaps)[:, None] == np.arange(len(gaps)), np.float64)


def is_sparse(gaps: np.ndarray) -> bool:
    """Return whether the typical trait (a row of the mask `gaps`) is missing in most samples.

    That is normal for a panel such as the BXD mice, where each study phenotyped only some strains.
    """
    return bool(np.median(gaps.mean(axis=1)) > SPARSE)


def measured_variances(markers: Floats, gaps: np.ndarray) -> Floats:
    """Return each marker's sum of squares about its mean in the samples in which a trait was
    measured, as traits (the rows of `gaps`) by markers."""
    measured = 1.0 - gaps
    sums = measured @ markers.T
    return np.asarray(measured @ markers.T**2 - sums**2 / measured.sum(axis=1, keepdims=True))
