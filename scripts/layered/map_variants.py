from typing import TYPE_CHECKING

from higt.runner.job import run
from higt.stages.links import map_variants

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

run(map_variants, snakemake)
