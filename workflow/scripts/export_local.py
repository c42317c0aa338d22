"""Write every local pair of one share of the chromosomes."""

from typing import TYPE_CHECKING

from higt.runner.job import chunk_of, job
from higt.data.annotations.symbols import load_symbols
from higt.results.exports.local import write_local_pairs
from higt.results.exports.tester import load_tester

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake) as settings:
    tester = load_tester(snakemake.input, settings.local.distance)
    symbols = load_symbols(snakemake.input.checked)
    write_local_pairs(snakemake.output[0], tester, symbols, chunk_of(snakemake))
