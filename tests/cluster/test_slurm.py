"""Both analyses on a real Slurm: held to their memory, killed halfway, and resumed."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from helpers import write, write_tables

import higt

pytestmark = pytest.mark.exhaustive
# Other numbers of chunks and jobs than the local run has, which must change nothing.
SHARED = {"screening": {"chunks": 2}, "selection": {"jobs": 1}}


def on_slurm(folder, reference, config):
    """The lines of Slurm's own record of the jobs that it finished."""
    command = ["bash", Path(__file__).with_name("slurm.sh"), sys.executable, folder, reference]
    command += ["--configfile", write(folder / "slurm.yaml", yaml.safe_dump(config))]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode == 77:
        pytest.skip(run.stdout.strip())
    assert run.returncode == 0, run.stdout + run.stderr
    return re.findall(r".*JobState=COMPLETED.*", (folder / "jobs.txt").read_text())


def test_demo_equals_a_local_run(demo, tmp_path):
    jobs = on_slurm(tmp_path, demo, SHARED)
    # Three groups, two chunks each of five steps, and seven single jobs. The kill may cost one of
    # the two that run beside the permutations.
    assert 20 <= len(jobs) <= 21
    assert max(map(int, re.findall(r"ProcCnt=(\d+)", "".join(jobs)))) == 3  # even with fewer cores


def test_joint_analysis_in_batches_with_a_kinship_equals_the_library(tmp_path):
    config = {"dataset": "demo", "results": "results/joint", "analysis": "joint", "kinship": "loco"}
    selection = {"parts": 2, "permutations": 4}
    write_tables(tmp_path / "library", higt.analyse(config | {"selection": selection}))
    shared = SHARED | {"selection": selection | SHARED["selection"]}
    on_slurm(tmp_path, tmp_path / "library", config | shared)
    assert len(list(tmp_path.glob("slurm/results/joint/logs/fit_genes/*.log"))) == 2
