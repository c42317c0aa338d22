"""The hotspot scan's test of every marker, in the real data and in all permutations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from higt.data.matrices import Matrices
from higt.distant.hotspots.directions import Directions
from higt.distant.hotspots.founder_scan import scan_block
from higt.distant.views import View
from higt.io import store
from higt.io.atomic import Location
from higt.io.progress import Progress
from higt.settings import HotspotSettings
from higt.solver.design import design_of
from higt.solver.runtime.device import explained_squares
from higt.solver.runtime.threads import parallel
from higt.solver.screening.product import rough_products
from higt.stats.arrays import Floats
from higt.stats.factors import Factors
from higt.stats.nulls import sample_order
from higt.stats.residuals import unit

MARKERS_AT_ONCE, PERMUTATIONS_AT_ONCE = 2048, 20
# An 8-bit matrix product errs by about a hundredth of the statistic's SD. So it only picks, for
# each permutation, the few markers of a block that are worth computing exactly.
CONTENDERS = 3
FAINT = 0.1  # a marker that keeps less of its variance after whitening is always computed exactly


@dataclass(frozen=True)
class MarkerScan:
    """Markers' Wilks statistics against all genes at once, and each permutation's largest."""

    statistics: Floats
    largest: Floats  # the largest statistic of each permutation
    # With many founders only the tag loci are tested, each with the founders' best weights.
    weights: Floats | None = None

    def save(self, path: Location) -> None:
        store.save(path, "marker scan", **vars(self))

    @staticmethod
    def load(paths: Sequence[Location]) -> "MarkerScan":
        """Load and join the statistics of consecutive chunks of the markers, one from each file."""
        stored = (store.load(path, "marker scan") for path in paths)
        parts = [
            MarkerScan(one["statistics"], one["largest"], one.get("weights")) for one in stored
        ]
        return MarkerScan.joined(parts)

    @staticmethod
    def joined(parts: Sequence["MarkerScan"]) -> "MarkerScan":
        statistics = np.concatenate([part.statistics for part in parts])
        weights = [part.weights for part in parts if part.weights is not None]
        largest = np.max([part.largest for part in parts], axis=0)
        return MarkerScan(statistics, largest, np.concatenate(weights) if weights else None)


def scan_markers(
    matrices: Matrices,
    view: View,
    directions: Directions,
    options: HotspotSettings,
    seed: int,
    chunk: tuple[int, int] = (0, 1),
) -> MarkerScan:
    """Test each marker against all genes at once, and find each permutation's largest statistic. A
    `chunk` of (i, n) scans only the i-th of n equal parts of the markers, counting from zero."""
    factors, tags = directions.damping(), matrices.tags
    count = len(matrices.genotypes if tags is None else tags)
    permutations = options.permutations_for(count * matrices.founders * factors.vectors.size)
    observed = _weighted_pcs(factors)[None]
    null = np.empty(((1 + bool(view.mixed)) * permutations, *observed.shape[1:]), np.float32)
    for rows, pcs in zip(null, _shuffled(factors, view, matrices, seed, permutations), strict=True):
        rows[:] = _weighted_pcs(pcs)
    stacks = np.array_split(null, len(null) // PERMUTATIONS_AT_ONCE + 1)
    whitening = view.mixed.typical_whitening() if view.mixed else None
    # The whitening is symmetric, so it can be applied to the PCs in place of the genotypes.
    unwhitened = null if whitening is None else (rows @ whitening for rows in null)
    rough = None
    if null.size and tags is None:
        rough = rough_products(design_of(matrices.genotypes), unwhitened)
    step = MARKERS_AT_ONCE // matrices.founders
    firsts = np.array_split(np.arange(0, count, step), chunk[1])[chunk[0]].tolist()
    progress = Progress("markers scanned for hotspots", min(len(firsts) * step, count))

    def of_block(first: int) -> MarkerScan:
        X = matrices.genotypes[rows := np.arange(first, min(first + step, count))]
        squares = np.ones(len(X), np.float32)
        if whitening is not None:
            X = X @ whitening
            X, squares = unit(X), np.vecdot(X, X)
        exact, largest = X, np.zeros(len(null))
        if rough and len(rows) > CONTENDERS and (products := rough(rows)):
            shares = np.array([np.einsum("ij,ij->j", block, block) for block in products])
            shares *= (squares >= FAINT) / np.maximum(squares, FAINT)
            for i, best in enumerate(np.argpartition(-shares, CONTENDERS)[:, :CONTENDERS]):
                largest[i] = _statistics(X[best], null[i : i + 1]).max()
            exact = X[squares < FAINT]
        others = np.hstack([_statistics(exact, stack).max(axis=0, initial=0) for stack in stacks])
        largest = np.maximum(largest, others).reshape(-1, permutations)
        progress.add(len(X))
        return MarkerScan(_statistics(X, observed)[:, 0], largest.max(axis=0))

    def of_loci(first: int) -> MarkerScan:
        assert tags is not None
        loci = tags[first : first + step]
        shares, weights, largest = scan_block(matrices, loci, whitening, observed[0], null)
        progress.add(len(loci))
        largest = largest.reshape(-1, permutations).max(axis=0)
        return MarkerScan(_wilks(shares), _wilks(largest), weights)

    nothing = MarkerScan(np.empty(0), np.zeros(permutations))
    return MarkerScan.joined([nothing, *parallel(of_block if tags is None else of_loci, firsts)])


def _shuffled(
    factors: Factors, view: View, matrices: Matrices, seed: int, count: int
) -> Iterator[Factors]:
    for number in range(count):
        yield factors.shuffled(sample_order(matrices.covariates, seed, number), matrices.covariates)
    if view.mixed:
        # Relatives stay a little alike after whitening, which looks like an effect on all genes.
        # Sign flips preserve that likeness, but only shuffles allow for a rare allele in an
        # outlying sample. So both are run, and the larger statistic counts.
        rng = np.random.default_rng([seed, 0, 3])
        for _ in range(count):
            yield Factors(view.mixed.flipped(factors.vectors, rng), factors.kept)


def _weighted_pcs(factors: Factors) -> Floats:
    """Return the expression PCs as rows, weighted for the test of a marker against all genes. The
    more a PC's variance exceeds that of noise, the closer its weight is to one."""
    return np.ascontiguousarray((factors.vectors * np.sqrt(1 - factors.kept**2)).T, np.float32)


def _statistics(X: Floats, pcs: Floats) -> Floats:
    """Return the Wilks statistic of each marker (row of `X`) in each real or permuted data set.
    `pcs` has the weighted expression PCs, as (data sets, PCs, samples)."""
    return _wilks(explained_squares(X, pcs))


def _wilks(shares: Floats) -> Floats:
    """Return the statistic of markers from which damping takes these `shares` of their variance."""
    return np.asarray(-np.log(np.maximum(1 - shares, 1e-9), dtype=float))
