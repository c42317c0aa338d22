"""The markers to test round a link: its LD partners, and background markers for its locus plot."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from higt.data.cis_regions import CisRegions
from higt.results.finemap.sets import Posterior
from higt.stats.arrays import Floats, Ints, among, evenly_spaced

POINT_COLUMNS = {"link": np.int32, "marker": np.int32, "z": np.float32, "r2": np.float32}
BACKDROP = 100  # evenly spaced background markers in a locus plot
ALL_POINTS, FEWEST_POINTS, MOST_POINTS = 400_000, 24, 300  # in all plots, and in each
RULED_OUT, MOST_LOCI = 2 * np.log(10) * 4, 100  # the first is in z²: a drop of 4 LOD from the peak
GOLDEN = (5**0.5 - 1) / 2  # any number of its multiples, modulo 1, are evenly spread


def points_for(links: int) -> int:
    """Return how many markers each locus plot keeps, in a study with this number of links."""
    return int(np.clip(ALL_POINTS // max(links, 1), FEWEST_POINTS, MOST_POINTS))


def near_the_peak(loci: Ints, tags: Ints, z: Floats) -> np.ndarray:
    """Return a mask of the `loci` round a link to test, in a population of many founders.

    `z` has the link's z-scores at the `tags` among them, which show the stretch where its variant
    may lie. Up to `MOST_LOCI` evenly spaced loci are tested there, and only the tags beyond.
    """
    likely = np.flatnonzero(z**2 >= np.max(z**2) - RULED_OUT)
    edges = np.concatenate([loci[:1], tags, loci[-1:]])
    inside = (edges[likely[0]] <= loci) & (loci <= edges[likely[-1] + 2])
    kept, places = np.isin(loci, tags) & ~inside, np.flatnonzero(inside)
    kept[places[evenly_spaced(len(places), MOST_LOCI)]] = True
    return np.asarray(kept)


@dataclass(frozen=True)
class Locus:
    """The markers to test round one link. Masks say which may bound its credible interval, which
    may become its lead marker, and which appear in its locus plot."""

    rows: Ints  # of the genotypes, in rising order
    candidates: np.ndarray  # may bound the credible interval: in LD, and with a position
    may_lead: np.ndarray  # may become the link's lead marker
    shown: np.ndarray  # lies in the range of the locus plot
    backdrop: np.ndarray  # is one of the evenly spaced background markers
    posterior: Posterior | None  # from SuSiE, for a link in a cis window

    @staticmethod
    def of(
        link: Mapping[Any, Any],
        cis_regions: CisRegions,
        around: tuple[Ints, Floats],
        posterior: Posterior | None,
        points: int,
    ) -> "Locus":
        """Choose the markers to test round a link, for fine-mapping it and drawing its locus plot.

        They are its LD partners (`around`, with their r²), its credible set, and up to `points`
        evenly spaced markers: across the cis window given a SuSiE `posterior`, else round the link.
        """
        marker, sites = link["marker"], cis_regions.windows.sites
        linked, ld = around
        close = linked[ld >= min(cis_regions.r2, 0.9999)]
        chromosome = cis_regions.matrices.chromosome_of(marker)
        if posterior:
            members, stretch = posterior.credible(sites), posterior.rows
        else:
            first = max(close[0] - BACKDROP, chromosome.start)
            last = min(close[-1] + BACKDROP, chromosome[-1])
            members, stretch = close[:0], np.arange(first, last + 1)
        backdrop = stretch[
            evenly_spaced(len(stretch), min(BACKDROP // cis_regions.matrices.founders, points))
        ]
        rows = np.unique(np.concatenate([linked, members, backdrop]))
        candidates = among(rows, linked)
        placed = candidates & ~np.isnan(sites.positions[sites.of_markers(rows)])
        may_lead = rows == marker
        if not link["at_peak"]:
            holds = cis_regions.windows.contain if link["view"] == "local" else cis_regions.hold
            same_kind = holds(np.full(len(close), link["gene"]), close) == (link["kind"] == "local")
            may_lead |= among(rows, close[same_kind])
        shown = among(rows, stretch) | among(rows, close)
        shown &= (chromosome.start <= rows) & (rows < chromosome.stop)
        candidates = placed if placed.any() else candidates
        return Locus(rows, candidates, may_lead, shown, among(rows, backdrop), posterior)

    def points(
        self, z: Floats, X: Floats, lead: int, members: Mapping[str, np.ndarray], count: int
    ) -> dict[str, np.ndarray]:
        """Choose up to `count` markers for the locus plot, and return their z and r² to the lead.

        They come in turn from the credible set (`members`), the strongest tests, the markers in LD
        and the background. `z` and the genotypes `X` have a row for each marker of the locus.
        """
        r2 = (X @ X[self.rows.searchsorted(lead)]) ** 2
        spread, turns = np.arange(len(z)) * GOLDEN % 1, np.full(len(z), np.inf)
        in_set = among(self.rows, members["marker"])
        queues = (in_set, -r2), (True, -abs(z)), (~self.backdrop, spread), (self.backdrop, spread)
        for queue, key in queues:
            places = np.flatnonzero(queue & self.shown)
            places = places[np.argsort(key[places], kind="stable")]
            turns[places] = np.minimum(turns[places], np.arange(len(places)))
        turns[self.rows == lead] = -1
        kept = np.sort(np.argsort(turns, kind="stable")[: min(count, np.isfinite(turns).sum())])
        return {"marker": self.rows[kept], "z": z[kept], "r2": r2[kept]}
