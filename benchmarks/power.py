"""The power and false discovery rate of the default analysis, for docs/power.md.

Usage: power.py [NAME ...], with names from `BENCHMARKS`. The yeast panel needs the results of
`make yeast`. The mice need Debian's gemma-doc, or its example folder in HIGT_MICE. The counts of
each data set are kept in results/power.
"""

import tempfile
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from harness import (
    MICE,
    Row,
    has_mice,
    in_processes,
    print_table,
    run_benchmarks,
    save_counts,
    spread,
)
from simulations import related
from simulations.panels import GENOTYPES, f2_panel, human_panel
from simulations.planted import plant, shuffled_noise
from simulations.power import (
    KINDS,
    METHODS,
    against_held_out,
    against_truth,
    bound_cells,
    without_regression,
)
from simulations.regulators import known_regulators

import higt
from higt.data.cohort import load_cohort
from higt.io.config import Config, resolve

# The defaults were chosen on seeds from 100 up, and on the held-out splits 0 to 9 and 14 to 19.
SEEDS, FEW_SEEDS, SPLITS = range(20), range(4), range(10, 14)
MORE_SPLITS = range(20, 32)  # since the share of opposite signs varies widely between splits
NULL_RUNS = {"yeast": 20, "human": 20, "F2": 60}  # data sets without effects
PANELS = {
    # A layered run stores some genes' ranks too, which shuffling and planting would not reach.
    "yeast": lambda seed: replace(load_cohort("results/yeast/work/cohort"), ranked=None),
    "F2": f2_panel,
    "human": human_panel,
}
# The config that leaves out each part of the analysis. For windows, gene positions are hidden.
# For the regression, `without_regression` puts a threshold in its place.
LEFT_OUT: dict[str, Config] = {
    "nothing": {},
    "cis windows": {},
    "local hidden factors": {"local": {"factors": 0}},
    "the prior on distance": {"local": {"distance_prior": False}},
    "the adjusted view": {"distant": {"factors": 0}},
    "the tests at hotspots": {"hotspots": {"min_genes": 10**6}},
    "the regression": {},
    "gene groups": {"groups": {"genes": {"method": "none"}}},
}
HOTSPOT_TARGETS = 30  # in the studies of related samples
F2_CM = 2.5  # between neighbouring markers


class Run(NamedTuple):
    """One analysis of one data set."""

    truth: str  # what links are judged by: "planted", "pathways", "held out", or "none"
    panel: str
    seed: int
    left_out: str = "nothing"
    usual: bool = False  # whether the usual practice runs too


def count_links(run: Run) -> pd.DataFrame:
    """Make and analyse a data set, and return each method's counts of true and false links."""
    panel, seed = PANELS[run.panel](run.seed), run.seed
    settings = resolve({**LEFT_OUT[run.left_out], "seed": seed})
    positions = run.left_out != "cis windows"
    with without_regression() if run.left_out == "the regression" else nullcontext():
        if run.truth == "held out":
            counts = against_held_out(panel, settings, seed, positions, run.usual)
        elif run.truth == "none":
            counts = against_truth(shuffled_noise(panel, seed), settings)
        else:
            study = plant(panel, seed, pathways=run.truth == "pathways")
            counts = against_truth(study, settings, positions, run.usual)
    return counts.assign(truth=run.truth, panel=run.panel, left_out=run.left_out, seed=seed)


def count_all(name: str, runs: Iterable[Run]) -> pd.DataFrame:
    """Return the counts of all runs, with their `false_share`, and save them under `name`."""
    counts = pd.concat(in_processes(count_links, ([run] for run in runs)), ignore_index=True)
    save_counts(name, counts)
    return counts.assign(false_share=counts["false"] / counts.links.clip(lower=1))


def by_method(counts: pd.DataFrame, layer: str) -> list[pd.DataFrame]:
    """Return one layer's rows of the counts for higt, for the usual practice and for the scan."""
    return [counts[(counts.kind == layer) & (counts.method == method)] for method in METHODS]


