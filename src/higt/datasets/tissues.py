"""Simulated donors in several conditions, with planted effects. Nothing in it is real.

An effect is the change in a gene's expression for one SD of the genotype, in units of the SD of
standard noise. A donor's conditions share a part of their noise.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from higt.datasets.demo import simulate_cross
from higt.datasets.tables import write_matrix, write_vcf
from higt.io.atomic import write_table
from higt.stats.arrays import Floats

Noise = Callable[[np.random.Generator, int, int], Floats]  # makes noise, genes by samples
LOCAL_SHARE, LONE_SHARE, TARGET_SHARES = 1 / 3, 1 / 10, (0.01, 0.02, 0.03, 0.05)  # of the genes
MEDIAN_EFFECT, EFFECT_SPREAD = 0.35, 0.5  # log-normal, in 112 donors; smaller in more
SIZE_SPREAD, NOISE_SPREAD = 0.25, 0.2  # log-normal, between a gene's conditions
DONOR_SHARES = 0.2, 0.6  # the range of the share of noise that a donor's conditions have in common
REPLICATE_SHARE = 0.3  # the share of noise that is unique to a sample, if donors have several
NEAR = 3  # markers: how far from its gene a local effect may lie


@dataclass(frozen=True)
class Plan:
    """What to simulate: the conditions, their donors, and how the eQTL effects are shared."""

    noise: Mapping[str, float]  # the scale of the noise, by condition
    donors: tuple[float, ...] = ()  # the share of the donors in each condition. By default all
    # mixed: half act in all conditions, the rest in one or two. first: only there. equal: in all.
    effects: Literal["mixed", "first", "equal"] = "mixed"
    samples: int = 1  # the most samples of one donor in one condition
    by_sex: float = 0  # the share of the effects that only females have
    genes: int = 2000
    strength: float = 1  # of all effects, as a multiple of the usual


def write_conditions(
    folder: Path, plan: Plan, genotypes: Floats, markers: pd.DataFrame, noise: Noise, seed: int
) -> dict[str, Any]:
    """Simulate expression in several conditions, and write the study's files and truth.tsv.

    Returns the `data` section of the study's config.

    Args:
        folder: Where to write the files.
        plan: What to simulate.
        genotypes: Markers by donors.
        markers: A table of marker, chrom and pos. If it has ref and alt too, a VCF is written.
        noise: Makes noise of about unit size. Old donors have more of it.
        seed: The seed of all that is simulated here.
    """
    rng, count = np.random.default_rng([seed, 1020]), len(genotypes.T)
    donors = np.array([f"donor{i + 1:03}" for i in range(count)])
    homes = np.sort(rng.integers(len(markers), size=plan.genes))
    genes = markers.iloc[homes].assign(gene=[f"SIM{k + 1:04}" for k in range(plan.genes)])
    truth = _planted(rng, plan, homes, markers, count)
    female, age = rng.random(count) < 0.5, rng.uniform(20, 70, count).round()
    X = genotypes[truth.row] / np.maximum(genotypes[truth.row].std(axis=1, keepdims=True), 0.1)
    X *= np.where(truth.by_sex.to_numpy()[:, None], 2 * female, 1)
    shares, of_donors = rng.uniform(*DONOR_SHARES, (plan.genes, 1)), noise(rng, plan.genes, count)
    data: dict[str, Any] = {
        key: str(folder / f"{key}.tsv")
        for key in ("genotypes", "markers", "genes", "covariates", "samples")
    }
    data["expression"] = {name: str(folder / f"{name}.tsv") for name in plan.noise}
    sheet = []
    for (name, size), share in zip(
        plan.noise.items(), plan.donors or [1] * len(plan.noise), strict=True
    ):
        present = np.sort(rng.permutation(count)[: round(share * count)])
        owners = np.repeat(present, rng.integers(1, plan.samples + 1, len(present)))
        of_condition = noise(rng, plan.genes, count)
        values = (np.sqrt(shares) * of_donors + np.sqrt(1 - shares) * of_condition)[:, owners]
        if plan.samples > 1:
            of_samples = noise(rng, *values.shape)
            values = np.sqrt(1 - REPLICATE_SHARE) * values + np.sqrt(REPLICATE_SHARE) * of_samples
        gene_scales = size * rng.lognormal(0, NOISE_SPREAD, (plan.genes, 1))
        values *= gene_scales * (0.55 + age[owners] / 100)
        np.add.at(values, truth.number.to_numpy(), truth[name].to_numpy()[:, None] * X[:, owners])
        samples = [f"{name}-{i + 1:03}" for i in range(len(owners))]
        write_matrix(data["expression"][name], "gene", genes.gene, samples, values.round(4))
        sheet.append(pd.DataFrame({"sample": samples, "donor": donors[owners], "condition": name}))
        truth[name] /= np.maximum(genotypes[truth.row].std(axis=1), 0.1)  # now for each allele
    if "alt" in markers:
        data |= {"genotypes": str(folder / "genotypes.vcf"), "markers": None}
        write_vcf(data["genotypes"], markers, list(donors), genotypes)
    else:
        write_matrix(data["genotypes"], "marker", markers.marker, list(donors), genotypes)
        write_table(data["markers"], markers)
    placed = genes.assign(start=genes.pos, end=genes.pos + 1000)
    write_table(data["genes"], placed[["gene", "chrom", "start", "end"]])
    write_table(data["samples"], pd.concat(sheet))
    sex = np.where(female, "female", "male")
    write_table(data["covariates"], pd.DataFrame({"donor": donors, "sex": sex, "age": age}))
    named = truth.assign(
        gene=genes.gene.to_numpy()[truth.number], marker=markers.marker.to_numpy()[truth.row]
    )
    write_table(folder / "truth.tsv", named[["gene", "marker", "kind", "by_sex", *plan.noise]])
    return data


def _planted(
    rng: np.random.Generator, plan: Plan, homes: np.ndarray, markers: pd.DataFrame, donors: int
) -> pd.DataFrame:
    """Draw the true eQTLs of the simulation `plan`: a table of gene (`number`), marker (`row`) and
    effect in each tissue. `homes` is the index of the marker at each gene's position."""

    def some(share: float) -> np.ndarray:
        return rng.choice(plan.genes, int(share * plan.genes), replace=False)

    def acting(shared: bool) -> np.ndarray:
        """Draw a mask of the tissues where a new eQTL acts. If tissue-specific and shared eQTLs are
        mixed, it acts in all tissues if `shared`, and else in one or two."""
        conditions = np.arange(len(plan.noise))
        if plan.effects == "mixed" and not shared:
            return np.isin(conditions, rng.permutation(conditions)[: rng.integers(1, 3)])
        return np.asarray((conditions == 0) | (plan.effects != "first"))

    local, lone, chrom = some(LOCAL_SHARE), some(LONE_SHARE), markers.chrom.to_numpy()
    near = (homes[local] + rng.integers(-NEAR, NEAR + 1, len(local))).clip(0, len(markers) - 1)
    near = np.where(chrom[near] == chrom[homes[local]], near, homes[local])
    rows = [
        (gene, row, "local", acting(rng.random() < 0.5))
        for gene, row in zip(local, near, strict=True)
    ]
    rows += [
        (gene, rng.integers(len(markers)), "distant", acting(rng.random() < 0.5)) for gene in lone
    ]
    for i, share in enumerate(rng.permutation(TARGET_SHARES)):
        row, where = rng.integers(len(markers)), acting(i % 2 == 0)
        rows += [(gene, row, "hotspot", where) for gene in some(share)]
    truth = pd.DataFrame(rows, columns=["number", "row", "kind", "acts"])
    median = plan.strength * MEDIAN_EFFECT * np.sqrt(112 / donors)
    signs = rng.choice([-1, 1], (len(rows), 1))
    sizes = signs * rng.lognormal(np.log(median), EFFECT_SPREAD, (len(rows), 1))
    spread = SIZE_SPREAD * (plan.effects == "mixed")
    sizes = sizes * rng.lognormal(0, spread, (len(rows), len(plan.noise)))
    truth[list(plan.noise)] = sizes * np.array(truth.pop("acts").tolist())
    return truth.assign(by_sex=rng.random(len(rows)) < plan.by_sex)


def write_example(folder: Path) -> dict[str, Any]:
    """Write a simulated intercross of 200 donors in three tissues. Return the config's `data`."""
    rng, chromosomes, each = np.random.default_rng(0), 5, 80
    genotypes = np.sum([simulate_cross(rng, 200, chromosomes, each) for _ in range(2)], axis=0)
    chrom, place = np.divmod(np.arange(len(genotypes)), each)
    markers = pd.DataFrame({"chrom": [f"sim{c + 1}" for c in chrom], "pos": (place + 1) * 10_000})
    markers.insert(0, "marker", markers.chrom + ":" + markers.pos.astype(str))
    plan = Plan(
        {"liver": 0.8, "lung": 1.0, "blood": 1.25}, (0.7, 0.85, 1), samples=2, by_sex=0.1, genes=600
    )
    return write_conditions(folder, plan, genotypes, markers, factors_and_noise, 0)


def factors_and_noise(rng: np.random.Generator, genes: int, samples: int) -> Floats:
    """Simulate noise (genes by samples) from three hidden factors plus independent errors."""
    factors = 0.3 * rng.normal(size=(genes, 3)) @ rng.normal(size=(3, samples))
    return factors + 0.85 * rng.normal(size=(genes, samples))
