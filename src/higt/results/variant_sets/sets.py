"""Finding the credible sets of variants for all links and hotspots, a chunk at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from higt.data.cis_regions import CisRegions
from higt.data.cohort import Cohort
from higt.data.founder_variants.stored import FounderVariants
from higt.data.windows import Windows
from higt.distant.views import View
from higt.io.progress import Progress
from higt.io.record import Record
from higt.model.layer_links import rows_by_gene
from higt.results.hotspots.placed import PlacedHotspots, may_be_targets
from higt.results.variant_sets.region import Region, VariantMapper, VariantSet
from higt.results.variant_sets.signals import LinkSignal, hotspot_signal
from higt.stats.arrays import Floats, Ints
from higt.stats.founders.merge import Signal

ALL_LISTED = 1_000_000  # rows of credible_sets.tsv, so that it fits on a sheet of the workbook
FEWEST_LISTED, MOST_PATTERNS = 20, 20  # the variants that any set may list, and its patterns
SUMMARY = {"link": int, "qtl": int, "set_size": int, "purity": float, "log_bayes_factor": float}
SUMMARY |= {"start": float, "end": float}
LISTED = {"qtl": int, "row": int, "pip": float}
PATTERNS = {"qtl": int, "pattern": np.uint64, "variants": int, "pip": float}
PATTERNS |= {"start": float, "end": float}
Qtl = tuple[Ints, Region, Callable[[Ints], Signal]]  # its links, where it may lie, and its data


@dataclass(frozen=True)
class VariantSets(Record):
    """The credible sets of QTLs. A QTL has the number of its link, or of a hotspot's first link."""

    kind = "variant sets"

    links: pd.DataFrame  # the SUMMARY of each link's whole set
    listed: pd.DataFrame  # qtl, pip, and the columns of `FounderVariants.described`
    patterns: pd.DataFrame  # the PATTERNS, with the `carriers` in place of the pattern

    @staticmethod
    def joined(parts: Sequence["VariantSets"]) -> "VariantSets":
        tables = zip(*(vars(part).values() for part in parts), strict=True)
        return VariantSets(*(pd.concat(same, ignore_index=True) for same in tables))


@dataclass(frozen=True)
class Qtls:
    """A study's links and hotspots, with what it takes to test them again."""

    links: pd.DataFrame
    placed: PlacedHotspots
    regions: CisRegions
    priors: Floats  # of the cis search, by distance from the gene
    views: Sequence[View]
    signals: Mapping[str, LinkSignal]  # by view

    def of_chunk(self, mapper: VariantMapper, chunk: tuple[int, int]) -> Iterator[Qtl]:
        """Yield chunk i of n of the QTLs: the hotspots, and the links not at a hotspot's peak."""
        links, hotspots = self.links, self.placed.hotspots
        # The loci of a few samples' private alleles come last, and have no targets.
        peaks = np.array([spot.peak for spot in hotspots if len(spot.genes)], np.int64)
        yield from self._hotspots(mapper, peaks, range(chunk[0], len(peaks), chunk[1]))
        alone = links[~(links.at_peak & links.marker.isin(peaks))].sort_values(["marker", "link"])
        rows = np.array_split(np.arange(len(alone)), chunk[1])[chunk[0]]
        yield from self._links(mapper, alone.iloc[rows])

    def _hotspots(self, mapper: VariantMapper, peaks: Ints, numbers: range) -> Iterator[Qtl]:
        links, regions, facts = self.links, self.regions, self.placed.facts
        counted = regions.counted(links[may_be_targets(links, regions.identities)])
        for i in numbers:
            near = counted[counted.marker.isin(self.placed.hotspots[i].markers)]
            targets, others = regions.far_from(peaks[i], near), np.delete(peaks, i)
            sharing = links.link[links.at_peak & (links.marker == peaks[i])].to_numpy()
            if len(sharing) and (chrom := mapper.chromosome_of(peaks[i])):
                signal = partial(hotspot_signal, regions.matrices, self.views, targets, others)
                yield sharing, mapper.around(chrom, facts["first"][i], facts["last"][i]), signal

    def _links(self, mapper: VariantMapper, links: pd.DataFrame) -> Iterator[Qtl]:
        leads, of_genes = self.links.marker.to_numpy(), rows_by_gene(self.links)
        for link in links.to_dict("records"):
            gene, lead = link["gene"], link["marker"]
            if not (chrom := mapper.chromosome_of(lead)):
                continue
            if link["view"] == "local":
                region = _window(chrom, gene, self.regions.windows, self.priors[gene % 2])
            else:
                region = mapper.around(chrom, link["first"], link["last"])
            given = self.regions.matrices.genotypes[np.setdiff1d(leads[of_genes[gene]], lead)]
            signal = partial(self.signals[link["view"]], gene, lead, given)
            yield np.array([link["link"]]), region, signal