def comparison(counts: pd.DataFrame, layer: str, found: str, false: str) -> Row:
    """Return a row that compares the three methods in one layer, as means over the data sets.

    `found` and `false` are the headings for the links that are judged right and wrong.
    """
    higt_counts, usual, scan = by_method(counts, layer)
    return {
        "layer": layer,
        found: f"{higt_counts.found.mean():,.0f}",
        "ratio to the usual practice": f"{higt_counts.found.sum() / usual.found.sum():.2f}",
        "ratio to the scan": f"{higt_counts.found.sum() / scan.found.sum():.2f}",
        false: f"{higt_counts.false_share.mean():.1%}",
        **spread(higt_counts.false_share),
        f"{false}, usual practice": f"{usual.false_share.mean():.1%}",
        f"{false}, scan": f"{scan.false_share.mean():.1%}",
    }


def interval_rows(counts: pd.DataFrame, panel: str) -> list[Row]:
    """Return the coverage and the width of the credible intervals of links and of hotspots."""
    rows = []
    for kind in (*KINDS, "hotspot"):
        runs = by_method(counts, kind)[0]
        steps = runs.width.median() / GENOTYPES[panel][2] if panel in GENOTYPES else 0
        widths = {
            "yeast": f"{runs.width.median() / 1000:.0f} kb",
            "F2": f"{steps * F2_CM:.3g} cM",
            "human": f"{steps + 1:.3g} markers",
        }
        coverage = runs.covered.sum() / (runs.links - runs["false"]).sum()
        row = {"panel": panel, "interval of": kind, "coverage": f"{coverage:.1%}"}
        rows.append(row | {"median width": widths[panel]})
    return rows


def planted(panel: str) -> None:
    """Print the power, false links and intervals on one panel with planted effects."""
    runs = (Run("planted", panel, seed, usual=True) for seed in SEEDS)
    counts = count_all(f"planted_{panel.lower()}", runs)
    rows = (comparison(counts, layer, "effects found", "false links") for layer in KINDS)
    print_table([{"panel": panel} | row for row in rows])
    print_table(interval_rows(counts, panel))
    hotspots = by_method(counts, "hotspot")[0]
    print(f"A data set has {hotspots.links.mean():.1f} confirmed hotspots on average.")
    print(f"{hotspots['false'].sum()} of all {hotspots.links.sum()} confirmed hotspots are false.")
    print_table([{"panel": panel} | bound_cells(hotspots.bounds)])


def count_related(name: str, seed: int) -> Row:
    """Analyse a study of related samples, and return counts of its distant links and hotspots."""
    with tempfile.TemporaryDirectory() as scratch:
        if name == "600 mice":
            bed = related.write_mice(MICE, Path(scratch), 600)
            study = related.mice(bed, seed, HOTSPOT_TARGETS)
        else:
            study = related.two_populations(Path(scratch), seed, targets=HOTSPOT_TARGETS)
        tables = higt.analyse(study.config | {"seed": seed}, threads=1)
    links, spots = tables["links"].query("kind == 'distant'"), tables["hotspots"].query("confirmed")
    false = study.is_false(links)
    chrom = study.truth.chrom[study.truth.marker.duplicated(keep=False)].mode()[0]
    return {
        "study": name,
        "seed": seed,
        "links": len(links),
        "false": false.mean(),
        "false_if_not_polygenic": false[~links.chrom.isin(study.polygenic)].mean(),
        "hotspot_found": (spots.chrom == chrom).any(),
        "false_hotspots": (~spots.chrom.isin([chrom, *study.polygenic])).sum(),
    }


def relatives() -> None:
    """Print the false distant links and hotspots in studies of related samples."""
    studies = ["600 mice"] * has_mice() + ["two populations"]
    counts = pd.DataFrame(in_processes(count_related, product(studies, SEEDS)))
    save_counts("relatives", counts)
    rows = [
        {
            "study": name,
            "distant links": f"{runs.links.mean():,.0f}",
            "false links": f"{runs['false'].mean():.1%}",
            **spread(runs["false"]),
            "false off the polygenic chromosomes": f"{runs.false_if_not_polygenic.mean():.1%}",
            "hotspot confirmed": f"{runs.hotspot_found.sum()} of {len(runs)}",
            "false hotspots": runs.false_hotspots.sum(),
        }
        for name, runs in counts.groupby("study")
    ]
    print_table(rows[::-1])


