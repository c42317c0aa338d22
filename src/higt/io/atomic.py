"""Writing so that a file or folder is either whole or absent."""

import errno
import glob
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # the Snakefile must load with Snakemake alone installed
    import pandas as pd

Location = str | os.PathLike[str]
_NO_ROOM = errno.ENOSPC, errno.EDQUOT, errno.EFBIG
DIGITS, ALL_DIGITS = 6, 12
_IN_FULL = {
    "pos",
    "position",
    "start",
    "end",
    "credible_start",
    "credible_end",
    "distance",
    "lambda",
}


@contextmanager
def scratch_beside(path: Location, purpose: str = "work") -> Iterator[Path]:
    """A free path beside `path`. Whatever is put there is removed after the block."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    for stale in target.parent.glob(f".{purpose}-????????-{glob.escape(target.name)}"):
        _remove(stale)  # left by a job that was killed
    scratch = target.with_name(f".{purpose}-{uuid.uuid4().hex[:8]}-{target.name}")
    try:
        yield scratch
    except OSError as error:
        # NumPy gives no number, and an inner block has named only its own file.
        if error.errno in _NO_ROOM or re.search("requested and|there is no room", str(error)):
            cause = error.__cause__ or error
            raise OSError(f"there is no room to write {target}: {cause}") from cause
        raise
    finally:
        _remove(scratch)


@contextmanager
def replacing(path: Location) -> Iterator[Path]:
    """A scratch path beside `path`, which takes its place if the block succeeds."""
    with scratch_beside(path, "partial") as scratch:
        yield scratch
        for written in scratch.iterdir() if scratch.is_dir() else [scratch]:
            with written.open("rb") as file:
                os.fsync(file.fileno())  # a full disk may show only now
        if Path(path).is_dir():
            shutil.rmtree(path)
        scratch.replace(path)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def link_or_copy(source: Path, target: Path) -> None:
    """Give a file a second name, which takes no room where the file system allows it."""
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copyfile(source, target)


def write_text(path: Location, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_tables(paths: Mapping[str, Location], tables: Mapping[str, "pd.DataFrame"]) -> None:
    """Write each table to the path of the same name."""
    for name, table in tables.items():
        write_table(paths[name], table)


def write_table(path: Location, table: "pd.DataFrame", digits: int = DIGITS) -> None:
    """Tab-separated UTF-8, with an empty cell for a missing value.

    Positions, counts and lambdas are written in full, and other numbers to so many digits.
    """
    write_pieces(path, [table], digits)


def write_pieces(path: Location, tables: Iterable["pd.DataFrame"], digits: int = DIGITS) -> None:
    """The same for a table that comes in pieces, of which only one is held at a time."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        for table in tables:
            _with_full_numbers(table).to_csv(
                file,
                sep="\t",
                index=False,
                header=file.tell() == 0,
                float_format=f"%.{digits}g",
                lineterminator="\n",
            )


def _with_full_numbers(table: "pd.DataFrame") -> "pd.DataFrame":
    floats = {str(name): column for name, column in table.items() if column.dtype.kind == "f"}
    whole = [name for name in floats if name in _IN_FULL or not (floats[name] % 1 > 0).any()]
    texts = {name: floats[name].map(f"{{:.{ALL_DIGITS}g}}".format, "ignore") for name in whole}
    return table.assign(**texts)
