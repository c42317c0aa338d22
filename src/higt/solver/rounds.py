"""The outer loop on one batch of outputs: peel, certify, grow, update."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from higt.solver.kkt import Inspection, inspect, tightened_gaps
from higt.solver.options import Options
from higt.solver.problem import Lambdas, Problem
from higt.solver.runtime.kernel import Floats, Ints, Mask
from higt.solver.screening.product import Entries, ListFull
from higt.solver.screening.tracking import Recompute, Watchlist
from higt.solver.update.parts import Need, update
from higt.solver.update.working_set import WorkingSet, worst_first

ROUND_ITERATIONS = 3000  # so that one slow part cannot use up everyone's iterations


@dataclass(frozen=True)
class Outcome:
    nonzeros: Entries
    objective: float
    gap: float
    iterations: int
    empty: Mask  # outputs whose whole family is proved to be exactly zero


class Rounds:
    """The state of one solve. Families of outputs leave it as they are certified."""

    def __init__(
        self,
        problem: Problem,
        lambdas: Lambdas,
        options: Options,
        start: Entries,
        tracker: Watchlist | Recompute,
        pruning_rounds: int,
    ) -> None:
        """After the `pruning_rounds` the working set only grows, so the loop cannot cycle."""
        self.problem, self.lambdas, self.options = problem, lambdas, options
        self.tracker, self.pruning_rounds = tracker, pruning_rounds
        self.budget = options.tol * 0.5 * np.einsum("ij,ij->i", problem.Y, problem.Y)
        self.working = WorkingSet.of(start.keys, start.values.copy())
        rows, cols = problem.split(start.keys)
        self.R = problem.Y.copy()
        if len(rows):
            problem.design.subtract_fit(self.R, rows, cols, start.values)
            self.working.c[:] = problem.design.dots(self.R, rows, cols)
        self.moved = np.bincount(rows, minlength=problem.K) > 0
        self.unsolved = np.ones(problem.K, np.bool_)
        self.gap, self.penalty = np.zeros(problem.K), np.zeros(problem.K)
        self.rounds = self.iterations = self.idle = 0

    def run(self, screened_in: Callable[[Ints], Mask] | None) -> Outcome:
        """Solve, beginning with the entries that the tree kept."""
        while True:
            confined = screened_in if self.rounds == 0 or not self.options.repair else None
            view = self._inspect(None if self.options.repair else confined)
            self.unsolved &= self._by_family(self.gap) > self._by_family(self.budget)
            if self.unsolved.any() and self.iterations < self.options.max_iter:
                self._update(view, self._admit(view, confined))
                continue
            behind = self.tracker.catch_up(self.R)
            if not behind.any():
                return self._outcome(whole=self.options.repair and not self.unsolved.any())
            self.unsolved |= self._by_family(behind) > 0

    def _by_family(self, values: Floats | Mask) -> Floats:
        families = self.problem.families
        return np.bincount(families, values).astype(np.float64)[families]

    def _inspect(self, allowed: Callable[[Ints], Mask] | None) -> Inspection:
        """Peel and certify the unsolved outputs."""
        working = self.working.where(self.unsolved[self.working.keys // self.problem.J])
        excess = self.tracker.excess(self.R, self.moved, self.unsolved, working.keys)
        self.moved[:] = False
        view = inspect(self.problem, self.lambdas, working, excess, self.R, allowed)
        self.gap[self.unsolved] = view.gap[self.unsolved]
        self.penalty[self.unsolved] = view.penalty[self.unsolved]
        return view

    def _admit(self, view: Inspection, allowed: Callable[[Ints], Mask] | None) -> Ints:
        """The places in `view` of the violators that enter the working set now."""
        violators = np.flatnonzero((view.left > 0) & ~view.held & self.unsolved[view.rows])
        if allowed:
            violators = violators[allowed(view.entries.keys[violators])]
        nonzeros = np.bincount(view.rows[view.entries.beta != 0], minlength=self.problem.K)
        return violators[worst_first(view.rows[violators], view.urgency[violators], 2 * nonzeros)]

    def _update(self, view: Inspection, admitted: Ints) -> None:
        grew = np.bincount(view.rows[admitted], minlength=self.problem.K) > 0
        keep = view.held & self.unsolved[view.rows]
        if self.rounds < self.pruning_rounds:
            keep &= (view.entries.beta != 0) | (view.left > 0) | ~grew[view.rows]
        keep[admitted] = True
        working = view.entries.where(keep)
        solved = self.working.where(~self.unsolved[self.working.keys // self.problem.J])
        if len(working.keys) + len(solved.keys) > self.options.max_coefficients:
            raise ListFull
        # A part's own gap is a little sharper than the inspection's. If rounds pass with nothing
        # to admit, then the parts are stopping too soon.
        self.idle = 0 if len(admitted) else self.idle + 1
        need = Need(self.gap, self.budget * 0.1 ** min(max(self.idle - 1, 0), 5), grew)
        most = min(ROUND_ITERATIONS, self.options.max_iter - self.iterations)
        self.moved, iterations = update(self.problem, self.lambdas, working, self.R, need, most)
        self.working = solved.joined(working)
        self.rounds += 1
        self.iterations += max(iterations, 1)

    def _outcome(self, whole: bool) -> Outcome:
        """The batch's result. Unless `whole`, the gaps are computed again over all entries."""
        if not whole:
            self.unsolved[:] = True
            view = self._inspect(None)
            gap = self._by_family(view.gap)
            other = tightened_gaps(self.problem, view, self.R)
            self.gap = np.where(self._by_family(other) < gap, other, view.gap)
        loss = 0.5 * float(np.einsum("ij,ij->", self.R, self.R))
        nonzeros = Entries(self.working.keys, self.working.beta).where(self.working.beta != 0)
        active = np.bincount(nonzeros.keys // self.problem.J, minlength=self.problem.K) > 0
        empty = self._by_family(active | (self.gap != 0)) == 0
        return Outcome(nonzeros, loss + self.penalty.sum(), self.gap.sum(), self.iterations, empty)
