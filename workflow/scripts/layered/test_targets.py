"""Test every gene at each hotspot."""

from typing import TYPE_CHECKING

from higt.runner.job import job
from higt.distant.fits import load_fits, whole_sweeps
from higt.distant.hotspots.search import find_targets
from higt.io import store
from higt.runner.loading import load_distant_layer, load_own_loci
from higt.solver.runtime.threads import using

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake) as settings, using(snakemake.threads):
    layer = load_distant_layer(snakemake.input, settings, snakemake.threads)
    own, sweeps = (
        load_own_loci(snakemake.input, settings),
        whole_sweeps(load_fits(snakemake.input.fits)),
    )
    scanned = store.load(snakemake.input.scanned, "hotspot scan")["loci"]
    find_targets(layer, own, scanned, sweeps, settings).save(snakemake.output[0])
