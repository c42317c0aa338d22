from typing import TYPE_CHECKING

from higt.runner.job import run
from higt.stages.weights import export_weights

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

run(export_weights, snakemake)
