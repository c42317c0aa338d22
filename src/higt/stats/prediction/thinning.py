"""Replacing small weights on many markers by weights on a few markers that predict the same."""

import numpy as np

from higt.stats.arrays import Floats, Ints

MOST_MARKERS = 50  # of a model. Its covariances, and the work of a TWAS, grow with their square
# For markers of norm one. It spreads a weight over markers in tight LD, and keeps large weights of
# opposite signs from cancelling in these donors only.
RIDGE = 0.1


def thinned(weights: Floats, markers: Floats, places: Ints) -> tuple[Ints, Floats]:
    """Choose up to `MOST_MARKERS` sites, and fit their weights to the prediction from all sites.

    The sites are a systematic sample along the genome, in proportion to their absolute weights. So
    every large weight stays, and a run of small weights is represented by some of its members.

    Args:
        weights: Of each site, in genome order.
        markers: The distinct genotypes, as rows with a norm of about one.
        places: Each site's row of `markers`.

    Returns:
        The indices of the chosen sites, and their weights.
    """
    totals = np.cumsum(np.abs(weights), dtype=float)
    chosen = np.unique(
        totals.searchsorted(totals[-1] * (np.arange(MOST_MARKERS) + 0.5) / MOST_MARKERS)
    )
    chosen = chosen[weights[chosen] != 0]
    X, dropped = markers[places[chosen]], weights.copy()
    dropped[chosen] = 0
    lost = np.bincount(places, dropped, len(markers)).astype(np.float32) @ markers
    return chosen, weights[chosen] + np.linalg.solve(X @ X.T + RIDGE * np.eye(len(X)), X @ lost)
