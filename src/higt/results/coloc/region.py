"""A GWAS trait's association signals in the region of one eQTL."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from higt.data.cohort import Cohort, chromosome_runs
from higt.data.traits.trait import Trait
from higt.stats.arrays import Floats, Ints
from higt.stats.coloc import BINARY_EFFECT, QUANTITATIVE_EFFECT, wakefield_logs
from higt.stats.summary_susie import SIGNAL_Z, separate_signals


@dataclass(frozen=True)
class Region:
    """A trait's signals among the variants that it shares with the eQTL study in one region."""

    sites: Ints  # the shared variants, as rows of `Cohort.names`
    z: Floats  # signals by variants: z-scores given the other signals
    logs: Floats  # signals by variants: log Bayes factors
    signed: np.ndarray  # whether the sign of each variant's z-score is known
    # The r² with which these variants tag the GWAS's strongest variant in the region, estimated
    # from the ratio of their z². It is one if that variant is among them.
    lead_tagged: float
    # Whether the z-scores agree with the study's LD, or None if that was not tested. Only if they
    # do can there be several signals.
    fits_ld: bool | None = None


class Regions:
    """Finds a trait's signals in any region. Regions with a signal are fine-mapped only once, as
    a gene's links and conditions all ask for the same region."""

    def __init__(self, trait: Trait, cohort: Cohort) -> None:
        self.trait, self.cohort = trait, cohort
        self.columns = {name: column.to_numpy() for name, column in trait.variants.items()}
        self.prior_sd = BINARY_EFFECT if trait.binary else QUANTITATIVE_EFFECT * trait.sd
        self.fine_mapped = dict[tuple[int, int], Region]()

    def between(self, first: int, last: int) -> Region:
        """Return the trait's signals among the markers from site `first` to site `last`."""
        if known := self.fine_mapped.get((first, last)):
            return known
        start, stop = self.columns["site"].searchsorted(np.array([first, last + 1], np.int32))
        sites, z, se, signed = (self.columns[c][start:stop] for c in ("site", "z", "se", "signed"))
        z, lacked, fits = z.astype(float)[None], self._lacked_z(first, last), None
        strongest, strongest_signed = (np.abs(some).max(initial=0) for some in (z, z[0, signed]))
        if strongest_signed >= SIGNAL_Z:
            X = self.cohort.site_genotypes(sites[signed])
            signals = separate_signals(z[0, signed], X, self.cohort.matrices.freedom)
            fits = signals is not None
            if signals is not None and len(signals) > 1:  # unsigned variants then have to go
                lacked, strongest = max(lacked, strongest), strongest_signed
                sites, z, se, signed = sites[signed], signals, se[signed], signed[signed]
        tagged = min((strongest / lacked) ** 2, 1) if lacked else 1
        region = Region(sites, z, wakefield_logs(z, se, self.prior_sd), signed, tagged, fits)
        if fits is not None:
            self.fine_mapped[first, last] = region
        return region

    def _lacked_z(self, first: int, last: int) -> float:
        """Return the largest |z| of a GWAS variant that lies between these two sites but is no
        marker of the study, or zero if none is notable."""
        after, sizes = self._unmatched
        return float(sizes[slice(*after.searchsorted([first, last], "right"))].max(initial=0))

    @cached_property
    def _unmatched(self) -> tuple[Ints, Floats]:
        """Return for each variant that the study lacks the first site at or beyond it, and |z|."""
        lacked, positions = self.trait.unmatched, self.cohort.sites.positions
        after = np.zeros(len(lacked), np.int64)
        for chrom, run in chromosome_runs(self.cohort.names).items():
            here = (lacked.chrom == chrom).to_numpy()
            after[here] = run.start + positions[run].searchsorted(lacked.pos[here])
        return after, lacked.z.abs().to_numpy()
