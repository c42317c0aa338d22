"""The time and memory of both analyses at human scale, from files to report, for docs/speed.md.

Usage: scale.py [NAME ...], with names from `STUDIES`. Each study works in results/scale/NAME.
"""

import re
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from harness import run_benchmarks
from simulations.population import BLOCK, IMPUTED, IMPUTED_BLOCK, write_population
from threadpoolctl import threadpool_limits

from higt.datasets.files import input_files
from higt.io.config import ROOT, resolve
from higt.io.documents import read_yaml
from higt.io.size import Size
from higt.runner.jobs import Jobs
from higt.runner.steps import expected_steps, requested_steps
from higt.study.race import timed

CORES = 2
FULL, TENTH = Size(1000, 500_000, 20_000), Size(1000, 158_000, 6320)
SMALL, DENSE = Size(1000, 50_000, 2000), Size(1000, IMPUTED, 20_000)
PAIRS = 2000
STUDIES: dict[str, tuple[Size, dict[str, Any]]] = {
    "tenth": (TENTH, {}),
    "full": (FULL, {}),
    "local": (FULL, {"layers": ["local"]}),
    "imputed": (DENSE, {}),
    "scattered": (FULL, {}),
    "kinship": (FULL, {"kinship": "loco"}),
    "few-genes": (Size(250, 500_000, 1000), {}),
    "many-markers": (Size(250, 5_000_000, 1000), {}),
    "pairs": (SMALL, {"pairs": {"file": "results/scale/pairs.tsv"}}),
    "joint": (FULL, {"analysis": "joint"}),
    "joint-tenth": (TENTH, {"analysis": "joint"}),
}
# The rules of each analysis in order. Each is listed with the rules that it directly waits for.
PREPARING = {
    "read_design": "",
    "read_markers": "read_design",
    "standardize": "read_markers",
    **dict.fromkeys(["kinship", "group_genes"], "standardize"),
    "check_inputs": "kinship",
}
REPORTING = {
    "compare_with_scan": "select_lambda",
    "enrichment": "hotspots",
    **dict.fromkeys(["write_report", "write_workbook"], "enrichment compare_with_scan"),
}
JOINT = {
    "plan_sweep": "check_inputs group_genes",
    **dict.fromkeys(["fit_genes", "permute"], "plan_sweep"),
    "sweep": "fit_genes",
    "select_lambda": "sweep permute",
    "hotspots": "select_lambda",
}
LAYERED = {
    "tune_local": "check_inputs",
    "scan_local": "tune_local",
    "plain_view": "scan_local",
    "screen/plain": "plain_view group_genes",
    "find_directions": "plain_view",
    "scan_markers": "find_directions",
    "scan_hotspots": "scan_markers",
    "adjust_view": "screen/plain scan_hotspots",
    "screen/adjusted": "adjust_view",
    "fit_views": "screen/adjusted",
    **dict.fromkeys(["permute", "test_targets"], "fit_views"),
    "sweep": "permute test_targets",
    "estimate_links": "sweep",
    "select_lambda": "estimate_links",
    "place_hotspots": "select_lambda",
    "hotspots": "place_hotspots",
}


def one_product(size: Size) -> float:
    """Estimate the seconds of one float32 product Y X^T, by timing blocks of 1,000 markers."""
    rng = np.random.default_rng(0)
    Y, X = (rng.standard_normal((rows, size.samples), np.float32) for rows in (size.genes, 1000))
    out = np.zeros((size.genes, 1000), np.float32)
    with threadpool_limits(CORES):
        times = [timed(lambda: np.matmul(Y, X.T, out))[1] for _ in range(20)]
    return float(np.median(times)) * size.markers / 1000


def job_table(folder: Path, jobs: Jobs) -> pd.DataFrame:
    """Return each rule's time and memory from the logs, beside what was expected and requested."""
    rows = []
    for log in sorted((folder / "logs").rglob("*.log"), key=lambda path: path.stat().st_mtime):
        ending = re.search(r"done in (\S+) s, with a peak of (\d+) MB", log.read_text())
        assert ending
        rule = log.relative_to(folder / "logs").parts[0].removesuffix(".log")
        name = (
            f"screen/{log.stem.split('-')[0]}" if re.match("plain-|adjusted-", log.stem) else rule
        )
        step = requested_steps(jobs)[rule]
        asked = round(expected_steps(jobs)[rule].job_seconds, 1), step.runtime, step.mem_mb
        rows.append((name, float(ending[1]), int(ending[2]), *asked))
    table = pd.DataFrame(
        rows, columns=["rule", "seconds", "MB", "expected", "minutes asked", "MB asked"]
    )
    by_rule = table.groupby("rule", sort=False)
    return by_rule.max().assign(jobs=by_rule.size(), total=by_rule.seconds.sum())


