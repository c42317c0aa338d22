"""The genome build that the header of a VCF, BCF, .pvar or gene annotation file states, or that
human positions show."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice

from higt.io.atomic import Location
from higt.io.compression import open_bytes

# Each build's aliases, and the length of its chromosome 1 (0 if that is not used to detect it).
_BUILDS = {
    "NCBI36": ("hg18|b36", 247_249_719),
    "GRCh37": ("hg19|b37|hs37d5|g1k_v37|assembly19", 249_250_621),
    "GRCh38": ("hg38|b38|hs38(dh|d1)?|assembly38", 248_956_422),
    "T2T-CHM13": ("chm13(v2)?|hs1", 248_387_328),
    "NCBIM37": ("mm9", 197_195_432),
    "GRCm38": ("mm10", 195_471_971),
    "GRCm39": ("mm39", 195_154_279),
    "Rnor_6.0": ("rn6", 0),
    "mRatBN7.2": ("rn7", 0),
    "GRCz10": ("danrer10", 0),
    "GRCz11": ("danrer11", 0),
    "UMD3.1": (r"umd_3\.1|bostau[68]", 0),
    "ARS-UCD": (r"ars-ucd\d|bostau9", 0),
    "Sscrofa10.2": ("susscr3", 0),
    "Sscrofa11.1": ("susscr11", 0),
    "BDGP5": ("dm3", 0),
    "BDGP6": ("dm6", 0),
}
# The lengths of the human autosomes 1 to 22, in kb and rounded up.
_HUMAN_KB = {
    "GRCh37": "249251 243200 198023 191155 180916 171116 159139 146365 141214 135535 135007 133852 "
    "115170 107350 102532 90355 81196 78078 59129 63026 48130 51305",
    "GRCh38": "248957 242194 198296 190215 181539 170806 159346 145139 138395 133798 135087 133276 "
    "114365 107044 101992 90339 83258 80374 58618 64445 46710 50819",
}
_NAMING = re.compile(r"#[#!] ?(reference|assembly|genome|description|contig)|#\w+\.\w+\.\w+\t")
_CONTIG = re.compile(r"##contig=<(?=.*\bID=([^,>]+))(?=.*\blength=(\d{1,12})\b)")
_REGION = re.compile(r"##sequence-region\s+(\S+)\s+1\s+(\d{1,12})\b")
MOST_LINES, LONGEST = 100_000, 10_000  # header lines that are read, and bytes of a line


@dataclass(frozen=True)
class Build:
    path: str
    name: str  # empty unless the header points to exactly one build
    lengths: dict[str, int]  # of the chromosomes that the header declares, in bp


def stated_build(path: Location) -> Build:
    """Return the genome build and the chromosome lengths that a file's header states."""
    names, lengths = set[str](), dict[str, int]()
    with open_bytes(path) as file:
        if file.peek(3).startswith(b"BCF"):
            file.read(9)  # then comes a header as in VCF
        for raw in islice(iter(lambda: file.readline(LONGEST), b""), MOST_LINES):
            if not (line := raw.decode("utf-8-sig", "replace")).startswith("#"):
                break
            if stated := _CONTIG.match(line) or _REGION.match(line):
                lengths[stated[1]] = int(stated[2])
            if _NAMING.match(line) and len(lengths) < 100:
                # GENCODE's lifted files name two builds.
                names |= _builds_in(line.rpartition("mapped to")[2])
    # A lifted file often keeps its old `reference`, but has the new lengths.
    by_length = {name for name, (_, size) in _BUILDS.items() if size and size in lengths.values()}
    names = by_length or names
    return Build(str(path), names.pop() if len(names) == 1 else "", lengths)


def build_named(text: str) -> str:
    """Return the usual name of the one genome build that a text mentions, or else ""."""
    names = _builds_in(text)
    return names.pop() if len(names) == 1 else ""


def human_build(ends: Mapping[str, float]) -> str:
    """Return GRCh37 or GRCh38 if only that build's autosomes are long enough for these positions,
    or else "". `ends` has the last position on each chromosome, under names such as "7"."""
    fitting = [
        name
        for name, sizes in _HUMAN_KB.items()
        if all(ends.get(str(i), 0) <= 1000 * int(kb) for i, kb in enumerate(sizes.split(), 1))
    ]
    return fitting[0] if len(fitting) == 1 else ""


def _builds_in(text: str) -> set[str]:
    return {
        name
        for name, (others, _) in _BUILDS.items()
        if re.search(rf"(?<![a-z\d])({re.escape(name)}|{others})(?![a-z\d])", text, re.IGNORECASE)
    }
