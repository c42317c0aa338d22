"""Whether a link's effects differ between its conditions."""

import numpy as np
from scipy.special import fdtrc

from higt.stats.arrays import Floats, matvec


def heterogeneity_p(beta: Floats, covariance: Floats, freedom: Floats) -> Floats:
    """Cochran's Q for correlated estimates, with the F distribution of Hotelling's T^2.

    Args:
        beta: Links by conditions, with NaN where there is no estimate.
        covariance: Links by conditions by conditions.
        freedom: Of each link's errors.

    Returns:
        NaN for a link with fewer than two estimates.
    """
    known, identity = ~np.isnan(beta), np.eye(beta.shape[1])
    se = np.sqrt(np.where(known, np.diagonal(covariance, axis1=1, axis2=2), 1)).clip(1e-150)
    both = known[:, None] & known[:, :, None]
    inverse = np.linalg.inv(
        np.where(both, covariance / se[:, None] / se[:, :, None], identity) + 1e-6 * identity
    )
    z, equal = np.where(known, beta / se, 0), known * se.min(axis=1, keepdims=True) / se
    weights = matvec(inverse, equal)
    left = (
        z - equal * (np.vecdot(weights, z) / np.maximum(np.vecdot(weights, equal), 1e-300))[:, None]
    )
    contrasts = np.where(known.sum(axis=1) > 1, known.sum(axis=1) - 1, np.nan)
    spare = np.maximum(freedom - contrasts + 1, 1)
    f = np.vecdot(left, matvec(inverse, left)).clip(0) / contrasts * spare / (spare + contrasts - 1)
    return np.asarray(fdtrc(contrasts, spare, f))
