"""Simulated Diversity Outbred mice, written as an R/qtl2 bundle. Nothing in it is real."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from higt.datasets.outbred_effects import Design, Population, neutral_alleles, plant
from higt.datasets.tables import write_matrix, write_vcf
from higt.io.atomic import replacing, write_table, write_text
from higt.stats.arrays import Floats, Ints, evenly_spaced

FOUNDERS = list("ABCDEFGH")
LENGTH, BP_PER_CM = 125_000_000, 1_800_000  # of a chromosome: about the mean of the mouse's
GENERATIONS = 8, 10, 12
INBREEDING = 5  # about as many meioses had mixed the founders before the first outbred generation
X_SHARE = 2 / 3  # of an X chromosome's meioses are in females, where it recombines
LITTER = 3  # the mice that have the same parents
ERRORS, MISSING = 0.002, 0.01  # shares of the array's calls
CONTROL = {
    "description": "Simulated Diversity Outbred mice",
    "crosstype": "do",
    "sep": ",",
    "na.strings": ["-", "NA"],
    "comment.char": "#",
    **{key: f"{key}.csv" for key in ("geno", "founder_geno", "gmap", "pmap", "covar")},
    "alleles": FOUNDERS,
    "x_chr": "X",
    "genotypes": {"A": 1, "H": 2, "B": 3},
    "geno_transposed": True,
    "founder_geno_transposed": True,
    "sex": {"covar": "sex", "female": "female", "male": "male"},
    "cross_info": {"covar": "ngen"},
}


@dataclass(frozen=True)
class Sizes:
    """The size of the simulated population. The markers and variants are shared out evenly."""

    mice: int = 250
    autosomes: int = 5  # there is always an X chromosome too
    markers: int = 1200  # on the array
    variants: int = 18_000  # in the founders' VCF, beside the array's


@dataclass(frozen=True)
class Outbred:
    """A simulated study, with the truth behind its files."""

    data: dict[str, str]  # the `data` section of its config
    truth: pd.DataFrame  # as `plant` returns it
    population: Population  # the true haplotypes at all variants, those of the array included
    on_array: Ints  # the rows of the array's markers among the population's variants


def write_outbred(folder: Path, sizes: Sizes, design: Design, seed: int) -> Outbred:
    """Simulate the mice and their expression. Write the bundle with its control file do.json, the
    expression, the genes' positions, the covariates, the founders' VCF, and lastly truth.tsv."""
    rng = np.random.default_rng([seed, 1030])
    generations = np.sort(rng.choice(GENERATIONS, -(-sizes.mice // LITTER)))
    mice = _population(rng, sizes, generations)
    on_array = evenly_spaced(len(mice.variants), sizes.markers)
    _write_bundle(folder, rng, mice, on_array, generations.repeat(LITTER)[: sizes.mice])
    data = {"genotypes": str(folder / "do.json"), "founder_variants": str(folder / "founders.vcf")}
    bases = rng.permuted(np.tile(list("ACGT"), (len(mice.variants), 1)), axis=1)
    variants = mice.variants.assign(ref=bases[:, 0], alt=bases[:, 1])
    write_vcf(data["founder_variants"], variants, FOUNDERS, 2 * mice.alleles["variant"])
    files, truth = write_planted(folder, rng, mice, design)
    return Outbred(data | files, truth, mice, on_array)


def write_example(folder: Path) -> Outbred:
    """Write the study that config/outbred.yaml analyses."""
    return write_outbred(folder, Sizes(), Design(), seed=0)


def write_planted(
    folder: Path, rng: np.random.Generator, population: Population, design: Design
) -> tuple[dict[str, str], pd.DataFrame]:
    """Plant eQTLs, and write the expression, the genes, truth.tsv and, if there are two sexes, the
    covariates. Return those keys of the config's `data`, and the truth."""
    genes, expression, truth = plant(rng, population, design)
    data = {key: str(folder / f"{key}.tsv") for key in ("expression", "genes")}
    write_matrix(data["expression"], "gene", genes.gene, population.samples, expression.round(4))
    write_table(data["genes"], genes)
    data |= write_sexes(folder, population)
    write_table(folder / "truth.tsv", truth.drop(columns="row"))
    return data, truth


def write_sexes(folder: Path, population: Population) -> dict[str, str]:
    """Write the sexes as covariates, if there are two. Return that key of the config's `data`."""
    if population.female.std() == 0:
        return {}
    write_table(folder / "covariates.tsv", _sexes(population).rename_axis("sample").reset_index())
    return {"covariates": str(folder / "covariates.tsv")}


