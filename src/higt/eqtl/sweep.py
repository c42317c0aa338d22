"""The sweep: certified fits from large lambda to small, as far as the selection needs."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from higt.config import Settings
from higt.eqtl.journal import Journal
from higt.eqtl.links import effects
from higt.eqtl.model import COARSE, STEPS_PER_HALVING, Model, grid
from higt.eqtl.saturation import descent, require_room
from higt.errors import InputError
from higt.io import store
from higt.io.atomic import Location
from higt.progress import Progress
from higt.solver.fit import TooDenseError
from higt.solver.path import Path

log = logging.getLogger(__name__)
PILOTS = 3  # permutations that run beside the sweep, only to steer it
NEAR, PAST = 0.25, 1.5  # pilot FDRs, as multiples of the target: take fine steps; stop
FOLLOWING_STRIDE = 2 * COARSE  # these fits are dense, and a long step costs little more
ENOUGH_NULL = 2  # links; fewer say nothing about the FDR
MOST_STEPS = 400  # of the fine grid, a factor of 1,000


@dataclass(frozen=True)
class Step:
    """One fit of the sweep."""

    summary: dict[str, Any]  # a row of sweep.tsv
    levels: list[list[int]]
    effects: pd.DataFrame


@dataclass(frozen=True)
class Sweep:
    steps: list[Step]
    notes: list[str]

    @property
    def lambdas(self) -> list[float]:
        return [step.summary["lambda"] for step in self.steps]

    def split_lambdas(self) -> tuple[list[float], list[float]]:
        """Those that the selection considers, and those fitted only to follow pairs."""
        count = sum(not step.summary["for_pairs"] for step in self.steps)
        return self.lambdas[:count], self.lambdas[count:]

    def save(self, path: Location) -> None:
        tables = {f"effects{i}": step.effects for i, step in enumerate(self.steps)}
        steps = [(step.summary, step.levels) for step in self.steps]
        store.save(path, "sweep", steps=steps, notes=self.notes, **tables)

    @staticmethod
    def load(path: Location) -> "Sweep":
        stored = store.load(path, "sweep")
        steps = [
            Step(row, levels, stored[f"effects{i}"])
            for i, (row, levels) in enumerate(stored["steps"])
        ]
        return Sweep(steps, stored["notes"])


class Walker:
    """Fits one model at one lambda after another."""

    def __init__(self, model: Model, path: Path, r2: float, journal: Journal | None = None) -> None:
        self.model, self.path, self.r2, self.journal = model, path, r2, journal
        self.seconds = 0.0  # in the solver

    def step(self, value: float) -> Step:
        if self.journal and (stored := self.journal.replay()):
            self.path.restore(stored)
            return Step(stored["summary"], stored["levels"], stored["effects"])
        step = self._fit(value)
        if self.journal:
            self.journal.record(**vars(step), **self.path.state())
        return step

    def _fit(self, value: float) -> Step:
        fit = self.path.solve(self.model.lambdas(value))
        found = effects(fit.coef, self.model.cohort, self.r2)
        summary = {
            "lambda": value,
            "objective": fit.objective,
            "gap": fit.gap,
            "converged": fit.converged,
            "nonzeros": len(found),
            "links": int(found.lead.sum()),
            "pair_links": int(
                (found.lead & (found.marker >= len(self.model.cohort.markers))).sum()
            ),
            "genes": int(found.gene.nunique()),
            "restored": fit.restored,
            "for_pairs": False,
        }
        self.seconds += fit.screen_seconds + fit.update_seconds
        return Step(summary, [list(level) for level in fit.levels], found)


@dataclass(frozen=True)
class Following:
    """Marker pairs for whose sake the sweep goes on."""

    inputs: Sequence[int] = ()
    to_targets: int | None = None
    to_lambda: float | None = None


def sweep(
    walker: Walker,
    selection: Settings,
    seed: int,
    lambdas: Sequence[float] = (),
    following: Following | None = None,
) -> Sweep:
    """Fit the user's lambdas, or else these, or else walk down the grid to the target FDR."""
    given = walker.model.given
    steps: list[Step] = []
    notes = []
    progress = Progress("lambdas solved")

    def walk() -> Iterator[Step]:
        if given:
            yield from _given(walker)
        elif lambdas:
            yield from map(walker.step, lambdas)
        else:
            yield from _to_target(walker, selection["fdr"], seed)
        if following and len(following.inputs):
            yield from _follow(walker, steps[-1], following)

    try:
        for step in walk():
            if steps and not given and step.summary["links"] == 0 == steps[0].summary["links"]:
                steps.clear()  # one empty model is enough to mark the top
            steps.append(step)
            log.info("after %.1f s in the solver: %s", walker.seconds, step.summary)
            progress.add()
    except TooDenseError as error:
        note = f"The sweep stopped early: {error}".replace("max_coef", "solver.max_coef")
        if not steps:
            raise InputError(note) from error
        log.warning("%s", note)
        notes.append(note)
    return Sweep(steps, notes)


def _given(walker: Walker) -> Iterator[Step]:
    model = walker.model
    for value in descent(model):
        step = walker.step(value)
        if value in model.given:
            yield step
        if value > model.given[-1]:
            require_room(model, value, len(step.effects))


def _follow(walker: Walker, last: Step, following: Following) -> Iterator[Step]:
    """Go on until every followed pair has the targets asked for, or lambda is as low as allowed."""
    wanted, value = following.to_targets, last.summary["lambda"]
    lowest = following.to_lambda or (value / 2 if wanted else value)
    place, stride, before = round(-STEPS_PER_HALVING * np.log2(value)), FOLLOWING_STRIDE, 0
    while value > lowest:
        count = min(int((last.effects.marker == i).sum()) for i in following.inputs)
        if wanted and count >= wanted:
            return
        if wanted and count > before > 0:  # aim at the count: its root grows about evenly
            needed = stride * (wanted**0.5 - count**0.5) / (count**0.5 - before**0.5)
            stride = int(min(np.ceil(needed), FOLLOWING_STRIDE))
        require_room(walker.model, value, len(last.effects))
        place, before = place + stride, count
        value = max(grid(place), lowest)
        last = walker.step(value)
        last.summary["for_pairs"] = True
        yield last


def _to_target(walker: Walker, target: float, seed: int) -> Iterator[Step]:
    """Coarse steps while a few permutations put the FDR far below the target, then fine ones."""
    nulls = [walker.model.permuted(seed, number) for number in range(PILOTS)]
    pilots = [Walker(null, null.path(), walker.r2, walker.journal) for null in nulls]
    top = place = walker.model.top_step()
    links, fine = 0, False

    known: dict[int, list[int]] = {}

    def null_links(at: int) -> list[int]:
        # The next coarse step first: above it, only the genes that had a link need solving.
        for ahead in (-(-at // COARSE) * COARSE, at):
            if ahead not in known:
                known[ahead] = [pilot.step(grid(ahead)).summary["links"] for pilot in pilots]
        return known[at]

    while place < top + MOST_STEPS:
        null = null_links(place)
        if not fine and place > top and np.mean(null) > max(NEAR * target * links, 0.5):
            fine, place = True, place - COARSE + 1
            continue
        step = walker.step(grid(place))
        links = step.summary["links"]
        yield step
        # Null counts come in bursts, so one permutation must not end the sweep alone.
        if np.median(null) >= max(PAST * target * links, ENOUGH_NULL):
            return
        place += 1 if fine else COARSE
