"""The hotspot scan: each marker against all genes at once, with a permutation p-value.

A hotspot is one of the expression's strong directions. So damp those directions, and see how much
of each marker goes with them. The statistic is minus the logarithm of the share that is left.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from higt.data.own_loci import OwnLoci
from higt.distant.hotspots.directions import Directions
from higt.distant.hotspots.loci import TESTS
from higt.distant.hotspots.markers import MarkerScan, marker_reader, scan_markers
from higt.distant.views import View
from higt.io import store
from higt.io.atomic import Location
from higt.settings import HotspotSettings
from higt.stats.arrays import Floats, Ints, evenly_spaced
from higt.stats.factors import Factors
from higt.stats.nulls import permutation_p
from higt.stats.residuals import Covariates, extended, unit, without

SHORTLIST = 8192  # markers for forward selection: the best of each of so many stretches
REFERENCES = 2000  # shuffled markers, which show the statistic's mean and SD at each step
DISTINCT_R2 = 0.5  # two markers with more LD than this are never two hotspots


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
    """All three steps of the scan. The arguments are those of `select_loci`."""
    genes = Directions.of(view, own.identities, own.matrices.covariates)
    markers = scan_markers(own.matrices, view, genes, options, seed)
    return select_loci(own, view, genes, markers, options, seed)


def select_loci(
    own: OwnLoci,
    view: View,
    genes: Directions,
    markers: MarkerScan,
    options: HotspotSettings,
    seed: int,
) -> HotspotScan:
    """Select loci forward, each given those before it, while their p-values could confirm them.

    Args:
        own: The study. A gene lends no evidence to its own locus.
        view: The plain view.
        genes: Its strong directions.
        markers: The scan of all markers.
        options: The config's section.
        seed: For the permutations.
    """
    covariates, count = own.matrices.covariates, len(markers.statistics)
    read, factors = marker_reader(own.matrices, view), genes.damping()
    references = _shuffled_markers(read(evenly_spaced(count, REFERENCES)), covariates, seed)
    chance = _statistic(references, factors, references[:0])
    null = _standardized(markers.largest, chance)

    stretches = np.array_split(markers.statistics, min(count, SHORTLIST))
    firsts = np.cumsum([0, *map(len, stretches[:-1])])
    shortlist = firsts + [stretch.argmax() for stretch in stretches]
    loci = []
    for marker, at_best, apart in _forward(own, genes, shortlist, read(shortlist), references):
        if permutation_p(at_best, null) > options.alpha / TESTS:
            break
        loci.append((marker, float(permutation_p(apart, null)), min(at_best, apart)))
    table = pd.DataFrame(loci, columns=["marker", "p", "z"], dtype=float).astype({"marker": int})
    return HotspotScan(table[table.p <= options.alpha / TESTS], null)


def _statistic(markers: Floats, factors: Factors, given: Floats) -> Floats:
    """Minus the log of what damping leaves of each marker, among what the `given` ones leave."""

    def left(rows: Floats, others: Floats) -> Floats:
        residuals = without(rows, extended(np.empty((rows.shape[1], 0)), unit(others)))
        return np.asarray(np.maximum(np.vecdot(residuals, residuals), 1e-9))

    damped = left(factors.apply(markers), factors.apply(given))
    return np.asarray(np.log(left(markers, given) / damped))


def _standardized(statistics: Floats, chance: Floats) -> Floats:
    return np.asarray((statistics - chance.mean()) / max(float(chance.std()), 1e-6))


def _shuffled_markers(markers: Floats, covariates: Covariates, seed: int) -> Floats:
    """`REFERENCES` copies of the markers, each in an order of its own."""
    rng = np.random.default_rng([seed, 0, 2])  # a stream apart from those of `sample_order`
    rows = np.resize(markers, (REFERENCES, covariates.samples)).astype(np.float64)
    for members in covariates.strata:
        rows[:, members] = rng.permuted(rows[:, members], axis=1)
    return unit(without(rows, covariates.basis))


def _forward(
    own: OwnLoci, genes: Directions, markers: Ints, X: Floats, references: Floats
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
