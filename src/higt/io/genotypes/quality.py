"""Detection of variants that fail FILTER or are poorly imputed, in a VCF or a .pvar."""

from collections.abc import Callable
from typing import Any

from higt.io.tables.cells import is_number
from higt.settings import DataSettings

SOUND, FILTERED, POORLY_IMPUTED = range(3)
# Minimac's FILTER says where a variant came from, which is no failure.
_PASSING = {"", ".", "PASS", "GENOTYPED", "GENOTYPED_ONLY", "TYPED", "TYPED_ONLY", "IMPUTED"}
# The squared correlation with the true dosage, as Minimac, Beagle, MaCH and IMPUTE name it.
IMPUTATION_KEYS = "R2", "DR2", "AR2", "RSQ", "INFO", "INFO_SCORE"


def flaws_of(
    filters: str, info: Callable[[str], Any], alleles: int, data: DataSettings
) -> list[int]:
    """Return SOUND, FILTERED or POORLY_IMPUTED for each of a site's ALT `alleles`. `filters` is its
    FILTER column, and `info` returns the value of an INFO key, or None."""
    failed = set(filters.split(";")) - _PASSING
    if data.keep_filtered is not True and failed.difference(data.keep_filtered or ()):
        return [FILTERED] * alleles
    given = next((value for key in IMPUTATION_KEYS if (value := info(key)) is not None), None)
    if given is None or not data.min_imputation_quality:
        return [SOUND] * alleles
    cells = info_cells(given)
    least = data.min_imputation_quality - 1e-6  # htslib has rounded them to float32
    poor = [is_number(cell) and float(cell.replace("\u2212", "-")) < least for cell in cells]
    poor = poor if len(poor) == alleles else [all(poor)] * alleles
    return [POORLY_IMPUTED * low for low in poor]


def info_cells(value: Any) -> list[str]:
    """Split the value of an INFO key into texts, whether it is a tuple or has commas."""
    return list(map(str, value)) if isinstance(value, tuple) else str(value).split(",")
