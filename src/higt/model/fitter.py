"""Fitting one regression model at a series of lambdas."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from higt.errors import InputError
from higt.io.progress import Progress
from higt.model.density import given_lambdas_with_steps, require_sparse
from higt.model.links import effects
from higt.model.regression import Model
from higt.model.sweep import Step, Sweep
from higt.solver.fit import TooDenseError
from higt.solver.path import SolutionPath
from higt.solver.sieved import SievedPath
from higt.solver.summed import SummedPath

log = logging.getLogger(__name__)


class Fitter:
    """Fits a regression with warm starts, joining a gene's markers with LD >= `r2` into links."""

    def __init__(
        self, model: Model, path: SolutionPath | SievedPath | SummedPath, r2: float
    ) -> None:
        self.model, self.path, self.r2 = model, path, r2

    def step(self, value: float) -> Step:
        """Fit the model at lambda `value`, and return its summary and nonzero coefficients."""
        fit = self.path.solve(self.model.lambdas(value))
        found = effects(self.model.terms(fit.coef), self.model.inputs, self.r2)
        summary = {
            "lambda": value,
            "objective": fit.objective,
            "gap": fit.gap,
            "converged": fit.converged,
            "nonzeros": len(found),
            "links": int(found.lead.sum()),
            "pair_links": int(self.model.inputs.of_pairs(found).lead.sum()),
            "genes": int(found.gene.nunique()),
            "restored": fit.restored,
            "for_pairs": False,
        }
        return Step(summary, [list(level) for level in fit.levels], found)

    def from_below(self, lambdas: Sequence[float]) -> list[Step]:
        """Fit these falling lambdas from the smallest up. Return the fits in the given order."""
        return [self.step(value) for value in reversed(lambdas)][::-1]

    def sweep(self, lambdas: Sequence[float], upwards: bool) -> Sweep:
        """Return the fits at `lambdas`, given largest first, until the model grows too dense.

        With `upwards`, try fitting them smallest first, which takes fewer passes over the markers.
        But a user's lambdas may be far too small, and only descending stops before so costly a fit.
        """
        if upwards:
            with suppress(TooDenseError):
                return Sweep(self.from_below(lambdas), [])
        model = replace(self.model, given=lambdas)
        return collect(model, Fitter(model, self.path, self.r2).given_steps())

    def given_steps(self) -> Iterator[Step]:
        """Yield the fit at each of the user's lambdas, raising once the model is too dense."""
        model = self.model
        for value in given_lambdas_with_steps(model):
            step = self.step(value)
            if value in model.given:
                yield step
            if value > model.given[-1]:
                require_sparse(model, value, len(step.effects))


def collect(model: Model, fits: Iterable[Step]) -> Sweep:
    """Gather the fits along lambda, stopping early with a note if the model grows too dense."""
    steps, notes, progress = list[Step](), [], Progress("lambdas solved")
    try:
        for step in fits:
            still_empty = steps and step.summary["links"] == 0 == steps[0].summary["links"]
            if still_empty and not model.given:
                steps.clear()  # one empty model is enough to mark the top
            steps.append(step)
            log.info("%s", step.summary)
            progress.add()
    except TooDenseError as error:
        note = f"The sweep stopped early: {error}".replace("max_coef", "solver.max_coef")
        if not steps:
            raise InputError(note) from error
        log.warning("%s", note)
        notes.append(note)
    return Sweep(steps, notes)
