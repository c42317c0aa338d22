"""The prediction models beside the elastic net and UTMOST on held-out donors, for docs/weights.md.

Usage: weights.py [NAME ...], with names from `BENCHMARKS`. The rivals need an Rscript with glmnet,
and GEUVADIS needs what geuvadis.py does. glmnet's weights are kept in results/power/weights.
"""

import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from geuvadis import DATA, unpack
from harness import Row, print_table, run_benchmarks
from scipy.stats import norm
from simulations.conditions import PlantedConditions
from simulations.held_out import Split, loaded, models_of, tuned
from simulations.many_variants import write_many_variants
from threadpoolctl import threadpool_limits
from utmost import fit_utmost

from higt.conditions.stack import Place
from higt.datasets.tissues import Plan
from higt.results.weights.fit import fit_models
from higt.stats.arrays import Floats, Ints

FOLDER = Path("results/power/weights")
SEEDS = 1, 2, 3
WELL_PREDICTED = 0.18  # the r at which the two-sided p is 0.05 in 120 donors
LEVELS = 0.05, 0.01, 0.001
TRAINING, DONORS = 300, 900  # of the planted studies. The other donors test the models
NOISE, SHARES = {"a": 1, "b": 0.7, "c": 0.85, "d": 1.2, "e": 1.4}, (0.4, 0.55, 0.7, 0.85, 0.5)
Result = TypeVar("Result")


class Fitted(NamedTuple):
    weights: pd.DataFrame  # gene, condition, site and weight
    seconds: float  # of CPU time, for one gene


