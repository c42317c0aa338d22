"""One small study with a GWAS, in which each of the first genes shows one planted case."""

import numpy as np
import pandas as pd
from helpers import QUICK, calls_in_ld, place_genes, write_study, write_vcf
from scipy.special import ndtr

from higt.stats.residuals import unit

SAMPLES, GENES, APART, HOTSPOT = 300, 40, 120, 1140
MARKERS, HOMES = 10 * APART, APART // 2 + APART * (np.arange(GENES) % 9)
# The trait's z-scores at its causal variants, by their distance in markers from each gene's eQTL.
CASES = {
    "shared": {0: 9},
    "opposite": {0: -9},
    "in LD": {6: 14},
    "second of two": {-35: 16, 0: 8},
    "GWAS lacks the eQTL": {6: 12},
    "study lacks the lead": {0: 7},
    "wrong alleles": {0: 15},
    "second eQTL": {30: 10},
    "no signal": {},
}
GENE_OF = {case: f"g{number}" for number, case in enumerate(CASES)}


def write_trait_study(folder):
    rng = np.random.default_rng(0)
    calls, people = (calls_in_ld(rng, MARKERS, count, 0.95) for count in (SAMPLES, 4000))
    Y = rng.normal(size=(GENES, SAMPLES))
    Y[: len(CASES)] += 1.2 * calls[HOMES[: len(CASES)]]
    Y[7] += 0.9 * calls[HOMES[7] + 30]
    Y[20:] += rng.choice([-0.8, 0.8], (GENES - 20, 1)) * calls[HOTSPOT]
    data = write_study(folder, calls, Y)
    variants = [f"1 {1000 * (j + 1)} m{j} A G" for j in range(MARKERS)]
    data |= {"genotypes": write_vcf(folder / "calls.vcf", calls, variants), "markers": None}
    data["genes"] = place_genes(folder, HOMES, [1] * GENES)
    export = {"genes": list(GENE_OF.values()), "weights": True, "significant_pairs": True}
    gwas = {"height": _write_gwas(folder, rng, people)}
    return QUICK | {"data": data, "gwas": gwas, "export": export, "local": {"distance": 55_000}}


def _write_gwas(folder, rng, people):
    X, sizes = unit(people - people.mean(axis=1, keepdims=True)), np.zeros(MARKERS)
    for home, causal in zip(HOMES, CASES.values(), strict=False):
        sizes[[home + step for step in causal]] = list(causal.values())
    sizes[HOTSPOT] = 10
    z, se = X @ (sizes @ X + rng.normal(size=X.shape[1])), 0.01
    z[HOMES[6] + 1] *= -1
    table = pd.DataFrame({"base_pair_location": 1000 * np.arange(1, MARKERS + 1), "z": z})
    table = table.drop(range(HOMES[4] - 5, HOMES[4] + 6))
    table.loc[MARKERS] = 1000 * HOMES[5] + 1500, 12
    table = table.astype({"base_pair_location": int}).assign(chromosome=1, beta=table.z * se)
    table = table.assign(effect_allele="G", other_allele="A", standard_error=se)
    table["p_value"] = 2 * ndtr(-table.pop("z").abs())
    table.to_csv(folder / "gwas.tsv", sep="\t", index=False)
    return {"file": str(folder / "gwas.tsv"), "samples": 50_000, "cases": 20_000}
