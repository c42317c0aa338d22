from typing import TYPE_CHECKING

from higt.runner.job import run
from higt.stages.prepare import check_device

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

run(check_device, snakemake)
