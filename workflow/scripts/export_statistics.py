"""Write the summary statistics of the chosen genes and regions."""

from typing import TYPE_CHECKING

from higt.runner.job import job
from higt.data.annotations.symbols import load_symbols, with_symbols
from higt.io.atomic import write_tables
from higt.results.exports.statistics import summary_statistics
from higt.results.exports.tester import load_tester

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with job(snakemake) as settings:
    tester = load_tester(snakemake.input, settings.local.distance)
    symbols = load_symbols(snakemake.input.checked)
    table = summary_statistics(tester, settings.export, symbols)
    write_tables(snakemake.output, with_symbols({"summary_statistics": table}, symbols))