def cpu_timed(work: Callable[[], Result]) -> tuple[Result, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def folder_of(name: str) -> Path:
    (folder := FOLDER / name).mkdir(parents=True, exist_ok=True)
    return folder


def elastic_net(split: Split, genes: Ints, folder: Path) -> Fitted:
    """Return glmnet's weights for these genes, fitted in each condition separately."""
    if not (folder / "glmnet.tsv").exists():
        windows, values = split.windows, split.expression[genes][..., split.training]
        tasks = pd.DataFrame({"gene": genes, "first": windows.first[genes]})
        tasks = tasks.assign(stop=windows.stop[genes], donors=values.shape[2])
        tasks = tasks.merge(pd.DataFrame({"condition": range(values.shape[1])}), how="cross")
        tasks.to_csv(folder / "tasks.tsv", sep="\t", index=False)
        values.astype("<f4").tofile(folder / "expression.bin")
        split.dosages[:, split.training].astype("<f4").tofile(folder / "dosages.bin")
        subprocess.run(["Rscript", Path(__file__).with_name("elastic_net.R"), folder], check=True)
    weights = pd.read_csv(folder / "glmnet.tsv", sep="\t")
    return Fitted(weights, weights.pop("seconds")[0] / len(genes))


def utmost(split: Split, genes: Ints, by_distance: bool) -> Fitted:
    """Fit UTMOST to these genes in the training donors, and return its weights and CPU time.

    With `by_distance`, markers are penalized more the lower higt's prior on distance from the gene
    rates them. The penalty is proportional to the z-score that a marker needs to be as likely
    causal as a marker with z = 2 at the most favoured distance.
    """
    windows, priors = split.windows, loaded(split.study).tuning.priors

    def of_gene(gene: int) -> pd.DataFrame:
        sites = np.arange(windows.first[gene], windows.stop[gene])
        prior = priors[gene % 2][windows.bins(gene)] ** by_distance
        penalties = np.sqrt(1 - np.log(prior / prior.max()) / 2)  # from a z of 2 at the gene
        X, Y = (rows[:, split.training] for rows in (split.dosages[sites], split.expression[gene]))
        places, conditions = np.nonzero(effects := fit_utmost(X, Y, penalties))
        found = {"gene": gene, "condition": conditions, "site": sites[places]}
        return pd.DataFrame(found | {"weight": effects[places, conditions]})

    weights, seconds = cpu_timed(lambda: pd.concat(map(of_gene, genes)))
    return Fitted(weights, seconds / len(genes))


def ours(split: Split, by_distance: bool = True) -> Fitted:
    """Return higt's weights. Their time includes the cross-validation."""
    models, seconds = cpu_timed(partial(models_of, split.study, by_distance))
    return Fitted(models.weights, seconds / models.models.gene.nunique())


def ours_apart(split: Split) -> Fitted:
    """Return higt's weights from each condition alone."""
    pooled, parts = loaded(split.study).cohort, list(map(loaded, split.study.conditions))
    fits, seconds = cpu_timed(lambda: [fit_models(one.cohort, one.tuning, 0) for one in parts])
    weights = (
        Place.of(one.cohort, pooled).to_pooled(fit.weights).assign(condition=i)
        for i, (one, fit) in enumerate(zip(parts, fits, strict=True))
    )
    return Fitted(pd.concat(weights), seconds / len(pooled.genes))


def judged(split: Split, genes: Ints, methods: dict[str, Fitted]) -> pd.DataFrame:
    """Score each method's predictions in the test donors, and return a row for each method and
    gene.

    A row has the signed r², the same without a tenth of the markers, and the model's size, each as
    a mean over the conditions. It also counts the conditions in which the gene is well predicted.
    """
    typed, tables = np.random.default_rng(0).random(len(split.dosages)) > 0.1, []
    for method, (weights, seconds) in methods.items():
        r, lacking = (split.correlations(w, genes) for w in (weights, weights[typed[weights.site]]))
        sizes = np.bincount(weights.gene, minlength=len(split.expression))[genes] / r.shape[1]
        table = {"r2": signed_r2(r), "lacking": signed_r2(lacking), "markers": sizes}
        table["well"] = np.sum(r > WELL_PREDICTED, axis=1)
        tables.append(pd.DataFrame(table).assign(method=method, seconds=seconds))
    return pd.concat(tables)


def signed_r2(r: Floats) -> Floats:
    return np.asarray(np.mean(r * np.abs(r), axis=1))


def print_comparison(table: pd.DataFrame) -> None:
    """Print the methods of a `judged` table, with their r^2 relative to the first method's. The
    standard error of that ratio is over genes, by the delta method."""
    methods, rows = dict(list(table.groupby("method", sort=False))), list[Row]()
    first = next(iter(methods.values())).r2.to_numpy()
    for method, genes in methods.items():
        ratio = genes.r2.mean() / first.mean()
        se = (genes.r2 - ratio * first).sem() / first.mean()
        row = {"method": method, "mean r²": f"{genes.r2.mean():.4f}"}
        row["ratio"] = f"{ratio:.2f} ± {se:.2f}"
        row[f"models with r over {WELL_PREDICTED}"] = genes.well.sum()
        row["r² without a tenth of the markers"] = f"{genes.lacking.mean():.4f}"
        row["markers"] = f"{genes.markers.mean():.0f}"
        rows.append(row | {"CPU ms a gene": f"{1000 * genes.seconds.mean():.0f}"})
    print_table(rows)


def geuvadis() -> None:
    """Compare the methods in three splits of GEUVADIS, each for another third of the genes. Then
    set the cross-validated r of all genes against their r in the test donors."""
    if not unpack():
        return print("GEUVADIS is skipped: it needs Debian's qtltools and qtltools-example.")
    tables, models = [], []
    for i, seed in enumerate(SEEDS):
        split = Split.of(DATA, 238, seed, folder := folder_of(f"geuvadis{seed}"))
        genes, (found, seconds) = split.windows.genes, cpu_timed(partial(models_of, split.study))
        methods = {"elastic net": elastic_net(split, some := genes[i :: len(SEEDS)], folder)}
        methods["higt"] = Fitted(found.weights, seconds / len(genes))
        methods["higt, no prior on distance"] = ours(split, by_distance=False)
        tables.append(judged(split, some, methods))
        models.append(
            found.models.assign(
                held_out=split.correlations(found.weights, found.models.gene.to_numpy())
            )
        )
    print_comparison(pd.concat(tables))
    every = pd.concat(models, ignore_index=True)
    bins = every.groupby(pd.cut(every.r, [-1, 0.1, 0.2, 0.3, 0.5, 1]))
    print(bins[["r", "held_out"]].mean().assign(models=bins.size()).round(3))


def conditions(many: bool, count: int) -> None:
    """Compare the methods in five planted conditions, on `count` random genes. Either a third of
    the genes have one cis effect, or every gene has `many`."""
    plan = Plan(NOISE, SHARES, genes=600, strength=(DONORS / TRAINING) ** 0.5)
    folder, seed = folder_of("many" if many else "conditions"), SEEDS[0]
    if many:
        data = write_many_variants(folder / "data", plan, DONORS, seed)
    else:
        data = PlantedConditions.write(folder / "data", plan, "human", DONORS, seed).data
    split = Split.of(data, TRAINING, seed, folder)
    genes = np.random.default_rng(seed).permutation(split.windows.genes)
    methods = {"UTMOST": utmost(split, genes, by_distance=False)}
    methods["UTMOST, with the prior on distance"] = utmost(split, genes, by_distance=True)
    methods["higt, each condition alone"] = ours_apart(split)
    methods["higt, no prior on distance"], methods["higt"] = ours(split, False), ours(split)
    print_comparison(judged(split, genes, methods))
    methods = {"elastic net": elastic_net(split, genes[:count], folder), "higt": methods["higt"]}
    print_comparison(judged(split, genes[:count], methods))


def nulls() -> None:
    """Print the shares of small p-values among the models without a planted effect, beside those
    of the usual test of the cross-validated r."""
    three = Plan({"a": 0.85, "b": 1, "c": 1.18}, (0.6, 1, 0.8), genes=2000)
    studies: dict[str, tuple[Plan, str, dict[str, Any]]] = {
        "unrelated, 30 factors": (Plan({"a": 1}, genes=6000), "human", {"local": {"factors": 30}}),
        "three conditions, 30 factors": (three, "human", {"local": {"factors": 30}}),
        "families of eight": (Plan({"a": 1}, genes=6000), "families", {"kinship": "loco"}),
    }
    rows = list[Row]()
    for name, (plan, panel, config) in studies.items():
        folder = folder_of("nulls")
        planted = PlantedConditions.write(folder / "data", plan, panel, 200, SEEDS[0])
        study = tuned({"data": planted.data} | config, folder)
        models, ids = models_of(study).models, loaded(study).cohort.genes.gene
        acts = planted.truth.groupby("gene")[list(plan.noise)].any().reindex(ids, fill_value=False)
        models = models[~acts.to_numpy()[models.gene, models.condition]]
        for test, p in (
            ("higt", models.p),
            ("usual", norm.sf(np.arctanh(models.r) * np.sqrt(models.n - 3))),
        ):
            shares = {f"p < {level}": f"{np.mean(p < level):.4f}" for level in LEVELS}
            rows.append({"study": name, "models": len(models), "test": test, **shares})
    print_table(rows)


BENCHMARKS: dict[str, Callable[[], None]] = {
    "geuvadis": geuvadis,
    "conditions": partial(conditions, many=False, count=200),
    "many-variants": partial(conditions, many=True, count=40),
    "nulls": nulls,
}

if __name__ == "__main__":
    with threadpool_limits(1):
        run_benchmarks(BENCHMARKS)
