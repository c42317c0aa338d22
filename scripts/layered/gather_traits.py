from typing import TYPE_CHECKING

from higt.runner.job import run
from higt.stages.traits import gather_traits

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

run(gather_traits, snakemake)
