"""Sparse tables of traits on a panel of recombinant inbred strains, such as the BXD mice."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import rankdata, zscore

from higt.datasets.demo import simulate_cross
from higt.datasets.tables import write_matrix
from higt.io.atomic import write_table
from higt.stats.arrays import Floats
from higt.stats.association import Association
from higt.stats.nulls import NullCounts
from higt.stats.qvalues import q_values
from higt.stats.residuals import unit
from simulations.related import Study

STRAINS, CHROMOSOMES, EACH, SPACING = 200, 20, 50, 2_000_000
FAMILIES = 10  # of a related panel. The strains of a family come from one pair of parents
PER_EXPERIMENT = 10  # traits that are measured together, in the same strains
TYPICAL_STRAINS, FEWEST_STRAINS = 30, 12
EXPLAINED = 0.2, 0.6  # the range of a QTL's share of its trait's variance


def sparse_traits(
    folder: Path, seed: int, traits: int = 2000, related: bool = False, placed: bool = False
) -> Study:
    """Write a study in which each trait was measured in about 30 of 200 strains.

    The traits of one experiment share their strains and half of their heavy-tailed noise. Every
    fourth trait has a QTL on an even chromosome, and a tenth of those share one locus. In `related`
    strains, half of the noise is polygenic and comes from the odd chromosomes. If the traits are
    `placed`, they have positions, and half of the QTLs are local.
    """
    rng = np.random.default_rng([seed, 1040])
    X = simulate_cross(rng, STRAINS, CHROMOSOMES, EACH)
    chrom, place = np.divmod(np.arange(len(X)), EACH)
    odd, experiments = chrom % 2 == 0, np.arange(traits) // PER_EXPERIMENT
    shared = rng.normal(size=(experiments[-1] + 1, STRAINS))
    noise = zscore(shared[experiments] + rng.standard_t(4, (traits, STRAINS)) / np.sqrt(2), axis=1)
    if related:
        parents = (simulate_cross(rng, FAMILIES, CHROMOSOMES, EACH) for _ in range(2))
        X = np.where(X, *(parent[:, np.arange(STRAINS) % FAMILIES] for parent in parents))
        background = zscore(rng.normal(size=(traits, odd.sum())) @ X[odd], axis=1)
        noise = (noise + background) / np.sqrt(2)
    causal = rng.choice(np.flatnonzero(~odd & (X.std(axis=1) > 0.3)), traits)
    causal[4::40], linked = causal[4], np.arange(traits) % 4 == 0
    shares = rng.uniform(*EXPLAINED, (traits, 1)) * linked[:, None]
    values = noise + np.sqrt(shares / (1 - shares)) * zscore(X[causal], axis=1)
    values[~_measured(rng, len(shared))[experiments]] = np.nan

    ids, strains = [f"t{k}" for k in range(traits)], [f"s{i:03}" for i in range(STRAINS)]
    sites = pd.DataFrame({"marker": [f"m{j}" for j in range(len(X))]})
    sites = sites.assign(chrom=(chrom + 1).astype(str), pos=(place + 1) * SPACING)
    data = {key: str(folder / f"{key}.tsv") for key in ("genotypes", "markers", "expression")}
    write_matrix(data["genotypes"], "marker", sites.marker, strains, X)
    write_matrix(data["expression"], "trait", ids, strains, values.round(4))
    write_table(data["markers"], sites)
    if placed:
        at = sites.iloc[np.where(np.arange(traits) % 8 == 0, causal, rng.choice(len(X), traits))]
        genes = at.assign(gene=ids, start=at.pos, end=at.pos + 1000).drop(columns=["marker", "pos"])
        data["genes"] = str(folder / "genes.tsv")
        write_table(data["genes"], genes[["gene", "chrom", "start", "end"]])
    polygenic = tuple(sites.chrom[odd].unique()) if related else ()
    return Study({"data": data}, sites.iloc[causal].assign(gene=ids)[linked], polygenic)


def _measured(rng: np.random.Generator, experiments: int) -> np.ndarray:
    """Draw the strains of each experiment, as a mask. Some strains are used far more often."""
    counts = rng.lognormal(np.log(TYPICAL_STRAINS), 0.5, (experiments, 1)).clip(FEWEST_STRAINS)
    waits = rng.exponential(np.geomspace(1, 20, STRAINS), (experiments, STRAINS))
    return np.asarray(rankdata(waits, axis=1) <= counts)


def scan_each_trait(study: Study, fdr: float = 0.05, permutations: int = 20) -> pd.DataFrame:
    """Return the links (gene and chrom) of a scan of each trait's normal scores in its own strains.

    A link is a trait's best marker on a chromosome. The FDR over all traits comes from permutations
    of the strains. The scan ignores kinship.
    """
    X, Y = (
        pd.read_csv(study.config["data"][key], sep="\t", index_col=0)
        for key in ("genotypes", "expression")
    )
    calls, rng = X.to_numpy(float), np.random.default_rng(0)

    def peaks(trait: Floats) -> Floats:
        """Return each chromosome's best |z| (columns), in the data and then in each permutation."""
        measured = ~np.isnan(trait)
        scores = ndtri((rankdata(trait[measured]) - 0.5) / measured.sum())
        copies = np.vstack([scores, rng.permuted(np.tile(scores, (permutations, 1)), axis=1)])
        markers = unit(calls[:, measured] - calls[:, measured].mean(axis=1, keepdims=True))
        r2 = (unit(copies) @ markers.T) ** 2
        return Association(r2.reshape(len(r2), -1, EACH).max(axis=2), measured.sum() - 2).z

    observed, *nulls = np.stack(list(map(peaks, Y.to_numpy())), axis=1).reshape(
        -1, len(Y) * CHROMOSOMES
    )
    passing = q_values(observed, NullCounts.of(nulls, observed).mean) <= fdr
    traits, chromosomes = np.divmod(np.flatnonzero(passing), CHROMOSOMES)
    return pd.DataFrame({"gene": Y.index[traits], "chrom": (chromosomes + 1).astype(str)})
