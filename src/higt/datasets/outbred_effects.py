"""Planting eQTLs on the haplotypes of a population with many founders.

An effect's size is the change in a gene's expression for one SD of the QTL's genetic value, in SDs
of the noise. So a rare allele explains as much variance as a common one.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from higt.datasets.tissues import EFFECT_SPREAD, MEDIAN_EFFECT, factors_and_noise
from higt.stats.arrays import Floats, Ints, evenly_spaced

STRONG = 1.2  # the size of the local eQTL of a hotspot's regulator, and of its neighbours
UNLIKE = 0.5  # a neighbour's founder pattern has a smaller absolute correlation with the hotspot's
MODULE, MODULE_LOADING = 50, 0.6  # the genes of a co-expressed module, and their largest loading
SEX_EFFECT = 0.3  # the SD, over genes, of the difference between the sexes
# The mean polygenic variance from one chromosome, times the number of individuals. That is 10% in
# all for 260 mice. With much more, the background itself would have QTLs that a scan can find.
POLYGENIC, KINSHIP_SITES = 1.3, 2000
LEAST_SD = 0.1  # bounds the effect of an allele that has almost no carriers
GENE_LENGTH = 1000


@dataclass(frozen=True)
class Population:
    """Individuals whose founder haplotypes are known at the variants that may be causal."""

    founders: list[str]
    samples: list[str]
    female: np.ndarray
    variants: pd.DataFrame  # marker, chrom and pos, in genome order
    haplotypes: Ints  # the founder's number: variants by samples by 2. A male's X counts twice
    # The founders' alleles (variants by founders). The key `variant` has the variants' own.
    alleles: dict[str, Ints]

    def dosages(self, rows: Ints) -> Floats:
        """Return the copies of each founder's haplotype: variant `rows` by samples by founders."""
        return np.asarray(np.eye(len(self.founders))[self.haplotypes[rows]].sum(axis=-2))


@dataclass(frozen=True)
class Design:
    """What to plant. A QTL's `alleles` are a key of `Population.alleles`, or `founders` if each
    founder has its own normally distributed effect. The QTLs of a kind take these in turn."""

    genes: int = 600
    hotspots: tuple[int, ...] = (60, 30)  # the number of targets of each
    local_share: float = 0.4  # of the genes
    lone_share: float = 0.1
    local_alleles: tuple[str, ...] = ("variant", "variant", "founders")
    distant_alleles: tuple[str, ...] = ("variant",)
    neighbours: int = 3  # the genes at each hotspot that have a strong, unrelated local eQTL
    strength: float = 1.5  # of all other effects, as a multiple of the usual
    polygenic: float = 1  # the background's variance, as a multiple of the usual
    offset: float = 50_000  # the mean distance of a gene from its local variant


def neutral_alleles(rng: np.random.Generator, variants: int, founders: int) -> Ints:
    """Draw the founders' alleles (0 or 1, variants by founders) from the neutral site frequency
    spectrum, in which the chance that k founders have the derived allele is proportional to 1/k."""
    counts = np.arange(1, founders)
    carriers = rng.choice(counts, (variants, 1), p=1 / counts / np.sum(1 / counts))
    return rng.permuted(np.arange(founders) < carriers, axis=1).astype(np.int8)


def plant(
    rng: np.random.Generator, population: Population, design: Design
) -> tuple[pd.DataFrame, Floats, pd.DataFrame]:
    """Simulate genes with local eQTLs, hotspots and lone distant eQTLs.

    A hotspot's targets follow the expression of its regulator, noise included. A distant eQTL is
    never on its gene's chromosome.

    Returns:
        The genes' positions, their expression (genes by samples), and the truth. The truth has a
        row for each eQTL: its gene, its variant (`marker`, `chrom`, `pos`, and `row` among the
        variants), its `kind` (local, hotspot or distant), its `alleles`, its `hotspot`, the gene's
        `role` there (regulator, neighbour or target), and each founder's centred effect per copy.
    """
    homes, qtls = _qtls(rng, population, design)
    patterns, rows, genes = np.stack(qtls.pop("pattern").tolist()), qtls.row, qtls.gene.to_numpy()
    patterns = patterns - patterns.mean(axis=1, keepdims=True)
    carried = patterns[np.arange(len(qtls))[:, None, None], population.haplotypes[rows]].sum(axis=2)
    median = design.strength * MEDIAN_EFFECT * np.sqrt(112 / len(population.samples))
    sizes = rng.lognormal(np.log(median), EFFECT_SPREAD, len(qtls))
    sizes[qtls.role.isin(["regulator", "neighbour"])] = STRONG
    scales = rng.choice([-1, 1], len(qtls)) * sizes / np.maximum(carried.std(axis=1), LEAST_SD)
    expression, direct = _background(rng, population, design), (qtls.role != "target").to_numpy()
    np.add.at(expression, genes[direct], (scales[:, None] * carried)[direct])
    for regulator in np.flatnonzero(qtls.role == "regulator"):
        targets = ~direct & (qtls.hotspot == qtls.hotspot[regulator])
        slopes = scales[targets] / scales[regulator]
        expression[genes[targets]] += np.outer(slopes, expression[genes[regulator]])

    places = population.variants.iloc[homes]
    start = np.maximum(places.pos + rng.laplace(0, design.offset, len(homes)), 1).astype(int)
    names = np.array([f"SIM{k + 1:05}" for k in range(design.genes)])
    table = {"gene": names, "chrom": places.chrom, "start": start, "end": start + GENE_LENGTH}
    truth = qtls.assign(gene=names[genes]).join(population.variants, on="row")
    truth[population.founders] = scales[:, None] * patterns
    return pd.DataFrame(table).reset_index(drop=True), expression, truth


