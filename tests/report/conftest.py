import fcntl

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, place_genes, reported, write, write_study

from higt.datasets.demo import simulate_cross

SAMPLES, GENES, TARGETS = 120, 60, 24
# Ids that a spreadsheet or an address could mangle.
ODD_IDS = {
    "g0": "ENSG00000000001.7",
    "g1": "007",
    "g2": "=1+1",
    "g3": "1:20:30:clu_1_+",
    "g4": "a&b #%",
}


def write_odd_study(folder, placed):
    """A cross with local links, a hotspot at marker 150, gaps, covariates and strata.

    The first 30 markers are near-copies, so the first gene has a large credible set.
    """
    rng = np.random.default_rng(0)
    X = simulate_cross(rng, SAMPLES, 4, 50).astype(float)
    X[:30] = np.abs(X[0] - (np.arange(SAMPLES) == rng.permutation(SAMPLES)[:30, None]))
    homes = np.append(0, rng.integers(30, 100, GENES - 1))
    Y = rng.normal(size=(GENES, SAMPLES)) + rng.normal(size=(GENES, 1)) * rng.normal(size=SAMPLES)
    Y[:30] += np.append(1.0, np.full(29, 2.5))[:, None] * X[homes[:30]]
    Y[:TARGETS] += rng.choice([-1.8, 1.8], (TARGETS, 1)) * X[150]
    Y[5:9, :20] = np.nan
    data = write_study(folder, X, Y, 4)
    table = pd.DataFrame(rng.normal(size=(SAMPLES, 5)), columns="age PC1 PC2 PC3 PC4".split())
    table = table.assign(batch=list("abc") * 40).rename(index="s{:03}".format)
    data["covariates"] = write(folder / "covariates.tsv", table.to_csv(sep="\t", index_label="id"))
    if placed:
        data["genes"] = place_genes(folder, homes, homes // 50 + 1)
    for key in {"expression", "genes"} & set(data):
        rows = pd.read_csv(data[key], sep="\t", index_col=0).rename(index=ODD_IDS)
        write(
            folder / f"{key}.tsv",
            "#!genome-build GRCm39\n" * (key == "genes") + rows.to_csv(sep="\t"),
        )
    selection = QUICK["selection"] | {"strata": "batch"}
    return QUICK | {"data": data, "selection": selection, "local": {"distance": 100_000}}


@pytest.fixture(scope="session")
def page_of(shared_folder):
    """A function that returns the folder with the report and the tables of the odd study, with or
    without the genes' positions."""

    def made(placed=True):
        folder = shared_folder / f"odd-{placed}"
        with (shared_folder / f"odd-{placed}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (folder / "report.html").exists():
                folder.mkdir(exist_ok=True)
                study = reported(folder, write_odd_study(folder, placed))
                for name, table in study.tables.items():
                    table.to_csv(folder / f"{name}.tsv", sep="\t", index=False)
                study.files["page"].rename(folder / "report.html")
        return folder

    return made
