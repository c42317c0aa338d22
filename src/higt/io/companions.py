"""The other files that a genotype file comes with."""

from os import PathLike
from pathlib import Path


def companions(path: str | PathLike[str]) -> dict[str, str]:
    if Path(path).suffix != ".bed":
        return {}
    return {key: str(Path(path).with_suffix(f".{key}")) for key in ("bim", "fam")}
