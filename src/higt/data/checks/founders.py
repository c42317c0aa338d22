"""The settings that a population of many founders rules out."""

from dataclasses import asdict

from higt.data.cohort import Cohort
from higt.errors import InputError
from higt.settings import Settings

SAMPLES_PER_FOUNDER = 2  # the F-test of a locus needs residual degrees of freedom


def require_snps(cohort: Cohort, key: str) -> None:
    """Refuse the config's `key` in a population of many founders, as it needs two alleles."""
    if cohort.founders:
        raise InputError(
            f"{key} needs markers with two alleles, but data.genotypes has the haplotypes of "
            f"{len(cohort.founders)} founders. Remove that key, or give SNPs as data.genotypes."
        )


def require_feasible_with_founders(cohort: Cohort, settings: Settings) -> None:
    """Raise an InputError if a study of many founders has a setting that needs SNPs, or too few
    samples."""
    export, groups = settings.export, settings.groups.markers.method
    asked = {f"export.{key}": value for key, value in asdict(export).items()}
    asked |= {"replicate": settings.replicate, "pairs": settings.pairs.wanted}
    asked |= {"selection.method: cv": settings.selection.method == "cv"}
    asked |= {f"groups.markers.method: {groups}": groups in ("ld", "file")}
    for key in filter(asked.get, asked):
        require_snps(cohort, key)
    if cohort.matrices.freedom < (least := SAMPLES_PER_FOUNDER * len(cohort.founders)):
        raise InputError(
            f"{len(cohort.samples):,} samples are too few to test {len(cohort.founders)} founders. "
            f"That takes {least + 1} samples, and one more for each covariate and the intercept."
        )
