"""False hotspots that a few unusual samples make, such as donors from one family or another site.

Those samples differ in the expression of many genes, and share rare alleles all over the genome.
Each such allele then looks like a hotspot, and the data cannot say which one, if any, is causal.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from higt.data.cohort import Cohort
from higt.data.matrices import Matrices
from higt.io.long_tables import take_rows
from higt.solver.runtime.threads import parallel
from higt.stats.arrays import Ints
from higt.stats.normal_scores import by_blocks

HANDFUL, HANDFUL_SHARE = 5, 0.1  # the most carriers: this many, or this share of the samples
OTHER_CHROMOSOMES = 2  # on which the carriers must share alleles, since one match may be chance
ALIKE_R2 = 0.5  # from which two markers have much the same carriers
MARKERS_AT_ONCE = 2048


class Carriers(NamedTuple):
    """The few samples that carry a marker's rare allele, and share other rare alleles too."""

    marker: str
    samples: Ints  # empty if the marker is not of that kind
    names: list[str]

    @property
    def note(self) -> str:
        """Tell the user why the locus is no hotspot, and name its carriers."""
        return (
            f"Many genes differ in the carriers of {self.marker}: "
            f"{', '.join(map(repr, self.names))}. They share rare alleles on other chromosomes "
            "too, as relatives or donors from another site would. So the locus is not confirmed as "
            "a hotspot, and no distant link is reported for their alleles. The other hotspots were "
            "tested with that marker as a covariate."
        )


def private_carriers(cohort: Cohort, peaks: Ints) -> list[Carriers]:
    """Return for each peak the samples that carry its rare allele, if they are a handful and share
    alleles on other chromosomes too. For any other peak, return no samples. A population
    of many founders has no such peaks, since all its haplotypes are common."""
    if cohort.founders:
        return [Carriers(name, np.empty(0, np.int64), []) for name in cohort.marker_names(peaks)]
    dosages = cohort.dosages(cohort.sites.of_markers(peaks))
    carried = np.abs(dosages - np.nanmedian(dosages, axis=1, keepdims=True)) > 0.5
    private = carried.sum(axis=1) <= max(HANDFUL, HANDFUL_SHARE * len(cohort.samples))
    if private.any():
        private[private] = _chromosomes_alike(cohort, peaks[private]) > OTHER_CHROMOSOMES
    found = zip(
        cohort.marker_names(peaks), map(np.flatnonzero, carried & private[:, None]), strict=True
    )
    return [Carriers(name, rows, [cohort.samples[i] for i in rows]) for name, rows in found]


def _chromosomes_alike(cohort: Cohort, peaks: Ints) -> Ints:
    """Count for each peak the chromosomes, its own among them, with a marker much like it."""
    genotypes, X = cohort.genotypes, cohort.genotypes[peaks]

    def of_block(first: int) -> np.ndarray:
        return np.asarray((genotypes[first : first + MARKERS_AT_ONCE] @ X.T) ** 2 >= ALIKE_R2)

    alike = np.concatenate(list(parallel(of_block, range(0, len(genotypes), MARKERS_AT_ONCE))))
    sites = (cohort.sites.all_of(np.flatnonzero(rows))[1] for rows in alike.T)
    return np.array([take_rows(cohort.names[["chrom"]], some).chrom.nunique() for some in sites])


def mostly_carried_by(groups: Sequence[Carriers], markers: Ints, matrices: Matrices) -> np.ndarray:
    """Mask the markers that have half of their variance or more in one of these `groups`."""
    members = np.zeros((matrices.covariates.samples, len(groups)))
    for column, carriers in enumerate(groups):
        members[carriers.samples, column] = 1
    if not members.any():
        return np.zeros(len(markers), np.bool_)
    shares = by_blocks(lambda rows: matrices.genotypes[rows] ** 2 @ members, markers)
    return np.asarray(shares.max(axis=1) >= ALIKE_R2)
