"""The workflow at human scale: K = 20,000, J = 500,000 and N = 1,000, or a share of that K x J.

Usage: scale.py SHARE. It works in results/scale-SHARE, which needs 5 GB at full size.
"""

import re
import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from higt.config import resolve
from higt.plan import input_files
from higt.resources import Jobs
from higt.study.population import BLOCK, write_population
from higt.study.race import timed

share = float(sys.argv[1])
N, J, K = 1000, int(500_000 * share**0.5), int(20_000 * share**0.5)
folder = Path(f"results/scale-{share:g}")
shutil.rmtree(folder, ignore_errors=True)
write_population(folder / "data", N, J, K, seed=0)
files = {"genotypes": "genotypes.bed", "expression": "expression.tsv", "genes": "genes.tsv"}
config = {
    "results": str(folder),
    "data": {key: str(folder / "data" / name) for key, name in files.items()},
    "penalty": {"lambdas": [0.11]},  # a lone |r| must pass 0.187: by chance, 2 in 10^9 do
    "selection": {"method": "last"},
}
(folder / "config.yaml").write_text(yaml.safe_dump(config))
command = [sys.executable, "-m", "snakemake", "--cores", "2", "--quiet", "all", "--configfile"]
_, total = timed(lambda: subprocess.run([*command, folder / "config.yaml"], check=True))

print(f"N = {N}, J = {J}, K = {K}: the workflow took {total:.0f} s")
settings, seconds = resolve(config), defaultdict[str, float](float)
jobs = Jobs.of(settings, input_files(settings))
for log in sorted((folder / "logs").rglob("*.log"), key=lambda path: path.stat().st_mtime):
    ending = re.search(r"done in (\S+) s, with a peak of (\d+) MB", log.read_text())
    assert ending
    stage = log.relative_to(folder / "logs").parts[0].removesuffix(".log")
    seconds[stage] += float(ending[1]) / (2 if stage == "screen" else 1)  # two chunks at a time
    print(f"  {stage}: {ending[1]} s, {ending[2]} MB; it asked for {jobs.megabytes(stage)}")

# The product's time is in proportion to its markers, so a twentieth of them is timed.
X = np.array(np.load(folder / "work/cohort/genotypes.npy", mmap_mode="r")[: J // 20])
Y, out = (
    np.load(folder / "work/cohort/expression.npy").astype(np.float32),
    np.zeros((K, 1000), "f4"),
)
starts = range(0, len(X) - 999, 1000)
product = timed(lambda: [np.matmul(Y, X[j : j + 1000].T, out) for j in starts])[1]
product *= J / 1000 / len(starts)
ours = seconds["screen"] + seconds["sweep"]
print(f"screening and solving {ours:.0f} s, one product {product:.0f} s: {ours / product:.2f}x")
print(pd.read_csv(folder / "sweep.tsv", sep="\t").to_string(index=False))

truth = pd.read_csv(folder / "data/truth.tsv", sep="\t")
links = pd.read_csv(folder / "associations.tsv", sep="\t").query("lead")
planted = pd.MultiIndex.from_arrays([truth.gene, truth.marker // BLOCK])
found = pd.MultiIndex.from_arrays([links.gene, links.marker.str[1:].astype(int) // BLOCK])
print(
    "found, by kind:",
    truth.assign(found=planted.isin(found)).groupby("kind").found.mean().to_dict(),
)
print(f"links outside a planted LD block: {(~found.isin(planted)).sum()} of {len(found)}")
print("hotspots:", len(pd.read_csv(folder / "hotspots.tsv", sep="\t")))
