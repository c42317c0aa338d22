"""The credible sets of the founders' variants, judged by the variants planted in simulated mice."""

import tempfile
from pathlib import Path

import pandas as pd
from harness import Row, in_processes, print_table, run_benchmarks
from simulations.founder_variants import judged_study

from higt.datasets.outbred import Sizes
from higt.datasets.outbred_effects import Design

SEEDS = range(101, 105)
SIZES = Sizes(mice=300, autosomes=9, markers=1500, variants=50_000)
KINDS = "variant", "variant", "founders"
DESIGN = Design(500, (25,) * 15, lone_share=0.25, distant_alleles=KINDS)
PIP_EDGES = [0, 0.03, 0.1, 0.3, 0.6, 1]


def study(seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    with tempfile.TemporaryDirectory() as folder:
        return judged_study(Path(folder), SIZES, DESIGN, seed)


def sets() -> None:
    """Print the sets' coverage and size, how often QTLs are flagged, and the pips' calibration."""
    studies = in_processes(study, [(seed,) for seed in SEEDS])
    qtls, members = (pd.concat(tables) for tables in zip(*studies, strict=True))
    print_table([{"QTL": kind} | coverage(part) for kind, part in qtls.groupby("kind")])
    members["pips"] = pd.cut(members.pip.clip(upper=1), PIP_EDGES)
    sums = members.groupby(["pips", "kind"], observed=True)[["pip", "causal"]].sum()
    cells = sums.causal.astype(str) + sums.pip.map(" ({:.1f})".format)
    print("The causal variants, and in brackets the sum of the pips:\n")
    print_table(cells.unstack(fill_value="").reset_index().to_dict("records"))


def coverage(qtls: pd.DataFrame) -> Row:
    one, many = qtls[qtls.alleles == "variant"], qtls[qtls.alleles == "founders"]
    with_set = one[~one.flagged]
    return {
        "two alleles: flagged": f"{one.flagged.sum()} of {len(one)}",
        "the set holds the variant": f"{with_set.held.mean():.1%}",
        "the interval holds it": f"{one.inside.mean():.1%}",
        "median set": f"{with_set.set_size.median():.0f}",
        "median variants in the interval": f"{with_set.in_interval.median():.0f}",
        "an effect for each founder: flagged": f"{many.flagged.sum()} of {len(many)}",
        "those with a LOD over 20": "{} of {}".format(
            *many.flagged[many.lod > 20].agg(["sum", "size"])
        ),
    }


if __name__ == "__main__":
    run_benchmarks({"sets": sets})
