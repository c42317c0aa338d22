"""What Snakemake's command line and profiles say on where jobs run, and on how many cores."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from higt.errors import InputError
from higt.io.documents import read_yaml

# `higt run` keeps its folder in this environment variable. Snakemake looks for profiles there, but
# has moved to its --directory by the time that it reads the workflow.
STARTED_IN = "HIGT_STARTED_IN"
DEFAULT_PROFILE = "profiles/default"  # which Snakemake uses without being told to


def runs_jobs_here(command: Sequence[str]) -> bool:
    """Tell whether this Snakemake command is certain to run its jobs on this machine.
    A profile that is given by name, or that cannot be read, might submit them to a cluster."""
    if "snakemake" not in command[0]:  # another program drives it
        return False
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--executor", "-e")
    parser.add_argument("--directory", "-d")
    parser.add_argument("--snakefile", "-s", default="workflow/Snakefile", type=Path)
    parser.add_argument("--profile", "--workflow-profile", action="append", default=[])
    given = parser.parse_known_args(command[1:])[0]
    if given.executor:
        return bool(given.executor == "local")
    if given.directory and STARTED_IN not in os.environ:
        return False
    start = Path(os.getenv(STARTED_IN, "."))
    named = [*given.profile, os.getenv("SNAKEMAKE_PROFILE")]
    profiles = [start / name for name in named if name and name != "none"]
    defaults = (start / folder / DEFAULT_PROFILE for folder in ("", given.snakefile.parent))
    return all(map(_is_local, [*profiles, *filter(Path.is_dir, defaults)]))


def default_profile_sets_cores() -> bool:
    """Tell whether the current folder has a default profile that sets `cores` or `jobs`."""
    return any({"cores", "jobs"} & keys.keys() for keys in _settings_of(Path(DEFAULT_PROFILE)))


def _is_local(profile: Path) -> bool:
    return {keys.get("executor", "local") for keys in _settings_of(profile)} == {"local"}


def _settings_of(profile: Path) -> list[dict[str, Any]]:
    """Return the contents of each of a profile's files, or nothing if one cannot be read."""
    try:
        return list(map(read_yaml, [profile] if profile.is_file() else profile.glob("*.yaml")))
    except (InputError, OSError):
        return []
