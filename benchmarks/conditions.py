"""Studies of several conditions with planted effects, for docs/conditions.md.

Usage: conditions.py [NAME ...], with names from `BENCHMARKS`. `mixed` includes mashr if Rscript
has it. The counts of each data set are kept in results/power.
"""

import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from harness import Row, in_processes, print_table, run_benchmarks, save_counts
from mash_peer import has_mashr, mashed
from simulations.conditions import PlantedConditions, found

import higt
from higt.datasets.tissues import Plan
from higt.tables import Tables

SEEDS = range(3, 6)  # seeds 0 to 2, and those from 100 up, were used to develop the method
REPLICATE_SEEDS, FAMILY_SEEDS = range(10), range(3, 13)
LEVEL = 0.05  # for p-values, q-values and the lfsr
DONORS = {"F2": 200, "human": 300}
THREE = {"a": 0.7, "b": 1.0, "c": 1.4}  # the size of each condition's noise
Measure = Callable[[Path, str, int], Row]  # counts of one data set, from a folder, panel and seed


def analysed(study: PlantedConditions, condition: str = "", **config: Any) -> Tables:
    """Return the result tables of all conditions together, or of the named condition alone."""
    data = study.data | {"condition": condition or None}
    return higt.analyse({"data": data, **config}, threads=1)


def counts(scored: pd.DataFrame, name: str) -> Row:
    """Count the planted effects that scored links find, and the share of false links.

    The keys start with `name`, and cover all links, the local ones and the distant ones.
    """
    lists = {name: scored} | {f"{name}_{k}": scored[scored.kind == k] for k in ("local", "distant")}
    row: Row = {key: found(links) for key, links in lists.items()}
    return row | {f"{key}_false": (links.effect < 0).mean() for key, links in lists.items()}


def calls(study: PlantedConditions, effects: pd.DataFrame, name: str) -> Row:
    """Count the effects at an lfsr of 5% that have the planted sign, and the share that do not."""
    called = effects[effects.lfsr <= LEVEL]
    right = study.true_effects(called) * called.shrunk_beta > 0
    return {name: right.sum(), f"{name}_false": 1 - right.mean()}


def beside_union(study: PlantedConditions, together: Tables, separate: list[Tables]) -> Row:
    """Count the links of the conditions mapped together, and of the union of separate runs."""
    links = study.score(together["links"])
    union = study.score(study.union(pd.concat(tables["links"] for tables in separate)))
    row = counts(links, "higt") | counts(union, "union")
    # The union, in order of q, is cut to the longest list whose false share is at most higt's.
    within = (union.effect < 0).expanding().mean() <= row["higt_false"]
    row["matched"] = found(union[: np.flatnonzero(within).max() + 1])
    true, sets = links[links.effect >= 0], together["credible_sets"]
    causal = pd.MultiIndex.from_arrays([true.link, study.truth.marker[true.effect]])
    held = causal.isin(pd.MultiIndex.from_frame(sets[["link", "marker"]]))
    return row | {"sets_hold": held.mean()}


def false_calls(tables: Tables) -> Row:
    """Return the shares of links with p or q within 5%, in each test of a difference in effect.

    The tests are those between conditions, as `differs`, and those of each context.
    """
    tests, row = {"differs": tables["links"][["p_differs", "q_differs"]]}, Row()
    for context, effects in tables["context_effects"].groupby("context"):
        tests[str(context)] = effects[["p", "q"]]
    for name, values in tests.items():
        row[f"{name}_p"], row[f"{name}_q"] = (values <= LEVEL).mean()
    return row


def measure_mixed(folder: Path, panel: str, seed: int) -> Row:
    """Measure a study whose effects act in all three conditions, or in one or two of them."""
    shares = (1, 0.8, 0.6) if panel == "human" else ()
    study = PlantedConditions.write(folder, Plan(THREE, shares), panel, DONORS[panel], seed)
    together, with_mashr = analysed(study), has_mashr()
    separate = {name: analysed(study, name, export={"local": with_mashr}) for name in THREE}
    row = beside_union(study, together, list(separate.values()))
    local = together["condition_effects"].query("kind == 'local'")
    row |= calls(study, local, "calls")
    if with_mashr:
        pairs = pd.concat(
            tables["local_pairs"].assign(condition=name) for name, tables in separate.items()
        )
        raw, tested = (mashed(pairs, local, prefix, folder) for prefix in ("raw_", ""))
        row |= calls(study, raw["top"], "mashr_raw") | calls(study, tested["top"], "mashr_tested")
        keys = ["gene", "marker", "condition"]
        both = local.merge(raw["links"], on=keys, suffixes=("", "_mashr"))
        for name, column in (("calls", "shrunk_beta"), ("mashr_raw", "shrunk_beta_mashr")):
            row[f"{name}_error"] = np.sqrt(np.mean((both[column] - study.true_effects(both)) ** 2))
    return row


