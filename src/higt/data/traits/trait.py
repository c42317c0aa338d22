"""A GWAS trait, once its summary statistics are matched to the markers of the eQTL study."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from higt.io.record import Record

VARIANT_COLUMNS = {
    "site": np.int32,  # the marker's row in `Cohort.names`
    "z": np.float32,  # for the allele that the study's genotypes count, as `Cohort.dosages` do
    "se": np.float32,  # of the effect of one allele, which is a log odds ratio for a binary trait
    "n": np.float32,  # the variant's sample size, or NaN if the file gives none
    "signed": np.bool_,  # false if the strand is unknown, so that only the size of z can be used
}
UNMATCHED_COLUMNS = {"chrom": str, "pos": float, "variant": str, "z": np.float32}
NOTABLE_Z = 4.0  # a variant that the study lacks is remembered from this |z|, or p = 6e-5


@dataclass(frozen=True)
class Trait(Record):
    """The summary statistics of one GWAS, at the markers that the eQTL study has too."""

    kind = "trait"

    name: str
    variants: pd.DataFrame  # the VARIANT_COLUMNS, with one row for each site, in rising order
    # The UNMATCHED_COLUMNS of the variants with |z| >= NOTABLE_Z that the study lacks, in genome
    # order. They lie on the study's chromosomes, which are spelt as in `Cohort.names`.
    unmatched: pd.DataFrame
    binary: bool  # whether the trait compares cases with controls
    sd: float  # of a quantitative trait, in the unit of its effects. It is 1 for a binary trait
    rows: list[tuple[str, str]]  # for check.txt: how many variants matched, and why others did not
    notes: list[str]  # warnings for check.txt
