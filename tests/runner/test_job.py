"""What a job that fails leaves for the user."""

import subprocess
import sys

import pytest

from higt.runner.logs import errors_since

SCRIPT = """
import os, signal, sys
from types import SimpleNamespace
from higt.runner.job import run
def stage(*arguments):
    {}
empty = dict.fromkeys(["input", "output", "params", "wildcards"], dict())
run(stage, SimpleNamespace(**empty, log=[sys.argv[1]], threads=1, resources={{}}, rule="reading"))
"""


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("os.kill(os.getpid(), signal.SIGSEGV)", "crashed (Segmentation fault) in rule.py, line 6"),
        ("bytearray(1 << 60)", "the rule reading ran out of memory"),
    ],
)
def test_crash_is_reported_as_one(fault, message, tmp_path):
    (tmp_path / "rule.py").write_text(SCRIPT.format(fault))
    command = [sys.executable, tmp_path / "rule.py", tmp_path / "job.log"]
    assert subprocess.run(command, capture_output=True, check=False).returncode
    (error,) = errors_since(tmp_path, 0)
    assert message in error and ("memory" in error) == ("memory" in message)
