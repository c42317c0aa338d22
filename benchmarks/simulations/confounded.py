"""Planted studies that break the usual assumptions of a search for distant links.

Hidden factors dominate the noise or carry the effects, or an artefact imitates a hotspot. Each
function takes a seed. An effect is in SDs of a gene's unique noise, for one SD of the genotype.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.stats.arrays import Floats, Ints
from higt.stats.normal_scores import normal_scores
from higt.stats.residuals import unit, without
from simulations.panels import CHROMOSOMES, cohort_of, intercross
from simulations.planted import Planted

EACH, SPACING = 50, 2_000_000  # markers on a chromosome, and the base pairs between them
KEPT_Z = 2  # a real cross's effect is planted if it has this |z|


@dataclass
class _Draft:
    """An F2 intercross with independent normal noise, to which factors and effects are added."""

    rng: np.random.Generator
    calls: np.ndarray  # markers by samples
    expression: Floats
    effects: list[tuple[int, int]] = field(default_factory=list)  # gene and marker
    hotspots: list[int] = field(default_factory=list)

    @staticmethod
    def of(seed: int, samples: int, genes: int) -> "_Draft":
        rng = np.random.default_rng([seed, 1030])
        calls = intercross(rng, samples, CHROMOSOMES * EACH)
        return _Draft(rng, calls, rng.normal(size=(genes, samples)))

    def genotype(self, marker: int) -> Floats:
        """Return a marker's genotypes with mean zero and SD one."""
        return np.asarray(
            (self.calls[marker] - self.calls[marker].mean()) / self.calls[marker].std()
        )

    def some_genes(self, count: int) -> Ints:
        return self.rng.choice(len(self.expression), count, replace=False)

    def sizes(self, count: int, low: float, high: float) -> Floats:
        """Draw sizes between `low` and `high`, with random signs."""
        return np.asarray(self.rng.choice([-1, 1], count) * self.rng.uniform(low, high, count))

    def add_factor(self, values: Floats, spread: float) -> None:
        """Add a factor with these values in the samples, and normal loadings with SD `spread`."""
        self.expression += np.outer(self.rng.normal(0, spread, len(self.expression)), values)

    def add_effects(self, marker: int, genes: Ints, sizes: Floats | float) -> None:
        self.expression[genes] += np.outer(sizes, self.genotype(marker))
        self.effects += [(gene, marker) for gene in genes]

    def add_hotspot(self, chromosome: int, genes: Ints, sizes: Floats | float) -> None:
        """Add a hotspot in the middle of a chromosome."""
        self.hotspots.append(marker := chromosome * EACH + EACH // 2)
        self.add_effects(marker, genes, sizes)

    def planted(self) -> Planted:
        cohort = cohort_of(self.rng, self.calls, self.expression, SPACING)
        return _with_truth(
            cohort, pd.DataFrame(self.effects, columns=["gene", "marker"]), self.hotspots
        )


def _with_truth(cohort: Cohort, effects: pd.DataFrame, hotspots: list[int]) -> Planted:
    peaks, positions = pd.DataFrame({"marker": hotspots}, dtype=np.int64), cohort.marker_positions
    truth, spots = (table.assign(pos=positions[table.marker]) for table in (effects, peaks))
    return Planted(cohort, truth, spots)


def through_factors(cross: Cohort, loci: list[int], seed: int, genes: int = 3000) -> Planted:
    """Plant a real cross's estimated effects at `loci` on its residuals, with the samples shuffled.

    Real hotspots move genes in the directions in which their noise varies, and so do these. The
    effects are estimated together for some random `genes`. Weak ones are left out, and the others
    are shrunk as by James and Stein.
    """
    rng, covariates = np.random.default_rng([seed, 1031]), cross.matrices.covariates
    rows = np.sort(rng.choice(len(cross.genes), genes, replace=False))
    X, Y = cross.genotypes[loci].astype(float), normal_scores(cross.expression[rows], covariates)
    slopes, squares = np.linalg.lstsq(X.T, Y.T)[:2]
    freedom = covariates.freedom + 1 - len(loci)
    z2 = (slopes**2 * freedom / squares / np.diag(np.linalg.inv(X @ X.T))[:, None]).T
    residuals = (Y - slopes.T @ X)[:, rng.permutation(covariates.samples)]
    effects = slopes.T * (z2 > KEPT_Z**2) * (1 - 1 / z2)
    expression = residuals * np.sqrt((covariates.freedom + 1) / freedom) + effects @ X
    table = cross.genes.iloc[rows].reset_index(drop=True)
    cohort = replace(cross, expression=unit(without(expression, cross.basis)), genes=table)
    targets, columns = np.nonzero(effects)
    return _with_truth(
        cohort, pd.DataFrame({"gene": targets, "marker": np.take(loci, columns)}), loci
    )


def dominant_factor(seed: int, chance_z: float | None = None, genes: int = 800) -> Planted:
    """Simulate 100 samples in which one factor makes half of the noise, with three small hotspots.

    With `chance_z`, the factor happens to have that z-score at the first hotspot's marker.
    """
    draft = _Draft.of(seed, 100, genes)
    for chromosome in (0, 3, 6):
        draft.add_hotspot(chromosome, draft.some_genes(12), draft.sizes(12, 0.7, 1.3))
    factor, x = draft.rng.normal(size=100), draft.genotype(draft.hotspots[0])
    if chance_z is not None:
        rest, r = factor - factor.mean() - x * (x @ factor) / 100, chance_z / 10
        factor = r * x + np.sqrt(1 - r**2) * rest / rest.std()
    draft.add_factor(factor, 1.35)
    return draft.planted()


def cell_share(seed: int) -> Planted:
    """Simulate 150 samples with a QTL for the share of a cell type, which 60 of 800 genes mark.
    The hotspot has no other effect, so it acts wholly through a hidden factor."""
    draft = _Draft.of(seed, 150, 800)
    for _ in range(3):
        draft.add_factor(draft.rng.normal(size=150), 0.4)
    genes, loadings = draft.some_genes(60), draft.sizes(60, 0.6, 1.5)
    draft.expression[genes] += np.outer(loadings, draft.rng.normal(size=150))
    draft.add_hotspot(3, genes, 0.55 * loadings)
    return draft.planted()


def strong_factors(seed: int) -> Planted:
    """Simulate 150 samples in which five factors make five sixths of the noise. One hotspot has a
    weak effect on 200 of 1,200 genes, and none on the factors."""
    draft = _Draft.of(seed, 150, 1200)
    for _ in range(5):
        draft.add_factor(draft.rng.normal(size=150), 1)
    draft.add_hotspot(0, draft.some_genes(200), 0.25)
    return draft.planted()


def private_alleles(seed: int, carriers: int = 3) -> Planted:
    """Simulate 100 samples with one real hotspot. The first few `carriers` share a shift in every
    gene's expression, and two rare alleles on each chromosome."""
    draft = _Draft.of(seed, 100, 500)
    draft.add_hotspot(0, draft.some_genes(30), 0.7)
    rare = np.arange(2 * CHROMOSOMES) * EACH // 2 + 12
    draft.calls[rare] = 0
    draft.calls[rare, :carriers] = draft.rng.binomial(2, 0.5, (len(rare), carriers))
    draft.calls[rare, draft.rng.integers(carriers, size=len(rare))] = 1
    draft.add_factor(1.0 * (np.arange(100) < carriers), 1)
    return draft.planted()


def cross_mapping(seed: int) -> Planted:
    """Simulate 150 samples with one real hotspot. Gene 0 has a strong local effect, and genes 1 to
    6, which lie on other chromosomes, get 40% of their signal from its reads."""
    draft, source = _Draft.of(seed, 150, 500), 9 * EACH + 20
    draft.add_hotspot(0, np.arange(100, 130), 0.6)
    draft.add_effects(source, np.array([0]), 1.5)
    draft.expression[1:7] += 0.4 * (draft.expression[0] - draft.expression[1:7])
    study = draft.planted()
    homes = study.cohort.markers.iloc[[source, *np.arange(1, 7) * EACH]]
    places = np.transpose([homes.chrom, homes.pos, homes.pos + 10_000])
    study.cohort.genes.loc[:6, ["chrom", "start", "end"]] = places
    return study


def neighbours(seed: int, chromosomes: int = 4) -> Planted:
    """Simulate 400 samples whose genes have no positions. Each of 200 genes has a huge local effect
    on one of the first `chromosomes`, and 30 more genes are the targets of one real hotspot."""
    draft = _Draft.of(seed, 400, 230)
    for _ in range(3):
        draft.add_factor(draft.rng.normal(size=400), 0.4)
    density = draft.rng.gamma(2, size=chromosomes * EACH)  # genes cluster along the genome
    homes = draft.rng.choice(len(density), 200, p=density / density.sum())
    for gene, size in enumerate(draft.sizes(200, 0.7, 3)):
        draft.add_effects(homes[gene], np.array([gene]), size)
    draft.add_hotspot(CHROMOSOMES - 1, np.arange(200, 230), 0.3)
    study = draft.planted()
    study.cohort.genes[["start", "end"]] = np.nan
    return study
