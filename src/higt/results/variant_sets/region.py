"""The credible set of one QTL, among the founders' variants in a region of a chromosome."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from higt.data.cohort import Cohort, chromosome_runs
from higt.data.founder_variants.stored import FounderVariants
from higt.stats.arrays import Floats, Ints
from higt.stats.founders.merge import Merging, Places, Signal
from higt.stats.founders.rows import by_founder
from higt.stats.residuals import unit
from higt.stats.susie import COVERAGE, purity, representatives

GRID = 2000  # evenly spaced positions, over which a QTL that is no variant of the VCF may lie
FEWEST_ADDED = 3  # loci by which an interval is widened to either side


class VariantSet(NamedTuple):
    """A 95% credible set, given that one of the variants is the QTL."""

    rows: Ints  # of the stored variants, the likeliest first
    pips: Floats
    positions: Floats
    patterns: Ints
    purity: float
    log_bayes_factor: float  # of one variant, against an effect for each founder


@dataclass(frozen=True)
class Region:
    """Where a QTL may lie. `prior` gives the relative prior weights of positions."""

    chrom: str
    start: float
    end: float
    prior: Callable[[Floats], Floats] = np.ones_like

    @staticmethod
    def around(chrom: str, first: int, last: int, positions: Floats) -> "Region":
        """Return a 95% interval of loci, widened by its own length to either side so that it holds
        nearly all of the posterior. The loci are counted along the chromosome's `positions`. A
        region that passes the last locus goes on for as long as the chromosome's longest gap."""
        added = max(last - first, FEWEST_ADDED)
        gap = np.diff(positions).max(initial=0)
        padded = np.r_[max(positions[0] - gap, 0), positions, positions[-1] + gap]
        return Region(chrom, *padded.take([first + 1 - added, last + 1 + added], mode="clip"))


@dataclass(frozen=True)
class VariantMapper:
    """Fine-maps QTLs among the founders' variants."""

    cohort: Cohort
    variants: FounderVariants

    @cached_property
    def sites(self) -> dict[str, slice]:
        """Each chromosome's loci that have a position, as rows of the table of all markers."""
        positions = self.cohort.sites.positions
        return {
            chrom: slice(run.start, run.start + positions[run].searchsorted(np.inf))
            for chrom, run in chromosome_runs(self.cohort.names).items()
        }

    def chromosome_of(self, locus: int) -> str:
        """Return a locus's chromosome, or the empty string if the locus has no position."""
        unplaced = np.isnan(self.cohort.marker_positions[locus])
        return "" if unplaced else str(self.cohort.markers.chrom.iat[locus])

    def around(self, chrom: str, first: int, last: int) -> Region:
        """Return the region round an interval from the locus `first` to `last`."""
        run, sites = self.sites[chrom], self.cohort.sites
        ends = sites.of_markers(np.array([first, last])) - run.start
        return Region.around(chrom, ends[0], ends[1], sites.positions[run])

    def credible_set(self, region: Region, signal: Callable[[Ints], Signal]) -> VariantSet | None:
        """Return a QTL's credible set, or None if its region has no variant. `signal` gives the
        QTL's data at some loci. Variants with one pattern at one place are tested once."""
        first, positions, patterns = self.variants.between(region.chrom, region.start, region.end)
        if not len(positions):
            return None
        sites = self._flanking(region)
        loci = self.cohort.sites.rows[sites]
        X = self.cohort.genotypes[loci]
        places = Places.of(self.cohort.sites.positions[sites], X)
        merging = Merging.of(signal(loci), places)
        codes, distinct = pd.factorize(patterns)
        tests, keys = pd.factorize(places.holding(positions) * len(distinct) + codes)
        at, alleles = keys // len(distinct), self.variants.alleles(distinct)[keys % len(distinct)]
        pips, of_variants = _posterior(
            merging.of_variants(at, alleles.astype(float)), tests, region.prior(positions)
        )
        grid = np.linspace(region.start, region.end, GRID)
        of_founders = _posterior(merging.of_founders(), places.holding(grid), region.prior(grid))[1]
        members = _credible(pips)
        some = representatives(pd.unique(tests[members]))
        dosages = places.interpolated(by_founder(X, len(self.cohort.samples)), at[some])
        least = min(purity(unit(np.einsum("vf,vfs->vs", alleles[some], dosages))), 1)
        found = first + members, pips[members], positions[members], patterns[members]
        return VariantSet(*found, least, of_variants - of_founders)

    def _flanking(self, region: Region) -> slice:
        """Return the loci in a region, and the next one to either side."""
        run = self.sites[region.chrom]
        first, stop = self.cohort.sites.positions[run].searchsorted([region.start, region.end])
        return slice(run.start + max(first - 1, 0), min(run.start + stop + 1, run.stop))


def _posterior(logs: Floats, tests: Ints, weights: Floats) -> tuple[Floats, float]:
    """Return the posterior probabilities of candidates with these prior `weights`, and their mean
    log Bayes factor. Candidate i has the log Bayes factor logs[tests[i]]."""
    priors = np.bincount(tests, weights, len(logs)) / weights.sum()
    total = float(logsumexp(logs, b=priors))
    odds = np.exp(np.where(priors > 0, logs - total, -np.inf))
    return odds[tests] * weights / weights.sum(), total


def _credible(pips: Floats) -> Ints:
    """Return the likeliest variants whose pips add up to `COVERAGE`, and all that tie with the
    last, since the data cannot tell those apart."""
    likely = np.flatnonzero(pips >= (1 - COVERAGE) / len(pips))  # the rest add up to under 5%
    order = likely[np.argsort(-pips[likely], kind="stable")]
    last = order.take(np.cumsum(pips[order]).searchsorted(COVERAGE), mode="clip")
    return np.asarray(order[pips[order] >= pips[last]])
