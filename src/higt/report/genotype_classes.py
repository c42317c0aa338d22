"""The numbers behind the report's plots of a gene's expression against the genotype at its eQTL. A
study of several conditions, such as tissues, has one plot (a panel) for each."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from higt.report.contents import Contents
from higt.results.exports.tester import Tester
from higt.stats.arrays import Floats, Ints

MOST_PANELS = 60_000  # links x conditions
MOST_VALUES = 4_000_000  # individual samples' values, for all panels together
FEWEST_SHOWN = 5  # if samples' values are withheld, so is the mean of a class with fewer samples
VALUES_AT_ONCE = 1 << 18


def plotted_links(contents: Contents) -> tuple[int, int]:
    """Return two limits that keep the report small: how many eQTLs get a plot of expression by
    genotype, and how many of those plots show every sample as a point. The second is zero if the
    config withholds the samples' values."""
    panels = max(len(contents.conditions), 1)
    with_values = min(MOST_VALUES // len(contents.cohort.samples), MOST_PANELS) // panels
    return MOST_PANELS // panels, with_values if contents.settings.report.sample_values else 0


def genotype_classes(
    contents: Contents, testers: Iterable[Tester], numbers: "pd.Series[int]"
) -> dict[str, np.ndarray]:
    """Summarize the expression that each link's effect came from, by genotype (rounded dosage).

    Args:
        contents: The finished run.
        testers: One for the study, or for each of its n conditions.
        numbers: The links to plot, by their numbers in the tables. The panel of link i of this
            list in condition c has the number i * n + c.

    Returns:
        classes: A row of panel, genotype, samples, mean and standard deviation for each class.
        ranges: The lowest and the highest value of each panel of the links that have `values`.
        values: The samples' values for the first links, as bytes within those ranges. They are
            sorted by panel, class and size, so that no sample can be traced across links.
    """
    count, (plotted, listed) = max(len(contents.conditions), 1), plotted_links(contents)
    fewest = 1 if contents.settings.report.sample_values else FEWEST_SHOWN
    classes, values = list[Floats]([np.empty((0, 5))]), dict[int, np.ndarray]()
    ranges = np.zeros((count * min(listed, len(numbers)), 2))
    for condition, tester in enumerate(testers):
        for places, links in _blocks(tester, numbers[:plotted]):
            dosages, Y = tester.partial_residuals(links)
            panels, calls = places * count + condition, np.rint(dosages)
            classes += _classes(panels, calls, np.nan_to_num(Y), fewest)
            for i in np.flatnonzero(places < listed):
                ranges[panels[i]], values[panels[i]] = _as_bytes(calls[i], Y[i])
    table = np.concatenate(classes)
    return {
        "classes": table[np.argsort(table[:, 0], kind="stable")].astype("<f4"),
        "ranges": ranges.astype("<f4"),
        "values": np.concatenate([np.empty(0, np.uint8), *map(values.__getitem__, sorted(values))]),
    }


def _blocks(tester: Tester, numbers: "pd.Series[int]") -> Iterator[tuple[Ints, pd.DataFrame]]:
    """Split the eQTLs with these `numbers` into blocks in genome order, to bound the memory. Yield
    each block's indices in `numbers`, and its rows of the table of eQTLs."""
    links = tester.links[tester.links.link.isin(numbers - 1)].sort_values("marker")
    places = pd.Index(numbers - 1).get_indexer(pd.Index(links.link))
    size = max(VALUES_AT_ONCE // len(tester.cohort.samples), 1)
    for first in range(0, len(links), size):
        yield places[first : first + size], links[first : first + size]


def _classes(panels: Ints, calls: Floats, Y: Floats, fewest: int) -> Iterator[Floats]:
    """Yield, for each genotype, its number of samples and the mean and SD of their expression `Y`
    in each plot. A genotype with under `fewest` samples is left out of that plot."""
    for genotype in np.unique(calls[~np.isnan(calls)]):
        inside = calls == genotype
        count, in_class = inside.sum(axis=1), Y * inside
        mean = in_class.sum(axis=1) / np.maximum(count, 1)
        squares = np.einsum("ij,ij->i", in_class, Y) - count * mean**2
        spread = np.sqrt(np.maximum(squares, 0) / np.maximum(count - 1, 1))
        columns = panels, np.full(len(Y), genotype), count, mean, spread
        yield np.column_stack(columns)[count >= fewest]


def _as_bytes(calls: Floats, y: Floats) -> tuple[Floats, np.ndarray]:
    """Compress one plot's expression values `y` to a byte each. Return their lowest and highest
    value, and the bytes, sorted by genotype and then by expression."""
    calls, y = calls[~np.isnan(calls)], y[~np.isnan(calls)]
    low, high = y.min(initial=0), y.max(initial=0)
    steps = np.rint(255 * (y - low) / (high - low or 1)).astype(np.uint8)
    return np.array([low, high]), steps[np.lexsort((steps, calls))]
