"""Sex and strata in the design."""

import numpy as np
import pandas as pd

from higt.data import genome
from higt.data.prepare.reading_log import ReadingLog
from higt.errors import InputError, examples
from higt.io.genotypes.sexes import FEMALE, REVERSE_FEMALE, table_sexes
from higt.io.inputs import StudyFiles
from higt.io.notes import note
from higt.settings import Settings
from higt.stats.arrays import Ints

SEX_NAMES = "x", "y", "23", "24"  # the numbers are PLINK's for humans


def sample_sexes(
    files: StudyFiles, samples: list[str], settings: Settings, log: ReadingLog
) -> np.ndarray:
    """Each sample's sex, or the empty string: from the genotypes' files, or else from a covariate.

    A joint analysis takes it only from files that also have a sex chromosome.
    """
    source, known = files.genotypes.path, dict(files.genotypes.sexes)
    listed = set(files.genotypes.chromosomes) if settings.analysis == "joint" else {"X"}
    if set(map(genome.bare, listed)).isdisjoint(SEX_NAMES) and not files.genotypes.x_chromosomes:
        return np.full(len(samples), "", object)
    if not known.keys() & set(samples):
        source = settings.data.covariates
        known = sex_covariate(files.covariates, source)
    if files.genotypes.reverse and not known:  # R/qtl and R/qtl2 then take all for females
        source, known = files.genotypes.path, dict.fromkeys(samples, FEMALE)
    for sample, reverse in files.genotypes.reverse.items():
        if reverse and known.get(sample) == FEMALE:
            known[sample] = REVERSE_FEMALE
    sexes = np.array([known.get(sample, "") for sample in samples], object)
    if sexes.any():
        counts = pd.Series(sexes).replace("", "unknown").value_counts().sort_index()
        listing = ", ".join(f"{n:,} {sex}" for sex, n in counts.items())
        log.facts["sexes"] = f"{listing}, in {source}"
        if unknown := [sample for sample in samples if sample not in known]:
            note(
                f"{source} gives no sex for {examples(unknown)}. They are adjusted and shuffled as "
                "a group of their own. Fill it in, or leave them out."
            )
    return sexes


def sex_covariate(covariates: pd.DataFrame | None, path: str) -> dict[str, str]:
    """Each sample's sex, from a covariate named sex or gender if there is one."""
    for name, values in pd.DataFrame(covariates).items():
        if str(name).lower() in ("sex", "gender"):
            cells = {
                str(s): v if isinstance(v, str) else f"{v:g}" for s, v in values.dropna().items()
            }
            return table_sexes(path, cells)
    return {}


def sample_strata(covariates: pd.DataFrame, sexes: np.ndarray, settings: Settings) -> Ints:
    """A number for each sample. Samples are shuffled only among those with the same one."""
    name, levels = settings.selection.strata, pd.DataFrame({"sex": sexes})
    if name:
        if name not in covariates:
            known = f"{settings.data.covariates} has only {examples(covariates, 8)}"
            raise InputError(
                f"selection.strata names {name!r}, but "
                + (known if settings.data.covariates else "there is no data.covariates")
            )
        if len(gaps := covariates.index[covariates[name].isna()]):
            raise InputError(
                f"{settings.data.covariates}: {name!r} is selection.strata, but has no value for "
                f"{examples(gaps)}. Give each sample a level."
            )
        levels["stratum"] = covariates[name].to_numpy()
    strata = levels.groupby(list(levels)).ngroup().to_numpy()
    if name and 2 * (strata.max() + 1) > len(strata):
        raise InputError(
            f"selection.strata: {name!r} splits {len(strata):,} samples into {strata.max() + 1:,} "
            "strata, which leaves too little to shuffle. Name a covariate with a few levels."
        )
    return strata