def _window(chrom: str, gene: int, windows: Windows, weights: Floats) -> Region:
    """Return a gene's cis window, with the prior `weights` of the bins of distance."""
    (start, end), reach = windows.spans[gene], windows.distance
    return Region(
        chrom, max(start - reach, 0), end + reach, lambda at: weights[windows.bins_at(gene, at)]
    )


def variant_sets(
    qtls: Qtls, cohort: Cohort, variants: FounderVariants, chunk: tuple[int, int] = (0, 1)
) -> VariantSets:
    """Find the credible sets of chunk i of n of the QTLs. A QTL whose region has no variant gets
    none. Only the likeliest variants of a long set are listed."""
    mapper = VariantMapper(cohort, variants)
    most = max(ALL_LISTED // max(len(qtls.links), 1), FEWEST_LISTED)
    summaries, listed, patterns = (list[dict[str, np.ndarray]]() for _ in range(3))
    progress = Progress("links fine-mapped among variants", len(qtls.links) // chunk[1])
    for links, region, signal in qtls.of_chunk(mapper, chunk):
        progress.add(len(links))
        if (found := mapper.credible_set(region, signal)) is None:
            continue
        span = found.positions.min(), found.positions.max()
        facts = links, links[0], len(found.rows), found.purity, found.log_bayes_factor, *span
        summaries.append(_columns(SUMMARY, *facts))
        listed.append(_columns(LISTED, links[0], found.rows[:most], found.pips[:most]))
        patterns.append(_columns(PATTERNS, links[0], *_by_pattern(found)))
    members, groups = _stacked(listed, LISTED), _stacked(patterns, PATTERNS)
    members = members.join(variants.described(members.pop("row").to_numpy()))
    groups["carriers"] = pd.array(variants.carriers(groups.pop("pattern").to_numpy()), "str")
    return VariantSets(_stacked(summaries, SUMMARY), members, groups)


def _by_pattern(found: VariantSet) -> list[np.ndarray]:
    """Return the likeliest founder patterns of a set, each with its number of variants, the sum of
    their pips, and their first and last position."""
    codes, patterns = pd.factorize(found.patterns)
    pips, (starts, ends) = np.bincount(codes, found.pips), np.full((2, len(patterns)), np.inf)
    np.minimum.at(starts, codes, found.positions)
    np.minimum.at(ends, codes, -found.positions)
    best = np.argsort(-pips, kind="stable")[:MOST_PATTERNS]
    return [column[best] for column in (patterns, np.bincount(codes), pips, starts, -ends)]


def _columns(names: Mapping[str, type], *values: ArrayLike) -> dict[str, np.ndarray]:
    """Return the values as columns of one length. They are copies, so a whole set can be freed."""
    return dict(zip(names, map(np.array, np.broadcast_arrays(*values)), strict=True))


def _stacked(parts: Sequence[Mapping[str, np.ndarray]], types: Mapping[str, type]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            name: np.concatenate([np.empty(0, kind), *(part[name] for part in parts)])
            for name, kind in types.items()
        }
    )
