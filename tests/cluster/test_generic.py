import os
import re

from helpers import ROOT, sge_command, snakemake, write

QSUB = """#!/bin/sh
echo "$@" >> submitted.txt
for script; do :; done
ulimit -v $(($(echo "$@" | sed -E 's/.*smp ([0-9]+) -l h_vmem=([0-9]+)M.*/\\1 * \\2/') * 1024))
sh "$script" > job.log 2>&1 &
echo $!
"""


def test_generic_profile_submits_one_job_for_a_group_to_a_mock_of_sge(tmp_path):
    write(tmp_path / "qsub", QSUB)
    (tmp_path / "qsub").chmod(0o755)
    arguments = ["check", "--profile", ROOT / "workflow/profiles/generic"]
    arguments += ["--seconds-between-status-checks", "1"]
    path = f"{tmp_path}{os.pathsep}{os.environ['PATH']}"
    assert "Samples used" in snakemake(tmp_path, *arguments, env={"PATH": path})
    (submitted,) = (tmp_path / "submitted.txt").read_text().splitlines()
    assert "-S /bin/bash" in submitted
    assert re.search(r"-pe smp 1 -l h_vmem=\d{4}M -l h_rt=\d+ ", submitted)


def test_sge_is_asked_for_memory_by_slot():
    assert "-pe smp 4 -l h_vmem=2675M -l h_rt=120" in sge_command(8000, threads=4)
