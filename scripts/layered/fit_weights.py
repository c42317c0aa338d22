from typing import TYPE_CHECKING

from higt.runner.job import run
from higt.stages.weights import fit_weights

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

run(fit_weights, snakemake)
