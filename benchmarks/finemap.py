"""Credible sets beside susieR's, on the genotypes of GEUVADIS chromosome 22 with planted variants.

It needs what geuvadis.py does, and an Rscript with susieR, such as Debian's r-cran-susier.
"""

import os
import shutil
import subprocess
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from geuvadis import DATA, unpack
from harness import print_table, run_benchmarks
from matplotlib.figure import Figure
from scipy.stats import beta
from simulations.causal import calibration, plant_causal, scores, with_truth
from threadpoolctl import threadpool_limits

from higt.data.cis_regions import CisRegions
from higt.data.cohort import Cohort
from higt.data.prepare.standardize import standardize
from higt.data.windows import Windows
from higt.io.config import resolve
from higt.local.selection import select_local
from higt.local.signals import local_signals
from higt.local.tuning import tune_local
from higt.results.estimates import describe_links
from higt.results.finemap.locus import points_for
from higt.results.finemap.table import credible_set_table
from higt.results.finemap.window import fit_window
from higt.stats.normal_scores import normal_scores

FOLDER, FIGURE = Path("results/power/finemap"), Path("docs/figures/pips.png")
GENES, SEED, CORES = 300, 10, 2
PLACES = {"near their genes": True, "anywhere in the window": False}


def ours(cohort: Cohort) -> tuple[pd.DataFrame, float]:
    """Return the credible sets of higt's local links, and the CPU seconds of fine-mapping them."""
    settings, matrices = resolve({}), cohort.matrices
    regions = CisRegions.of(cohort, None, settings.selection.r2)
    with threadpool_limits(1):
        tuning = tune_local(matrices, regions.windows, settings.local, settings.seed)
        signals = local_signals(matrices, regions.windows, tuning, settings)
        links = select_local([signals], tuning, settings.selection.fdr).links
        links = links.assign(link=range(len(links)), kind="local", view="local", at_peak=False)
        adjustments = {"local": tuning.adjustment(matrices.covariates)}
        fit, started = partial(fit_window, matrices, regions.windows, tuning), time.process_time()
        found = describe_links(
            links, regions, fit, adjustments, points_for(len(links)), settings.selection.fdr
        )
        found = found.joined([found])
        return credible_set_table(found.sets, found.links, cohort), time.process_time() - started


def susier(cohort: Cohort, genes: "pd.Series[str]") -> tuple[pd.DataFrame, float]:
    """Return susieR's credible sets for these genes, and its CPU seconds.

    It gets the same cis windows and normal scores as higt.
    """
    windows, rows = Windows.of(cohort, None), np.flatnonzero(cohort.genes.gene.isin(genes))
    cohort.genotypes[cohort.sites.rows].astype("<f4").tofile(FOLDER / "genotypes.bin")
    expression = normal_scores(cohort.expression[rows], cohort.matrices.covariates)
    expression.astype("<f4").tofile(FOLDER / "expression.bin")
    table = cohort.genes[["gene"]].assign(first=windows.first, stop=windows.stop).iloc[rows]
    table.assign(samples=len(cohort.samples)).to_csv(FOLDER / "genes.tsv", sep="\t", index=False)
    command = ["Rscript", str(Path(__file__).with_name("susie.R")), str(FOLDER)]
    chunks, one_thread = [str(i + 1) for i in range(CORES)], {"OPENBLAS_NUM_THREADS": "1"}
    runs = [
        subprocess.Popen(
            [*command, i, str(CORES)], stdout=subprocess.PIPE, env=os.environ | one_thread
        )
        for i in chunks
    ]
    seconds = sum(float(run.communicate()[0]) for run in runs)
    sets = pd.concat(pd.read_csv(FOLDER / f"sets{i}.tsv", sep="\t") for i in chunks)
    return sets.assign(marker=cohort.names.marker.to_numpy()[sets.site]), seconds


def draw(tables: dict[tuple[str, str], pd.DataFrame]) -> None:
    """Plot the share of causal markers against the pip, for each placement and method."""
    figure = Figure((7.5, 3.7), layout="constrained")
    for axes, place in zip(figure.subplots(1, 2, sharey=True), PLACES, strict=True):
        axes.plot([0, 1], [0, 1], "--", color="#999999", linewidth=1)
        for method, colour in (("susieR", "#E69F00"), ("higt", "#0072B2")):
            bins = calibration(tables[place, method])
            hits = bins.causal * bins.markers
            ends = beta.ppf([[0.025], [0.975]], hits + 0.5, bins.markers - hits + 0.5)
            errors = np.abs(ends - bins.causal.to_numpy())
            axes.errorbar(bins.pip, bins.causal, errors, fmt="o", ms=4, color=colour, label=method)
        axes.set_title(f"Causal variants {place}", fontsize=11)
        axes.set_xlabel("Mean pip")
    figure.axes[0].set(ylabel="Share that is causal")
    figure.axes[0].legend(frameon=False)
    figure.savefig(FIGURE, dpi=130)


def panel() -> Cohort:
    """Read GEUVADIS chromosome 22, without its covariates."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    data = {key: DATA[key] for key in ("genotypes", "expression")}
    return standardize(resolve({"data": data}), FOLDER / "cohort")


def compare() -> None:
    """Print the credible sets' coverage, size and time for both methods, and draw the figure."""
    real, tables, columns = panel(), {}, {}
    for place, near in PLACES.items():
        cohort, truth = plant_causal(real, GENES, near, SEED)
        for method, (sets, seconds) in (
            ("higt", ours(cohort)),
            ("susieR", susier(cohort, truth.gene)),
        ):
            tables[place, method] = sets = with_truth(sets, truth)
            columns[f"{place}: {method}"] = scores(sets) | {"CPU seconds": seconds}
        print(f"{len(truth)} causal variants are planted {place}.")
    measures = pd.DataFrame(columns).map("{:.4g}".format)
    print_table([{"": name, **dict(row)} for name, row in measures.iterrows()])
    draw(tables)


if __name__ == "__main__":
    check = ["Rscript", "-e", "library(susieR)"]
    if unpack() and shutil.which("Rscript") and not subprocess.run(check, check=False).returncode:
        run_benchmarks({"finemap": compare})
    else:
        print("Fine-mapping is skipped: it needs Debian's qtltools, its example and r-cran-susier.")