def measure_weak(folder: Path, panel: str, seed: int) -> Row:
    """Measure a study like `measure_mixed`'s, with effects of half the size and more even noise."""
    plan = Plan({"a": 0.85, "b": 1, "c": 1.18}, strength=0.5)
    study = PlantedConditions.write(folder, plan, panel, DONORS[panel], seed)
    return beside_union(study, analysed(study), [analysed(study, name) for name in THREE])


def measure_one_of_five(folder: Path, panel: str, seed: int) -> Row:
    """Measure a study whose effects are all in the first of five conditions, and that one alone."""
    plan = Plan(dict(zip("abcde", (1, 0.7, 0.85, 1.2, 1.4), strict=True)), effects="first")
    study = PlantedConditions.write(folder, plan, panel, DONORS[panel], seed)
    together, alone = (study.score(analysed(study, name)["links"]) for name in ("", "a"))
    return counts(together, "higt") | counts(alone, "alone")


def measure_replicates(folder: Path, panel: str, seed: int) -> Row:
    """Measure 70 donors with one to four samples. A fifth of the effects act in females only."""
    study = PlantedConditions.write(folder, Plan({"a": 1}, samples=4, by_sex=0.2), panel, 70, seed)
    tables = analysed(study, context=["sex"])
    links = study.score(tables["links"])
    called = links[tables["context_effects"].q <= LEVEL]
    right = (called.effect >= 0) & study.truth.by_sex.to_numpy()[called.effect]
    false = (~right).sum() / max(len(right), 1)
    return counts(links, "higt") | {"contexts": right.sum(), "contexts_false": false}


def measure_equal(folder: Path, panel: str, seed: int) -> Row:
    """Measure a study in which the noise differs between conditions, but no effect does."""
    plan = Plan(THREE, (0.4, 1, 0.7), "equal")
    study = PlantedConditions.write(folder, plan, panel, DONORS[panel], seed)
    tables = analysed(study, context=["sex", "age"])
    return counts(study.score(tables["links"]), "higt") | false_calls(tables)


def measure_families(folder: Path, panel: str, seed: int) -> Row:
    """Measure families of eight under a kinship, with effects that are equal in all conditions."""
    plan = Plan(THREE, (0.6, 1, 0.8), "equal", genes=1000)
    study = PlantedConditions.write(folder, plan, panel, 240, seed)
    tables = analysed(study, kinship="loco", context=["sex", "age"])
    return counts(study.score(tables["links"]), "higt") | false_calls(tables)


def in_scratch(measure: Measure, panel: str, seed: int) -> Row:
    """Measure one data set in a temporary folder."""
    with tempfile.TemporaryDirectory() as scratch:
        return {"panel": panel, "seed": seed} | measure(Path(scratch), panel, seed)


def measured(
    measure: Measure, panels: Sequence[str] = tuple(DONORS), seeds: range = SEEDS
) -> pd.DataFrame:
    """Measure and save every data set, and return the counts with one row for each."""
    tasks = product([measure], reversed(panels), seeds)  # the human panel is the slowest
    table = pd.DataFrame(in_processes(in_scratch, tasks)).sort_values(["panel", "seed"])
    save_counts(measure.__name__.replace("measure", "conditions"), table)
    return table


def print_false_links(study: str, table: pd.DataFrame) -> None:
    """Print each panel's mean share of false links, and that of its worst data set."""
    rows = [
        {
            "study": study,
            "panel": panel,
            "data sets": len(runs),
            "false links": f"{runs.higt_false.mean():.1%}",
            "false local links": f"{runs.higt_local_false.mean():.1%}",
            "false distant links": f"{runs.higt_distant_false.mean():.1%}",
            "false distant links in the worst data set": f"{runs.higt_distant_false.max():.1%}",
        }
        for panel, runs in table.groupby("panel")
    ]
    print_table(rows)


