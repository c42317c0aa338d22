from typing import TYPE_CHECKING

from higt.runner.job import run
from higt.stages.weights import twas

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

run(twas, snakemake)