def longest_path(seconds: "pd.Series[float]", jobs: Jobs) -> float:
    """Return the seconds of the longest chain of jobs that wait for each other."""
    ends: dict[str, float] = {}
    for rule, before in (PREPARING | (LAYERED if jobs.layered else JOINT) | REPORTING).items():
        ends[rule] = seconds.get(rule, 0) + max(map(ends.__getitem__, before.split()), default=0)
    return max(ends.values())


def against_truth(folder: Path, data: Path, block: int) -> None:
    """Print the planted effects that a run found, its false links and its hotspots. A link is true
    if it lies in the same `block` of markers as an effect on its gene."""
    truth, links = pd.read_table(data / "truth.tsv"), pd.read_table(folder / "associations.tsv")
    links = links[links.lead]
    planted = pd.MultiIndex.from_arrays([truth.gene, truth.marker // block])
    found = pd.MultiIndex.from_arrays([links.gene, links.marker.str[1:].astype(int) // block])
    shares = truth.assign(found=planted.isin(found)).groupby("kind").found.mean()
    print("found:", shares.round(3).to_dict())
    false = pd.Series(~found.isin(planted), name="false").groupby(links.kind.to_numpy())
    print(false.agg(["size", "mean"]), f"\nin all {np.mean(~found.isin(planted)):.1%} are false")
    print(pd.read_table(folder / "fdr.tsv"))
    if not (folder / "sweep.tsv").exists():  # only local links were sought
        return
    sweep, hotspots = pd.read_table(folder / "sweep.tsv"), pd.read_table(folder / "hotspots.tsv")
    print(sweep[sweep.selected].iloc[:, :7], f"\n{sweep.converged.sum()} of {len(sweep)} certified")
    by_scan = hotspots.p_permutation.count()
    print(f"{len(hotspots)} hotspots, {hotspots.confirmed.sum()} confirmed, {by_scan} by the scan")


def data_of(size: Size) -> Path:
    """Return the folder of the simulated study of this size, and write it if it is missing."""
    data = Path(f"results/scale/{size.markers}x{size.genes}")
    if not (data / "truth.tsv").exists():
        write_population(data, size.samples, size.markers, size.genes, 0, size == DENSE)
    pairs = np.random.default_rng(0).choice(SMALL.markers, (PAIRS, 2), replace=False)
    np.savetxt("results/scale/pairs.tsv", pairs, "m%d", "\t")
    return data


def run(name: str) -> float:
    """Run the named study, print its times, memory and links, and return its wall time."""
    (size, more), folder = STUDIES[name], Path("results/scale", name)
    data = data_of(size)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    kind, block = ("pgen", IMPUTED_BLOCK) if size == DENSE else ("bed", BLOCK)
    files = {"genotypes": f"genotypes.{kind}", "expression": "expression.tsv", "genes": "genes.tsv"}
    config = more | {"results": str(folder), "data": {k: str(data / f) for k, f in files.items()}}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    command = [sys.executable, "-m", "higt.cli", "run", "--cores", str(CORES)]
    command += ["--configfile", str(folder / "config.yaml")]
    shares = 1
    if name == "scattered":  # divide the work into the jobs of the Slurm profile
        (scatter,) = read_yaml(ROOT / "workflow/profiles/slurm/config.yaml")["set-scatter"]
        command, shares = [*command, "--set-scatter", scatter], int(scatter.split("=")[1])
    before, total = one_product(size), timed(lambda: subprocess.run(command, check=True))[1]
    product, settings = (before + one_product(size)) / 2, resolve(config)
    print(f"\n{name}, {size}: {total:.0f} s, or {total / product:.2f} products of {product:.1f} s")
    jobs = replace(Jobs.of(settings, input_files(settings)), shares=shares)
    print((table := job_table(folder, jobs)).to_string())
    print(f"{sum(file.stat().st_size for file in folder.rglob('*')) / 1e6:,.0f} MB of results")
    print(f"report.html has {(folder / 'report.html').stat().st_size / 1e6:.1f} MB")
    path = longest_path(table.seconds, jobs)
    print(f"the longest path is {path:.0f} s, or {path / table.total.sum():.1%} of the work")
    against_truth(folder, data, block)
    return total


if __name__ == "__main__":
    run_benchmarks({name: partial(run, name) for name in STUDIES})
