from typing import TYPE_CHECKING

from higt.runner.job import run
from higt.stages.followup import export_significant

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

run(export_significant, snakemake)
