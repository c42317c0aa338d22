import re
import subprocess
import sys
from pathlib import Path

import pytest


def test_demo_on_a_real_slurm_equals_a_local_run(demo, tmp_path):
    command = ["bash", Path(__file__).with_name("slurm.sh"), sys.executable, tmp_path, demo]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if run.returncode == 77:
        pytest.skip(run.stdout.strip())
    assert run.returncode == 0, run.stdout + run.stderr
    # Three groups, two chunks each of five steps, and seven single jobs.
    jobs = (tmp_path / "jobs.txt").read_text()
    assert jobs.count("JobId=") == 20
    assert max(map(int, re.findall(r"ProcCnt=(\d+)", jobs))) == 3  # even with fewer cores here
