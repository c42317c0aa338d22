"""Writing so that a file or folder is either whole or absent."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

Location = str | os.PathLike[str]


@contextmanager
def replacing(path: Location) -> Iterator[Path]:
    """A scratch path beside `path`, which takes its place if the block succeeds."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".partial-{uuid.uuid4().hex[:8]}-{target.name}")
    try:
        yield scratch
        for written in scratch.iterdir() if scratch.is_dir() else [scratch]:
            with written.open("rb") as file:
                os.fsync(file.fileno())  # a full disk may show only now
        if target.is_dir():
            shutil.rmtree(target)
        scratch.replace(target)
    finally:
        _remove(scratch)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def write_text(path: Location, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_table(path: Location, table: pd.DataFrame) -> None:
    """Tab-separated UTF-8, with an empty cell for a missing value."""
    with replacing(path) as scratch:
        table.to_csv(scratch, sep="\t", index=False, float_format="%.12g", lineterminator="\n")
