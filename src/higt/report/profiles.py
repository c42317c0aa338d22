"""Each gene's association along the genome, for plotting: a byte for each bin of markers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from higt.data.cohort import Cohort, chromosome_runs
from higt.model.scan import Scan, scan_floor
from higt.report.layout import Layout
from higt.report.lod_curves import curve_views, highest_lods, scanned_loci
from higt.results.exports.tester import Tester
from higt.stats.adjustment import Adjustment
from higt.stats.arrays import Floats, Ints
from higt.stats.association import critical_r

MOST_BINS, MOST_VALUES = 1000, 2_500_000  # the second caps complete profiles, which compress badly
MOST_WORK = 2e11  # genes x markers x samples, up to which complete profiles are computed
MOST_LOD_VALUES = 10_000_000  # a cross's curves get more: 500 bins for 20,000 genes
STEPS = 16  # a byte is this times the root of -log10 p, or of the LOD score


@dataclass(frozen=True)
class Profiles:
    levels: Ints  # genes by bins: the best test in the bin, coded by `steps`
    places: Floats  # of each bin's middle marker
    largest_p: float  # tests with a larger p-value are not shown
    steps: float = STEPS
    lod: dict[str, Any] | None = None  # for LOD curves: what the caption says on their tests


def profiles(cohort: Cohort, layout: Layout, scan: Scan | None) -> Profiles:
    """Return each gene's strongest single-marker association in each bin along the genome. A large
    study is not tested again: it gets the strong tests that its `scan` stored, or none."""
    K, J = len(cohort.genes), len(cohort.markers)
    whole = K * J * len(cohort.samples) <= MOST_WORK
    count = min(MOST_BINS, MOST_VALUES // K) if whole else MOST_BINS
    starts = _bin_starts(cohort, np.arange(J), count)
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


def lod_profiles(tester: Tester, layout: Layout) -> Profiles:
    """Return each gene's highest LOD score in each bin along the genome of a cross."""
    cohort, views, loci = tester.cohort, curve_views(tester), scanned_loci(tester.cohort)
    starts = _bin_starts(cohort, loci, min(MOST_BINS, MOST_LOD_VALUES // len(views)))
    roots = np.sqrt(highest_lods(tester, views, loci, starts))
    steps = 255 / max(float(roots.max()), 255 / STEPS)  # the highest peak must fit in a byte
    middles = loci[(starts + np.append(starts[1:], len(loci)) - 1) // 2]
    names, numbers = np.unique(views, return_inverse=True)
    about = {
        "adjustments": [_described(tester.adjustments[name]) for name in names],
        "ofGenes": numbers.tolist(),
        "loci": len(loci),
        "thinned": len(loci) < len(cohort.markers),
    }
    levels = np.rint(steps * roots).astype(np.uint8)
    return Profiles(levels, layout.of_markers(middles), 1.0, steps, about)


def _described(adjustment: Adjustment) -> dict[str, Any]:
    """Return the number of hidden factors, whether they are damped, and whether there is a mixed
    model."""
    kept = adjustment.factors.kept
    return {"factors": len(kept), "damped": bool(kept.any()), "mixed": bool(adjustment.mixed)}


def _bin_starts(cohort: Cohort, markers: Ints, count: int) -> Ints:
    """Cut `markers` into about `count` bins, and return the index at which each begins. A new
    chromosome begins a bin, unless there are more than `count`: scaffolds then share bins."""
    firsts = np.array([run.start for run in chromosome_runs(cohort.markers).values()])[1:]
    edges = markers.searchsorted(firsts if len(firsts) <= count else firsts[:0])
    even = np.arange(0, len(markers), -(-len(markers) // count))
    return np.union1d(even, edges[edges < len(markers)])


def _least_correlations(cohort: Cohort) -> Floats:
    """Return the 255 thresholds of |r| that turn a correlation into a byte for the Manhattan plots.
    The byte is sqrt(-log10 p) times the constant `STEPS`, rounded."""
    p = 10 ** -(((np.arange(255) + 0.5) / STEPS) ** 2)
    return np.array([critical_r(value, cohort.matrices.freedom) for value in p])
