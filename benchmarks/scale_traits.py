"""The cost of adding a GWAS, weights, significant pairs and a replication to a human-sized run.

It continues the study `full` of scale.py, which must have run, for docs/speed.md.
"""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from bed_reader import open_bed
from scale import CORES, FULL, data_of, job_table, one_product

from higt.datasets.files import input_files
from higt.io.atomic import write_table
from higt.io.config import resolve
from higt.io.documents import read_yaml
from higt.runner.jobs import Jobs
from higt.stats.residuals import unit

FOLDER = Path("results/scale/full")
LOCI, REACH, CAUSAL_Z = 300, 250, 10  # the trait's loci, and the markers to either side of each
RULES = "read_gwas colocalize gather_traits twas fit_weights export_weights".split()
RULES += ["export_significant", "replicate"]


def write_gwas(data: Path, path: Path) -> None:
    """Write a GWAS at all markers, whose loci are the variants of some planted local eQTLs."""
    rng, truth = np.random.default_rng(0), pd.read_csv(data / "truth.tsv", sep="\t")
    with open_bed(data / "genotypes.bed") as bed:
        z = rng.normal(size=bed.sid_count)
        for causal in rng.choice(truth.marker[truth.kind == "local"], LOCI, replace=False):
            first, stop = max(causal - REACH, 0), min(causal + REACH, len(z))
            calls = bed.read(np.s_[:, first:stop]).T
            X = unit(calls - calls.mean(axis=1, keepdims=True))
            z[first:stop] = X @ (CAUSAL_Z * X[causal - first] + rng.normal(size=X.shape[1]))
        columns = {"CHR": bed.chromosome, "BP": bed.bp_position, "EA": bed.allele_1}
        columns |= {"other_allele": bed.allele_2, "BETA": z / 100, "SE": 0.01, "N": 50_000}
    write_table(path, pd.DataFrame(columns))


def main() -> None:
    """Add the new keys to the finished study, run it again, and print what each rule took."""
    write_gwas(data_of(FULL), gwas := FOLDER / "gwas.tsv")
    config = read_yaml(FOLDER / "config.yaml") | {"gwas": {"trait": str(gwas)}}
    config["export"] = {"weights": True, "significant_pairs": True}
    config["replicate"] = str(shutil.copy(FOLDER / "links.tsv", FOLDER / "earlier.tsv"))
    (FOLDER / "traits.yaml").write_text(yaml.safe_dump(config))
    command = [sys.executable, "-m", "higt.cli", "run", "--cores", str(CORES)]
    subprocess.run([*command, "--configfile", str(FOLDER / "traits.yaml")], check=True)
    settings, product = resolve(config), one_product(FULL)
    table = job_table(FOLDER, Jobs.of(settings, input_files(settings))).loc[RULES]
    print(table.assign(products=(table.total / CORES / product).round(2)).to_string())
    print(f"One product takes {product:.0f} s on {CORES} cores.")


if __name__ == "__main__":
    main()
