"""Each gene's profile along the genome: the best plain test in each bin of markers, as a byte."""

from dataclasses import dataclass

import numpy as np

from higt.data.cohort import Cohort, chromosome_runs
from higt.model.scan import Scan, scan_floor
from higt.report.layout import Layout
from higt.stats.arrays import Floats, Ints
from higt.stats.association import critical_r

MOST_BINS, MOST_VALUES = 1000, 2_500_000  # the second is for whole profiles, which pack badly
MOST_WORK = 2e11  # multiplications, up to which whole profiles are worked out
STEPS = 16  # a byte is this times the root of -log10 p


@dataclass(frozen=True)
class Profiles:
    levels: Ints  # genes by bins
    places: Floats  # of each bin's middle marker
    largest_p: float  # beyond which tests are left out


def profiles(cohort: Cohort, layout: Layout, scan: Scan | None) -> Profiles:
    """Those of a large study have only what its `scan` kept, and nothing without one."""
    K, J = len(cohort.genes), len(cohort.markers)
    whole = K * J * len(cohort.samples) <= MOST_WORK
    count = min(MOST_BINS, MOST_VALUES // K) if whole else MOST_BINS
    starts = np.union1d(np.arange(0, J, -(-J // count)), _chromosome_starts(cohort, count))
    stops, levels = np.append(starts[1:], J), np.zeros((K, len(starts)), np.uint8)
    least = _least_correlations(cohort)
    if whole:
        Y = cohort.matrices.expression.astype(np.float32)
        for i, (start, stop) in enumerate(zip(starts, stops, strict=True)):
            levels[:, i] = np.searchsorted(least, abs(cohort.genotypes[start:stop] @ Y.T).max(0))
    elif scan:
        entries = scan.genes, np.searchsorted(stops, scan.markers, "right")
        np.maximum.at(levels, entries, np.searchsorted(least, scan.r).astype(np.uint8))
    largest_p = 1.0 if whole else scan_floor(J) if scan else 0.0
    return Profiles(levels, layout.of_markers((starts + stops - 1) // 2), largest_p)


def _chromosome_starts(cohort: Cohort, most: int) -> Ints:
    """None among thousands of scaffolds, which then share bins."""
    starts = np.array([run.start for run in chromosome_runs(cohort.markers).values()])[1:]
    return starts if len(starts) <= most else starts[:0]


def _least_correlations(cohort: Cohort) -> Floats:
    """The |r| from which each byte above zero is the nearest."""
    p = 10 ** -(((np.arange(255) + 0.5) / STEPS) ** 2)
    return np.array([critical_r(one, cohort.matrices.freedom) for one in p])
