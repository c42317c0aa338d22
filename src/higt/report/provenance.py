"""What made the results: versions, settings and the inputs' checksums."""

import json
import platform
from importlib.metadata import version
from typing import Any

from higt import __version__
from higt.report.run import Run

FORMAT_VERSION = 1
LIBRARIES = ("snakemake", "numpy", "scipy", "pandas", "numba", "goatools", "matplotlib")


def provenance(run: Run) -> dict[str, Any]:
    versions = {"higt": __version__, "Python": platform.python_version()}
    return {
        "format_version": FORMAT_VERSION,
        "versions": versions | {name: version(name) for name in LIBRARIES},
        "config": json.loads(json.dumps(run.settings)),  # plain values, none of them shared
        "sha256": run.checked["checksums"],
    }
