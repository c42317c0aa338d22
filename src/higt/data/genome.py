"""Names of chromosomes and genes: their order, and their agreement across files."""

import re
from collections.abc import Collection, Iterable

_ROMAN = [
    tens + ones
    for tens in ("", "x", "xx", "xxx")
    for ones in ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
]


# RefSeq and GenBank number an assembly's chromosomes in a row: the first accession, and the names.
_HUMAN, _MOUSE = ([*range(1, autosomes + 1), "x", "y"] for autosomes in (22, 19))
_ASSEMBLIES = {
    **dict.fromkeys(["nc_000001", "nc_060925", "cm000663"], _HUMAN),
    **dict.fromkeys(["nc_000067", "cm000994"], _MOUSE),
    **dict.fromkeys(["nc_012920", "nc_005089", "nc_001224"], ("mt",)),
    "nc_001133": range(1, 17),  # yeast
    "nc_007112": range(1, 26),  # zebrafish
    "nc_003070": (1, 2),  # Arabidopsis
    "nc_003074": (3, 4, 5),
    "nc_003279": (1, 2, 3, 4, 5, "x"),  # the worm
    "nt_033777": ("3r", "2r", "2l"),  # the fly
    "nt_037436": ("3l",),
    "nc_004353": (4, "x"),
}
_ACCESSIONS = {
    f"{first[:-6]}{int(first[-6:]) + i:06}": str(name)
    for first, names in _ASSEMBLIES.items()
    for i, name in enumerate(names)
}
PSEUDO_AUTOSOMAL = ("xy", "par1", "par2")  # whose positions are those on X
_AFTER_AUTOSOMES = ("x", "y", "xy", "mt")  # PLINK numbers them on
AUTOSOMES = (22, 18, 19, 20, 26, 29, 31, 38)  # human, pig, mouse, rat, sheep, cow, horse and dog


def unversioned(name: str) -> str:
    """An Ensembl id without its version, and any other id as it is."""
    return name.split(".")[0] if name.startswith("ENS") else name


def bare(name: str) -> str:
    """A chromosome's name in lower case, without a prefix or leading zeros."""
    short = re.sub(r"^(chromosome|chrom|chr)[ _.-]?", "", name.lower()).removesuffix(".0")
    short = _ACCESSIONS.get(short.removeprefix("ref|").rstrip("|").split(".")[0], short)
    return str(int(short)) if short.isdecimal() else "mt" if short in ("m", "mito") else short


def _numbered(names: Iterable[str]) -> dict[str, str]:
    """Bare names, with Roman numerals as numbers. X is ten only beside other Roman numerals."""
    short = {name: bare(name) for name in names}
    if not set(short.values()) & (set(_ROMAN[1:]) - {"x"}):
        return short
    return {name: str(_ROMAN.index(b)) if b in _ROMAN[1:] else b for name, b in short.items()}


def in_order(names: Iterable[str]) -> list[str]:
    """The distinct names, so that 2 comes before 10 and both before X."""
    numbered = _numbered(names)

    def key(name: str) -> list[tuple[int, str]]:
        pieces = re.findall(r"\d+|\D+", numbered[name])
        return [(int(piece), "") if piece.isdecimal() else (2**62, piece) for piece in pieces]

    return sorted(numbered, key=key)


def translate(names: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Each name as `known` spells it, where one of those is the same chromosome."""
    ours, theirs = _numbered(names), _numbered(known)
    spelling = {same: name for name, same in _lettered(theirs, ours).items()}
    spelling |= {number: name for name, number in theirs.items()}
    spelling |= {bare(name): name for name in theirs}
    return {
        name: spelling.get(bare(name), spelling.get(same, name))
        for name, same in _lettered(ours, theirs).items()
    }


def unified(names: Iterable[str], others: Iterable[str]) -> dict[str, str]:
    """One spelling for each of these chromosomes. The `others` show what PLINK's numbers mean."""
    numbered = _numbered(names)
    same = _lettered(numbered, _numbered(others))
    by_rank = sorted(same, key=lambda name: numbered[name] not in (*PSEUDO_AUTOSOMAL, "25"))
    spelling = {same[name]: name for name in by_rank}
    return {name: spelling[same[name]] for name in same}


def plink_letters(
    names: Iterable[str], others: Iterable[str], single: Collection[str] | None
) -> dict[str, str]:
    """x, y or mt for those of the chromosomes that are PLINK's numbers for them.

    Args:
        names: The markers' chromosomes.
        others: The genes', which may have letters where the markers have numbers.
        single: The numbers of those on which males have one copy. None if no male is known.
    """
    own, theirs = _numbered(names), _numbered(others)
    last = max((int(n) for n in (*own.values(), *theirs.values()) if n.isdecimal()), default=0)
    x = min(map(int, single), default=0) if single is not None else 23 * (last == 23)
    numbers = {str(n): name for n, name in enumerate(_AFTER_AUTOSOMES, x) if x}
    letters = _lettered(own, theirs)
    if "x" not in own.values():
        letters = {name: numbers.get(same, same) for name, same in letters.items()}
    return {
        name: same
        for name, same in letters.items()
        if own[name].isdecimal() and not same.isdecimal()
    }


def _lettered(own: dict[str, str], others: dict[str, str]) -> dict[str, str]:
    """With letters for PLINK's numbers where the `others` use them, and X for the regions on it."""
    ours, theirs = ({int(n) for n in side.values() if n.isdecimal()} for side in (own, others))
    letters, last = dict[str, str](), max(theirs, default=0)
    if set(others.values()) & set(_AFTER_AUTOSOMES) and "x" not in own.values():
        for count in AUTOSOMES:
            # Unless it is 22, the others must show that the autosomes end there.
            ends = last <= count if count == 22 else last == count and max(ours, default=0) != 22
            if ends and count < max(ours, default=0) <= count + len(_AFTER_AUTOSOMES):
                letters = {str(n): name for n, name in enumerate(_AFTER_AUTOSOMES, count + 1)}
                break
    lettered = {name: letters.get(number, number) for name, number in own.items()}
    return {name: "x" if same in PSEUDO_AUTOSOMAL else same for name, same in lettered.items()}
