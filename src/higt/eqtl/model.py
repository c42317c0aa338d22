"""A cohort and its groups as the solver's problem, and the lambdas at which to solve it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from higt.config import Settings
from higt.eqtl.cohort import Cohort, load_cohort, shuffled
from higt.eqtl.groups import Grouping
from higt.eqtl.pairs import with_pairs
from higt.solver.arguments import as_options
from higt.solver.design import Design
from higt.solver.fit import Options
from higt.solver.groups import make_groups
from higt.solver.path import Path
from higt.solver.problem import Lambdas, Problem
from higt.solver.screen import Screening, screen

STEPS_PER_HALVING = 40  # the fine grid: each lambda is 1.7% below the one before
COARSE = 6  # fine steps in a coarse one
CHANCE_SHARE, CHANCE_ENTRIES = 0.1, 2e6  # how much of the screened list may be there by chance


def grid(step: int) -> float:
    """The default lambdas are a fixed ladder, so that jobs agree on them without the data."""
    return float(f"{2 ** (-step / STEPS_PER_HALVING):.4g}")


@dataclass(frozen=True)
class Model:
    cohort: Cohort
    problem: Problem
    options: Options
    ratios: Sequence[float]
    given: Sequence[float]  # the user's lambdas, largest first, or none
    max_density: float  # terms for each gene and sample

    def lambdas(self, value: float) -> Lambdas:
        return Lambdas(*(float(value * ratio) for ratio in self.ratios))

    def top_step(self) -> int:
        """A coarse step of the grid at which the model must be empty."""
        sides = zip(self.ratios[1:], (self.problem.inputs, self.problem.outputs), strict=True)
        # No correlation exceeds 1, and a group of n can absorb bound / sqrt(n) of each member's.
        absorbed = self.ratios[0] + sum(
            ratio * np.min(groups.weights / np.sqrt(np.diff(groups.starts)))
            for ratio, groups in sides
        )
        steps = STEPS_PER_HALVING * np.log2(absorbed or max(self.ratios))
        return COARSE * int(np.floor(steps / COARSE))

    def floor(self) -> float:
        """The smallest l1 that screening serves. Below it the solver screens again."""
        if self.given:
            return self.lambdas(self.given[-1]).l1
        if self.ratios[0] == 0:
            return 0.0
        pairs = self.problem.K * self.problem.J
        return self.cohort.chance_correlation(min(CHANCE_SHARE, CHANCE_ENTRIES / pairs))

    def screen(self, chunk: tuple[int, int] = (0, 1)) -> Screening:
        """Run the tree at the user's lambdas, or at the coarse grid above the floor."""
        floor, values = self.floor(), list(self.given)
        step = self.top_step()
        while not self.given and self.lambdas(grid(step)).l1 >= floor > 0:
            values.append(grid(step))
            step += COARSE
        return screen(self.problem, floor, [self.lambdas(v) for v in values], self.options, chunk)

    def path(self, screening: Screening | None = None) -> Path:
        return Path(self.problem, self.options, screening)

    def permuted(self, seed: int, number: int) -> "Model":
        # With the repair on, the tree changes no result, and nobody reads its counts for a null.
        options = replace(self.options, depth=0) if self.options.repair else self.options
        problem = replace(self.problem, Y=shuffled(self.cohort, seed, number))
        return replace(self, problem=problem, options=options)


def make_model(
    cohort: Cohort, markers: Grouping, genes: Grouping, settings: Settings, threads: int | None
) -> Model:
    """`settings` has the config's penalty, solver and screening."""
    # Each marker pair is an input group of its own.
    pairs = np.arange(len(cohort.markers), len(cohort.genotypes))
    alone = np.ones(len(pairs) if len(markers.table) else 0, np.int64)
    inputs = make_groups(
        np.append(markers.table["size"], alone),
        np.append(markers.members, pairs[: len(alone)]),
        np.append(markers.table.weight, alone),
        len(cohort.genotypes),
    )
    sizes, weights = genes.table["size"].to_numpy(), genes.table.weight.to_numpy()
    outputs = make_groups(sizes, genes.members, weights, len(cohort.genes))
    expression = np.array(cohort.expression, np.float64, order="C")
    problem = Problem(
        Design(cohort.genotypes), expression, inputs, outputs, None, np.arange(len(expression))
    )
    tree = {key: value for key, value in settings["screening"].items() if key != "chunks"}
    options = as_options(**settings["solver"], **tree, threads=threads)
    penalty = settings["penalty"]
    given = sorted(set(penalty["lambdas"] or []), reverse=True)
    return Model(cohort, problem, options, penalty["ratios"], given, penalty["max_density"])


def load_model(files: Settings, settings: Settings, threads: int | None) -> Model:
    """From the files named `cohort`, `marker_groups`, `gene_groups` and perhaps `pairs`."""
    markers, genes = (Grouping.load(files[f"{side}_groups"]) for side in ("marker", "gene"))
    cohort = load_cohort(files["cohort"])
    if files.get("pairs"):
        cohort = with_pairs(cohort, files["pairs"])
    return make_model(cohort, markers, genes, settings, threads)
