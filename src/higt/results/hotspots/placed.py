"""The hotspots of the trans search, with their targets, p-values and credible intervals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from higt.data.cis_regions import CisRegions
from higt.data.identities import UNCOUNTED
from higt.distant.hotspots.loci import TESTS, at_peaks, pile_ups, simes_p
from higt.distant.hotspots.place import Evidence, locus_of, target_evidence
from higt.distant.hotspots.search import HotspotTargets
from higt.distant.hotspots.support import Support
from higt.distant.views import View
from higt.io import store
from higt.io.atomic import Location
from higt.model.pileups import Hotspot
from higt.results.finemap.sets import Posterior, if_pure, with_lead
from higt.settings import HotspotSettings
from higt.stats.arrays import Ints, evenly_spaced

DRAWN = 200  # points of a LOD curve that are kept along the chromosome, and again near the peak
MOST_GENOTYPES = 1 << 28  # the most markers x samples that all LOD curves together may test
FACTS = {"p_scan": float, "p_confirmed": float, "n_genes": int, "first": int, "last": int}
FACTS |= {"min_true_targets": int, "carriers": str}


@dataclass(frozen=True)
class PlacedHotspots:
    """The final hotspots, largest first, with their p-values, LOD curves and credible sets."""

    hotspots: list[Hotspot]
    facts: pd.DataFrame  # the FACTS. `first` and `last` are the markers that end the interval
    evidence: pd.DataFrame  # the LOD curves: hotspot (a number from zero), marker and lod
    sets: pd.DataFrame  # the credible sets of their variants: peak, marker and pip
    loci: pd.DataFrame  # as `evidence`, but at every marker that is in LD with a peak

    @staticmethod
    def none() -> "PlacedHotspots":
        """Return no hotspots, with empty tables that have the usual columns."""
        curves = pd.DataFrame({"hotspot": [], "marker": []}, dtype=int).assign(lod=0.0)
        sets = pd.DataFrame({"marker": [], "peak": []}, dtype=int).assign(pip=0.0)
        facts = pd.DataFrame(columns=list(FACTS)).astype(FACTS)
        return PlacedHotspots([], facts, curves, sets, curves)

    def save(self, path: Location) -> None:
        listed = [
            (spot.peak, spot.markers.tolist(), spot.genes.tolist(), spot.expected, spot.p_adjusted)
            for spot in self.hotspots
        ]
        store.save(path, "hotspots", **vars(self) | {"hotspots": listed})

    @staticmethod
    def load(path: Location) -> "PlacedHotspots":
        stored = store.load(path, "hotspots")
        hotspots = [
            Hotspot(peak, np.array(markers), np.array(genes), *test)
            for peak, markers, genes, *test in stored["hotspots"]
        ]
        facts = stored["facts"]
        if "carriers" not in facts:  # an earlier release stored it
            facts = facts.assign(min_true_targets=0, carriers="")
        loci = stored.get("loci", stored["evidence"][:0])  # which an earlier release lacks too
        return PlacedHotspots(hotspots, facts, stored["evidence"], stored["sets"], loci)


def may_be_targets(links: pd.DataFrame, identities: Ints) -> np.ndarray:
    """Return a mask of the links that may count towards a hotspot: those found in the trans search,
    unless they are due to cross-mapping, or `identities` marks their gene as lacking a position."""
    placed = identities[links.gene] != UNCOUNTED
    return np.asarray((links.view != "local") & ~links.cross_mapped & placed)


def place_hotspots(
    cis_regions: CisRegions,
    views: Sequence[View],
    links: pd.DataFrame,
    search: HotspotTargets,
    options: HotspotSettings,
) -> PlacedHotspots:
    """Make the final list of hotspots, and give each its targets, p-values and credible interval.

    Args:
        cis_regions: Each gene's cis region, with the genotypes and expression. A gene in cis to a
            hotspot may be one of its targets, but is no evidence for it.
        views: The expression as the trans search tested it: with hidden factors kept, and removed.
        links: The local and distant links, at their lead markers.
        search: The peaks at which all genes were tested, and the candidate links. Other loci become
            hotspots too if enough links pile up there.
        options: The config's section `hotspots`.
    """
    matrices, links = cis_regions.matrices, links[may_be_targets(links, cis_regions.identities)]
    counted, loci = cis_regions.counted(links), search.loci.set_index("marker")
    # Both are safe from a chance factor. A candidate's test, given the factors, is often sharper.
    scored = pd.concat([counted, cis_regions.counted(search.candidates)])
    found = _with_targets(
        loci.index[loci.carriers == ""].tolist(), links, counted, views[-1], cis_regions, options
    )
    sizes = {spot.peak: len(np.unique(cis_regions.identities[spot.genes])) for spot in found}
    found.sort(key=lambda spot: (-sizes[spot.peak], spot.peak))

    tests, facts = len(views) * len(matrices.expression) * len(matrices.genotypes), []
    empty = PlacedHotspots.none()
    curves, in_ld, sets = [empty.evidence], [empty.loci], [empty.sets]
    most = max(MOST_GENOTYPES // (max(len(found), 1) * matrices.covariates.samples), DRAWN)
    for number, hotspot in enumerate(found):
        peak, others = hotspot.peak, [spot.peak for spot in found if spot is not hotspot]
        targets = cis_regions.far_from(peak, counted[counted.marker.isin(hotspot.markers)])
        chromosome = np.array(matrices.chromosome_of(peak))
        locus, spread = locus_of(peak, others, matrices), evenly_spaced(len(chromosome), most)
        close = chromosome[abs(chromosome - peak) <= DRAWN // 2]
        tested = np.unique(np.concatenate([locus, close, chromosome[spread]]))
        near = (evidence := target_evidence(matrices, views, targets, others, tested)).at(locus)
        sets.append(_credible_set(near, peak, cis_regions))
        ends = np.append(near.interval, peak)
        first, last = map(int, matrices.flanking(ends.min(), ends.max()))
        p_scan, true = loci.p.get(peak, np.nan), loci.min_true_targets.get(peak, 0)
        p = min(TESTS * np.fmin(p_scan, simes_p(hotspot, scored, tests, options)), 1)
        facts.append((p_scan, p, sizes[peak], first, last, true, ""))
        drawn = evidence.at(_worth_drawing(evidence, first, last))
        for tables, part in ((curves, drawn), (in_ld, near)):
            tables.append(
                pd.DataFrame({"hotspot": number, "marker": part.markers, "lod": part.lod})
            )
    for peak, p_scan, carriers in loci.loc[loci.carriers != "", ["p", "carriers"]].itertuples():
        found.append(Hotspot(peak, np.array([peak]), np.empty(0, np.int64), np.nan, np.nan))
        facts.append((p_scan, np.nan, 0, peak, peak, 0, carriers))
    table = pd.DataFrame(facts, columns=list(FACTS)).astype(FACTS)
    return PlacedHotspots(
        found, table, *(pd.concat(parts, ignore_index=True) for parts in (curves, sets, in_ld))
    )


def _with_targets(
    peaks: list[int],
    links: pd.DataFrame,
    counted: pd.DataFrame,
    view: View,
    cis_regions: CisRegions,
    options: HotspotSettings,
) -> list[Hotspot]:
    """Return the hotspots with their target genes: those at `peaks`, and any other locus with
    more eQTLs than chance gives.

    `counted` is the part of `links` that is evidence for a hotspot. A gene is no target if its
    own association, tested in `view`, clearly peaks at another marker.
    """
    found = [
        spot for spot in at_peaks(peaks, counted, cis_regions, options.r2) if spot.passes(options)
    ]
    found += pile_ups(found, counted, cis_regions, options)
    support = Support.of(links, np.array([spot.peak for spot in found], int), view, cis_regions)
    rows = links.index.isin(counted.index)
    of_counted = Support(support.explained[rows], support.distinct[rows])
    shared = of_counted.shared_peaks(counted.identity.to_numpy(), options.min_genes)
    hotspots = []
    for i in np.flatnonzero(shared):
        is_target = links.marker.isin(found[i].markers) & ~support.distinct[:, i]
        hotspots.append(replace(found[i], genes=np.unique(links.gene[is_target])))
    return hotspots


def _credible_set(evidence: Evidence, peak: int, cis_regions: CisRegions) -> pd.DataFrame:
    """Return a hotspot's credible set as marker, pip and peak, from its targets' LOD scores."""
    matrices, sites = cis_regions.matrices, cis_regions.windows.sites
    posterior = Posterior.of_evidence(evidence.markers, evidence.lod * np.log(10), sites)
    members = with_lead(if_pure(posterior.credible(sites), matrices), peak, matrices)
    return pd.DataFrame(posterior.table(members)).assign(peak=peak)


def _worth_drawing(evidence: Evidence, first: int, last: int) -> Ints:
    """Thin a LOD curve for plotting: return the top marker in each of `DRAWN` bins along the
    chromosome, and in as many bins round the interval from marker `first` to `last`."""
    places = np.arange(len(evidence.markers))
    near = places[abs(evidence.markers - (first + last) / 2) <= max(last - first, DRAWN // 2 - 1)]
    bins = [part for span in (places, near) for part in np.array_split(span, min(DRAWN, len(span)))]
    return np.unique([evidence.markers[part[evidence.lod[part].argmax()]] for part in bins])
