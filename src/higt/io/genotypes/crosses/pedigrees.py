"""How each sample of a bundle was bred, from its sex and its `cross_info`."""

from collections.abc import Mapping
from dataclasses import replace
from string import digits

from higt.errors import InputError, examples
from higt.io.control import Control
from higt.io.genotypes.crosses.bundle import of_samples
from higt.io.genotypes.sexes import MALE
from higt.stats.hmm.chains import Pedigree

# The first generation that R/qtl2 allows, in the families whose cross_info starts with it.
FIRST_GENERATION = {"do": 1, "hs": 1, "ail": 2, "dh": 2, "genail": 1, "genril": 1}
MOST_GENERATIONS = 1000  # a larger number is something else, such as a date


def read_pedigrees(
    control: Control, samples: list[str], sexes: Mapping[str, str], has_x: bool
) -> list[Pedigree]:
    """Return the pedigree of each of the `samples` in a multi-parent bundle."""
    plain = Pedigree.balanced(control.kind.rstrip(digits), control.founders)
    if not (needed := _needed(plain, has_x)):
        return [plain] * len(samples)
    rows, pedigrees = of_samples(control, "cross_info"), []
    wanted = f"The crosstype {control.kind} needs each sample's {needed}"
    if absent := [sample for sample in samples if not any(rows.get(sample, ()))]:
        raise InputError(
            f"{control.path} has no `cross_info` for {examples(absent)}. {wanted}, from a file or "
            "a covariate that `cross_info` names."
        )
    for sample in samples:
        if not (pedigree := _parsed(plain, rows[sample])):
            given = ", ".join(rows[sample])
            raise InputError(f"{control.path}: {sample!r} has the `cross_info` {given}. {wanted}.")
        pedigrees.append(replace(pedigree, male=sexes.get(sample) == MALE))
    return pedigrees


def two_parent_pedigrees(control: Control, samples: list[str]) -> list[Pedigree]:
    """Return the pedigree of each of the `samples` in a two-parent bundle. Without a `cross_info`,
    an advanced intercross is taken as an F2, and lines from sib mating as of the forward cross."""
    plain = Pedigree.balanced("ail" if control.kind == "f2" else control.kind, 2)
    rows = of_samples(control, "cross_info") if control.kind in ("ail", "risib") else {}
    firsts = [rows.get(sample, [""])[0] for sample in samples]
    if control.kind == "risib":
        return [replace(plain, funnel=(1, 0)) if cell == "1" else plain for cell in firsts]
    return [_parsed(plain, [cell]) or plain for cell in firsts]


def _needed(plain: Pedigree, has_x: bool) -> str:
    """Say what `cross_info` must hold in this family of crosses, or return "" if nothing."""
    family, founders = plain.family, len(plain.funnel)
    if family in FIRST_GENERATION:
        shares = f", and then the shares of the {founders} founders" * family.startswith("gen")
        return f"generation, as a whole number from {FIRST_GENERATION[family]}{shares}"
    if (family == "riself" and founders > 4) or (family == "risib" and has_x):
        return f"funnel: the numbers 1 to {founders}, in the order that the founders were crossed"
    return ""


def _parsed(plain: Pedigree, cells: list[str]) -> Pedigree | None:
    """Return the pedigree with one sample's `cross_info`, or None if that is not valid."""
    cells, founders = [cell.removesuffix(".0") for cell in cells], len(plain.funnel)
    if not all(map(str.isdecimal, cells)):
        return None
    numbers = list(map(int, cells))
    if plain.family not in FIRST_GENERATION:
        funnel = tuple(number - 1 for number in numbers)
        return replace(plain, funnel=funnel) if tuple(sorted(funnel)) == plain.funnel else None
    generation, *shares = numbers
    if not FIRST_GENERATION[plain.family] <= generation <= MOST_GENERATIONS:
        return None
    if not plain.family.startswith("gen"):
        return replace(plain, generation=generation)
    if len(shares) != founders or not any(shares):
        return None
    return replace(plain, generation=generation, shares=tuple(n / sum(shares) for n in shares))
