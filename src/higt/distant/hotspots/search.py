"""The steps from the scan's loci to the final hotspots and their target genes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from higt.data.cis_regions import CisRegions
from higt.data.private_alleles import Carriers, mostly_carried_by
from higt.distant.candidates import candidate_links
from higt.distant.hotspots.loci import TESTS, at_peaks, pile_ups, simes_p
from higt.distant.hotspots.patterns import with_patterns
from higt.distant.hotspots.place import locus_of, target_evidence
from higt.distant.hotspots.scan import DISTINCT_R2
from higt.distant.hotspots.support import Support
from higt.distant.hotspots.targets import COLUMNS, PeakSearch
from higt.distant.layer import DistantLayer
from higt.distant.links import with_flags
from higt.distant.screened import CLEAR_FDR
from higt.distant.views import View
from higt.io import store
from higt.io.atomic import Location
from higt.io.record import Record
from higt.settings import HotspotSettings, Settings
from higt.stats.arrays import Ints
from higt.stats.qvalues import q_values


@dataclass(frozen=True)
class HotspotTargets(Record):
    """The candidate hotspots, their links with target genes, and all candidate trans links."""

    kind = "hotspot targets"

    # marker; the scan's p, which is missing where the scan passed the locus over; the `carriers`
    # of a locus that a few samples make; `min_true_targets`, a lower confidence bound; and with
    # many founders, their weights
    loci: pd.DataFrame
    links: pd.DataFrame  # as from `PeakSearch.links`
    candidates: pd.DataFrame  # as from `candidate_links`. `lone` marks those that no peak explains
    notes: list[str]

    @classmethod
    def load(cls, path: Location) -> "HotspotTargets":
        """Read the hotspots and their target genes from a file.

        A file from an earlier release has no caveats and no bound on the true targets. Its links
        are then taken to have no caveat, and each bound is zero.
        """
        stored = store.load(path, cls.kind)
        loci, links, candidates = (stored[name] for name in ("loci", "links", "candidates"))
        if "notes" in stored:
            return cls(loci, links, candidates, stored["notes"])
        loci = loci.assign(carriers="", min_true_targets=0)
        return cls(loci, with_flags(links), candidates.assign(lone=True), [])


def find_targets(
    layer: DistantLayer,
    regions: CisRegions,
    scanned: pd.DataFrame,
    terms: Sequence[pd.DataFrame],
    carriers_of: Callable[[Ints], list[Carriers]],
    settings: Settings,
) -> HotspotTargets:
    """Test all genes at each hotspot, move its peak to the targets' best marker, and retest.

    Args:
        layer: The regression model and all genes' expression, with and without hidden factors.
        regions: The genotypes and expression, and each gene's cis region.
        scanned: The loci that the joint test of all genes found, as marker and p.
        terms: The regression's nonzero coefficients, a table for each of `layer.views`.
        carriers_of: Tells which peaks are private alleles of a few samples, as `private_carriers`.
        settings: The config, of which `hotspots`, `selection.fdr` and the seed are read.
    """
    matrices, options, fdr = regions.matrices, settings.hotspots, settings.selection.fdr
    by_view = candidate_links(layer, layer.views, terms, regions.r2)
    candidates, clear = by_view[-1], _clear_links(by_view, layer.tests)
    loci = _with_pile_ups(scanned, regions.counted(clear), layer, regions, options)
    carriers = carriers_of(loci.marker.to_numpy())
    loci["carriers"] = pd.Series([",".join(some.names) for some in carriers], loci.index, str)
    notes = [some.note for some in carriers if some.names]
    clear = clear[~mostly_carried_by(carriers, clear.marker.to_numpy(), matrices)]

    # A locus that a few samples make has no targets, but stays as a covariate of the others.
    private = loci[loci.carriers != ""]
    targets, least = pd.DataFrame(columns=list(COLUMNS)).astype(COLUMNS), [0] * len(private)
    if len(loci) > len(private):
        wanted = (loci.carriers == "").to_numpy()
        first = PeakSearch.of(layer, regions, loci).links(clear, wanted, fdr)
        links = pd.concat([first, clear[~matrices.shared(clear, first, regions.r2)]])
        moved = _moved(loci[wanted], links := regions.counted(links), layer.views, regions, options)
        moved = with_patterns(moved, links, layer.views, regions, options.r2)
        loci = pd.concat([moved, private])
    if len(loci) > len(private):
        search = PeakSearch.of(layer, regions, loci)
        targets = search.links(clear, (loci.carriers == "").to_numpy(), fdr)
        least = search.least_true(targets, settings.seed)

    support = Support.of(candidates, loci.marker.to_numpy(), layer.views[-1], regions)
    lone = ~support.explained.any(axis=1)
    lone &= ~mostly_carried_by(carriers, candidates.marker.to_numpy(), matrices)
    loci = loci.assign(min_true_targets=np.array(least, np.int64))
    return HotspotTargets(loci, targets, candidates.assign(lone=lone), notes)


def _clear_links(by_view: Sequence[pd.DataFrame], tests: int) -> pd.DataFrame:
    """Return the candidate trans-eQTLs that are significant genome-wide, at an FDR of 1%. Each
    is judged by its larger |z|, with or without adjustment for hidden factors."""
    links = pd.concat(by_view).sort_values("score", ascending=False, kind="stable")
    scores = (links := links[~links.index.duplicated()].sort_index()).score.to_numpy()
    return links[q_values(scores, 2 * tests * ndtr(-scores)) <= CLEAR_FDR]


def _with_pile_ups(
    scanned: pd.DataFrame,
    links: pd.DataFrame,
    layer: DistantLayer,
    regions: CisRegions,
    options: HotspotSettings,
) -> pd.DataFrame:
    """Return the candidate hotspots: the loci of the multivariate scan (`scanned`), and any
    other locus at which many genes have a genome-wide significant trans-eQTL (`links`).

    The scan tests all genes together, and so misses a hotspot with a few strong targets. The
    result has each locus's peak `marker` and the scan's `p`, which is missing for an added
    locus.
    """
    known = at_peaks(scanned.marker.tolist(), links, regions, options.r2)
    piled = [
        (hotspot.peak, np.nan)
        for hotspot in pile_ups(known, links, regions, options)
        if TESTS * simes_p(hotspot, links, layer.tests, options) <= options.alpha
    ]
    added = pd.DataFrame(piled, columns=["marker", "p"]).astype({"marker": np.int64, "p": float})
    loci = pd.concat([scanned.drop(columns="z", errors="ignore"), added], ignore_index=True)
    return with_patterns(loci, links, layer.views, regions, options.r2, len(scanned))


def _moved(
    loci: pd.DataFrame,
    links: pd.DataFrame,
    views: Sequence[View],
    regions: CisRegions,
    options: HotspotSettings,
) -> pd.DataFrame:
    """Move each locus to its targets' best marker. Drop the loci with few targets, the duplicates,
    and the loci whose genes do not share one peak."""
    matrices = regions.matrices
    hotspots = at_peaks(loci.marker.tolist(), links, regions, options.r2)
    peaks = {i: hotspot.peak for i, hotspot in enumerate(hotspots) if hotspot.passes(options)}
    for i in list(peaks):
        others = [peak for j, peak in peaks.items() if j != i]
        its = regions.far_from(peaks[i], links[links.marker.isin(hotspots[i].markers)])
        locus = locus_of(peaks[i], others, matrices)
        peaks[i] = target_evidence(matrices, views, its, others, locus).peak
        earlier = np.array([peak for j, peak in peaks.items() if j < i], np.int64)
        if matrices.linked(earlier, np.full(len(earlier), peaks[i]), DISTINCT_R2).any():
            del peaks[i]
    support = Support.of(
        links, markers := np.array([*peaks.values()], np.int64), views[-1], regions
    )
    shared = support.shared_peaks(links.identity.to_numpy(), options.min_genes)
    return loci.iloc[list(peaks)].assign(marker=markers)[shared]