def _sexes(population: Population) -> pd.DataFrame:
    return pd.DataFrame({"sex": np.where(population.female, "female", "male")}, population.samples)


def _population(rng: np.random.Generator, sizes: Sizes, generations: Ints) -> Population:
    """Simulate the variants and the mice. `generations` has the generation of each litter."""
    chromosomes = [*map(str, range(1, sizes.autosomes + 1)), "X"]
    each = -(-(sizes.markers + sizes.variants) // len(chromosomes))
    female, tables, haplotypes = rng.random(sizes.mice) < 0.5, [], []
    for chrom in chromosomes:
        pos = 1 + np.sort(rng.choice(LENGTH, each, replace=False))
        tables.append(pd.DataFrame({"chrom": chrom, "pos": pos}))
        morgans = np.diff(pos, prepend=-np.inf) / BP_PER_CM / 100
        haplotypes.append(_inherited(rng, morgans, generations, female, chrom == "X"))
    variants = pd.concat(tables, ignore_index=True)
    variants.insert(0, "marker", [f"sim{i + 1}" for i in variants.index])
    alleles = {"variant": neutral_alleles(rng, len(variants), len(FOUNDERS))}
    samples = [f"DO{i + 1:03}" for i in range(sizes.mice)]
    return Population(FOUNDERS, samples, female, variants, np.concatenate(haplotypes), alleles)


def _inherited(
    rng: np.random.Generator, morgans: Floats, generations: Ints, female: np.ndarray, is_x: bool
) -> Ints:
    """Simulate one chromosome's founder haplotypes: variants by mice by (maternal, paternal).

    The parents' chromosomes are Markov mosaics of the founders, and each mouse is one meiosis from
    them. `morgans` has each variant's distance from the one before, and is infinite for the first.
    """
    meioses = (generations - 1 + INBREEDING) * (X_SHARE if is_x else 1)
    shape = len(morgans), len(generations), 2, 2  # each litter has two parents, with two copies
    jumps = rng.random(shape) < -np.expm1(-np.outer(morgans, meioses))[..., None, None]
    founders = rng.integers(len(FOUNDERS), size=shape, dtype=np.int8)
    parents = np.take_along_axis(founders, jumps.cumsum(axis=0) - 1, axis=0)
    parents = parents.repeat(LITTER, axis=1)[:, : len(female)]
    haldane = -np.expm1(-2 * morgans[:, None, None]) / 2
    second = np.logical_xor.accumulate(rng.random(parents.shape[:3]) < haldane)
    if is_x:
        second[..., 1] = False  # a father has only one
    haplotypes = np.where(second, parents[..., 1], parents[..., 0])
    if is_x:
        haplotypes[:, ~female, 1] = haplotypes[:, ~female, 0]
    return haplotypes


def _write_bundle(
    folder: Path, rng: np.random.Generator, mice: Population, rows: Ints, generations: Ints
) -> None:
    """Write the R/qtl2 bundle of an array that has the variants `rows`."""
    markers, alleles = mice.variants.iloc[rows].set_index("marker"), mice.alleles["variant"][rows]
    carried = alleles[np.arange(len(rows))[:, None, None], mice.haplotypes[rows]]
    calls = carried.sum(axis=2, dtype=np.int8)
    wrong = rng.random(calls.shape, np.float32) < ERRORS
    calls[wrong] = (calls[wrong] + rng.integers(1, 3, wrong.sum())) % 3
    calls[rng.random(calls.shape, np.float32) < MISSING] = 3
    codes = np.array(list("AHB-"), object)
    tables = {
        "geno": pd.DataFrame(codes[calls], markers.index, mice.samples, object),
        "founder_geno": pd.DataFrame(codes[2 * alleles], markers.index, FOUNDERS),
        "gmap": pd.DataFrame({"chr": markers.chrom, "pos": (markers.pos / BP_PER_CM).round(6)}),
        "pmap": pd.DataFrame({"chr": markers.chrom, "pos": markers.pos / 1e6}),
        "covar": _sexes(mice).assign(ngen=generations).rename_axis("id"),
    }
    for name, table in tables.items():
        with replacing(folder / f"{name}.csv") as scratch:
            table.to_csv(scratch)
    write_text(folder / "do.json", json.dumps(CONTROL, indent=2) + "\n")
