from typing import TYPE_CHECKING

from higt.runner.job import run
from higt.stages.traits import read_gwas

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

run(read_gwas, snakemake)