def no_effects(panel: str) -> None:
    """Print how many of a panel's data sets without effects give a link or a confirmed hotspot."""
    runs = (Run("none", panel, seed) for seed in range(NULL_RUNS[panel]))
    counts = count_all(f"no_effects_{panel.lower()}", runs).query("method == 'higt'")
    found = counts.pivot(index="seed", columns="kind", values="links") > 0
    row = {
        "panel": panel,
        "data sets": len(found),
        "with any link": (found.local | found.distant).sum(),
        "with a confirmed hotspot": found.hotspot.sum(),
    }
    print_table([row])
    for layer in KINDS:
        links = counts.links[(counts.kind == layer) & (counts.links > 0)].tolist()
        print(f"{len(links)} data sets have {layer} links. Their numbers of links: {links}")


def held_out() -> None:
    """Print how many links of 67 yeast strains replicate in the other 45, for each method."""
    runs = (Run("held out", "yeast", seed, usual=True) for seed in (*SPLITS, *MORE_SPLITS))
    counts = count_all("held_out", runs)
    rows = [
        {"splits": name}
        | comparison(counts[counts.seed.isin(seeds)], layer, "replicated", "opposite sign")
        for name, seeds in (("four", SPLITS), ("twelve more", MORE_SPLITS))
        for layer in KINDS
    ]
    print_table(rows)


def regulator_rows(known: pd.DataFrame) -> list[Row]:
    """Format each gene of `known_regulators`: its interval and rank, or how far it is missed."""
    rows = []
    for symbol, gene in known.iterrows():
        row: Row = {"gene": symbol, "interval": "none: its chromosome has no confirmed hotspot"}
        if gene.distance == 0:
            row["interval"] = f"{gene.width / 1000:.0f} kb"
            row["rank"] = f"{gene['rank']:.0f} of {gene.among:.0f}"
        elif gene.distance > 0:
            row["interval"] = f"none: it lies {gene.distance / 1000:.0f} kb from the nearest"
        rows.append(row)
    return rows


def regulators() -> None:
    """Print where each of the 13 known yeast regulators lies relative to the hotspots."""
    tables = higt.analyse({"dataset": "yeast", "pairs": {"enabled": False}})
    known = known_regulators(tables, pd.read_csv("results/yeast/data/genes.tsv", sep="\t"))
    print_table(regulator_rows(known))
    print(
        f"{known.hotspot.count()} of {len(known)} lie in the interval of a confirmed hotspot. "
        f"Those intervals have a median width of {known.width.median() / 1000:.0f} kb."
    )


def parts(truth: str, seeds: range, left_out: Iterable[str]) -> None:
    """Print higt's true links over the scan's on yeast, with each of these parts left out."""
    runs = (Run(truth, "yeast", seed, part) for part, seed in product(left_out, seeds))
    counts, rows = count_all(f"parts_{truth.replace(' ', '_')}", runs), []
    false = "opposite sign" if truth == "held out" else "false links"
    for part, of_part in counts.groupby("left_out", sort=False):
        row: Row = {"left out": part}
        for layer in KINDS:
            higt_counts, _, scan = by_method(of_part, layer)
            row[f"{truth}, {layer}"] = f"{higt_counts.found.sum() / scan.found.sum():.2f}"
            row[f"{false}, {layer}"] = f"{higt_counts.false_share.mean():.1%}"
        rows.append(row)
    print_table(rows)


BENCHMARKS: dict[str, Callable[[], None]] = {
    **{f"planted_{panel.lower()}": partial(planted, panel) for panel in PANELS},
    "relatives": relatives,
    **{f"no_effects_{panel.lower()}": partial(no_effects, panel) for panel in PANELS},
    "held_out": held_out,
    "regulators": regulators,
    "parts_planted": partial(parts, "planted", FEW_SEEDS, LEFT_OUT),
    "parts_held_out": partial(parts, "held out", SPLITS, LEFT_OUT),
    "parts_pathways": partial(
        parts, "pathways", FEW_SEEDS, ["nothing", "the regression", "gene groups"]
    ),
}

if __name__ == "__main__":
    run_benchmarks(BENCHMARKS)
