"""Genetic maps: recombination fractions, and pseudomarkers between the markers."""

import numpy as np

from higt.stats.arrays import Floats

NEAREST = 0.01  # cM. As in R/qtl2, a pseudomarker this close to a marker is left out


def recombination_fractions(distances: Floats, map_function: str) -> Floats:
    """Convert distances in cM by the map function "haldane", "kosambi", "c-f" or "morgan"."""
    if map_function == "c-f":  # Carter and Falconer's is known only by its inverse
        r = -np.expm1(-np.geomspace(1e-9, 30, 20_000)) / 2
        return np.asarray(np.interp(distances, 25 * (np.arctanh(2 * r) + np.arctan(2 * r)), r))
    return {
        "haldane": -np.expm1(-distances / 50) / 2,
        "kosambi": np.tanh(distances / 50) / 2,
        "morgan": np.minimum(distances / 100, 0.5),
    }[map_function]


def pseudomarkers(positions: Floats, step: float) -> Floats:
    """Return a grid of `step` cM from the first of the sorted `positions` to the last, without the
    points at which there is a marker."""
    count = int((positions[-1] - positions[0]) / step) + 1
    grid = positions[0] + step * np.arange(count)
    before, after = (np.searchsorted(positions, grid + side) for side in (-NEAREST, NEAREST))
    return np.asarray(grid[before == after])
