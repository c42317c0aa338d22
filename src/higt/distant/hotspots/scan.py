"""The hotspot scan: each marker is tested against all genes at once, with a permutation p-value.

A hotspot moves many genes, so the leading principal components (PCs) of the expression predict its
genotype. The scan scales those PCs down, and measures how much of each marker's variance remains.
Its statistic is minus the logarithm of that share.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from higt.data.cis_regions import CisRegions
from higt.distant.hotspots.directions import Directions
from higt.distant.hotspots.loci import TESTS
from higt.distant.hotspots.markers import MarkerScan, scan_markers
from higt.distant.hotspots.products import Products
from higt.distant.views import View
from higt.io.record import Record
from higt.settings import HotspotSettings
from higt.stats.arrays import Floats, Ints, evenly_spaced
from higt.stats.founders.patterns import with_weights
from higt.stats.normal_scores import by_blocks
from higt.stats.nulls import permutation_p
from higt.stats.residuals import Covariates, unit, without

log = logging.getLogger(__name__)
SHORTLIST = 8192  # markers for forward selection: the best of each of so many stretches
REFERENCES = 2000  # shuffled markers, which show the statistic's mean and SD at each step
DISTINCT_R2 = 0.5  # two markers with more LD than this are never two hotspots
MOST_LOCI = 150  # the later steps are given all loci, so their time grows with the square of that
TOO_MANY = (
    "The scan for hotspots has stopped at its limit of %d loci. So many are a sign of polygenic "
    "effects that all genes share, or of relatives without a kinship. Links at further loci must "
    "pass one by one."
)


@dataclass(frozen=True)
class HotspotScan(Record):
    """The loci that are significant in a joint test of all genes, and its permutation null."""

    kind = "hotspot scan"

    # The marker of each, its genome-wide p, the z that passed, and with many founders their weights
    loci: pd.DataFrame
    null: Floats  # the largest z of each permutation


def scan_hotspots(
    regions: CisRegions, view: View, options: HotspotSettings, seed: int
) -> HotspotScan:
    """Find hotspots: compute the expression's PCs, test every marker, and select the loci."""
    genes = Directions.of(view, regions.identities, regions.matrices.covariates)
    markers = scan_markers(regions.matrices, view, genes, options, seed)
    return select_loci(regions, view, genes, markers, options, seed)


def select_loci(
    regions: CisRegions,
    view: View,
    genes: Directions,
    markers: MarkerScan,
    options: HotspotSettings,
    seed: int,
) -> HotspotScan:
    """Choose hotspot loci by forward selection, until the next is not significant genome-wide.

    Args:
        regions: The study and its cis regions. A gene is no evidence for a locus in its cis region.
        view: The expression, with its hidden factors left in.
        genes: The leading PCs of that expression.
        markers: Every marker's Wilks statistic against those PCs, and the permutations' largest.
        options: The config's section `hotspots`.
        seed: The seed of the permutations.
    """
    matrices, count = regions.matrices, len(markers.statistics)
    covariates, factors = matrices.covariates, genes.damping()

    def tested(places: Ints) -> pd.DataFrame:
        """Return the marker, and any weights of founders, of these entries of `markers`."""
        if matrices.tags is None or markers.weights is None:
            return pd.DataFrame({"marker": places})
        loci = pd.DataFrame({"marker": matrices.tags[places]})
        return with_weights(loci, markers.weights[places])

    whitening = view.mixed.typical_whitening() if view.mixed else None

    def read(places: Ints) -> Floats:
        X = matrices.contrasts(tested(places))
        return X if whitening is None else unit(X @ whitening)

    shuffled = _shuffled_markers(read(evenly_spaced(count, REFERENCES)), covariates, seed)
    references = Products.of(shuffled, factors)
    null = _standardized(markers.largest, references.statistics(factors, references.at([])))

    stretches = np.array_split(markers.statistics, min(count, SHORTLIST))
    firsts = np.cumsum([0, *map(len, stretches[:-1])])
    shortlist = firsts + [stretch.argmax() for stretch in stretches]
    listed, loci = Products.of(by_blocks(read, shortlist), factors), list[tuple[float, ...]]()
    candidates = tested(shortlist)
    steps = _forward(regions, genes, candidates.marker.to_numpy(), listed, references)
    for best, at_best, apart in steps:
        if permutation_p(at_best, null) > options.alpha / TESTS:
            break
        if len(loci) == MOST_LOCI:
            log.warning("Note: %s", TOO_MANY % MOST_LOCI)
            break
        loci.append((best, float(permutation_p(apart, null)), min(at_best, apart)))
    places, p, z = np.reshape(loci, (-1, 3)).T
    table = candidates.iloc[places.astype(int)].assign(p=p, z=z).reset_index(drop=True)
    return HotspotScan(table[table.p <= options.alpha / TESTS], null)


def _standardized(statistics: Floats, chance: Floats) -> Floats:
    return np.asarray((statistics - chance.mean()) / max(float(chance.std()), 1e-6))


def _shuffled_markers(markers: Floats, covariates: Covariates, seed: int) -> Floats:
    """Return a fixed number of null markers: copies of `markers`, each shuffled within the strata
    of samples, with the `covariates` then regressed out."""
    rng = np.random.default_rng([seed, 0, 2])  # a stream apart from those of `sample_order`
    rows = np.resize(markers, (REFERENCES, covariates.samples)).astype(np.float64)
    for members in covariates.strata:
        rows[:, members] = rng.permuted(rows[:, members], axis=1)
    return unit(without(rows, covariates.basis))


def _forward(
    regions: CisRegions, pcs: Directions, markers: Ints, listed: Products, references: Products
) -> Iterator[tuple[int, float, float]]:
    """Yield hotspot candidates by forward selection, as (index in `markers`, z, z without its
    cis genes).

    z measures association with the expression's `pcs`, relative to shuffled markers. `listed`
    caches the genotypes of the candidates (`markers`), and `references` the shuffled genotypes.
    """
    factors, chosen, eligible = pcs.damping(), list[int](), np.ones(len(markers), np.bool_)
    while eligible.any() and len(chosen) < regions.matrices.freedom // 2:
        given = listed.at(chosen)
        best = int(np.argmax(np.where(eligible, listed.statistics(factors, given), -np.inf)))
        z = []
        for damping in (factors, pcs.damping(regions.at(markers[best]))):
            observed = listed.at([best]).statistics(damping, given)
            z.append(float(_standardized(observed, references.statistics(damping, given))[0]))
        yield best, z[0], z[1]
        chosen.append(best)
        listed, references = (one.given(listed.rows[best]) for one in (listed, references))
        eligible &= listed.crossed[:, -1] ** 2 < DISTINCT_R2
        if regions.matrices.founders > 1:  # a locus is one hotspot, whatever the founders' weights
            eligible &= regions.matrices.ld_with(markers, markers[[best]])[:, 0] < DISTINCT_R2
