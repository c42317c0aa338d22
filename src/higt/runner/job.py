"""Running one step of the analysis as a Snakemake job, with a log file and readable errors.

Every rule's script imports this module first, and then calls `run`. Importing it pauses Python's
garbage collection while the libraries load, which takes a quarter off a job's start.
"""

import faulthandler
import gc
import logging
import os
import resource
import sys
import time
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from higt.errors import InputError
from higt.io.progress import PROGRESS, show_solver_progress
from higt.runner.chunk import Chunk, Stage
from higt.runner.logs import ERROR_MARK, QUIET
from higt.runner.stamps import keep
from higt.settings import Settings
from higt.solver.runtime.memory import keep_freed_memory, share_one_arena

COMPILING = "Compiling kernels for this CPU. Later runs reuse them."
log = logging.getLogger("higt")

gc.disable()  # until `run` starts
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # no job uses more, and idle ones cost time and memory
if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
    # A limit on virtual memory, such as SGE's, counts the gigabyte that Arrow merely reserves.
    os.environ["ARROW_DEFAULT_MEMORY_POOL"] = "system"
    share_one_arena()


def run(stage: Stage, snakemake: Any) -> None:
    """Run a stage as the job that `snakemake` describes, and exit with an error if it fails.
    Everything goes to the rule's log. Progress, notes and errors also reach the terminal."""
    started = time.monotonic()
    _open_log(snakemake.log[0])
    keep_freed_memory()
    gc.freeze()
    gc.enable()
    try:
        _run_stage(stage, snakemake)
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


def _run_stage(stage: Stage, snakemake: Any) -> None:
    """Call `stage`, the function that does a Snakemake rule's work, and write the tables that it
    returns. It gets the rule's input paths and params in one dict."""
    # These load the numerical libraries, which must come after the settings above.
    from higt.runner.results import save_results
    from higt.solver.runtime.device import on_device
    from higt.solver.runtime.threads import using

    inputs = dict(snakemake.input.items()) | dict(snakemake.params.items())
    outputs, settings = dict(snakemake.output.items()), Settings.of_part(inputs.get("settings", {}))
    if "stamp" in inputs:  # inside another workflow, the handler that keeps all stamps never runs
        keep(Path(inputs["stamp"]))
    chunk = Chunk.named(snakemake.wildcards.get("chunk", ""), snakemake.threads)
    device = snakemake.resources.get("device", "cpu")  # a resource, as it changes no result
    # BLAS rounds differently on more threads. The solver's threads change no result.
    with threadpool_limits(1), using(chunk.threads), on_device(device):
        if tables := stage(inputs, outputs, settings, chunk):
            save_results(tables, inputs, outputs)


def _open_log(path: str) -> None:
    """Send all messages to this file, and the important ones to the terminal unless it is quiet."""
    file = logging.FileHandler(path, "w", encoding="utf-8")
    file.setFormatter(
        logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S")
    )
    terminal = logging.StreamHandler(sys.stderr)
    terminal.setLevel(logging.CRITICAL if os.getenv(QUIET) else PROGRESS)
    logging.addLevelName(PROGRESS, "PROGRESS")
    logging.basicConfig(format="%(message)s", handlers=[file, terminal], force=True)
    logging.captureWarnings(True)
    faulthandler.enable(file.stream or sys.stderr)  # a crash leaves its traceback in the log
    log.setLevel(logging.INFO)
    show_solver_progress()
    compiler = logging.getLogger("higt.compiler")

    def say_once(record: logging.LogRecord) -> bool:
        """Replace the solver's message for each compiled kernel by one warning at the first."""
        compiler.disabled = True
        log.warning(COMPILING)
        return False

    compiler.addFilter(say_once)
