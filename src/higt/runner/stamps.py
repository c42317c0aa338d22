"""Stamps, which make Snakemake rerun a rule whenever its results could have changed.

By itself Snakemake compares the times of files, and the params that it has recorded in the working
folder. It misses an input that is replaced by an older file, and whatever a run from another
working folder has done to the results. So every rule has one more input, its stamp: a digest of the
rule's settings, the contents of the user's files that it reads, and the library's source code.

The results folder keeps each rule's digest, with the time since which it has held. The file that
Snakemake sees is a copy under .snakemake/, dated to that time if the digest is still the same, and
to now if it is not. A dry run therefore shows every rerun, and changes nothing in the results.

Snakemake also ignores a newer input whose checksum it has recorded in the working folder. Those
records mislead it once a run from another working folder has written the results. The copies then
get new paths, so that Snakemake repeats every job that it has a record of.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from higt.io.atomic import write_text
from higt.io.download import sha256

FORMAT_VERSION = 1
HOME = Path(".snakemake/higt")


class Stamps:
    """A run's stamps: for each Snakemake rule, an extra input file with a digest of the rule's
    settings, data and code. When the digest changes, the file is newer and the rule reruns."""

    def __init__(self, results: str, users_files: Collection[str]) -> None:
        self.folder, self.users_files = Path(results, "work/stamps"), users_files
        self.paths: dict[str, Path] = {}
        # The ids of the last run in these results, and of the last one from this working folder.
        self.runs = self.folder / "last_run.json", HOME / "runs" / f"{_digest(results)[:16]}.json"
        last, from_here = map(_read, self.runs)
        self.last_run_from_here = from_here.get("id")
        same = last.get("id") == self.last_run_from_here
        self.last_run_from_elsewhere = from_here.get("from_elsewhere") if same else last.get("id")

    def of_rule(self, name: str, rule: Any, wildcards: Any) -> str:
        """Return the path of the file that makes Snakemake rerun `rule`, called `name`, if its
        settings, data or code change. Each condition or trait has one, as their files differ."""
        name = "/".join(filter(None, [name, wildcards.get("condition"), wildcards.get("trait")]))
        if name not in self.paths:
            inputs, params = (
                {key: v(wildcards) if callable(v) else v for key, v in named if key != "stamp"}
                for named in (rule.input.items(), rule.params.items())
            )
            paths = [p for v in inputs.values() for p in ([v] if isinstance(v, str) else v)]
            files = [(path, _checksum(path) if path in self.users_files else "") for path in paths]
            digest = _digest([str(self.folder), _source_digest(), files, params])
            self.paths[name] = self._write(name, digest)
        return str(self.paths[name])

    def _write(self, name: str, digest: str) -> Path:
        """Write and return a file that makes Snakemake rerun rule `name` when its settings, data or
        code change: the file's mtime is the time at which their `digest` last changed."""
        # Each file has a folder to itself, since Snakemake may list a folder once and for all.
        folder = HOME / "stamps" / _digest([name, digest, self.last_run_from_elsewhere])[:16]
        path, kept = folder / f"{name}.json", self.folder / f"{name}.json"
        stamp = _read(kept)
        path.parent.mkdir(parents=True, exist_ok=True)
        if stamp.get("digest") != digest:
            path.touch()  # for the file system's clock, which dates the results too
            stamp = {"format_version": FORMAT_VERSION, "digest": digest, "kept_in": str(kept)}
            stamp["since"] = path.stat().st_mtime_ns
        elif path.is_file() and path.stat().st_mtime_ns == stamp["since"]:
            return path  # as every job on a cluster finds it
        path.write_text(json.dumps(stamp))
        os.utime(path, ns=(stamp["since"], stamp["since"]))
        return path

    def keep_all(self, run: str) -> None:
        """Record that the run with this id starts, and copy every rule's stamp into the results.
        Jobs copy their stamps too, but `snakemake --touch` runs no job and so relies on this."""
        ids = {"id": run, "from_elsewhere": self.last_run_from_elsewhere}
        for path in self.runs:
            write_text(path, json.dumps({"format_version": FORMAT_VERSION, **ids}))
        for path in self.paths.values():
            keep(path)


def keep(stamp: Path) -> None:
    """Copy `stamp`, a rule's dated digest of its settings, data and code, into the results folder.
    Later runs take the date from that copy, and remake the rule's outputs that are older."""
    text = stamp.read_text()
    kept = Path(json.loads(text)["kept_in"])
    if not kept.is_file() or kept.read_text() != text:
        kept.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(stamp, kept)


def passed_check(results: str, create: bool = False) -> str:
    """Return the path of the empty flag file that says that the inputs passed their checks, and
    that the eQTL mapping rules wait for. With `create`, make the file if it is missing."""
    path = HOME / "checked" / _digest(results)[:16]
    if create and not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    return str(path)


def _read(path: Path) -> dict[str, Any]:
    """Return a JSON file's contents. A missing or damaged file counts as empty."""
    with suppress(OSError, ValueError):
        return dict(json.loads(path.read_bytes()))
    return {}


def _checksum(path: str) -> str:
    """Return a file's SHA-256, which is computed only once for as long as the file is untouched. No
    program can set a file's ctime, so the ctime shows a change that keeps the size and mtime."""
    status = Path(path).stat()
    state = path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    known = HOME / "checksums" / _digest(state)[:32]
    if not (known.is_file() and (checksum := known.read_text())):
        known.parent.mkdir(parents=True, exist_ok=True)
        known.write_text(checksum := sha256(path))
    return checksum


@cache
def _source_digest() -> str:
    """Return a digest of the library's code and of the report's templates."""
    package = Path(__file__).parents[1]
    paths = [*package.rglob("*.py"), *package.glob("report/templates/**/*.*")]
    return _digest(
        sorted(sha256(path) for path in paths if package / "pipeline" not in path.parents)
    )


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()
