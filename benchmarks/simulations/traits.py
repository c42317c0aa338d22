"""Planting eQTLs and GWAS signals on real genotypes, with and without a shared causal variant.

The donors of a real panel serve as the population. The eQTL study draws its donors from them, with
replacement, so its LD differs from the population's by chance. The GWAS's z-scores are drawn from
their distribution in a large sample of the population.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.data.traits.trait import UNMATCHED_COLUMNS, VARIANT_COLUMNS, Trait
from higt.data.windows import Windows
from higt.stats.arrays import Floats, Ints
from higt.stats.residuals import unit, without

MOST_CAUSAL, GWAS_SAMPLES = 3, 100_000
EXPLAINED = 0.03, 0.2  # the range of an eQTL's share of the noise's variance, on a log scale
GWAS_Z = 5, 20  # the range of a causal variant's expected z-score, on a log scale
NEAR = 25_000  # bp: the mean distance of a causal variant from its gene, for both traits
SHARED = 0.5  # the share of the genes at which the GWAS shares one causal variant
FOUNDERS = 20  # the effective number of the panel's donors that another ancestry descends from


@dataclass(frozen=True)
class Planted:
    """An eQTL study, and the causal variants of each gene and of the trait in the gene's window."""

    cohort: Cohort
    windows: Windows
    eqtls: dict[int, Ints]  # each gene's causal variants, as rows of `Cohort.names`
    trait: dict[int, Ints]  # likewise. The first is one of the gene's, if they share any

    def shares_variant(self, gene: int) -> bool:
        return bool(np.isin(self.trait[gene], self.eqtls[gene]).any())


def plant(panel: Cohort, genes: int, distance: float, near: bool, seed: int) -> Planted:
    """Draw an eQTL study from the panel, with one to three causal variants for each of some genes,
    and as many for a trait. Half of these genes share one of their variants with the trait.

    A variant lies anywhere in the cis window, which reaches `distance` from the gene, or if `near`
    is set, at an exponentially distributed distance from the gene.
    """
    rng, windows = np.random.default_rng([seed, 1035]), Windows.of(panel, distance)
    donors = rng.integers(len(panel.samples), size=len(panel.samples))
    genotypes = unit(without(panel.genotypes[:][:, donors], panel.basis)).astype(np.float32)
    expression = rng.normal(size=panel.expression.shape) / np.sqrt(len(donors))
    eqtls, trait = {}, {}
    roomy = windows.genes[(windows.stop - windows.first)[windows.genes] >= 100]
    for gene in np.sort(rng.choice(roomy, genes, replace=False)).tolist():
        sites = np.arange(windows.first[gene], windows.stop[gene])
        weights = np.exp(
            -np.abs(panel.sites.positions[sites] - windows.spans[gene][0]) * near / NEAR
        )
        drawn = rng.choice(sites, 2 * MOST_CAUSAL, replace=False, p=weights / weights.sum())
        counts = rng.integers(1, MOST_CAUSAL + 1, 2)
        eqtls[gene], trait[gene] = drawn[: counts[0]], drawn[MOST_CAUSAL:][: counts[1]]
        if rng.random() < SHARED:
            trait[gene][0] = eqtls[gene][0]
        sizes = _signed_sizes(rng, np.sqrt(EXPLAINED), counts[0])
        expression[gene] += sizes @ genotypes[panel.sites.rows[eqtls[gene]]]
    expression = unit(without(expression, panel.basis))
    cohort = replace(panel, genotypes=genotypes, expression=expression, ranked=None)
    return Planted(cohort, windows, eqtls, trait)


def _signed_sizes(rng: np.random.Generator, ends: Floats, count: int) -> Floats:
    """Draw effects of either sign, with sizes that are uniform on a log scale between two ends."""
    low, high = np.log(ends)
    return np.asarray(rng.choice([-1, 1], count) * np.exp(rng.uniform(low, high, count)))


def gwas_of(
    panel: Cohort, study: Planted, gene: int, other_ancestry: bool, lacking: float, seed: int
) -> Trait:
    """Simulate a GWAS of a quantitative trait in one gene's cis window.

    With `other_ancestry`, the GWAS's population descends mostly from a few of the panel's donors,
    which changes its allele frequencies and LD. A share `lacking` of the variants is left out.
    """
    rng, donors = np.random.default_rng([seed, gene]), len(panel.samples)
    sites = np.arange(study.windows.first[gene], study.windows.stop[gene])
    sizes = _signed_sizes(rng, np.array(GWAS_Z), len(study.trait[gene]))
    noise, kept = rng.normal(size=donors), rng.random(len(sites)) >= lacking
    shares = np.full(donors, 1 / donors)
    if other_ancestry:
        shares = 0.9 * rng.dirichlet(np.full(donors, FOUNDERS / donors)) + 0.1 * shares
    dosages = np.nan_to_num(panel.dosages(sites))
    X = (dosages - (dosages @ shares)[:, None]) * np.sqrt(shares)
    se, X = 1 / np.sqrt(GWAS_SAMPLES * np.vecdot(X, X)), unit(X)
    z = X @ (sizes @ X[study.trait[gene] - sites[0]] + noise)
    variants = pd.DataFrame({"site": sites, "z": z, "se": se, "n": GWAS_SAMPLES, "signed": True})
    unmatched = pd.DataFrame(columns=list(UNMATCHED_COLUMNS)).astype(UNMATCHED_COLUMNS)
    return Trait("trait", variants[kept].astype(VARIANT_COLUMNS), unmatched, False, 1.0, [], [])
