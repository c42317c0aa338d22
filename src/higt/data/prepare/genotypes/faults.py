"""The reasons for which a marker is left out, by the code that a marker's `fault` holds."""

from higt.io.genotypes.quality import FILTERED, POORLY_IMPUTED

KEPT = 4  # the `fault` of a marker that passes every filter
CONSTANT = 1
FAULTS = {
    0: "too many missing values",
    CONSTANT: "constant",
    2: "minor allele too rare",
    3: "explained by the covariates",
    KEPT + FILTERED: "failed its FILTER",
    KEPT + POORLY_IMPUTED: "imputation quality too low",
}
