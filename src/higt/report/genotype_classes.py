"""Each link's expression by genotype: a mean for each class, and the values of the first links."""

import numpy as np

from higt.data.cohort import Cohort
from higt.stats.arrays import Ints

MOST_VALUES = 4_000_000  # of samples, for all links together
FEWEST_SHOWN = 5  # samples in a class whose mean is given, where their values are not
LINKS_AT_ONCE = 256


def genotype_classes(
    cohort: Cohort, genes: Ints, markers: Ints, sample_values: bool
) -> dict[str, np.ndarray]:
    """Expression is given the covariates, and dosages are rounded.

    Returns:
        classes: a row of link, genotype, samples, mean and standard deviation for each class.
        ranges: the lowest and the highest value of each link that has `values`.
        values: bytes within those ranges. They are sorted by link, class and size, so that nothing
            joins one sample's values across links.
    """
    names = cohort.sites.of_markers(markers)
    listed = MOST_VALUES // len(cohort.samples) if sample_values else 0
    classes, ranges, values = [np.empty((0, 5))], [np.empty((0, 2))], [np.empty(0)]
    for first in range(0, len(genes), LINKS_AT_ONCE):
        own = slice(first, first + LINKS_AT_ONCE)
        Y = cohort.measured_values(genes[own])
        calls, Y = (
            np.where(np.isnan(Y), np.nan, np.rint(cohort.dosages(names[own]))),
            np.nan_to_num(Y),
        )
        for genotype in np.unique(calls[~np.isnan(calls)]):
            inside = calls == genotype
            count, own_values = inside.sum(axis=1), Y * inside
            mean = own_values.sum(axis=1) / np.maximum(count, 1)
            squares = np.einsum("ij,ij->i", own_values, Y) - count * mean**2
            spread = np.sqrt(np.maximum(squares, 0) / np.maximum(count - 1, 1))
            columns = first + np.arange(len(Y)), np.full(len(Y), genotype), count, mean, spread
            classes.append(
                np.column_stack(columns)[count >= (1 if sample_values else FEWEST_SHOWN)]
            )
        if first < listed:
            Y, calls = Y[: listed - first], calls[: listed - first]
            low, high = Y.min(axis=1, keepdims=True), Y.max(axis=1, keepdims=True)
            keys = np.sort(256 * calls + np.rint(255 * (Y - low) / (high - low)))
            ranges.append(np.hstack([low, high]))
            values.append(keys[~np.isnan(keys)].astype(np.int64) & 255)
    table = np.concatenate(classes)
    return {
        "classes": table[np.argsort(table[:, 0], kind="stable")].astype("<f4"),
        "ranges": np.concatenate(ranges).astype("<f4"),
        "values": np.concatenate(values).astype(np.uint8),
    }
