"""What the jobs of a joint analysis agree on first: any mixed model, and the lambdas to fit."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from higt.io import store
from higt.io.atomic import Location
from higt.joint.batched import sieved
from higt.model.batches import part_of
from higt.model.fitter import Fitter
from higt.model.regression import COARSE, Model, grid, grid_step
from higt.settings import BATCH_GENES, Settings
from higt.solver.fit import TooDenseError
from higt.solver.runtime.threads import parallel, using
from higt.solver.sieved import MARGIN, PilotPath
from higt.stats.factors import Factors
from higt.stats.mixed import Kinship, MixedModel

PILOTS = 3  # permutations that only steer the sweep
PAST = 1.5  # their FDR, as a multiple of the target, at which it has gone far enough
ENOUGH_NULL = 2  # links; fewer say nothing about the FDR
MOST_STEPS = 400  # of the fine grid, a factor of 1,000
# In fine steps, each of which has about one and a half times the null links of the one before: how
# far to go past the end that a sample of the genes suggests, and how many to take before that.
SAMPLING_MARGIN, FINE_STEPS = 2, 2 * COARSE


@dataclass(frozen=True)
class Plan:
    lambdas: list[float]  # for the batches. With none, the model is swept whole
    mixed: MixedModel | None

    def stored(self) -> dict[str, Any]:
        return {"lambdas": self.lambdas, **(self.mixed.stored() if self.mixed else {})}

    def save(self, path: Location) -> None:
        store.save(path, "plan", **self.stored())

    @staticmethod
    def load(path: Location) -> "Plan":
        """From its own file, or from a sweep's. One that was made whole has none."""
        stored = store.load(path)
        return Plan(stored.get("lambdas", []), MixedModel.of_stored(stored))


def plan_sweep(model: Model, settings: Settings, kinship: Kinship | None, large: bool) -> Plan:
    """A `large` study is swept in batches, and so is any that has a kinship."""
    mixed, covariates = None, model.matrices.covariates
    if kinship:
        with using(model.options.threads):
            none = Factors.none(covariates.samples)
            mixed = MixedModel.fit(model.problem.Y, kinship, covariates, none)
    elif not large:
        return Plan([], None)
    if model.given:
        return Plan(list(model.given), mixed)
    last = _end(replace(model, mixed=mixed), settings) + SAMPLING_MARGIN
    return Plan(_down_to(last, model), mixed)


def is_past(null_links: list[int], links: int, target: float) -> bool:
    """Whether a sweep has gone far enough. Null links come in bursts, so no pilot says so alone."""
    return bool(np.median(null_links) >= max(PAST * target * links, ENOUGH_NULL))


def _down_to(last: int, model: Model) -> list[float]:
    """The coarse grid from an empty model down, and the fine one before this last step."""
    fine = (last - FINE_STEPS) // COARSE * COARSE
    return [grid(step) for step in (*range(model.top_step(), fine, COARSE), *range(fine, last + 1))]


def _end(model: Model, settings: Settings) -> int:
    """The first step at which a sample of the gene groups is past the target, by its pilots."""
    selection = settings.selection
    sample = model.of_genes(part_of(model, (0, max(model.problem.K // BATCH_GENES, 1))))
    models = [sample, *(sample.permuted(settings.seed, number) for number in range(PILOTS))]

    def fitter(lowest: float, one: Model) -> Fitter:
        return sieved(one, lowest / MARGIN, selection.r2, PilotPath)[0]

    def links(value: float, one: Fitter) -> int:
        return int(one.step(value).summary["links"])

    first = grid_step(sample.loose_lambda(sample.problem.K, selection.fdr))
    with using(model.options.threads):
        for last in range(first, most := model.top_step() + MOST_STEPS, COARSE):
            fitters = list(parallel(partial(fitter, grid(last)), models))
            for value in _down_to(last, model):
                try:
                    real, *null = parallel(partial(links, value), fitters)
                except TooDenseError:  # the sweep will stop there too, and say why
                    return grid_step(value)
                if is_past(null, real, selection.fdr):
                    return grid_step(value)
    return most
