"""Checks of the samples' sex against their calls: a male has one X, and so no heterozygous call."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from higt.data.prepare.genotypes.sex_chromosomes import X_NUMBERS
from higt.errors import counted, examples
from higt.io.genotypes.sexes import FEMALE, MALE
from higt.io.notes import note
from higt.stats.arrays import Ints

FEWEST_X_MARKERS = 5
FEWEST_OF_A_SEX = 3
HEMIZYGOUS = 0.2  # a male has at most this share of a female's heterozygous calls on X
OUTLYING = 5  # robust SDs below the other females, beyond which a female looks male
Labels = Mapping[str, Any]


def check_sexes(study: Labels, parts: Sequence[Labels]) -> None:
    """Warn of samples whose recorded sex contradicts their genotypes on X, or who look male though
    no sex is recorded.

    `study` has the samples and their sexes. `parts` has the counts of heterozygous calls from each
    job that read genotypes.
    """
    counts, on_x = _heterozygous(parts)
    if on_x in counts and not study["sex_is_given"]:
        _warn_of_unknown_males(np.array(study["samples"]), counts, on_x)
    elif by_sex := _on_x_by_sex(study, parts):
        _warn_of_wrong_sexes(*by_sex)


def sexes_are_reversed(study: Labels, parts: Sequence[Labels]) -> bool:
    """Return whether the stated males are heterozygous on X, and the stated females are not."""
    if not (by_sex := _on_x_by_sex(study, parts)):
        return False
    of_males, of_females = (counts.median() for counts in by_sex)
    return bool(of_females < HEMIZYGOUS * of_males and of_males >= FEWEST_X_MARKERS / 2)


def with_sexes_reversed(study: Labels) -> dict[str, Any]:
    """Return a stored design with its males and females exchanged, and a note that says so."""
    text = (
        "The sexes are taken to be reversed, as the stated males are heterozygous on X and the "
        "stated females are not. The codes 0 and 1 are otherwise read as female and male, and 1 "
        "and 2 as male and female. To be sure, write the sex as M and F."
    )
    note(text)
    facts = study["facts"] | {"notes": [*study["facts"]["notes"], text]}
    facts |= {"sexes": f"the reverse of {facts['sexes']}"} if "sexes" in facts else {}
    sexes = [{MALE: FEMALE, FEMALE: MALE}.get(sex, sex) for sex in study["sexes"]]
    return {**study, "sexes": sexes, "facts": facts}


def _heterozygous(parts: Sequence[Labels]) -> tuple[dict[str, Ints], str]:
    """Return each sample's number of heterozygous calls by chromosome, and the name of X."""
    markers, heterozygous = Counter[str](), dict[str, Any]()
    for part in parts:
        markers.update(part["chromosomes"])
        for name, hets in zip(part["chromosomes"], part["heterozygous"], strict=True):
            heterozygous[name] = heterozygous.get(name, 0) + hets
    counts = {name: heterozygous[name] for name in markers if markers[name] >= FEWEST_X_MARKERS}
    return counts, _x_among(markers)


def _on_x_by_sex(study: Labels, parts: Sequence[Labels]) -> list["pd.Series[int]"]:
    """Count each sample's heterozygous calls on the X chromosome, and return two series of counts:
    for the samples recorded as male, and for those recorded as female.

    Return an empty list if the sexes cannot be checked. That is so without markers on X, with too
    few samples of either sex, and in an R/qtl cross, whose files may code a male's B allele as a
    heterozygote.
    """
    counts, on_x = _heterozygous(parts)
    if on_x not in counts or study["facts"]["forms"]["genotypes"].startswith("R/qtl"):
        return []
    of_all, sexes = pd.Series(counts[on_x], study["samples"]), np.array(study["sexes"])
    by_sex = [of_all[sexes == sex] for sex in (MALE, FEMALE)]
    return by_sex if min(map(len, by_sex)) >= FEWEST_OF_A_SEX else []


def _x_among(names: Collection[str]) -> str:
    """Return the chromosome name that is most likely X: "x", or PLINK's number for X."""
    last = max((int(name) for name in names if name.isdecimal()), default=0)
    if "x" in names or last < 23:
        return "x"
    return "23" if last <= 26 else str(last) if str(last) in X_NUMBERS else "x"


def _warn_of_unknown_males(samples: np.ndarray, counts: Mapping[str, Ints], on_x: str) -> None:
    """Warn if samples of unknown sex look male: heterozygous on the autosomes, but not on X."""
    without = {name: hets <= 0.05 * np.quantile(hets, 0.9) for name, hets in counts.items()}
    elsewhere = [without[name].mean() for name in counts if name not in (on_x, "y", "24")]
    if np.median(elsewhere or [0]) + 0.2 < without[on_x].mean() and counts[on_x].any():
        likely = samples[without[on_x]]
        note(
            f"The X chromosome looks hemizygous in {counted(len(likely), 'sample')} "
            f"({examples(likely)}), whose sex is not given. Genes that differ between "
            "males and females will get false links on X. Give a covariate named sex in "
            "data.covariates, or fill it in in the .fam, the .psam or the R/qtl file."
        )


def _warn_of_wrong_sexes(males: "pd.Series[int]", females: "pd.Series[int]") -> None:
    """Warn of samples that look like the other sex, given their heterozygous calls on X."""
    if not males.median() < HEMIZYGOUS * (usual := females.median()):
        return
    # In a cross, a female may have two equal X by chance. Their counts then vary widely.
    spread = max(1.4826 * (females - usual).abs().median(), 1)
    seen = {
        "females look male": females[females < min(HEMIZYGOUS * usual, usual - OUTLYING * spread)],
        "males look female": males[males > max(usual / 2, males.median() + FEWEST_X_MARKERS)],
    }
    found = [
        f"{len(x):,} stated {what} ({examples(x.index)})" for what, x in seen.items() if len(x)
    ]
    if found:
        note(
            f"By their heterozygous calls on X, {' and '.join(found)}. They may have the wrong "
            "sex, or another donor's genotypes. Correct their sex, or leave them out."
        )
