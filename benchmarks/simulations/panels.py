"""Simulated genotypes, with correlated and heavy-tailed noise, on which to plant effects."""

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.datasets.demo import simulate_cross
from higt.stats.arrays import Floats
from higt.stats.residuals import unit

CHROMOSOMES = 10
GLOBAL_FACTORS, MODULE = 8, 50


def f2_panel(seed: int, samples: int = 200, markers: int = 600, genes: int = 2000) -> Cohort:
    """Simulate an F2 intercross without effects, with a marker every 2.5 cM and 2 Mb."""
    return _panel("F2", np.random.default_rng([seed, 1002]), samples, markers, genes)


def human_panel(seed: int, samples: int = 300, markers: int = 10_000, genes: int = 2000) -> Cohort:
    """Simulate unrelated people without effects.

    The markers lie 25 kb apart in LD blocks of 20, and their alleles are as rare as 1%.
    """
    return _panel("human", np.random.default_rng([seed, 1003]), samples, markers, genes)


def _panel(name: str, rng: np.random.Generator, samples: int, markers: int, genes: int) -> Cohort:
    """Simulate the genotypes of the named panel, with noise as its expression."""
    simulate, _, spacing = GENOTYPES[name]
    return cohort_of(
        rng, simulate(rng, samples, markers), correlated_noise(rng, genes, samples), spacing
    )


def intercross(rng: np.random.Generator, samples: int, markers: int) -> np.ndarray:
    """Simulate the dosages of an F2 intercross, as markers by samples."""
    gametes = [simulate_cross(rng, samples, CHROMOSOMES, markers // CHROMOSOMES) for _ in range(2)]
    return np.asarray(np.sum(gametes, axis=0))


def _people(rng: np.random.Generator, samples: int, markers: int) -> np.ndarray:
    """Simulate the dosages of unrelated people, as markers by samples."""
    # In a block the haplotypes lie on a circle, and each allele covers an arc of it.
    places = np.repeat(rng.random((markers // 20, 2 * samples)), 20, axis=0)
    starts = rng.integers(3, size=(markers, 1)) / 3 + rng.uniform(0, 0.02, (markers, 1))
    frequencies = np.exp(rng.uniform(np.log(0.01), np.log(0.5), (markers, 1)))
    alleles = (places - starts) % 1 < frequencies
    alleles[np.arange(markers), rng.integers(2 * samples, size=markers)] = True
    return np.asarray(alleles[:, :samples].astype(int) + alleles[:, samples:])


# Each panel's function that simulates genotypes, its default number of markers, and their spacing.
GENOTYPES = {"F2": (intercross, 600, 2_000_000), "human": (_people, 10_000, 25_000)}


def correlated_noise(rng: np.random.Generator, genes: int, samples: int) -> Floats:
    """Simulate heavy-tailed expression noise that is correlated between genes (genes by samples).

    A gene's unshared noise follows Student's t with 3 degrees of freedom, or is log-normal in every
    fifth gene. Factors that affect all genes are added, and one factor for each module of genes.
    """
    unshared = rng.standard_t(3, (genes, samples)) / np.sqrt(3)
    unshared[::5] = rng.lognormal(0, 1, unshared[::5].shape) / 2.2
    loadings = rng.normal(size=(genes, GLOBAL_FACTORS)) * np.geomspace(0.6, 0.15, GLOBAL_FACTORS)
    modules = rng.standard_t(5, (-(-genes // MODULE), samples))[rng.permutation(genes) // MODULE]
    shared = loadings @ rng.standard_t(5, (GLOBAL_FACTORS, samples))
    return np.asarray(unshared + shared + rng.uniform(0, 1, (genes, 1)) * modules)


def cohort_of(
    rng: np.random.Generator, genotypes: np.ndarray, expression: Floats, spacing: int
) -> Cohort:
    """Return a standardized cohort, with evenly spaced markers and randomly placed genes."""
    (count, samples), each = genotypes.shape, len(genotypes) // CHROMOSOMES
    chrom, place = np.divmod(np.arange(count), each)
    markers = pd.DataFrame({"marker": [f"m{j}" for j in range(count)], "chrom": chrom.astype(str)})
    centred = genotypes - genotypes.mean(axis=1, keepdims=True)
    scales = np.linalg.norm(centred, axis=1)
    markers = markers.assign(pos=(place + 1.0) * spacing, allele="", scale=scales)
    starts = rng.uniform(spacing, each * spacing, len(expression)).round()
    genes = pd.DataFrame({"gene": [f"g{k}" for k in range(len(expression))]})
    genes["chrom"] = rng.integers(CHROMOSOMES, size=len(genes)).astype(str)
    return Cohort(
        genotypes=unit(centred).astype(np.float32),
        expression=unit(expression - expression.mean(axis=1, keepdims=True)),
        samples=[f"s{i}" for i in range(samples)],
        markers=markers,
        names=markers.assign(row=markers.index, sign=1),
        genes=genes.assign(start=starts, end=starts + 10_000, scale=1.0),
        dropped=pd.DataFrame(columns=["kind", "id", "reason"]),
        basis=np.full((samples, 1), samples**-0.5),
        facts={"notes": []},
        strata=np.zeros(samples, np.int64),
        sexes=[""] * samples,
    )
