"""Every gene with every marker of its window, as a Parquet file for each chromosome."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow.parquet import ParquetWriter

from higt.data.annotations.symbols import Symbols
from higt.data.cohort import chromosome_runs
from higt.io.atomic import Location, link_or_copy, replacing
from higt.io.progress import Progress
from higt.results.exports.statistics import COLUMNS, GENE_COLUMNS
from higt.results.exports.tester import BAYES_FACTORS, Tester
from higt.results.exports.variants import chromosome_name, variant_table
from higt.stats.arrays import Ints

ROWS_AT_ONCE = 1 << 18
_TEXT = "chromosome ref alt variant type rsid marker view symbol condition".split()
_WHOLE = "ma_samples ac an n".split()


def write_local_pairs(
    folder: Location, testers: Iterable[Tester], symbols: Symbols, chunk: tuple[int, int] = (0, 1)
) -> None:
    """Write each condition's files of every n-th chromosome, from the i-th on, in a new folder."""
    with replacing(folder) as scratch:
        scratch.mkdir()
        for number, tester in enumerate(testers, 1):
            condition = tester.cohort.facts.get("condition")
            for name, genes in list(_genes_by_chromosome(tester).items())[chunk[0] :: chunk[1]]:
                name += f".{number}-{condition}" if condition else ""
                path = scratch / f"chr{re.sub(r'[^A-Za-z0-9._-]', '_', name)}.parquet"
                with ParquetWriter(path, _schema(tester), compression="zstd") as file:
                    for table in _tables(tester, genes, symbols):
                        file.write_table(table)


def gather_local_pairs(folder: Location, parts: Sequence[Location]) -> None:
    """Put the files of `write_local_pairs` in one folder. The parts stay whole until it is."""
    with replacing(folder) as scratch:
        scratch.mkdir()
        for path in (path for part in parts for path in Path(part).glob("*.parquet")):
            link_or_copy(path, scratch / path.name)


def local_pairs(testers: Iterable[Tester], symbols: Symbols) -> pa.Table:
    """The same rows in one table."""
    tables = []
    for tester in testers:
        tables.append(_schema(tester).empty_table())
        tables += (
            table
            for genes in _genes_by_chromosome(tester).values()
            for table in _tables(tester, genes, symbols)
        )
    return pa.concat_tables(tables)


def _genes_by_chromosome(tester: Tester) -> dict[str, Ints]:
    """Those with a marker in their window, by the name that the exports give the chromosome."""
    genes, found = tester.windows.genes, dict[str, Ints]()
    first = tester.windows.first[genes]
    for chrom, run in chromosome_runs(tester.cohort.names).items():
        if len(own := genes[(run.start <= first) & (first < run.stop)]):
            name = chromosome_name(chrom, tester.cohort)
            found[name] = np.append(found.get(name, own[:0]), own)
    return found


def _schema(tester: Tester) -> pa.Schema:
    types = dict.fromkeys([*GENE_COLUMNS, *_TEXT], pa.string()) | dict.fromkeys(_WHOLE, pa.int32())
    in_base_pairs = tester.cohort.facts.get("in_base_pairs", True)
    types |= {"pvalue": pa.float64(), "position": pa.int64() if in_base_pairs else pa.float64()}
    names = *COLUMNS, *BAYES_FACTORS, *["condition"] * ("condition" in tester.cohort.facts)
    return pa.schema((name, types.get(name, pa.float32())) for name in names)


def _tables(tester: Tester, genes: Ints, symbols: Symbols) -> Iterator[pa.Table]:
    """The rows of these genes, a few genes at a time."""
    cohort, windows, schema = tester.cohort, tester.windows, _schema(tester)
    progress, measured = Progress("genes exported", len(genes)), cohort.matrices.measured
    for block in windows.blocks(genes):
        sites = np.arange(windows.first[block].min(), windows.stop[block].max())
        ready, described = tester.adjusted(tester.window_view, sites), variant_table(cohort, sites)
        variants, tables, rows = _as_arrow(described, schema), list[pa.Table](), 0
        for gene in block.tolist():
            own, name = (
                np.arange(windows.first[gene], windows.stop[gene]),
                cohort.genes.gene.iat[gene],
            )
            columns = {
                key: column.slice(own[0] - sites[0], len(own)) for key, column in variants.items()
            }
            columns |= tester.statistics(gene, own, ready) | tester.bayes_factors(gene, own)
            same = {"n": measured[gene], "view": tester.window_view, "symbol": symbols.get(name)}
            same |= dict.fromkeys(GENE_COLUMNS, name) | {"condition": cohort.facts.get("condition")}
            for field in (field for field in schema if field.name not in columns):
                columns[field.name] = pa.repeat(
                    pa.scalar(same.get(field.name), field.type), len(own)
                )
            tables.append(pa.table(columns, schema))
            if (rows := rows + len(own)) >= ROWS_AT_ONCE or gene == block[-1]:
                yield pa.concat_tables(tables)
                tables, rows = [], 0
        progress.add(len(block))


def _as_arrow(table: pd.DataFrame, schema: pa.Schema) -> dict[str, pa.Array]:
    types = {str(name): schema.field(name).type for name in table}
    table = table.round({name: 0 for name, kind in types.items() if pa.types.is_integer(kind)})
    return {name: pa.array(table[name]).cast(kind, safe=False) for name, kind in types.items()}
