"""The files that accompany an input, and file patterns. The Snakefile imports this module."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path

from higt.errors import InputError
from higt.io.atomic import Location
from higt.io.compression import uncompressed_name
from higt.io.control import read_control

_LISTS: dict[str, dict[str, tuple[str, ...]]] = {
    ".bed": {"variant_list": (".bim",), "sample_list": (".fam",)},
    ".pgen": {"variant_list": (".pvar", ".bim"), "sample_list": (".psam", ".fam")},
    ".ped": {"variant_list": (".map",)},
    ".bgen": {"sample_list": (".sample",)},
}
_BUNDLE_KEYS = "geno", "founder_geno", "pheno", "covar", "gmap", "pmap", "sex", "cross_info"
_NOT_GENOTYPES = re.compile(r"\.(bim|fam|pvar|psam|map|sample|tbi|csi|bgi|pgi|log|nosex|hh|md5)$")
_PLACEHOLDER = re.compile(r"\{(chr|chrom|chromosome)?\}")


def companions(path: Location) -> dict[str, str]:
    """Return the paths, by role, of a genotype file's companions, such as a .bim and a .fam."""
    if (control := read_control(path)) and not control.zipped:
        files = (name for key in _BUNDLE_KEYS for name in control.files(key))
        return {f"bundle_{i}": name for i, name in enumerate(files)}
    main, found = Path(uncompressed_name(path)), {}
    for key, suffixes in _LISTS.get(main.suffix, {}).items():
        names = [f"{main.with_suffix(s)}{end}" for s in suffixes for end in ("", ".gz", ".zst")]
        present = [name for name in names if Path(name).is_file()]
        if present or main.suffix != ".bgen":
            found[key] = [*present, *names][0]
    return found


def metadata_file(path: str) -> str:
    """Return the path of the GWAS-SSF metadata beside a file, or "" if there is none. It keeps its
    name when the file is unpacked."""
    names = (f"{path}{packed}-meta.yaml" for packed in ("", ".gz"))
    return next((name for name in names if Path(name).is_file()), "")


def kinship_ids(path: str) -> str | None:
    """Return the path of the .id file of a GCTA or PLINK kinship matrix, or else None."""
    stem = uncompressed_name(path).removesuffix(".bin")
    return f"{stem}.id" if stem.endswith((".grm", ".rel", ".king")) else None


def genotype_files(entries: Sequence[str]) -> list[str]:
    """Expand paths, PLINK prefixes and patterns such as chr{chrom}.vcf to genotype files."""
    files = [path for entry in entries for path in _matching_files(entry)]
    if len({Path(path).resolve() for path in files}) < len(files):
        raise InputError(f"data.genotypes: a file occurs twice in {', '.join(files)}")
    return files


def _matching_files(entry: str) -> list[str]:
    suffixes = "", ".pgen", ".bed", ".ped"
    for name in (entry + suffix for suffix in suffixes):
        if Path(name).is_file():
            return [name]
    for suffix in suffixes:
        names = glob.glob(_PLACEHOLDER.sub("*", entry) + suffix)  # noqa: PTH207
        if names := [name for name in names if not _NOT_GENOTYPES.search(uncompressed_name(name))]:
            return sorted(names, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(9), name))
    raise InputError(
        f"data.genotypes: there is no file {entry}. Relative paths start from {Path.cwd()}"
    )
