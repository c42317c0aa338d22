"""Small studies that have run through Snakemake: both analyses, of one and of two conditions, and a
population of many founders.

Their paths are relative, so a copy of a study's folder is up to date too.
"""

import fcntl
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from helpers import QUICK, snakemake, write, write_columns
from scipy.special import ndtr
from simulations.conditions import PlantedConditions

from higt.datasets.outbred import Sizes, write_outbred
from higt.datasets.outbred_effects import Design
from higt.datasets.tissues import Plan
from higt.io.documents import read_yaml

NAMES = ["24", "left &amp; lung"]
KINDS = ["layered-one", "layered-several", "joint-one", "joint-several"]
OUTBRED = "layered-outbred"


@dataclass(frozen=True)
class Finished:
    folder: Path
    config: dict

    @property
    def results(self):
        return self.folder / "results"


def finished_study(base, kind):
    """Run the study of this kind below `base`, unless another of pytest's workers already has."""
    folder = base / kind
    with (base / f"{kind}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "results/report.html").exists():
            snakemake(folder, config=write_config(folder, kind))
    return Finished(folder, read_yaml(folder / "mine.yaml"))


def write_config(folder, kind, seed=0):
    """Write a study's input files, and return a config that asks for every table it can have."""
    analysis, conditions = kind.split("-")
    noise, effects = {NAMES[0]: 1, NAMES[1]: 1.3}, "equal" if conditions == "one" else "mixed"
    plan = Plan(noise, (0.8, 1), effects, samples=2, genes=200, strength=3)
    folder.mkdir(parents=True, exist_ok=True)
    with chdir(folder):
        if kind == OUTBRED:
            sizes, design = Sizes(100, 2, markers=150, variants=600), Design(60, (20,), strength=3)
            return {"data": write_outbred(Path("data"), sizes, design, seed).data, **QUICK}
        data = PlantedConditions.write(Path("data"), plan, "F2", 80, seed, 200).data
        config = {"data": data, "context": ["sex"], **QUICK}
        config |= {
            "export": {"genes": ["SIM0001"], "local": kind != "joint-one"},
            "go": _write_go(data),
        }
        if analysis == "joint":  # else it is left open, so that a key such as `cv` can imply it
            config["analysis"] = analysis
            config["selection"] = QUICK["selection"] | {"jobs": 1}
        if kind == "layered-one":
            config["kinship"] = "loco"
        if kind == "layered-several":
            config |= {"gwas": _write_gwas(data), "replicate": "data/earlier.tsv"}
            config["export"] |= {"weights": True, "significant_pairs": True}
            truth = pd.read_csv("data/truth.tsv", sep="\t").rename(columns={NAMES[0]: "beta"})
            truth.to_csv("data/earlier.tsv", sep="\t", index=False)
        if conditions == "one":
            data["condition"] = NAMES[1]
            config["hotspots"] = QUICK["hotspots"] | {"alpha": 0.5}  # so small a study needs it
            pairs = write_columns(Path("data/pairs.tsv"), marker_a=["m5"], marker_b=["m150"])
            alike = write(Path("data/paralogs.tsv"), "SIM0001\tSIM0150\t20\nSIM0002\tSIM0100\t3\n")
            data["cross_mapping"] = alike
            config["pairs"] = {"file": pairs, "permutations": 19}
    return config


def _write_gwas(data):
    """A GWAS without alleles, as the cross has none, whose trait shares the first local eQTL."""
    genotypes = pd.read_csv(data["genotypes"], sep="\t", index_col=0)
    causal = pd.read_csv("data/truth.tsv", sep="\t").marker[0]
    z = 8 * genotypes.corrwith(genotypes.loc[causal], axis=1)
    table = pd.DataFrame({"MarkerName": z.index, "Allele1": "a", "Allele2": "g", "Effect": z / 100})
    table = table.assign(StdErr=0.01, **{"P-value": 2 * ndtr(-z.abs())}, Direction="+")
    return {"body weight/ü": write(Path("data/gwas.txt"), table.to_csv(sep="\t", index=False))}


def _write_go(data):
    """One GO term, which has the targets of the planted hotspots, and its parent."""
    truth = pd.read_csv("data/truth.tsv", sep="\t")
    targets = set(truth.gene[truth.kind == "hotspot"])
    term = "[Term]\nid: GO:000000{}\nname: {}\nnamespace: biological_process\n"
    obo = f"{term.format(1, 'process')}\n{term.format(2, 'planted')}is_a: GO:0000001 ! process\n"
    rows = (
        f"DB\t{gene}\t{gene}\t\tGO:000000{1 + (gene in targets)}\tREF\tIDA\t\tP\t\t\tgene\t\t\t\n"
        for gene in pd.read_csv(data["genes"], sep="\t").gene
    )
    return {
        "ontology": write(Path("data/go.obo"), f"format-version: 1.2\n\n{obo}"),
        "annotations": write(Path("data/genes.gaf"), "!gaf-version: 2.1\n" + "".join(rows)),
    }
