"""Solving on the few inputs that survive the sieve, with a certificate for all of them."""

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
from higt.solver.screening.product import Entries
from higt.solver.screening.sieve import sieve

MARGIN = 0.9  # a sieve at this share of the lambdas lets the residuals move a little
MOST_WAITING = 0.1  # of the inputs in use: more cost as much to check at each lambda as to admit


def with_margin(lambdas: Lambdas) -> Lambdas:
    return Lambdas(*(MARGIN * value for value in lambdas))


def on_inputs(problem: Problem, inputs: Ints) -> Problem:
    """The problem with only these sorted inputs, held as floats."""
    design = Design(problem.design.rows(inputs))
    return replace(problem, design=design, inputs=narrowed(problem.inputs, inputs))


class _SurvivorsPath(SolutionPath):
    pruning_rounds = 2  # among so few inputs, later ones mostly drop what the next brings back


class SievedPath:
    """As `SolutionPath`, for lambdas down to `lowest`. Upwards from there takes fewest passes."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        lowest: Lambdas,
        known: tuple[Ints, Lambdas] | None = None,
        within: range | None = None,
    ) -> None:
        """`known` has the survivors at B = 0, and the lambdas of that sieve. The problem has only
        the inputs `within` a range, if there is one."""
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
        # Each output's residual at its last sieve, and the lambdas of that.
        self.sieved, self.sieved_at = problem.Y.copy(), np.tile(at, (problem.K, 1))
        self.first_at, self.coef = at, csr_matrix((problem.K, problem.J))
        self.waiting, self.inputs = np.union1d(inputs, self.within[:1]), inputs[:0]
        self.last: Lambdas | None = None
        self.sieved_again = np.zeros(problem.K, np.bool_)
        self._admit_waiting()

    def _admit_waiting(self) -> None:
        problem, inputs = self.problem, np.union1d(self.inputs, self.waiting)
        self.path = _SurvivorsPath(on_inputs(problem, inputs), self.options)
        rows = np.repeat(np.arange(problem.K), np.diff(self.coef.indptr))
        keys = rows * len(inputs) + np.searchsorted(inputs, self.coef.indices)
        self.path.solution, self.path.floor = Entries(keys, self.coef.data), self.lowest.l1
        self.inputs, self.waiting = inputs, inputs[:0]

    def solve(self, lambdas: Lambdas) -> Fit:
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
        if len(self.waiting) > MOST_WAITING * len(self.inputs):
            self._admit_waiting()
        fit = self.path.solve(lambdas)
        entries = fit.coef.data, self.inputs[fit.coef.indices], fit.coef.indptr
        self.coef = csr_matrix(entries, (self.problem.K, self.problem.J))
        return replace(fit, coef=self.coef)

    def _holds_for_all(self, lambdas: Lambdas) -> bool:
        """Whether no input outside those in use survives. If one does, it is admitted."""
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
        """For families whose residuals have moved by more than their margin. Newcomers wait."""
        self.sieved[rows], self.sieved_at[rows], self.sieved_again[rows] = R[rows], at, True
        new = np.setdiff1d(sieve(self.problem, R, rows, at, within=self.within), self.inputs)
        if len(new):
            new = new[sieve(on_inputs(self.problem, new), R, rows, at)]  # bytes let more through
            self.waiting = np.union1d(self.waiting, new)

    def _sieving_at(self, lambdas: Lambdas) -> Lambdas:
        """On the way up no later fit needs the lowest lambdas, at which far more would survive."""
        if self.last is None or lambdas <= max(self.last, self.lowest):
            return min(lambdas, self.lowest)
        return Lambdas(*np.sqrt(np.multiply(lambdas, self.lowest)).tolist())

    def _behind(self, R: Floats, lambdas: Lambdas) -> Mask:
        """The outputs whose residuals are too far from all that the sieves so far vouch for.

        An excess is convex in the residual, so the first sieve and the last vouch for the line
        between theirs. If a group's outputs go up to a share t of the way back to Y, its squared
        excess is at most 1 + t times what the sieves allowed.
        """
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
    """Its fits are certified only among the first survivors. They steer, and are no results."""

    def solve(self, lambdas: Lambdas) -> Fit:
        return self._on_survivors(lambdas)
