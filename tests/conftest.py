import fcntl
import os
import re
from pathlib import Path

import pytest
from helpers import ROOT, printed_by, sge_command, snakemake_command
from threadpoolctl import threadpool_limits

from higt.runner.step import Step


def pytest_collection_modifyitems(items):
    """The slow files go first, so that no worker is left with one at the end."""
    slow = ("cluster", "workflow", "release")
    items.sort(key=lambda item: (*slow, item.path.parent.name).index(item.path.parent.name))


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """pytest's workers fill the cores, and BLAS threads that wait for one only spin."""
    with threadpool_limits(1, "blas"):
        yield


@pytest.fixture(scope="session")
def yeast_folder():
    folder = Path(os.environ.get("HIGT_DATA_DIR") or ROOT / "resources/yeast")
    if not (folder / "yeast.rda").is_file():
        pytest.skip("needs the yeast files: run `make yeast` once, or set HIGT_DATA_DIR")
    return folder.resolve()


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory):
    """Where the demo has run. pytest's workers share it.

    Each rule has had only the virtual memory that the smallest job asks of SGE.
    """
    limit = int(re.search(r"h_vmem=(\d+)M", sge_command(Step("").mem_mb))[1]) << 10
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with (base / "demo.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (base / "demo/results/demo/report.html").exists():
            limited = ["sh", "-c", f'ulimit -v {limit}; exec "$@"', "sh"]
            printed = printed_by([*limited, *snakemake_command(base / "demo")])
            (base / "demo/printed.txt").write_text(printed)
    return base / "demo"


@pytest.fixture
def demo(demo_folder):
    return demo_folder / "results/demo"


@pytest.fixture
def short_stretches(monkeypatch):
    """A few dozen rows are then mapped, and read in stretches, as millions are."""
    monkeypatch.setattr("higt.solver.runtime.mapped.STRETCH", 7)
    monkeypatch.setattr("higt.io.store.MAPPED_FROM", 1)
