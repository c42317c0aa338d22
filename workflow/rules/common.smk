# The validated settings, and the paths and helpers that all rules share.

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
from higt.io.conditions import folder_names
from higt.io.config import ROOT, resolve
from higt.runner import keys
from higt.runner.jobs import Jobs, numbered
from higt.runner.run import Run
from higt.runner.stamps import Stamps, passed_check
from higt.runner.steps import forecast, requested_steps
from higt.tables import declared_tables

try:
    GIVEN = resolve(config)
    FILES = input_files(GIVEN)
except InputError as error:
    raise WorkflowError(str(error)) from None


# A cluster's profile raises `shares`, which cuts a large study's steps into that many times more jobs.
scattergather:
    shares=1,


SETTINGS = with_files(GIVEN, FILES)
JOBS = replace(Jobs.of(GIVEN, FILES), shares=len(scatter.shares("{scatteritem}")))
STEPS = requested_steps(JOBS)
STAMPS = Stamps(SETTINGS.results, FILES.of_user)
RUN = Run(JOBS, STAMPS, logger)
RESULTS = SETTINGS.results.rstrip("/")
WORK = f"{RESULTS}/work"
LOGS = f"{RESULTS}/logs"
NULLS = [f"{WORK}/permutations/{chunk}.npz" for chunk in JOBS.permutation_jobs]
ENVIRONMENT = str(ROOT / "envs" / "higt.yaml")
# These are named by path, because other rules make them in a study with several conditions.
TUNING, LOCAL = f"{WORK}/local/tuning.npz", f"{WORK}/local/links.npz"
VIEWS = {view: f"{WORK}/views/{view}.npz" for view in JOBS.views}
TRAIT_NAMES = folder_names(SETTINGS.traits)
TRAITS = [f"{WORK}/gwas/{trait}.npz" for trait in TRAIT_NAMES]
# The jobs of `colocalize` run between the group that makes the tables and the one that reports.
LAST_GROUP = "report" if TRAITS else "finish"


def if_distant(**files):
    """Return these files, or none if the run seeks only local links."""
    return {} if SETTINGS.local_only else files


wildcard_constraints:
    chunk=r"\d[\d.a-z-]*",
    view="plain|adjusted",


def stamp(rule):
    """Return the input that reruns a rule when its settings, its input files or higt change."""
    return lambda wildcards: STAMPS.of_rule(rule, getattr(rules, rule), wildcards)


def tables(names):
    """Return the paths of these result tables, by name."""
    return {name: f"{RESULTS}/{name}.tsv" for name in names}


def settings_of_trait(wildcards):
    """Return the settings that a job needs to read its GWAS."""
    return SETTINGS.of_trait(TRAIT_NAMES[wildcards.trait]).part("gwas", *keys.FILE_KEYS)


onstart:
    try:
        RUN.start()
    except InputError as error:
        raise WorkflowError(str(error)) from None


onsuccess:
    RUN.succeed()


onerror:
    RUN.fail()
