"""A simulated human-like study with a GWAS, and an earlier study to replicate. Nothing is real."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr, ndtri

from higt.datasets.tissues import Plan, factors_and_noise, write_conditions
from higt.io.atomic import write_table
from higt.stats.arrays import Floats
from higt.stats.residuals import unit

CHROMOSOMES, MARKERS, SPACING = 2, 3000, 2000  # the markers of one chromosome, and bp between them
NEIGHBOURS = 0.985  # the correlation of neighbouring markers' latent normal variables
PLAN = Plan({"liver": 0.9, "lung": 1.1}, (0.8, 1), genes=200, strength=2)
DONORS, GWAS_SAMPLES = 300, 100_000
LD_SAMPLES = 3000  # the people whose genotypes stand for the GWAS's LD
SHARED, DISTINCT = 4, 3  # the trait's variants that are a local eQTL's, and that only lie near one
DISTINCT_R2, APART = 0.4, 300  # the LD of those with the eQTL, and the markers between two loci
GWAS_Z, LACKING = (7, 14), 0.03  # the range of their z-scores, and the share of absent variants


def write_example(folder: Path) -> dict[str, Any]:
    """Write an eQTL study of two tissues to `folder`, with gwas.tsv and the trait's causal variants
    in gwas_truth.tsv. Write a study of other donors with the same eQTLs to its subfolder earlier/,
    and return the `data` section of that study's config."""
    rng, count = np.random.default_rng(0), CHROMOSOMES * MARKERS
    chrom, place = np.divmod(np.arange(count), MARKERS)
    markers = pd.DataFrame({"marker": [f"sim{i + 1}" for i in range(count)], "chrom": chrom + 1})
    markers["pos"] = (place + 1) * SPACING
    markers[["ref", "alt"]] = rng.permuted(np.tile(list("ACGT"), (count, 1)), axis=1)[:, :2]
    frequencies = rng.uniform(0.15, 0.5, count)
    here, earlier, people = (_genotypes(rng, frequencies, n) for n in (DONORS, DONORS, LD_SAMPLES))
    write_conditions(folder, PLAN, here, markers, factors_and_noise, 0)
    _write_gwas(folder, rng, people, markers)

    def other_noise(_: np.random.Generator, genes: int, samples: int) -> Floats:
        return factors_and_noise(rng, genes, samples)

    return write_conditions(folder / "earlier", PLAN, earlier, markers, other_noise, 0)


def _genotypes(rng: np.random.Generator, frequencies: Floats, people: int) -> Floats:
    """Simulate dosages (markers by people) with LD that decays along each chromosome."""
    steps = rng.standard_normal((CHROMOSOMES, MARKERS, 2 * people), np.float32)
    steps[:, 1:] *= np.sqrt(1 - NEIGHBOURS**2)
    latent = lfilter([1], [1, -NEIGHBOURS], steps, axis=1).reshape(-1, people, 2)
    return np.asarray(np.sum(latent < ndtri(frequencies)[:, None, None], axis=2))


def _write_gwas(
    folder: Path, rng: np.random.Generator, people: Floats, markers: pd.DataFrame
) -> None:
    """Simulate a quantitative trait's GWAS in the population of `people`, and write it as GWAS-SSF.
    As in real files, half of the effects count the other allele, and some variants are absent."""
    X = unit(people - people.mean(axis=1, keepdims=True))
    causal = _causal_variants(pd.read_csv(folder / "truth.tsv", sep="\t"), markers, X)
    sizes = rng.choice([-1, 1], len(causal)) * rng.uniform(*GWAS_Z, len(causal))
    z = X @ (sizes @ X[causal.row] + rng.normal(size=X.shape[1]))
    se, frequency = 1 / (np.sqrt(GWAS_SAMPLES) * people.std(axis=1)), people.mean(axis=1) / 2
    as_alt = rng.random(len(z)) < 0.5
    gwas = {
        "chromosome": markers.chrom,
        "base_pair_location": markers.pos,
        "effect_allele": markers.alt.where(as_alt, markers.ref),
        "other_allele": markers.ref.where(as_alt, markers.alt),
        "beta": np.where(as_alt, z, -z) * se,
        "standard_error": se,
        "effect_allele_frequency": np.where(as_alt, frequency, 1 - frequency),
        "p_value": 2 * ndtr(-np.abs(z)),
        "n": GWAS_SAMPLES,
    }
    write_table(folder / "gwas.tsv", pd.DataFrame(gwas)[rng.random(len(z)) >= LACKING])
    causal["marker"] = markers.marker.to_numpy()[causal.pop("row")]
    write_table(folder / "gwas_truth.tsv", causal.assign(effect_of_alt=np.sign(sizes)))


def _causal_variants(truth: pd.DataFrame, markers: pd.DataFrame, X: Floats) -> pd.DataFrame:
    """Choose the trait's causal variants, as their `row` of `X` and their `relation` to a gene.

    One is the largest hotspot's. The others are at the genes with the strongest local effects, in
    separate places: some are the gene's own variant, and some are only in LD with it.
    """
    truth = truth.assign(row=pd.Index(markers.marker).get_indexer(pd.Index(truth.marker)))
    chosen = [("", truth.row[truth.kind == "hotspot"].mode()[0], "hotspot")]
    local = truth[truth.kind == "local"].assign(size=truth[list(PLAN.noise)].abs().max(axis=1))
    relations = ["shared"] * SHARED + ["in LD"] * DISTINCT
    for gene, row in local.sort_values("size", ascending=False)[["gene", "row"]].to_numpy():
        if relations and all(abs(row - other) >= APART for _, other, _ in chosen):
            if (relation := relations.pop(0)) == "in LD":
                row = np.abs((X @ X[row]) ** 2 - DISTINCT_R2).argmin()
            chosen.append((gene, row, relation))
    return pd.DataFrame(chosen, columns=["gene", "row", "relation"])
