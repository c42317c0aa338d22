import fcntl
import os
import re
from functools import partial
from pathlib import Path

import pytest
from helpers import ROOT, printed_by, sge_command, snakemake_command
from studies import finished_study
from threadpoolctl import threadpool_limits

from higt.runner.step import Step

SLOW_FOLDERS = ("cluster", "workflow")  # their tests run Snakemake
SLOW_FIXTURES = {"demo_folder", "finished", "page_of", "yeast_folder"}


@pytest.hookimpl(tryfirst=True)  # before `-m` selects by the markers
def pytest_collection_modifyitems(items):
    """Mark the tests that are slow by their folder or their fixtures, and order the files.

    Those with slow tests go first, so that no worker is left with a long one at the end.
    """
    for item in items:
        if item.path.parent.name in SLOW_FOLDERS or SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker("slow")
    slow = {item.path for item in items if item.get_closest_marker("slow")}
    first = (*SLOW_FOLDERS, "release", "conditions", "tests")

    def place(item):
        folder = item.path.parent.name
        return item.path not in slow, (*first, folder).index(folder)

    items.sort(key=place)


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """pytest's workers fill the cores, and BLAS threads that wait for one only spin."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the programs that tests start
    with threadpool_limits(1, "blas"):
        yield


@pytest.fixture(scope="session")
def yeast_folder():
    folder = Path(os.environ.get("HIGT_DATA_DIR") or ROOT / "resources/yeast")
    if not (folder / "yeast.rda").is_file():
        pytest.skip("needs the yeast files: run `make yeast` once, or set HIGT_DATA_DIR")
    return folder.resolve()


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory):
    """A temporary folder that all of pytest's workers see."""
    base = tmp_path_factory.getbasetemp()
    return base.parent if "PYTEST_XDIST_WORKER" in os.environ else base


@pytest.fixture(scope="session")
def finished(shared_folder):
    """A function that returns the finished study of one of the kinds in studies.py."""
    return partial(finished_study, shared_folder)


@pytest.fixture(scope="session")
def demo_folder(shared_folder):
    """Where the demo has run. pytest's workers share it.

    Each rule has had only the virtual memory that the smallest job asks of SGE.
    """
    limit = int(re.search(r"h_vmem=(\d+)M", sge_command(Step("").mem_mb))[1]) << 10
    base = shared_folder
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
