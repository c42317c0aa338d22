"""Fetch and check the yeast files."""

from higt.datasets.yeast_sources import FILES
from higt.io.download import Source, fetch
from higt.job import job

with job(globals()) as rule:
    options = rule.params.downloads
    sources = [
        Source(name, options["urls"][key] or f"{folder}/{name}", checksum)
        for key, (name, folder, checksum) in FILES.items()
    ]
    fetch(sources, options["folder"], options["attempts"])
