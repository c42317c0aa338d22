"""Solving on the few markers that pass a screening test (the sieve), certified for all markers."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_matrix

from higt.solver.design import Design
from higt.solver.fit import Fit, Level
from higt.solver.groups import narrowed
from higt.solver.options import Options
from higt.solver.path import SolutionPath
from higt.solver.problem import Lambdas, Problem
from higt.solver.runtime.kernel import Floats, Ints, Mask
from higt.solver.runtime.threads import using
from higt.solver.screening.product import BYTES_IN_FLOAT, Entries
from higt.solver.screening.sieve import sieve

MARGIN = 0.9  # a sieve at this share of the lambdas stays valid if the residuals move a little
MOST_WAITING = 0.1  # per input in use. Checking more at each lambda costs as much as admitting them
PRUNING_ROUNDS = 2  # among few inputs, later pruning mostly drops entries that come back


def with_margin(lambdas: Lambdas) -> Lambdas:
    """Return slightly lower lambdas, so that screening with them keeps some spare markers."""
    return Lambdas(*(MARGIN * value for value in lambdas))


def on_inputs(problem: Problem, inputs: Ints) -> Problem:
    """Return the problem with only the predictors at the sorted indices `inputs`, as floats."""
    size = BYTES_IN_FLOAT * problem.Y.shape[1] * len(inputs)
    problem.design.require_room(size, f"{len(inputs):,} of the {problem.J:,} markers")
    design = Design(problem.design.rows(inputs), problem.design.max_mb)
    return replace(problem, design=design, inputs=narrowed(problem.inputs, inputs))


class SievedPath:
    """A regularization path that solves on the markers that pass a screening test (the sieve), and
    then proves that no other is needed. It is fastest if the lambdas come in increasing order."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        lowest: Lambdas,
        known: tuple[Ints, Lambdas] | None = None,
        within: range | None = None,
    ) -> None:
        """Screen the markers at B = 0, for lambdas down to `lowest`. `known` reuses an earlier
        screening: its surviving markers and its lambdas. `within` limits the markers to a range."""
        self.problem, self.options, self.lowest = problem, options, lowest
        self.within = within or range(problem.J)
        everyone, at = np.arange(problem.K), with_margin(lowest)
        with using(options.threads):
            if known and len(known[0]) and all(np.less_equal(known[1], lowest)):
                inputs, at = known[0], max(at, known[1])
                if at != known[1]:
                    inputs = inputs[sieve(on_inputs(problem, inputs), problem.Y, everyone, at)]
            else:
                inputs = sieve(problem, problem.Y, everyone, at, within=within)
        # Each output's residual when it was last sieved, and the lambdas of that sieve.
        self.sieved, self.sieved_at = problem.Y.copy(), np.tile(at, (problem.K, 1))
        self.first_at, self.coef = at, csr_matrix((problem.K, problem.J))
        self.waiting, self.inputs = np.union1d(inputs, self.within[:1]), inputs[:0]
        self.last: Lambdas | None = None
        self.sieved_again = np.zeros(problem.K, np.bool_)
        self._admit_waiting()

    def _admit_waiting(self) -> None:
        """Add the markers that newly passed screening to the problem, keeping the coefficients."""
        problem, inputs = self.problem, np.union1d(self.inputs, self.waiting)
        vars(self).pop("path", None)  # which frees its genotypes before the new ones are decoded
        self.path: SolutionPath = SolutionPath(on_inputs(problem, inputs), self.options)
        self.path.pruning_rounds = PRUNING_ROUNDS
        rows = np.repeat(np.arange(problem.K), np.diff(self.coef.indptr))
        keys = rows * len(inputs) + np.searchsorted(inputs, self.coef.indices)
        self.path.solution, self.path.floor = Entries(keys, self.coef.data), self.lowest.l1
        self.inputs, self.waiting = inputs, inputs[:0]

    def solve(self, lambdas: Lambdas) -> Fit:
        """Return the fit at `lambdas`. Solve on the predictors that passed screening, and add more
        until the solution is also optimal for the problem with all predictors."""
        problem, certified = self.problem, False
        while not certified:
            fit = self._on_survivors(lambdas)
            with using(self.options.threads):
                certified = self._holds_for_all(lambdas)
        self.last = lambdas
        across, kept = len(problem.inputs.weights), len(self.path.problem.inputs.weights)
        tested, gone = (len(problem.outputs.weights) * count for count in (across, across - kept))
        return replace(fit, levels=(Level(tested, gone, gone), *fit.levels))

    def _on_survivors(self, lambdas: Lambdas) -> Fit:
        """Solve on the screened markers alone, and return the fit indexed by all markers."""
        if len(self.waiting) > MOST_WAITING * len(self.inputs):
            self._admit_waiting()
        fit = self.path.solve(lambdas)
        entries = fit.coef.data, self.inputs[fit.coef.indices], fit.coef.indptr
        self.coef = csr_matrix(entries, (self.problem.K, self.problem.J))
        return replace(fit, coef=self.coef)

    def _holds_for_all(self, lambdas: Lambdas) -> bool:
        """Return whether the fit on the screened markers is optimal over all markers. If it may
        not be, first add the markers that newly passed screening to the problem."""
        problem, confined, R = self.problem, self.path.problem, self.problem.Y.copy()
        keys, beta = self.path.solution
        confined.design.subtract_fit(R, *confined.split(keys), beta)
        if len(self.inputs) < len(self.within) and (behind := self._behind(R, lambdas)).any():
            rows = np.flatnonzero(np.bincount(problem.families, behind)[problem.families])
            self._sieve_again(R, rows, with_margin(self._sieving_at(lambdas)))
        if len(self.waiting) and len(
            sieve(on_inputs(problem, self.waiting), R, np.flatnonzero(self.sieved_again), lambdas)
        ):
            self._admit_waiting()
            return False
        return True

    def _sieve_again(self, R: Floats, rows: Ints, at: Lambdas) -> None:
        """Screen all predictors again at the penalties `at` and the residuals R of genes `rows`.
        Record those that newly pass in `self.waiting`, to be added to the problem later."""
        self.sieved[rows], self.sieved_at[rows], self.sieved_again[rows] = R[rows], at, True
        new = np.setdiff1d(sieve(self.problem, R, rows, at, within=self.within), self.inputs)
        if len(new):
            new = new[sieve(on_inputs(self.problem, new), R, rows, at)]  # recheck in floats
            self.waiting = np.union1d(self.waiting, new)

    def _sieving_at(self, lambdas: Lambdas) -> Lambdas:
        """Return the penalties at which to screen again for a fit at `lambdas`. They are lower, so
        as to serve later fits too, but less so on a rising path, as far fewer markers then pass."""
        if self.last is None or lambdas <= max(self.last, self.lowest):
            return min(lambdas, self.lowest)
        return Lambdas(*np.sqrt(np.multiply(lambdas, self.lowest)).tolist())

    def _behind(self, R: Floats, lambdas: Lambdas) -> Mask:
        """Mask the genes whose residuals R have moved so far since the last screening that a
        marker discarded then might now have a nonzero coefficient at `lambdas`."""
        # Soft-thresholded correlations are convex in the residual, so the first screening (at Y)
        # and the last also cover residuals in between. Up to a share t of the way to Y, a group's
        # sum of their squares is at most 1 + t times its larger squared penalty in those two.
        l1, _, l3 = self.sieved_at.T
        allowed = np.maximum(l3, self.first_at.l3)
        room = np.divide(lambdas.l3, allowed, np.full(len(l3), 2.0), where=allowed > 0) ** 2 - 1
        moved, back = R - self.sieved, self.problem.Y - self.sieved
        share = np.vecdot(moved, back) / np.maximum(np.vecdot(back, back), np.finfo(float).tiny)
        share = share.clip(0, np.clip(room, 0, 1))
        drift = np.linalg.norm(moved - share[:, None] * back, axis=1)
        l1 = l1 + share * (self.first_at.l1 - l1) + drift * self.problem.design.largest_norm
        return np.asarray((l1 > lambdas.l1) | (l3 > lambdas.l3))


class PilotPath(SievedPath):
    """A fast regularization path that never rechecks the markers discarded by the first screening.
    Its fits are not certified for all markers, so they only guide the choice of lambdas."""

    def solve(self, lambdas: Lambdas) -> Fit:
        return self._on_survivors(lambdas)