def _qtls(
    rng: np.random.Generator, population: Population, design: Design
) -> tuple[Ints, pd.DataFrame]:
    """Return the variant at which each gene lies, and the eQTLs with their founder `pattern`."""
    chrom, count = population.variants.chrom.to_numpy(), design.genes
    homes = rng.integers(len(chrom), size=count)
    qtls: list[tuple[Any, ...]] = []

    def pattern(row: int, choices: tuple[str, ...], turn: int) -> tuple[str, np.ndarray]:
        if (alleles := choices[turn % len(choices)]) == "founders":
            return alleles, rng.normal(size=len(population.founders))
        return alleles, population.alleles[alleles][row]

    # The first genes are moved to the hotspots, each of which lies in its own part of the genome.
    others = np.arange(len(design.hotspots) * (1 + design.neighbours), count)
    for i, size in enumerate(design.hotspots):
        row, name = int((i + rng.uniform(0.1, 0.9)) / len(design.hotspots) * len(chrom)), i + 1
        shared, regulator = pattern(row, design.distant_alleles, i), i * (1 + design.neighbours)
        homes[regulator] = row
        qtls.append((regulator, row, "local", name, "regulator", *shared))
        for gene, near in enumerate(_unlike(population, row, shared[1], design), regulator + 1):
            homes[gene] = near
            qtls.append((gene, near, "local", name, "neighbour", *pattern(near, ("variant",), 0)))
        targets = rng.permutation(others[chrom[homes[others]] != chrom[row]])[:size]
        qtls += [(gene, row, "hotspot", name, "target", *shared) for gene in targets]
    for i, gene in enumerate(rng.permutation(others)[: int(design.local_share * count)]):
        drawn = pattern(homes[gene], design.local_alleles, i)
        qtls.append((gene, homes[gene], "local", 0, "", *drawn))
    for i, gene in enumerate(rng.permutation(others)[: int(design.lone_share * count)]):
        row = rng.choice(np.flatnonzero(chrom != chrom[homes[gene]]))
        qtls.append((gene, row, "distant", 0, "", *pattern(row, design.distant_alleles, i)))
    table = pd.DataFrame(qtls, columns="gene row kind hotspot role alleles pattern".split())
    order = np.argsort(homes, kind="stable")
    return homes[order], table.assign(gene=np.argsort(order)[table.gene])


def _unlike(population: Population, row: int, pattern: np.ndarray, design: Design) -> list[int]:
    """Return the variants nearest to `row` whose founder alleles differ from `pattern`."""
    variants, alleles = population.variants, population.alleles["variant"]
    away = (variants.pos[variants.chrom == variants.chrom[row]] - variants.pos[row]).abs()
    rows = away.drop(row).sort_values(kind="stable").index
    r = pd.DataFrame(alleles[rows].T).corrwith(pd.Series(pattern))
    return list(rows[r.abs() < UNLIKE][: design.neighbours])


def _background(rng: np.random.Generator, population: Population, design: Design) -> Floats:
    """Simulate expression without eQTLs: hidden factors, modules, sex, polygenes and noise."""
    genes, samples = design.genes, len(population.samples)
    modules = rng.normal(size=(genes // MODULE + 1, samples))[rng.permutation(genes) // MODULE]
    noise = factors_and_noise(rng, genes, samples)
    noise += rng.uniform(0, MODULE_LOADING, (genes, 1)) * modules
    noise += np.outer(rng.normal(0, SEX_EFFECT, genes), population.female)
    dosages = population.dosages(evenly_spaced(len(population.variants), KINSHIP_SITES))
    dosages -= dosages.mean(axis=1, keepdims=True)
    kinship = np.tensordot(dosages, dosages, ([0, 2], [0, 2])) / np.sum(dosages**2) * samples
    root = np.linalg.cholesky(kinship + 1e-6 * np.eye(samples))  # centring made it singular
    mean = design.polygenic * POLYGENIC * population.variants.chrom.nunique() / samples
    scales = np.sqrt(rng.uniform(0, 2 * mean, (genes, 1)))
    return np.asarray(noise + scales * rng.normal(size=(genes, samples)) @ root.T)
