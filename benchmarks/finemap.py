"""Credible sets beside susieR's, on the genotypes of GEUVADIS chromosome 22 with planted variants.

It needs what geuvadis.py does, and an Rscript with susieR, such as Debian's r-cran-susier.
"""

import os
import shutil
import subprocess
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from zlib import crc32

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
from higt.io.atomic import replacing
from higt.io.config import resolve
from higt.local.selection import select_local
from higt.local.signals import local_signals
from higt.local.tuning import tune_local
from higt.results.estimates import describe_links
from higt.results.finemap.locus import points_for
from higt.results.finemap.table import credible_set_table
from higt.results.finemap.window import WindowFitter
from higt.stats.normal_scores import normal_scores
from higt.stats.susie import LEAST_PURITY

FOLDER, FIGURE = Path("results/power/finemap"), Path("docs/figures/pips.png")
PLACES = {"near their genes": True, "anywhere in the window": False}
Sets = dict[tuple[str, str], pd.DataFrame]  # by placement and method


def ours(cohort: Cohort, distance: float | None) -> tuple[pd.DataFrame, float]:
    """Return the credible sets of higt's local links, and the CPU seconds of fine-mapping them."""
    settings, matrices = resolve({}), cohort.matrices
    regions = CisRegions.of(cohort, distance, settings.selection.r2)
    with threadpool_limits(1):
        tuning = tune_local(matrices, regions.windows, settings.local, settings.seed)
        signals = local_signals(matrices, regions.windows, tuning, settings)
        links = select_local([signals], tuning, settings.selection.fdr).links
        links = links.assign(link=range(len(links)), kind="local", view="local", at_peak=False)
        adjustments = {"local": tuning.adjustment(matrices.covariates)}
        fit, started = WindowFitter(matrices, regions.windows, tuning), time.process_time()
        found = describe_links(
            links, regions, fit, adjustments, points_for(len(links)), settings.selection.fdr
        )
        found = found.joined([found])
        return credible_set_table(found.sets, found.links, cohort), time.process_time() - started


def susier(
    cohort: Cohort, genes: "pd.Series[str]", distance: float | None
) -> tuple[pd.DataFrame, float]:
    """Return susieR's credible sets for these genes, and its CPU seconds.

    It gets the same cis windows and normal scores as higt. It is slow, so its results are kept
    under a checksum of its inputs, and reused.
    """
    windows, rows = Windows.of(cohort, distance), np.flatnonzero(cohort.genes.gene.isin(genes))
    expression = normal_scores(cohort.expression[rows], cohort.matrices.covariates).astype("<f4")
    table = cohort.genes[["gene"]].assign(first=windows.first, stop=windows.stop).iloc[rows]
    listed = table.assign(samples=len(cohort.samples)).to_csv(sep="\t", index=False)
    folder = FOLDER / f"susieR-{crc32(expression.tobytes() + listed.encode()):08x}"
    if not folder.exists():
        with replacing(folder) as scratch:
            scratch.mkdir()
            cohort.genotypes[cohort.sites.rows].astype("<f4").tofile(scratch / "genotypes.bin")
            expression.tofile(scratch / "expression.bin")
            (scratch / "genes.tsv").write_text(listed)
            command = ["Rscript", str(Path(__file__).with_name("susie.R")), str(scratch)]
            subprocess.run(command, check=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
            (scratch / "genotypes.bin").unlink()
    sets, seconds = pd.read_csv(folder / "sets.tsv", sep="\t"), (folder / "seconds").read_text()
    return sets.assign(marker=cohort.names.marker.to_numpy()[sets.site]), float(seconds)


def draw(tables: Sets) -> None:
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


def compare(genes: int, distance: float | None, seeds: Iterable[int], rival: bool = True) -> Sets:
    """Print the credible sets' coverage, size and time, summed over the data sets of these seeds.

    Each has `genes` genes with planted variants, in windows that reach as far as `distance`.
    """
    real, tables, columns = panel(), Sets(), {}
    for place, near in PLACES.items():
        found = list[pd.DataFrame]()
        for seed in seeds:
            cohort, truth = plant_causal(real, genes, near, seed, distance)
            runs = {"higt": ours(cohort, distance)}
            runs |= {"susieR": susier(cohort, truth.gene, distance)} if rival else {}
            for method, (sets, seconds) in runs.items():
                marked = with_truth(sets, truth).assign(gene=f"{seed} " + sets.gene)
                found.append(marked.assign(method=method, seconds=seconds / len(sets)))
        for name, sets in pd.concat(found).groupby("method"):
            tables[place, str(name)] = sets
            columns[f"{place}: {name}"] = scores(sets) | {"CPU seconds": sets.seconds.sum()}
        impure = tables[place, "higt"].query(f"purity < {LEAST_PURITY}")
        columns[f"{place}: higt's impure sets"] = scores(impure)
    measures = pd.DataFrame(columns).map("{:.4g}".format, "ignore").fillna("")
    print_table([{"": name, **dict(row)} for name, row in measures.iterrows()])
    return tables


BENCHMARKS: dict[str, Callable[[], object]] = {
    "narrow": lambda: draw(compare(160, 150_000, range(21, 24))),
    "coverage": partial(compare, 160, 150_000, range(31, 41), rival=False),
    "wide": partial(compare, 300, None, [10]),
}

if __name__ == "__main__":
    check = ["Rscript", "-e", "library(susieR)"]
    if unpack() and shutil.which("Rscript") and not subprocess.run(check, check=False).returncode:
        run_benchmarks(BENCHMARKS)
    else:
        print("Fine-mapping is skipped: it needs Debian's qtltools, its example and r-cran-susier.")
