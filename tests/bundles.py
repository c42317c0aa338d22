"""Small R/qtl2 bundles of every type of cross, and their reading."""

import json
import re

import numpy as np
import pandas as pd
from helpers import write

from higt.io.inputs import open_genotypes
from higt.settings import CrossSettings, DataSettings

SAMPLES = [f"s{i}" for i in range(12)]
MARKERS = [f"m{j}" for j in range(45)]
CHROMOSOMES = np.repeat(["1", "2", "X"], 15)
MALE = np.arange(len(SAMPLES)) % 2 == 1
WITH_X = "do", "hs", "risib4", "risib8", "genail5", "genril5", "ail3", "dof1", "f2", "bc", "risib"


def opened(path, part=(0, 1), markers="", **cross):
    data = DataSettings(genotypes=str(path), markers=str(markers), cross=CrossSettings(**cross))
    return open_genotypes(data, part)[0]


def cross_info(rng, kind, founders):
    count = len(SAMPLES)
    generations = rng.integers(2, 25, (count, 1))
    if kind.startswith("gen"):
        return np.hstack([generations, rng.integers(1, 5, (count, founders))])
    if kind in ("f2", "risib"):
        return np.arange(count)[:, None] // 2 % 2
    if kind.startswith("ri") and founders > 2:
        return np.array([rng.permutation(founders) + 1 for _ in SAMPLES])
    return generations if kind in ("do", "hs", "ail3", "dh6", "dof1", "ail") else None


def haplotypes(rng, founders):
    """The founder of each marker (rows) on one haplotype of each sample."""
    segments = np.cumsum(rng.random((len(MARKERS), len(SAMPLES))) < 0.15, axis=0)
    return np.take_along_axis(rng.integers(founders, size=segments.shape), segments, axis=0)


def copies_of(rng, kind, alleles):
    """Copies of B in mosaics of the founders, as markers by samples."""
    two = [np.take_along_axis(alleles, haplotypes(rng, alleles.shape[1]), 1) for _ in range(2)]
    on_x = (CHROMOSOMES == "X")[:, None] & (kind in WITH_X)
    if kind in ("bc", "f2"):  # on X, a daughter has her father's only allele
        father = np.arange(len(SAMPLES)) // 2 % 2 * (kind == "f2")
        two[1] = np.where(on_x | (kind == "bc"), father, two[1])
    inbred = bool(re.match("ri|magic|dh|genril", kind))
    return two[0] + np.where(inbred | (on_x & MALE), *two)


def write_bundle(folder, kind, seed=0, **keys):
    """Write a bundle with gaps, wrong calls and unknown founder alleles. Return its path."""
    rng = np.random.default_rng(seed)
    folder.mkdir(exist_ok=True)
    founders = 8 if kind in ("do", "hs", "dof1") else int(re.sub(r"\D", "", kind) or 2)
    alleles = rng.integers(2, size=(len(MARKERS), founders + (kind == "dof1")))
    alleles = alleles if founders > 2 else np.tile([0, 1], (len(MARKERS), 1))
    calls = np.array(list("AHB"))[copies_of(rng, kind, alleles)]
    flaws = list("--ABHCD" if founders > 2 else "-CD" if kind in ("f2", "ail") else "-")
    flawed = rng.random(calls.shape) < 0.15
    calls[flawed] = rng.choice(flaws, flawed.sum())
    known = np.where(rng.random(alleles.shape) < 0.05, "-", np.array(["A", "B"])[alleles])
    cM = rng.exponential(3, (3, 15)).cumsum(axis=1).ravel().round(3)
    tables = {
        "geno": pd.DataFrame(calls.T, SAMPLES, MARKERS),
        "gmap": pd.DataFrame({"chr": CHROMOSOMES, "pos": cM}, MARKERS),
        "pmap": pd.DataFrame({"chr": CHROMOSOMES, "pos": (cM**1.2).round(6)}, MARKERS),
        "covar": pd.DataFrame({"sex": np.where(MALE, "m", "f")}, SAMPLES),
        "pheno": pd.DataFrame(rng.normal(size=(len(SAMPLES), 2)), SAMPLES, ["g1", "g2"]),
    }
    if founders > 2:
        tables["founder_geno"] = pd.DataFrame(known.T, columns=MARKERS).rename("F{}".format)
    if (info := cross_info(rng, kind, founders)) is not None:
        tables["cross_info"] = pd.DataFrame(info, SAMPLES).add_prefix("c")
    for key, table in tables.items():
        table.to_csv(folder / f"{key}.csv", index_label="id")
    control = {key: f"{key}.csv" for key in tables} | {"crosstype": kind, "na.strings": ["-"]}
    control["genotypes"] = {"A": 1, "H": 2, "B": 3, "D": 4, "C": 5}
    if kind in ("riself", "risib", "dh"):
        control["genotypes"] = {"A": 1, "B": 2}
    control["sex"] = {"covar": "sex", "f": "female", "m": "male"}
    control |= {"x_chr": "X"} if kind in WITH_X else {}
    return write(folder / "cross.json", json.dumps(control | keys))


def edit(path, change):
    """Rewrite one of a bundle's tables."""
    change(pd.read_csv(path, index_col=0, dtype=str)).to_csv(path)
