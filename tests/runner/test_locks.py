import json
import os
import signal
import subprocess
import sys

import psutil
import pytest
from helpers import ROOT, write

from higt import cli
from higt.errors import InputError
from higt.runner.executors import STARTED_IN, runs_jobs_here
from higt.runner.locks import TOKEN, Record, forget_runs, is_stale, lock_advice

OWNER = """
import subprocess, sys
from pathlib import Path
from higt.runner.locks import Record

Record(Path.cwd(), Path("results")).write(local=True)
print(subprocess.Popen([sys.executable, "-c", "input()"]).pid, flush=True)
input()
"""
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}


def kill(*pids):
    for process in map(psutil.Process, pids):
        process.send_signal(signal.SIGKILL)
        while process.is_running() and process.status() != "zombie":
            os.sched_yield()


@pytest.fixture
def run(tmp_path):
    """The ids of a run and of its job."""
    with subprocess.Popen([sys.executable, "-c", OWNER], cwd=tmp_path, **PIPES) as owner:
        yield owner.pid, int(owner.stdout.readline())


def test_lock_is_stale_only_once_its_owner_and_its_jobs_are_gone(run, tmp_path):
    for pid, advice in zip(run, ("still at work, as process", "stop them: kill"), strict=True):
        assert not is_stale(tmp_path)
        assert f"{advice} {pid}" in lock_advice(tmp_path)
        kill(pid)
    assert is_stale(tmp_path)
    forget_runs(tmp_path)
    assert not is_stale(tmp_path)
    assert "If no other Snakemake is at work there, run once with --unlock" in lock_advice(tmp_path)


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ({"host": "node7"}, "started on node7"),
        ({"processes": "a container's"}, "out of sight"),
        ({"local": False}, "cluster's queue"),
    ],
)
def test_lock_stays_where_there_is_any_doubt(change, advice, run, tmp_path):
    kill(*run)
    (record,) = tmp_path.glob(".snakemake/higt-runs/*")
    write(record, json.dumps(json.loads(record.read_text()) | change))
    assert not is_stale(tmp_path)
    assert advice in lock_advice(tmp_path)
    Record(tmp_path, tmp_path / "results").remove()  # as a later run does, once it has ended
    assert advice not in lock_advice(tmp_path)


def test_a_working_folder_of_the_same_name_on_another_machine_is_kept_out(run, tmp_path):
    path, record = tmp_path / "results/work/running.json", Record(tmp_path, tmp_path / "results")
    other = json.loads(path.read_text()) | {"host": "node7"}
    write(path, json.dumps(other))
    with pytest.raises(InputError, match="started on node7"):
        record.write(local=True, last_from_here="an earlier run")
    # If that run did start in this very folder, Snakemake's lock has shown that it is over.
    assert record.write(True, other["token"]) == json.loads(path.read_text())["token"]
    del os.environ[TOKEN]


def test_lock_stays_while_another_workflow_is_at_work_in_the_folder(run, tmp_path):
    kill(*run)
    write(tmp_path / "snakemake", "print(flush=True); input()")
    with subprocess.Popen([sys.executable, "snakemake"], cwd=tmp_path, **PIPES) as other:
        other.stdout.readline()
        assert not is_stale(tmp_path)
        assert f"Another Snakemake is at work there, as process {other.pid}" in lock_advice(
            tmp_path
        )
    assert is_stale(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "here"),
    [
        ("--cores 2 --config seed=1", True),
        ("--profile local", True),
        ("--profile slurm", False),
        ("--profile slurm --executor local", True),
        ("--profile local --workflow-profile=generic", False),
        ("--profile a-name", False),
        ("-e slurm", False),
        ("--directory elsewhere", False),
    ],
)
def test_jobs_count_as_local_only_if_no_executor_can_be_meant(arguments, here, monkeypatch):
    monkeypatch.chdir(ROOT / "workflow/profiles")
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)
    assert runs_jobs_here(["snakemake", *arguments.split()]) == here


@pytest.mark.parametrize("folder", ["profiles/default", "workflow/profiles/default"])
def test_default_profile_is_found_where_the_run_was_started(folder, tmp_path, monkeypatch):
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)
    monkeypatch.setenv(STARTED_IN, str(tmp_path))
    (tmp_path / folder).mkdir(parents=True)
    for executor in ("local", "slurm"):
        (tmp_path / folder / "config.yaml").write_text(f"executor: {executor}")
        assert runs_jobs_here(["snakemake", "-d", "elsewhere"]) == (executor == "local")


@pytest.mark.parametrize(("profile", "added"), [("cores: 1", False), ("keep-going: true", True)])
def test_higt_run_leaves_the_cores_to_a_default_profile(profile, added, tmp_path, monkeypatch):
    (tmp_path / "profiles/default").mkdir(parents=True)
    (tmp_path / "profiles/default/config.yaml").write_text(profile)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(os, "execv", lambda _, command: started.extend(command))
    started = []
    cli.run([])
    assert ("--cores" in started) == added
