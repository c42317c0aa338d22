"""Scan each marker against all genes at once."""

from typing import TYPE_CHECKING

from higt.runner.job import job
from higt.distant.hotspots.scan import scan_hotspots
from higt.distant.views import View
from higt.runner.loading import load_own_loci
from higt.solver.runtime.threads import using

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake) as settings, using(snakemake.threads):
    own, view = load_own_loci(snakemake.input, settings), View.load(snakemake.input.view)
    scan_hotspots(own, view, settings.hotspots, settings.seed).save(snakemake.output[0])
