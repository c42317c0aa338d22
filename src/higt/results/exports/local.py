"""Exporting the test of every gene at every marker of its cis window, as Parquet by chromosome."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow.parquet import ParquetWriter

from higt.data.annotations.symbols import Symbols
from higt.data.cohort import chromosome_runs
from higt.io.atomic import Location, link_or_copy, replacing
from higt.io.conditions import export_name
from higt.io.progress import Progress
from higt.results.exports.statistics import COLUMNS, GENE_COLUMNS, gene_columns
from higt.results.exports.tester import BAYES_FACTORS, Tester
from higt.results.exports.variants import chromosome_name, variant_table
from higt.stats.arrays import Ints

ROWS_AT_ONCE = 1 << 18
_TEXT = "chromosome ref alt variant type rsid marker view symbol condition".split()
_WHOLE = "ma_samples ac an n".split()


def write_local_pairs(
    folder: Location, testers: Iterable[Tester], symbols: Symbols, chunk: tuple[int, int]
) -> None:
    """Write the tests of all cis gene-marker pairs, in a Parquet file for each chromosome and
    condition (from `testers`). Chunk (i, n) writes every n-th chromosome, from the i-th on."""
    with replacing(folder) as scratch:
        scratch.mkdir()
        for number, tester in enumerate(testers, 1):
            condition = tester.cohort.facts.get("condition")
            for name, genes in list(_genes_by_chromosome(tester).items())[chunk[0] :: chunk[1]]:
                name += f".{number}-{condition}" if condition else ""
                path = scratch / f"chr{export_name(name)}.parquet"
                with ParquetWriter(path, _schema(tester), compression="zstd") as file:
                    for table in _tables(tester, genes, symbols):
                        file.write_table(table)


def gather_local_pairs(folder: Location, parts: Sequence[Location]) -> None:
    """Hard-link or copy the Parquet files of the chunks' folders (`parts`) into one folder."""
    with replacing(folder) as scratch:
        scratch.mkdir()
        for path in (path for part in parts for path in Path(part).glob("*.parquet")):
            link_or_copy(path, scratch / path.name)


def _genes_by_chromosome(tester: Tester) -> dict[str, Ints]:
    """Return the genes that have a marker in their cis window, by exported chromosome name."""
    genes, found = tester.windows.genes, dict[str, Ints]()
    first = tester.windows.first[genes]
    for chrom, run in chromosome_runs(tester.cohort.names).items():
        if len(here := genes[(run.start <= first) & (first < run.stop)]):
            name = chromosome_name(chrom, tester.cohort)
            found[name] = np.append(found.get(name, here[:0]), here)
    return found


def _schema(tester: Tester) -> pa.Schema:
    """Return the column names and Arrow types of the exported cis gene-marker pairs."""
    types = dict.fromkeys([*GENE_COLUMNS, *_TEXT], pa.string()) | dict.fromkeys(_WHOLE, pa.int32())
    in_base_pairs = tester.cohort.facts.get("in_base_pairs", True)
    types |= {"pvalue": pa.float64(), "position": pa.int64() if in_base_pairs else pa.float64()}
    names = *COLUMNS, *BAYES_FACTORS, *["condition"] * ("condition" in tester.cohort.facts)
    return pa.schema((name, types.get(name, pa.float32())) for name in names)


def _tables(tester: Tester, genes: Ints, symbols: Symbols) -> Iterator[pa.Table]:
    """Test each gene at every marker of its cis window, and yield a table for every few genes."""
    cohort, windows, schema = tester.cohort, tester.windows, _schema(tester)
    progress, measured = Progress("genes exported", len(genes)), cohort.matrices.measured
    ids = gene_columns(cohort).to_numpy()
    for block in windows.blocks(genes):
        sites = np.arange(windows.first[block].min(), windows.stop[block].max())
        ready, described = tester.adjusted(tester.window_view, sites), variant_table(cohort, sites)
        variants, tables, rows = _as_arrow(described, schema), list[pa.Table](), 0
        for gene in block.tolist():
            window = np.arange(windows.first[gene], windows.stop[gene])
            name, offset, size = cohort.genes.gene.iat[gene], window[0] - sites[0], len(window)
            columns = {key: column.slice(offset, size) for key, column in variants.items()}
            columns |= tester.statistics(gene, window, ready) | tester.bayes_factors(gene, window)
            same = {"n": measured[gene], "view": tester.window_view, "symbol": symbols.get(name)}
            same |= dict(zip(GENE_COLUMNS, ids[gene], strict=True))
            same["condition"] = cohort.facts.get("condition")
            for field in (field for field in schema if field.name not in columns):
                columns[field.name] = pa.repeat(pa.scalar(same.get(field.name), field.type), size)
            tables.append(pa.table(columns, schema))
            if (rows := rows + size) >= ROWS_AT_ONCE or gene == block[-1]:
                yield pa.concat_tables(tables)
                tables, rows = [], 0
        progress.add(len(block))


def _as_arrow(table: pd.DataFrame, schema: pa.Schema) -> dict[str, pa.Array]:
    """Convert each column to an Arrow array of the schema's type, rounding for integer types."""
    types = {str(name): schema.field(name).type for name in table}
    table = table.round({name: 0 for name, kind in types.items() if pa.types.is_integer(kind)})
    return {name: pa.array(table[name]).cast(kind, safe=False) for name, kind in types.items()}