def print_beside_union(study: str, table: pd.DataFrame) -> None:
    """Print a study's true links beside those of separate runs, and its credible sets' coverage."""
    rows = [
        {
            "study": study,
            "panel": panel,
            "ratio to the shortened union": f"{runs.higt.sum() / runs.matched.sum():.2f}",
            "ratio to the whole union": f"{runs.higt.sum() / runs.union.sum():.2f}",
            "false links in the whole union": f"{runs.union_false.mean():.1%}",
            "credible sets with the causal marker": f"{runs.sets_hold.mean():.1%}",
        }
        for panel, runs in table.groupby("panel")
    ]
    print_table(rows)
    print_false_links(study, table)


def print_false_calls(study: str, table: pd.DataFrame) -> None:
    """Print how often the tests of differences call one, in data sets that have none."""
    rows = []
    for name, test in (("differs", "between conditions"), ("sex", "sex"), ("age", "age")):
        by_p, by_q = table[f"{name}_p"], table[f"{name}_q"]
        row = {"study": study, "test": test}
        row["links with p ≤ 0.05"] = f"{by_p.min():.1%} to {by_p.max():.1%}"
        row["data sets with any q ≤ 0.05"] = f"{(by_q > 0).sum()} of {len(table)}"
        rows.append(row | {"links with q ≤ 0.05 in the worst data set": f"{by_q.max():.1%}"})
    print_table(rows)


def mixed() -> None:
    """Print the results for three tissues, with eQTLs that act in all of them or in only some.

    Mapping the tissues together is compared with mapping each separately, and with mashr.
    """
    table = measured(measure_mixed)
    print_beside_union("mixed", table)
    methods = {
        "higt": "calls",
        "mashr, on `raw_beta`": "mashr_raw",
        "mashr, on the normal scores": "mashr_tested",
    }
    rows = []
    for (panel, runs), (method, name) in product(table.groupby("panel"), methods.items()):
        if name in runs:
            row = {"panel": panel, "method": method}
            row["effects called with the right sign"] = f"{runs[name].mean():,.0f}"
            row["false calls"] = f"{runs[f'{name}_false'].mean():.1%}"
            if f"{name}_error" in runs:
                row["root mean square error"] = f"{runs[f'{name}_error'].mean():.3f}"
            rows.append(row)
    print_table(rows)


def weak() -> None:
    """Print the study of weak effects, beside separate runs."""
    print_beside_union("weak", measured(measure_weak))


def one_of_five() -> None:
    """Print the study with effects in one condition of five, beside that condition alone."""
    print_false_links("one_of_five", table := measured(measure_one_of_five))
    for panel, runs in table.groupby("panel"):
        ratio = runs.higt.sum() / runs.alone.sum()
        print(f"{panel}: {ratio:.2f} times the true links of that condition alone.")


def replicates() -> None:
    """Print the false links, and false calls for sex, where donors have several samples."""
    table = measured(measure_replicates, seeds=REPLICATE_SEEDS)
    print_false_links("replicates", table)
    print(f"{table.contexts_false.mean():.1%} of the calls for sex are false.")


def equal() -> None:
    """Print the false links and false differences in the study of equal effects."""
    print_false_links("equal", table := measured(measure_equal))
    print_false_calls("equal", table)


def families() -> None:
    """Print the false links and false differences in the study of families."""
    table = measured(measure_families, ["families"], FAMILY_SEEDS)
    print_false_links("families", table)
    print_false_calls("families", table)


def time_workflow(conditions: int) -> Row:
    """Run the workflow on two cores, and return its wall time and its largest job's memory."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        plan = Plan({f"t{i}": 0.8 + 0.2 * (i % 3) for i in range(conditions)})
        study = PlantedConditions.write(folder, plan, "human", 300, 0, 50_000)
        (folder / "config.yaml").write_text(yaml.safe_dump({"data": study.data}))
        command = [sys.executable, "-m", "higt.cli", "run", "--cores", "2", "--directory", scratch]
        started = time.monotonic()
        subprocess.run(command, check=True, capture_output=True)
        seconds = time.monotonic() - started
        megabytes, job = max(
            (int(peak[1]), str(log.relative_to(folder)))
            for log in folder.glob("results/logs/**/*.log")
            if (peak := re.search(r"peak of (\d+) MB", log.read_text()))
        )
    row = {"conditions": conditions, "time": f"{seconds:.0f} s"}
    return row | {"memory of the largest job": f"{megabytes} MB", "its log": job}


def ten_conditions() -> None:
    """Print the time and memory of the workflow with one, three and ten conditions."""
    print_table([time_workflow(conditions) for conditions in (1, 3, 10)])


BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (mixed, weak, one_of_five, replicates, equal, families, ten_conditions)
}

if __name__ == "__main__":
    run_benchmarks(BENCHMARKS)
