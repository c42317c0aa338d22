"""What the benchmark scripts share: their command line, their processes and their tables."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from threadpoolctl import threadpool_limits

from higt.io.atomic import write_table
from higt.solver.runtime.threads import default_threads

Result = TypeVar("Result")
Row = dict[str, Any]  # of a table, by the headings of its columns
MICE = Path(os.getenv("HIGT_MICE") or "/usr/share/doc/gemma/example")


def run_benchmarks(
    benchmarks: Mapping[str, Callable[[], object]], names: Sequence[str] | None = None
) -> None:
    """Run the benchmarks with these names, and print the wall time of each.

    The names default to the command line's arguments. Without any names, all benchmarks run.
    """
    names = sys.argv[1:] if names is None else names
    if unknown := [name for name in names if name not in benchmarks]:
        sys.exit(f"There is no benchmark {unknown[0]}. Choose from: {', '.join(benchmarks)}.")
    for name in names or benchmarks:
        print(f"## {name}\n", flush=True)
        started = time.monotonic()
        benchmarks[name]()
        print(f"{name} took {(time.monotonic() - started) / 60:.1f} minutes.\n", flush=True)


def in_processes(function: Callable[..., Result], tasks: Iterable[Sequence[Any]]) -> list[Result]:
    """Return `function(*task)` for each task, computed by one single-threaded process per core.

    Tasks start in the order given, so list the slowest first to keep every core busy to the end.
    """
    with ProcessPoolExecutor(default_threads(), initializer=_use_one_thread) as pool:
        futures = [pool.submit(function, *task) for task in tasks]
        return [future.result() for future in futures]


def _use_one_thread() -> None:
    """Limit higt and BLAS to one thread for the rest of this process."""
    os.environ["OMP_NUM_THREADS"] = "1"
    threadpool_limits(1)


def save_counts(name: str, counts: pd.DataFrame) -> None:
    """Write the counts of each data set behind a printed table to results/power/NAME.tsv."""
    write_table(Path("results/power", f"{name}.tsv"), counts)


def spread(shares: "pd.Series[float]") -> Row:
    """Return two table cells on how the share of false links varies between data sets: its 95th
    percentile, and its maximum."""
    return {
        "95th percentile": f"{shares.quantile(0.95):.1%}",
        "worst data set": f"{shares.max():.1%}",
    }


def print_table(rows: Sequence[Row]) -> None:
    """Print rows as a Markdown table. A cell that a row lacks stays empty."""
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    print("| " + " | ".join(headings) + " |\n|" + "---|" * len(headings))
    for row in rows:
        print("| " + " | ".join(str(row.get(heading, "")) for heading in headings) + " |")
    print(flush=True)


def has_mice() -> bool:
    """Return whether GEMMA's example mice are installed, and print a notice if they are not."""
    if not (found := (MICE / "mouse_hs1940.bed.gz").exists()):
        print("The mice are skipped: they need Debian's gemma-doc, or its examples in HIGT_MICE.")
    return found
