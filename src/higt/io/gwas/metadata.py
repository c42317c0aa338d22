"""What a GWAS file states about the whole study: in a -meta.yaml, a VCF header or its name."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from higt.errors import InputError
from higt.io.builds import build_named, stated_build
from higt.io.companions import metadata_file
from higt.io.documents import read_yaml
from higt.io.gwas.formats import HARMONISED, VCF
from higt.io.gwas.header import Header

# The GWAS Catalog's names end as in _buildGRCh37.tsv.gz or -build37.f.tsv.gz, or as in .h.tsv.gz
# for a harmonised file, which it has lifted to GRCh38.
_NAMED_BUILD = re.compile(r"[_-]build(?:GRCh|NCBI)?(3[678])(?:\.f)?\.tsv", re.IGNORECASE)
HARMONISED_BUILD = "GRCh38"


@dataclass(frozen=True)
class Metadata:
    """The facts that a GWAS file states. Those that it does not state are empty or zero."""

    build: str = ""
    source: str = ""  # what states the build, for messages
    samples: int = 0
    cases: int = 0
    binary: bool = False
    zero_based: bool = False


def read_metadata(header: Header) -> Metadata:
    """Return the build and the sample sizes that a GWAS file or its metadata states."""
    if header.format is VCF:
        return _of_vcf(header)
    if beside := metadata_file(header.path):
        return _of_ssf(beside, header)
    if header.format is HARMONISED or ".h.tsv" in Path(header.path).name:
        return Metadata(HARMONISED_BUILD, "the GWAS Catalog's harmonisation")
    named = _NAMED_BUILD.search(Path(header.path).name)
    return Metadata(build_named(f"b{named[1]}"), "its name") if named else Metadata()


def _of_ssf(path: str, header: Header) -> Metadata:
    """Read a GWAS-SSF metadata file, and add up the sizes of the samples that it lists."""
    stated = read_yaml(path, as_text=True)
    groups = stated.get("samples") or [stated]
    if not isinstance(groups, list) or not all(isinstance(group, dict) for group in groups):
        raise InputError(f"{path}: `samples` must be a list, with a sample_size in each entry")
    samples, cases = (
        sum(_count(path, key, group) for group in groups) for key in ("sample_size", "case_count")
    )
    binary = any(str(group.get("case_control_study")).lower() == "true" for group in groups)
    build = build_named(str(stated.get("genome_assembly")))
    if header.format is HARMONISED:  # the hm_ columns are lifted, whatever the others are
        return Metadata(HARMONISED_BUILD, "its hm_ columns", samples, cases, binary)
    zero_based = stated.get("coordinate_system") == "0-based"
    return Metadata(build, path, samples, cases, binary, zero_based)


def _of_vcf(header: Header) -> Metadata:
    """Read the line of a GWAS-VCF's header that describes its trait."""
    stated: dict[str, str] = {}
    for line in header.comments:
        if line.startswith(("##SAMPLE=<", "##trait=<")):
            pairs = re.findall(r'(\w+)=("[^"]*"|[^,>]*)', line.partition("<")[2])
            fields = {key: value.strip('"') for key, value in pairs}
            stated |= fields if fields.get("ID") == header.names[-1] else {}
    total, cases, controls = (
        _count(header.path, f"Total{key}", stated) for key in ("Samples", "Cases", "Controls")
    )
    binary = stated.get("StudyType") == "CaseControl" or stated.get("Type") == "binary"
    samples = total or (cases + controls if controls else 0)
    return Metadata(stated_build(header.path).name, "its header", samples, cases, binary)


def _count(path: str, key: str, stated: dict[str, Any]) -> int:
    """Return the number of people under a key, or 0 if it is absent or empty."""
    text = str(stated.get(key, ""))
    if text.lower() in ("", "null", "~", "na", "nr", "."):
        return 0
    if not re.fullmatch(r"[0-9]{1,10}(\.0*)?", text):
        raise InputError(f"{path}: {key} must be a whole number, not {text!r}")
    return int(float(text))
