"""The links that a careful user of R/qtl2 finds in a planted study.

The traits are normal scores, scanned on allele probabilities with a LOCO kinship, sex and
expression PCs. The local and the distant search each get the number of PCs that gives most genes
with a link. A gene's p-value is that of its highest LOD score, among permutations that are pooled
over genes, and Storey's q-values over the genes set the FDR. The distant search leaves out the
gene's own chromosome, where nothing distant is planted, so a local peak's flanks cannot err there.
"""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import rankdata

from higt.io.atomic import write_table
from higt.stats.arrays import Floats, Ints
from higt.stats.qvalues import benjamini_hochberg, true_nulls
from simulations.founders import Panel, PlantedFounders, read_tsv, run_r
from simulations.founders_scan import Chromosome

FDR = 0.05
COMPONENTS = 0, 5, 10, 20, 40
PERMUTATIONS = 3  # of all genes. One other permutation serves to choose the number of PCs


@dataclass(frozen=True)
class Scanner:
    """The genome scans of one study."""

    chromosomes: list[Chromosome]
    traits: Floats  # genes by samples
    covariates: Floats  # the intercept and sex
    components: Floats  # samples by PCs

    @staticmethod
    def of(panel: Panel, study: PlantedFounders) -> "Scanner":
        """Load R/qtl2's probabilities and kinships, and transform the study's expression."""
        expression = read_tsv(study.data["expression"]).iloc[:, 1:].to_numpy()
        count, female = expression.shape[1], study.population.female
        probs = np.fromfile(panel.folder / "probs.bin").reshape(len(panel.markers), -1, count)
        kinships = np.fromfile(panel.folder / "kinship.bin").reshape(-1, count, count)
        parts = [probs[panel.markers.chrom == chrom] for chrom in panel.markers.chrom.unique()]
        traits = ndtri((rankdata(expression, axis=1) - 0.5) / count)
        covariates = np.column_stack([np.ones(count), *([female] if female.std() else [])])
        residuals = traits.T - covariates @ np.linalg.lstsq(covariates, traits.T)[0]
        components = np.linalg.svd(residuals, full_matrices=False)[0]
        return Scanner(list(map(Chromosome.of, parts, kinships)), traits, covariates, components)

    def given(self, count: int) -> Floats:
        """Return the covariates with `count` PCs."""
        return np.hstack([self.covariates, self.components[:, :count]])

    def lod(self, count: int, permutation: int | None = None) -> Floats:
        """Return the LOD scores (genes by markers) given `count` PCs, or those of a permutation."""
        order: Ints = np.arange(self.traits.shape[1])
        if permutation is not None:
            order = np.random.default_rng([permutation, 1032]).permutation(order)
        given = self.given(count)
        return np.hstack([part.lod(self.traits, given, order) for part in self.chromosomes])


def peer_links(panel: Panel, study: PlantedFounders) -> pd.DataFrame:
    """Return R/qtl2's links, as gene, chrom, pos, lod, start, end and kind. `components` has the
    chosen number of PCs, and `lod_error` the largest difference from `scan1` in some genes."""
    scanner, genes, markers = Scanner.of(panel, study), read_tsv(study.data["genes"]), panel.markers
    same = np.equal.outer(genes.chrom.to_numpy(), markers.chrom.to_numpy())
    pos, start, end = markers.pos.to_numpy(), genes[["start"]].values, genes[["end"]].values
    window = same & (pos >= start - panel.distance) & (pos <= end + panel.distance)
    searched, found = {"local": window, "distant": ~same}, {}
    scans = {count: scanner.lod(count) for count in COMPONENTS}
    for count, lod in scans.items():
        null = scanner.lod(count, 0)
        for kind, where in searched.items():
            found[kind, count] = significant(lod, null, where).sum()
    links, nulls = [], {}
    for kind, where in searched.items():
        count = max(COMPONENTS, key=lambda count: found[kind, count])
        if count not in nulls:
            nulls[count] = np.vstack([scanner.lod(count, 1 + i) for i in range(PERMUTATIONS)])
        lod = scans[count]
        passing = significant(lod, nulls[count], where)
        peaks = _peaks(panel, scanner, count, np.where(where, lod, np.nan), passing, kind)
        links.append(peaks.assign(gene=peaks.gene.map(genes.gene), kind=kind, components=count))
    return pd.concat(links, ignore_index=True)


def significant(lod: Floats, null: Floats, searched: np.ndarray) -> np.ndarray:
    """Tell for each gene whether its highest LOD score among its `searched` markers passes the FDR.
    Each row of `null` is a scan of a permuted trait, and serves every gene."""
    p, maxima = np.full(len(lod), np.nan), dict[bytes, Floats]()
    for gene in np.flatnonzero(searched.any(axis=1)):
        if (key := searched[gene].tobytes()) not in maxima:
            maxima[key] = null[:, searched[gene]].max(axis=1)
        p[gene] = (1 + np.sum(maxima[key] >= lod[gene, searched[gene]].max())) / (1 + len(null))
    tested = p[~np.isnan(p)]
    return np.asarray(benjamini_hochberg(p) * true_nulls(tested)[0] / len(tested) <= FDR)


def _peaks(
    panel: Panel, scanner: Scanner, count: int, lod: Floats, passing: np.ndarray, kind: str
) -> pd.DataFrame:
    """Return the peaks of the `passing` genes, with their Bayes intervals, from `find_peaks`."""
    genes = np.flatnonzero(passing)
    # A gene has a further distant link wherever a peak is as high as the weakest significant one.
    threshold = 0 if kind == "local" else np.nanmax(lod[genes], axis=1).min()
    with tempfile.TemporaryDirectory() as scratch:
        lod[genes].tofile(Path(scratch, "lod.bin"))
        write_table(Path(scratch, "traits.tsv"), pd.DataFrame(scanner.traits[genes].T), 12)
        write_table(Path(scratch, "covariates.tsv"), pd.DataFrame(scanner.given(count)), 12)
        run_r("qtl2_peaks.R", panel.folder / "model.rds", scratch, threshold - 1e-9)
        peaks = read_tsv(Path(scratch, "peaks.tsv"))
    return peaks.assign(gene=genes[peaks.gene - 1])
