"""The YAML or JSON control file of an R/qtl2 bundle, alone or in its zip archive."""

import posixpath
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zipfile import is_zipfile

from higt.errors import InputError
from higt.io.atomic import Location
from higt.io.compression import ZIP, first_bytes, open_archive
from higt.io.documents import read_yaml

# Copies of the second parent's allele, for R/qtl2's genotypes 1, 2 and 3.
TWO_PARENTS = dict.fromkeys(("f2", "bc", "ail"), (0, 1, 2)) | {"haploid": (0, 1)}
TWO_PARENTS |= dict.fromkeys(("riself", "risib", "dh"), (0, 2))
MANY_PARENTS = "do hs riself4 riself8 riself16 risib4 risib8 magic19 ail3 dh6".split()
_GENERAL = re.compile(r"gen(ai|ri)l([2-9]|[1-9]\d)")  # with the number of founders, as in genail8
CONTROL_SUFFIXES = ".yaml", ".yml", ".json"


@dataclass(frozen=True)
class Control:
    path: str
    keys: dict[str, Any]  # all values are text
    zipped: bool

    @property
    def kind(self) -> str:
        return str(self.keys["crosstype"])

    @property
    def founders(self) -> int:
        """Return the number of founders, with which most cross types' names end."""
        return 2 if self.kind in TWO_PARENTS else int(re.sub(r"\D", "", self.kind) or 8)

    def listed(self, key: str) -> list[str]:
        """Return a key's values in the R/qtl2 control file, or its `file` entry if it is nested."""
        given = self.keys.get(key) or []
        given = given.get("file") or [] if isinstance(given, dict) else given
        return [given] if isinstance(given, str) else list(map(str, given))

    def files(self, key: str) -> list[str]:
        return [posixpath.normpath(Path(self.path).parent / name) for name in self.listed(key)]

    def is_transposed(self, key: str) -> bool:
        return str(self.keys.get(f"{key}_transposed")).lower() in ("true", "yes")


def read_control(path: Location) -> Control | None:
    """Read an R/qtl2 control file, alone or in a zip. Return None for any other kind of file."""
    name, zipped = str(path), first_bytes(path, 4) == ZIP and is_zipfile(path)
    if zipped:
        with open_archive(path) as archive:
            members = [n for n in archive.namelist() if not re.match(r"__MACOSX|xl/", n)]
        if not (controls := [member for member in members if member.endswith(CONTROL_SUFFIXES)]):
            return None
        if len(controls) > 1:
            raise InputError(f"{path} has several control files: {', '.join(controls)}")
        name = f"{path}/{controls[0]}"
    elif not name.lower().endswith(CONTROL_SUFFIXES):
        return None
    control = Control(name, _without_nulls(read_yaml(name, as_text=True)), zipped)
    if absent := [key for key in ("crosstype", "geno") if not control.keys.get(key)]:
        raise InputError(f"{name} is no control file of R/qtl2: it lacks the key {absent[0]}")
    return control


def _without_nulls(keys: dict[str, Any]) -> dict[str, Any]:
    """Drop the keys whose value is YAML's or JSON's null, and unpack nested lists of one name.
    R writes both, as in `pmap: null` and `cross_info: {covar: [dir]}`."""
    kept = {key: value for key, value in keys.items() if value not in ("null", "~", "NULL", "")}
    for key, value in kept.items():
        if isinstance(value, dict):
            kept[key] = _without_nulls(value)
        elif isinstance(value, list) and len(value) == 1 and key != "na.strings":
            kept[key] = value[0]
    return kept


def require_modelled(control: Control) -> None:
    """Refuse a bundle whose type of cross has no hidden Markov model here."""
    if control.kind not in (*TWO_PARENTS, *MANY_PARENTS) and not _GENERAL.fullmatch(control.kind):
        known = ", ".join([*TWO_PARENTS, *MANY_PARENTS])
        raise InputError(
            f"{control.path}: higt has no model of the crosstype {control.kind!r}. It has {known}, "
            "and genail and genril with their number of founders, as in genail8. For another type, "
            'run in R/qtl2: saveRDS(calc_genoprob(cross), "probs.rds"); saveRDS(cross$pmap, '
            '"map.rds"). Give these files as data.genotypes and data.markers.'
        )
