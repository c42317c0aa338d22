"""The credible sets of the founders' variants, judged by the variants planted in simulated mice."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import in_processes, print_table, run_benchmarks
from simulations.founder_variants import judged_study

from higt.datasets.outbred import Sizes
from higt.datasets.outbred_effects import Design

SEEDS = range(101, 109)
SIZES = Sizes(mice=300, autosomes=9, markers=1500, variants=100_000)
KINDS = "variant", "variant", "founders"
DESIGN = Design(500, (25,) * 15, lone_share=0.25, distant_alleles=KINDS)
PIP_EDGES = [0, 0.01, 0.03, 0.1, 0.3, 0.6, 1]


def study(seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    with tempfile.TemporaryDirectory() as folder:
        return judged_study(Path(folder), SIZES, DESIGN, seed)


def sets() -> None:
    """Print the sets' coverage and size, how often QTLs are flagged, and the pips' calibration."""
    studies = in_processes(study, [(seed,) for seed in SEEDS])
    qtls, members = (pd.concat(tables) for tables in zip(*studies, strict=True))
    report(qtls, members)


def report(qtls: pd.DataFrame, members: pd.DataFrame) -> None:
    rows = []
    for kind, both in qtls.groupby("kind"):
        one, many = both[both.alleles == "variant"], both[both.alleles == "founders"]
        with_set = one[~one.flagged]
        rows.append(
            {
                "QTL": kind,
                "with two alleles": len(one),
                "wrongly flagged": f"{one.flagged.mean():.1%}",
                "set holds the variant": f"{with_set.held.mean():.1%}",
                "interval holds it": f"{one.inside.mean():.1%}",
                "median set": f"{with_set.set_size.median():.0f}",
                "median variants in the interval": f"{with_set.in_interval.median():.0f}",
                "with an effect for each founder": len(many),
                "flagged": f"{many.flagged.mean():.1%}",
            }
        )
    print_table(rows)
    bins = members.groupby(pd.cut(members.pip.clip(upper=1), PIP_EDGES), observed=True)
    print_table(
        [
            {
                "pip": edges,
                "variants": len(part),
                "expected to be causal": f"{part.pip.sum():.1f}",
                "causal": np.sum(part.causal),
            }
            for edges, part in bins
        ]
    )


if __name__ == "__main__":
    run_benchmarks({"sets": sets})
