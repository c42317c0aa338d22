from typing import TYPE_CHECKING

from higt.runner.job import run
from higt.stages.followup import founder_effects

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

run(founder_effects, snakemake)
