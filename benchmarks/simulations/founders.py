"""Studies planted on the real haplotypes of two R/qtl2 bundles, and the scoring of their links.

The true founders are a draw from R/qtl2's posterior, on a grid of positions between the array's
markers. So no method has the causal genotypes as an input. R/qtl2's results are kept in `CACHE`.
"""

import os
import subprocess
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from higt.datasets.outbred import write_planted
from higt.datasets.outbred_effects import Design, Population, neutral_alleles
from higt.io.atomic import replacing
from higt.stats.arrays import Floats, Ints
from higt.stats.residuals import unit
from simulations.planted import HOTSPOTS, R2

BUNDLES = Path(os.getenv("HIGT_MULTIPARENT_DIR") or "resources/multiparent")
CACHE = Path("results/power/founders")
GENES, SMALLEST_HOTSPOT, LARGEST_HOTSPOT = 1500, 10, 100
DRAWS = 5  # of the true haplotypes. The seeds take them in turn
OFFSET_SHARE = 1 / 20  # a gene's mean distance from its local variant, over `local.distance`


def run_r(script: str, *arguments: object) -> None:
    """Run one of the benchmarks' R scripts."""
    path = Path(__file__).parents[1] / script
    subprocess.run(["Rscript", path, *map(str, arguments)], check=True)


def read_tsv(path: Path | str) -> pd.DataFrame:
    return pd.read_csv(path, sep="\t", dtype={"chrom": str, "sample": str})


@dataclass(frozen=True)
class Panel:
    """A real bundle, with what R/qtl2 infers about its founder haplotypes."""

    name: str
    file: str
    inbred: bool
    distance: int  # how far the local windows of all methods reach from a gene
    step: float  # Mb between the positions that may be causal

    @cached_property
    def folder(self) -> Path:
        """Return the folder of R/qtl2's probabilities and draws, and make it if it is missing."""
        if not (folder := CACHE / self.name).exists():
            with replacing(folder) as scratch:
                scratch.mkdir()
                run_r("qtl2_haplotypes.R", BUNDLES / self.file, scratch, self.step, DRAWS)
        return folder

    @cached_property
    def markers(self) -> pd.DataFrame:
        """Return the array's marker, chrom and pos, and a column of calls for each founder."""
        return read_tsv(self.folder / "markers.tsv")

    def population(self, rng: np.random.Generator, draw: int) -> Population:
        """Return the individuals with one draw of their haplotypes. A position's `variant` alleles
        are neutral, and its `array` alleles are those of the nearest fully typed SNP."""
        grid, samples = (read_tsv(self.folder / f"{name}.tsv") for name in ("grid", "samples"))
        calls = self.markers.iloc[:, 3:]
        codes = np.fromfile(self.folder / "draws.bin", np.int32).reshape(len(grid), DRAWS, -1) - 1
        single = np.arange(calls.shape[1]).repeat(2).reshape(-1, 2)
        # R/qtl2 numbers outbred genotypes as AA, AB, BB, AC and so on, and then a male's on X.
        outbred = np.vstack([np.transpose(np.tril_indices(len(single))), single])
        pairs = single if self.inbred else outbred
        typed = calls.isin([1, 3]).all(axis=1) & (calls.nunique(axis=1) == 2)
        alleles = {
            "variant": neutral_alleles(rng, len(grid), calls.shape[1]),
            "array": calls.to_numpy()[nearest(self.markers[typed], grid)] // 2,
        }
        female = samples.female.to_numpy() == 1
        founders, ids = list(calls.columns), list(samples["sample"])
        return Population(founders, ids, female, grid, pairs[codes[:, draw]], alleles)


PANELS = {
    "mice": Panel("mice", "recla.zip", False, distance=2_000_000, step=1),
    "magic": Panel("magic", "arabmagic_tair9.zip", True, distance=1_000_000, step=0.1),
}


@dataclass(frozen=True)
class PlantedFounders:
    """A planted study: its files, as the `data` section of a config, and the truth behind them."""

    data: dict[str, str]
    truth: pd.DataFrame
    population: Population

    def score(self, links: pd.DataFrame) -> pd.DataFrame:
        """Match each link (gene, chrom, pos, start, end) to the planted eQTL of its gene with which
        it is in most LD. Add whether it is `true`, that eQTL's row of the truth as `qtl`, and
        whether the link's interval has `covered` the causal position."""
        links = links.reset_index(drop=True).astype({"chrom": str})
        planted = self.truth[["gene", "chrom", "pos"]].reset_index(names="qtl")
        both = links.reset_index(names="link").merge(
            planted, on=["gene", "chrom"], suffixes=("", "_causal")
        )
        both["r2"] = founder_r2(self.population, both, both.assign(pos=both.pos_causal))
        best = both[both.r2 >= R2].sort_values("r2").groupby("link").last()
        covered = best.index[best.pos_causal.between(best.start, best.end)]
        return links.assign(
            true=links.index.isin(best.index), qtl=best.qtl, covered=links.index.isin(covered)
        )

    def score_hotspots(self, found: pd.DataFrame) -> pd.DataFrame:
        """Score rows of hotspots.tsv as `score` does links, with their credible intervals."""
        loci = self.truth[self.truth.role == "regulator"].assign(gene="")
        as_links = found.assign(gene="", start=found.credible_start, end=found.credible_end)
        return PlantedFounders(self.data, loci, self.population).score(as_links)


def plant_on(panel: Panel, seed: int, folder: Path) -> PlantedFounders:
    """Plant a study on the panel's haplotypes, and write its files to `folder`."""
    rng = np.random.default_rng([seed, 1031])
    population = panel.population(rng, seed % DRAWS)
    sizes = rng.permutation(np.geomspace(SMALLEST_HOTSPOT, LARGEST_HOTSPOT, HOTSPOTS))
    design = Design(
        GENES,
        hotspots=tuple(round(size) for size in sizes),
        local_alleles=("variant", "array", "founders"),
        distant_alleles=("variant", "founders"),
        neighbours=0,
        strength=1,
        offset=OFFSET_SHARE * panel.distance,
    )
    data, truth = write_planted(folder, rng, population, design)
    return PlantedFounders({"genotypes": str(BUNDLES / panel.file)} | data, truth, population)


def nearest(among: pd.DataFrame, places: pd.DataFrame) -> Ints:
    """Return for each place (chrom, pos) the index of the nearest row of `among`."""
    rows = np.zeros(len(places), np.int64)
    for chrom, sites in among.groupby("chrom"):
        here = (places.chrom == chrom).to_numpy()
        away = np.subtract.outer(places.pos.to_numpy(float)[here], sites.pos.to_numpy())
        rows[here] = sites.index[np.abs(away).argmin(axis=1)]
    return rows


def founder_r2(population: Population, first: pd.DataFrame, second: pd.DataFrame) -> Floats:
    """Return the LD between two lists of places, row by row. It is the squared correlation of the
    true founder dosages at the nearest variants, pooled over founders."""

    def centred(row: int) -> Floats:
        dosages = population.dosages(np.array([row]))[0]
        return unit((dosages - dosages.mean(axis=0)).ravel())

    rows = (nearest(population.variants, places) for places in (first, second))
    return np.array([(centred(a) @ centred(b)) ** 2 for a, b in zip(*rows, strict=True)])
