"""False distant links where hidden factors or artefacts imitate hotspots, for docs/power.md.

Usage: confounders.py [NAME ...], with names from `STUDIES`. `through_factors` needs the results of
`make yeast`. The counts of each data set are kept in results/power.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd
from harness import Row, in_processes, print_table, run_benchmarks, save_counts, spread
from simulations import confounded
from simulations.planted import Planted
from simulations.power import bound_cells, distant_counts
from simulations.regulators import KNOWN

from higt.data.cohort import load_cohort
from higt.io.config import resolve

FIRST_SEED = 1000  # lower seeds were used to develop the method


def through_factors(seed: int) -> Planted:
    """Plant the yeast cross's effects at the markers nearest to its known regulators."""
    cross = replace(load_cohort("results/yeast/work/cohort"), ranked=None)
    genes, markers = cross.genes[cross.genes.symbol.isin(KNOWN)], cross.markers
    places = genes[["chrom", "start"]].to_numpy()
    loci = {int((markers.pos[markers.chrom == c] - start).abs().idxmin()) for c, start in places}
    return confounded.through_factors(cross, sorted(loci), seed)


# Each study's function of the seed, and its number of data sets.
STUDIES: dict[str, tuple[Callable[[int], Planted], int]] = {
    "through_factors": (through_factors, 20),
    "unlucky_factor": (partial(confounded.dominant_factor, chance_z=2.8), 30),
    "dominant_factor": (confounded.dominant_factor, 200),
    "cell_share": (confounded.cell_share, 200),
    "strong_factors": (confounded.strong_factors, 20),
    "private_alleles": (confounded.private_alleles, 20),
    "cross_mapping": (confounded.cross_mapping, 20),
    "neighbours": (confounded.neighbours, 20),
}


def count(name: str, seed: int) -> Row:
    """Make and analyse one data set, and return its counts of distant links and hotspots."""
    logging.disable(logging.WARNING)  # the notes on artefacts are expected
    return {"seed": seed} | distant_counts(STUDIES[name][0](seed), resolve({"seed": seed}))


def measure(name: str) -> None:
    """Print a study's true and false distant links and hotspots, over all its data sets."""
    seeds = range(FIRST_SEED, FIRST_SEED + STUDIES[name][1])
    counts = pd.DataFrame(in_processes(count, ((name, seed) for seed in seeds)))
    save_counts(name, counts)
    shares = counts["false"] / counts.links.clip(lower=1)
    row = {
        "study": name,
        "data sets": len(counts),
        "true links": f"{counts.found.mean():,.0f}",
        "false links": f"{shares.mean():.1%}",
        **spread(shares),
        "real hotspots confirmed": f"{counts.real_hotspots.sum()} of {counts.hotspots.sum()}",
        "false hotspots confirmed without a caveat": counts.false_hotspots.sum(),
        "real hotspots with a caveat": counts.false_alarms.sum(),
    }
    print_table([row | bound_cells(counts.bounds)])


if __name__ == "__main__":
    run_benchmarks({name: partial(measure, name) for name in STUDIES})
