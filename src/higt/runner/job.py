"""What every rule's script runs inside: its log, its thread limit and its error report.

A script imports this before the rest of the library. Garbage collection then pauses while the
libraries load, and leaves them alone afterwards, which takes a quarter off a job's start.
"""

import faulthandler
import gc
import logging
import os
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from threadpoolctl import threadpool_limits

from higt.errors import InputError
from higt.io.progress import PROGRESS, show_solver_progress
from higt.runner.logs import ERROR_MARK, QUIET
from higt.settings import Settings
from higt.solver.runtime.memory import keep_freed_memory, share_one_arena

COMPILING = "Compiling kernels for this CPU. Later runs reuse them."

gc.disable()  # until `job` starts
if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
    # A limit on virtual memory, such as SGE's, counts what is only reserved: a gigabyte by Arrow's
    # own allocator, and buffers for BLAS threads that no job uses.
    os.environ.update(ARROW_DEFAULT_MEMORY_POOL="system", OPENBLAS_NUM_THREADS="1")
    share_one_arena()


@contextmanager
def job(snakemake: Any) -> Iterator[Settings]:
    """Yield the settings in a rule's params, with its log open and BLAS held to one thread.

    Everything goes to the rule's log. Progress, notes and errors also reach the terminal.
    """
    started = time.monotonic()
    file = logging.FileHandler(snakemake.log[0], "w", encoding="utf-8")
    file.setFormatter(
        logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S")
    )
    terminal = logging.StreamHandler(sys.stderr)
    terminal.setLevel(logging.CRITICAL if os.getenv(QUIET) else PROGRESS)
    logging.addLevelName(PROGRESS, "PROGRESS")
    logging.basicConfig(format="%(message)s", handlers=[file, terminal], force=True)
    logging.captureWarnings(True)
    faulthandler.enable(file.stream or sys.stderr)  # a crash leaves its place in the log
    log = logging.getLogger("higt")
    log.setLevel(logging.INFO)
    show_solver_progress()
    _tell_of_compiling()
    keep_freed_memory()
    gc.freeze()
    gc.enable()
    try:
        # BLAS rounds differently on more threads. The solver's own threads change no bit.
        with threadpool_limits(1):
            yield Settings.of_part(snakemake.params.get("settings", {}))
    except (InputError, OSError) as error:
        log.error("%s%s", ERROR_MARK, error)
        sys.exit(1)
    except MemoryError:
        log.exception("%sthe rule %s ran out of memory", ERROR_MARK, snakemake.rule)
        sys.exit(1)
    except Exception:
        log.exception("%sthe rule %s met a fault in higt itself", ERROR_MARK, snakemake.rule)
        sys.exit(1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # bytes on macOS, else kB
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    log.info("done in %.1f s, with a peak of %d MB", time.monotonic() - started, megabytes)


def chunk_of(snakemake: Any) -> tuple[int, int]:
    """Which chunk a job has, from 0, and of how many."""
    return int(snakemake.wildcards.chunk) - 1, int(snakemake.wildcards.chunks)


def permutations_of(snakemake: Any) -> range:
    """The numbers of the permutations that a job has, from 0."""
    return range(int(snakemake.wildcards.first) - 1, int(snakemake.wildcards.last))


def _tell_of_compiling() -> None:
    """The solver logs each kernel that it compiles. Say so at the first."""
    compiler = logging.getLogger("higt.compiler")

    def first(record: logging.LogRecord) -> bool:
        compiler.disabled = True
        logging.getLogger("higt").warning(COMPILING)
        return False

    compiler.addFilter(first)
