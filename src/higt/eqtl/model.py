"""A cohort and its groups as the solver's problem, and the lambdas at which to solve it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betaincinv

from higt.config import Settings
from higt.eqtl.cohort import Cohort, Floats, load_cohort
from higt.eqtl.groups import Grouping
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
        share = min(CHANCE_SHARE, CHANCE_ENTRIES / (self.problem.K * self.problem.J))
        freedom = len(self.cohort.samples) - self.cohort.basis.shape[1] - 1
        return float(np.sqrt(1 - betaincinv(freedom / 2, 0.5, share)))  # a null |r| this rare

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
        """All genes get the same shuffle of the samples, so they keep their correlations."""
        order = np.random.default_rng([seed, number]).permutation(len(self.cohort.samples))
        # With the repair on, the tree changes no result, and nobody reads its counts for a null.
        options = replace(self.options, depth=0) if self.options.repair else self.options
        return replace(
            self, problem=replace(self.problem, Y=self._adjusted(order)), options=options
        )

    def _adjusted(self, order: np.ndarray) -> Floats:
        """Shuffled residuals, with the covariates regressed out of them once more."""
        basis, shuffled = self.cohort.basis, np.take(self.problem.Y, order, axis=1)
        shuffled -= shuffled @ basis @ basis.T
        shuffled /= np.maximum(np.linalg.norm(shuffled, axis=1, keepdims=True), 1e-8)
        return shuffled


def make_model(
    cohort: Cohort, markers: Grouping, genes: Grouping, settings: Settings, threads: int | None
) -> Model:
    """`settings` has the config's penalty, solver and screening."""
    sides = [
        make_groups(
            side.table["size"].to_numpy(), side.members, side.table.weight.to_numpy(), count
        )
        for side, count in ((markers, len(cohort.genotypes)), (genes, len(cohort.genes)))
    ]
    expression = np.array(cohort.expression, np.float64, order="C")
    problem = Problem(
        Design(cohort.genotypes), expression, sides[0], sides[1], None, np.arange(len(expression))
    )
    tree = {key: value for key, value in settings["screening"].items() if key != "chunks"}
    options = as_options(**settings["solver"], **tree, threads=threads)
    penalty = settings["penalty"]
    given = sorted(set(penalty["lambdas"] or []), reverse=True)
    return Model(cohort, problem, options, penalty["ratios"], given)


def load_model(files: Settings, settings: Settings, threads: int | None) -> Model:
    """From the files named `cohort`, `marker_groups` and `gene_groups`."""
    markers, genes = (Grouping.load(files[f"{side}_groups"]) for side in ("marker", "gene"))
    return make_model(load_cohort(files["cohort"]), markers, genes, settings, threads)
