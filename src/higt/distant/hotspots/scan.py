"""The hotspot scan: each marker against all genes at once, with a permutation p-value.

A hotspot is one of the expression's strong directions. So damp those directions, and see how much
of each marker goes with them. The statistic is minus the logarithm of the share that is left.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from higt.data.identities import UNCOUNTED
from higt.data.own_loci import OwnLoci
from higt.distant.hotspots.loci import TESTS
from higt.distant.views import View
from higt.io import store
from higt.io.atomic import Location
from higt.io.progress import Progress
from higt.settings import HotspotSettings
from higt.solver.runtime.threads import parallel
from higt.stats.arrays import Floats, Ints, evenly_spaced
from higt.stats.factors import Components, Factors
from higt.stats.normal_scores import by_blocks
from higt.stats.nulls import permutation_p, sample_order
from higt.stats.residuals import Covariates, extended, unit, without

MOST_COMPONENTS, COMPONENT_SHARE = 100, 0.95  # the share is of the degrees of freedom
SHORTLIST = 8192  # markers for forward selection: the best of each of so many stretches
REFERENCES = 2000  # shuffled markers, which show the statistic's mean and SD at each step
DISTINCT_R2 = 0.5  # two markers with more LD than this are never two hotspots
MARKERS_AT_ONCE, PERMUTATIONS_AT_ONCE = 2048, 20


@dataclass(frozen=True)
class HotspotScan:
    loci: pd.DataFrame  # the marker of each, its genome-wide p, and the z that passed
    null: Floats  # the largest z of each permutation

    def save(self, path: Location) -> None:
        store.save(path, "hotspot scan", **vars(self))

    @staticmethod
    def load(path: Location) -> "HotspotScan":
        stored = store.load(path, "hotspot scan")
        return HotspotScan(stored["loci"], stored["null"])


def scan_hotspots(own: OwnLoci, view: View, options: HotspotSettings, seed: int) -> HotspotScan:
    """Select loci forward, each given those before it, while their p-values could confirm them.

    Args:
        own: The study. A gene lends no evidence to its own locus.
        view: The plain view.
        options: The config's section.
        seed: For the permutations.
    """
    matrices, covariates = own.matrices, own.matrices.covariates
    genes = _Genes.of(view, own.identities, covariates)
    whitening = view.mixed.typical_whitening() if view.mixed else None

    def read(rows: Ints | slice) -> Floats:
        X = matrices.genotypes[rows]
        return X if whitening is None else unit(X @ whitening)

    factors, count = genes.damping(), len(matrices.genotypes)
    permutations = options.permutations_for(count * factors.vectors.size)
    shuffled = [
        factors.shuffled(sample_order(covariates, seed, n), covariates) for n in range(permutations)
    ]
    if view.mixed:
        # Whitening leaves relatives a little alike, which a sum over all genes takes for an effect.
        # Shuffles miss that, as flips miss a rare allele in an odd sample. So the worse one counts.
        rng = np.random.default_rng([seed, 0, 3])
        shuffled += [
            Factors(view.mixed.flipped(factors.vectors, rng), factors.kept) for _ in shuffled
        ]
    statistics, null = _one_pass(read, count, factors, shuffled)
    references = _shuffled_markers(read(evenly_spaced(count, REFERENCES)), covariates, seed)
    chance = _statistic(references, factors, references[:0])
    null = _standardized(null.reshape(-1, permutations).max(axis=0), chance)

    stretches = np.array_split(np.arange(count), min(count, SHORTLIST))
    shortlist = np.array([rows[statistics[rows].argmax()] for rows in stretches])
    loci = []
    for marker, at_best, apart in _forward(own, genes, shortlist, read(shortlist), references):
        if permutation_p(at_best, null) > options.alpha / TESTS:
            break
        loci.append((marker, float(permutation_p(apart, null)), min(at_best, apart)))
    table = pd.DataFrame(loci, columns=["marker", "p", "z"], dtype=float).astype({"marker": int})
    return HotspotScan(table[table.p <= options.alpha / TESTS], null)


@dataclass(frozen=True)
class _Genes:
    """The strong directions of the expression, and what each gene adds to them."""

    components: Components
    loadings: Floats  # genes by the components that are damped

    @staticmethod
    def of(view: View, identities: Ints, covariates: Covariates) -> "_Genes":
        rows = view.mixed.exchangeable(view.expression) if view.mixed else view.expression
        _, numbers, repeats = np.unique(identities, return_inverse=True, return_counts=True)
        weights = (identities != UNCOUNTED) / np.sqrt(repeats[numbers])
        count = int(
            min(COMPONENT_SHARE * covariates.freedom, weights @ weights / 2, MOST_COMPONENTS)
        )
        # One step of Tyler's estimator puts each gene in units of the noise that is its alone.
        first = Components.of(rows, weights).damping(count)
        noise = by_blocks(lambda block: np.linalg.norm(first.apply(block), axis=1), rows)
        weights = weights / np.maximum(noise, 1e-3)
        components = Components.of(rows, weights)
        return _Genes(components, rows @ components.damping(count).vectors * weights[:, None])

    def damping(self, left_out: np.ndarray | None = None) -> Factors:
        """The factors that damp those directions, as they are without some of the genes."""
        factors = self.components.damping(count := self.loadings.shape[1])
        if left_out is None or count == 0:
            return factors
        gone, variances = self.loadings[left_out], self.components.variances
        values, turn = np.linalg.eigh(np.diag(variances[:count]) - gone.T @ gone)
        kept = np.sqrt(variances[count] / np.maximum(values, variances[count]))
        return Factors(factors.vectors @ turn, kept)


def _statistic(markers: Floats, factors: Factors, given: Floats) -> Floats:
    """Minus the log of what damping leaves of each marker, among what the `given` ones leave."""

    def left(rows: Floats, others: Floats) -> Floats:
        residuals = without(rows, extended(np.empty((rows.shape[1], 0)), unit(others)))
        return np.asarray(np.maximum(np.vecdot(residuals, residuals), 1e-9))

    damped = left(factors.apply(markers), factors.apply(given))
    return np.asarray(np.log(left(markers, given) / damped))


def _standardized(statistics: Floats, chance: Floats) -> Floats:
    return np.asarray((statistics - chance.mean()) / max(float(chance.std()), 1e-6))


def _one_pass(
    read: Callable[[slice], Floats], count: int, factors: Factors, shuffled: list[Factors]
) -> tuple[Floats, Floats]:
    """Each marker's `_statistic` given no other, and the largest with each of the `shuffled`."""
    taken = [(own.vectors * np.sqrt(1 - own.kept**2)).T for own in (factors, *shuffled)]
    stacks = np.array_split(np.array(taken, np.float32), len(taken) // PERMUTATIONS_AT_ONCE + 1)
    progress = Progress("markers scanned for hotspots", count)

    def of_block(first: int) -> tuple[Floats, Floats]:
        X, shares = read(slice(first, first + MARKERS_AT_ONCE)), []
        for stack in stacks:
            products = (X @ stack.reshape(-1, X.shape[1]).T).reshape(len(X), *stack.shape[:2])
            shares.append(np.vecdot(products, products))
        progress.add(len(X))
        statistics = -np.log(np.maximum(1 - np.hstack(shares), 1e-9), dtype=np.float64)
        return statistics[:, 0].copy(), statistics[:, 1:].max(axis=0)

    observed, largest = zip(*parallel(of_block, range(0, count, MARKERS_AT_ONCE)), strict=True)
    return np.concatenate(observed), np.max(largest, axis=0)


def _shuffled_markers(markers: Floats, covariates: Covariates, seed: int) -> Floats:
    """`REFERENCES` copies of the markers, each in an order of its own."""
    rng = np.random.default_rng([seed, 0, 2])  # a stream apart from those of `sample_order`
    rows = np.resize(markers, (REFERENCES, covariates.samples)).astype(np.float64)
    for members in covariates.strata:
        rows[:, members] = rng.permuted(rows[:, members], axis=1)
    return unit(without(rows, covariates.basis))


def _forward(
    own: OwnLoci, genes: _Genes, markers: Ints, X: Floats, references: Floats
) -> Iterator[tuple[int, float, float]]:
    """Yield each next best marker, its z, and its z without the genes whose own locus it is."""
    matrices, factors = own.matrices, genes.damping()
    chosen, eligible = list[int](), np.ones(len(markers), np.bool_)
    rests = [np.array(X, np.float64), factors.apply(X)]  # plain and damped, given the chosen
    while eligible.any() and len(chosen) < matrices.freedom // 2:
        plain, damped = (np.maximum(np.vecdot(rest, rest), 1e-9) for rest in rests)
        best = int(np.argmax(np.where(eligible, plain / damped, 0)))
        z = []
        for damping in (factors, genes.damping(own.at(markers[best]))):
            statistics = _statistic(np.vstack([X[best], references]), damping, X[chosen])
            z.append(float(_standardized(statistics[:1], statistics[1:])[0]))
        yield int(markers[best]), z[0], z[1]
        chosen.append(best)
        rests = [without(rest, unit(rest[[best]]).T) for rest in rests]
        eligible &= (X @ X[best]) ** 2 < DISTINCT_R2
