# The checked settings, and the paths that the stages share.

import os
import sys
from dataclasses import replace
from pathlib import Path

from snakemake.exceptions import WorkflowError

LIBRARY = Path(str(workflow.current_basedir)).resolve().parents[1] / "src"
if (LIBRARY / "higt").is_dir():
    # A checkout runs its own library, in every job, whether or not that is installed.
    sys.path.insert(0, str(LIBRARY))
    os.environ.update(
        PYTHONPATH=os.pathsep.join(filter(None, [sys.path[0], os.getenv("PYTHONPATH")]))
    )

from higt.datasets.files import dataset_files, input_files, with_files, yeast_downloads
from higt.errors import InputError
from higt.io.config import ROOT, resolve
from higt.runner import keys
from higt.runner.jobs import Jobs, numbered
from higt.runner.run import Run
from higt.runner.steps import forecast, requested_steps

try:
    GIVEN = resolve(config)
    FILES = input_files(GIVEN)
except InputError as error:
    raise WorkflowError(str(error)) from None


# A cluster's profile raises it, to cut a large study's steps into so many times as many jobs.
scattergather:
    shares=1,


SETTINGS = with_files(GIVEN, FILES)
JOBS = replace(Jobs.of(GIVEN, FILES), shares=len(scatter.shares("{scatteritem}")))
STEPS = requested_steps(JOBS)
RUN = Run(JOBS, logger)
RESULTS = SETTINGS.results.rstrip("/")
WORK = f"{RESULTS}/work"
LOGS = f"{RESULTS}/logs"
CHUNKS = numbered(JOBS.chunks)
# Where a step has only one chunk, the job that would gather its chunks does that step itself.
SCATTERED = CHUNKS if len(CHUNKS) > 1 else []
NULLS = [f"{WORK}/permutations/{numbers}.npz" for numbers in JOBS.permutation_jobs]
ENVIRONMENT = str(ROOT / "envs" / "higt.yaml")
# With several conditions other rules make these, so no input may be tied to one rule.
TUNING, LOCAL = f"{WORK}/local/tuning.npz", f"{WORK}/local/links.npz"
VIEW_FILES = [f"{WORK}/views/{view}.npz" for view in JOBS.views]


onstart:
    RUN.start()


onsuccess:
    RUN.succeed()


onerror:
    RUN.fail()
