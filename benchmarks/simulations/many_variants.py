"""A planted study of several conditions, in which each gene has many small cis effects."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from higt.datasets.tables import write_matrix
from higt.datasets.tissues import DONOR_SHARES, SIZE_SPREAD, Plan
from higt.stats.arrays import Floats
from simulations.conditions import PlantedConditions

VARIANTS, REACH, HERITABILITY = 8, 1_000_000, 0.15


def write_many_variants(folder: Path, plan: Plan, donors: int, seed: int) -> dict[str, Any]:
    """Write a study with the donors, genes and conditions of `plan`, and return its `data`.

    Each gene has `VARIANTS` effects anywhere within `REACH`, which suits a lasso better than SuSiE
    or a prior on distance. Half act in all conditions, and the others in a random half of them.
    """
    study, rng = (
        PlantedConditions.write(folder, plan, "human", donors, seed),
        np.random.default_rng(seed),
    )
    markers, genes, sheet = (
        pd.read_csv(study.data[key], sep="\t") for key in ("markers", "genes", "samples")
    )
    calls, count = study.genotypes.to_numpy(), len(plan.noise)
    X = (calls - calls.mean(axis=1, keepdims=True)) / calls.std(axis=1, keepdims=True)

    def of_gene(chrom: int, start: int) -> Floats:
        near = np.flatnonzero((markers.chrom == chrom) & (abs(markers.pos - start) < REACH))
        acts = (rng.random(VARIANTS) < 0.5) | (rng.random((count, VARIANTS)) < 0.5)
        sizes = rng.normal(size=VARIANTS) * rng.lognormal(0, SIZE_SPREAD, acts.shape) * acts
        genetic = sizes @ X[rng.choice(near, VARIANTS, replace=False)]
        share = rng.uniform(*DONOR_SHARES)
        noise = share**0.5 * rng.normal(size=donors) + (1 - share) ** 0.5 * rng.normal(
            size=genetic.shape
        )
        return np.asarray(
            HERITABILITY**0.5 * genetic / genetic.std() + (1 - HERITABILITY) ** 0.5 * noise
        )

    values = np.array(list(map(of_gene, genes.chrom, genes.start)))
    for i, (name, path) in enumerate(study.data["expression"].items()):
        samples = sheet[sheet.condition == name]
        columns = samples.donor.str.removeprefix("donor").astype(int) - 1
        write_matrix(
            path, "gene", genes.gene, samples["sample"].tolist(), values[:, i, columns].round(4)
        )
    return study.data
