"""A population of many founders, seen as an ordinary study of SNPs by the checks of the inputs."""

from dataclasses import replace

import numpy as np

from higt.data.cohort import Cohort
from higt.io.compact import CODES_PER_COPY, CompactGenotypes, FounderGenotypes
from higt.io.long_tables import take_rows
from higt.stats.founders.rows import LOCI_AT_ONCE, residual_norms


def founders_as_markers(cohort: Cohort) -> Cohort:
    """Return the cohort with a marker for each founder at each tag locus, whose dosage counts that
    founder's haplotype. A study of SNPs is returned as it is."""
    if not isinstance(calls := cohort.calls, FounderGenotypes) or (tags := cohort.tags) is None:
        return cohort
    samples, means, norms = len(cohort.samples), [], []
    for loci in np.array_split(tags, len(tags) // LOCI_AT_ONCE + 1):
        codes = calls.dosage_codes(loci).reshape(-1, samples)
        means.append(codes.mean(axis=1))
        norms.append(residual_norms(codes, cohort.basis))
    mean, norm = np.concatenate(means), np.maximum(np.concatenate(norms), CODES_PER_COPY)
    offsets = (calls.offsets[tags, None] + samples * np.arange(calls.founders)).ravel()
    coding = {"offset": offsets, "width": np.ones(len(mean), np.uint8), "mean": mean}
    rows = CompactGenotypes(calls.path, coding | {"slope": 1 / norm}, cohort.basis, samples)
    markers = take_rows(cohort.markers, np.repeat(tags, calls.founders)).reset_index(drop=True)
    markers = markers.assign(allele=cohort.founders * len(tags), scale=norm / CODES_PER_COPY)
    names = markers.assign(row=markers.index, sign=1, average=mean / CODES_PER_COPY)
    facts = {name: fact for name, fact in cohort.facts.items() if name != "founders"}
    return replace(
        cohort, genotypes=rows, calls=rows, markers=markers, names=names, facts=facts, tags=None
    )
