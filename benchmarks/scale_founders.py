"""The time and memory of a large study of Diversity Outbred mice, beside R/qtl2's `scan1`.

Usage: scale_founders.py [NAME ...], with names from `STUDIES`, and by default `full`. It needs an
Rscript with qtl2. Each study works in results/scale/founders-NAME.
"""

import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import yaml
from harness import run_benchmarks
from scale import CORES, job_table
from simulations.founders import read_tsv, run_r

from higt.datasets.files import input_files
from higt.datasets.outbred import Sizes, write_outbred
from higt.datasets.outbred_effects import Design
from higt.io.config import resolve
from higt.runner.jobs import Jobs
from higt.study.race import timed

STUDIES = {
    "full": (
        Sizes(mice=500, autosomes=19, markers=70_000, variants=30_000),
        Design(20_000, hotspots=(1000, 500, 300, 200, 150, 100, 80, 60, 40, 30), strength=1),
    ),
    "tiny": (Sizes(mice=60, autosomes=2, markers=150, variants=300), Design(200, (20,))),
}
TIMED_GENES = 20  # scan1 repeats all of its work for each gene, so its time is linear in them
FILES = {
    "genotypes": "do.json",
    **{key: f"{key}.tsv" for key in ("expression", "genes", "covariates")},
}


def run(name: str) -> None:
    """Run the named study, and print its time, each rule's memory, and the time of R/qtl2."""
    (sizes, design), folder = STUDIES[name], Path(f"results/scale/founders-{name}")
    if not ((data := folder.with_name(f"{folder.name}-data")) / "truth.tsv").exists():
        write_outbred(data, sizes, design, seed=0)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    config = {"results": str(folder), "data": {key: str(data / f) for key, f in FILES.items()}}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    command = [sys.executable, "-m", "higt.cli", "run", "--cores", str(CORES), "--configfile"]
    total = timed(lambda: subprocess.run([*command, folder / "config.yaml"], check=True))[1]
    settings = resolve(config)
    print((table := job_table(folder, Jobs.of(settings, input_files(settings)))).to_string())
    print(f"\n{sizes}, {design.genes} genes: {total:.0f} s, and at most {table.MB.max()} MB a job")
    print(read_tsv(folder / "links.tsv").kind.value_counts().to_dict(), flush=True)
    compare_with_scan1(data, design.genes, total)


def compare_with_scan1(data: Path, genes: int, total: float) -> None:
    """Time R/qtl2 on the same cores, and print how it compares with higt's `total` seconds."""
    run_r("qtl2_speed.R", data, TIMED_GENES, CORES, data / "qtl2_seconds.tsv")
    seconds = read_tsv(data / "qtl2_seconds.tsv").iloc[0]
    scan = seconds.scan1 / TIMED_GENES * genes
    print(
        f"scan1 would take {scan:,.0f} s for all genes, or {scan / total:.0f} times higt's time. "
        f"Before it, calc_genoprob would take {seconds.calc_genoprob:.0f} s."
    )


if __name__ == "__main__":
    run_benchmarks({name: partial(run, name) for name in STUDIES}, sys.argv[1:] or ["full"])
