from typing import TYPE_CHECKING

from higt.runner.job import run
from higt.stages.prepare import read_founder_variants

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

run(read_founder_variants, snakemake)
