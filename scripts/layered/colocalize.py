from typing import TYPE_CHECKING

from higt.runner.job import run
from higt.stages.traits import colocalize

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

run(colocalize, snakemake)
