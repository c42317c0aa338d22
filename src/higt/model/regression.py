"""The paper's regression of all genes on all markers, and the grid of lambdas to solve it at."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from higt.data.matrices import Matrices
from higt.data.pairs.stored import Pairs
from higt.model.groups import Grouping, Groupings
from higt.model.inputs import ModelInputs
from higt.settings import Settings
from higt.solver.design import CodedDesign, design_of
from higt.solver.groups import Groups, narrowed
from higt.solver.options import Options
from higt.solver.path import SolutionPath
from higt.solver.problem import Lambdas, Problem
from higt.solver.runtime.mapped import stretches
from higt.solver.screening.screen import Screening, screen
from higt.solver.sieved import SievedPath
from higt.stats.arrays import Floats, Ints
from higt.stats.association import critical_r
from higt.stats.mixed import MixedModel
from higt.stats.nulls import sample_order, shuffled
from higt.stats.residuals import unit

STEPS_PER_HALVING = 40  # the fine grid: each lambda is 1.7% below the one before
COARSE = 6  # fine steps in a coarse one
TYPICAL_OF = 100_000  # markers, beyond which a stretch of them stands for all
CHANCE_SHARE, CHANCE_ENTRIES = 0.1, 2e6  # how much of the screened list may be there by chance
# A loose model lets in this many lone gene-marker pairs by chance for each false link that the
# target FDR allows, which puts its threshold about half a standard error below the final one.
LOOSENESS, FEWEST_LINKS = 25, 50


def grid(step: int) -> float:
    """The lambda at this step of a fixed grid, which falls from 1 at step 0."""
    return float(f"{2 ** (-step / STEPS_PER_HALVING):.4g}")


def grid_step(value: float) -> int:
    """The step of that grid which is nearest to this lambda."""
    return round(-STEPS_PER_HALVING * math.log2(value))


@dataclass(frozen=True)
class Model:
    """The solver's problem, with the data that it came from and the settings of its penalty."""

    matrices: Matrices
    inputs: ModelInputs
    problem: Problem
    options: Options
    ratios: Sequence[float]
    given: Sequence[float]  # the user's lambdas, largest first, or none
    max_density: float  # terms for each gene and sample
    owners: Ints | None = None  # the gene of each row, if the rows are genes in conditions
    mixed: MixedModel | None = None  # of the rows, among relatives. See `pieces`
    within: range | None = None  # the inputs of a piece

    @property
    def genes(self) -> Ints:
        """The row in the whole study of each gene, as `by_gene` numbers them."""
        return self.problem.rows if self.owners is None else np.arange(self.owners.max() + 1)

    def by_gene(self, rows: Ints, markers: Ints, values: Floats) -> tuple[Ints, Ints, Floats]:
        """Entries in the order of gene and marker. Of a gene's conditions the largest stands."""
        if self.owners is None:
            return rows, markers, values
        order = np.lexsort((-np.abs(values), keys := self.owners[rows] * self.problem.J + markers))
        kept = order[np.diff(keys[order], prepend=-1) > 0]
        return self.owners[rows[kept]], markers[kept], values[kept]

    def lambdas(self, value: float) -> Lambdas:
        return Lambdas(*(float(value * ratio) for ratio in self.ratios))

    def top_step(self) -> int:
        """A coarse step of the grid at which the model must be empty."""
        sides = zip(self.ratios[1:], (self.problem.inputs, self.problem.outputs), strict=True)
        # No correlation exceeds 1, and a group of n can absorb bound / sqrt(n) of each member's.
        absorbed = self.ratios[0] + sum(
            ratio * min(_least_share(groups, own) for own in stretches(len(groups.weights)))
            for ratio, groups in sides
        )
        steps = STEPS_PER_HALVING * np.log2(absorbed or max(self.ratios))
        return COARSE * int(np.floor(steps / COARSE))

    @property
    def lone_penalty(self) -> float:
        """The |r| at which a term enters with no others in its groups, as a multiple of lambda."""
        sides = zip(self.ratios[1:], (self.problem.inputs, self.problem.outputs), strict=True)
        total = self.ratios[0]
        for ratio, groups in sides:
            if (count := len(groups.owner_starts) - 1) > TYPICAL_OF:
                groups = narrowed(groups, np.arange(count // 2, count // 2 + TYPICAL_OF // 2))
            by_member = np.repeat(groups.weights, np.diff(groups.starts))
            total += ratio * float(np.median(np.bincount(groups.members, by_member)))
        return total or max(self.ratios)

    def loose_lambda(self, links: int, fdr: float) -> float:
        """A lambda low enough to let in all that can pass, in a study with about so many links."""
        false_links = fdr * max(links, FEWEST_LINKS)
        p = min(LOOSENESS * false_links / (self.problem.K * self.problem.J), 0.05)
        return critical_r(p, self.matrices.freedom) / self.lone_penalty

    def floor(self) -> float:
        """The |r| down to which `screen` keeps correlations. A lower l1 needs another pass."""
        if self.given:
            return self.lambdas(self.given[-1]).l1
        if self.ratios[0] == 0:
            return 0.0
        pairs = self.problem.K * self.problem.J
        return critical_r(min(CHANCE_SHARE, CHANCE_ENTRIES / pairs), self.matrices.freedom)

    def screen(self, chunk: tuple[int, int] = (0, 1)) -> Screening:
        """Screen chunk i of n, at the user's lambdas or on the coarse grid down to the floor."""
        floor, values = self.floor(), list(self.given)
        step = self.top_step()
        while not self.given and self.lambdas(grid(step)).l1 >= floor > 0:
            values.append(grid(step))
            step += COARSE
        return screen(self.problem, floor, [self.lambdas(v) for v in values], self.options, chunk)

    def of_genes(self, rows: Ints) -> "Model":
        """The model of these genes, which must share no group with others, on one thread."""
        return replace(
            self,
            problem=self.problem.batch(rows),
            options=replace(self.options, threads=1),
            owners=None if self.owners is None else self.owners[rows],
            mixed=self.mixed and self.mixed.of_genes(rows),
        )

    def with_rows(self, rows: Floats) -> "Model":
        """The model of these rows in place of the expression."""
        return replace(
            self, problem=replace(self.problem, Y=np.ascontiguousarray(rows, np.float64))
        )

    def path(self, screening: Screening | None = None) -> SolutionPath:
        return SolutionPath(self.problem, self.options, screening)

    def path_to(self, value: float) -> SolutionPath | SievedPath:
        """A solver for one fit. It sieves the markers first, unless they are few."""
        if isinstance(self.problem.design, CodedDesign):
            return SievedPath(self.problem, self.options, self.lambdas(value))
        return self.path()

    def pieces(self) -> list["Model"]:
        """The separate models that this one is the sum of. Without a kinship it is the only one.

        With one, each segment's markers are fitted to V^-1 y of the kinship that leaves them out.
        Any pairs get the whole kinship, at a scale that errs on the safe side.
        """
        if (mixed := self.mixed) is None:
            return [self]
        Y, markers = self.problem.Y, self.inputs.n_markers
        edges = [0, *(np.flatnonzero(np.diff(mixed.segments)) + 1).tolist(), markers]
        responses = {range(a, b): mixed.response(Y, mixed.segments[a]) for a, b in pairwise(edges)}
        if pairs := range(markers, self.problem.J):
            responses[pairs] = unit(mixed.response(Y))
        return [
            replace(self.with_rows(rows), mixed=None, within=within)
            for within, rows in responses.items()
        ]

    @property
    def exchangeable(self) -> Floats:
        """The expression in a form whose samples may be shuffled."""
        return self.mixed.exchangeable(self.problem.Y) if self.mixed else self.problem.Y

    def permuted(self, seed: int, number: int) -> "Model":
        """The same model with the samples of its genes shuffled, by one numbered permutation."""
        covariates, rows = self.matrices.covariates, self.exchangeable
        rows = shuffled(rows, sample_order(covariates, seed, number), covariates.basis)
        return self.as_null(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-8))

    def as_null(self, expression: Floats) -> "Model":
        """The same model, for this shuffled expression."""
        # With the repair on, the tree changes no result, and nobody reads its counts for a null.
        options = replace(self.options, depth=0) if self.options.repair else self.options
        return replace(self.with_rows(expression), options=options, mixed=None)


def _least_share(groups: Groups, own: slice) -> float:
    sizes = np.diff(groups.starts[own.start : own.stop + 1])
    return float(np.min(groups.weights[own] / np.sqrt(sizes)))


def make_model(
    matrices: Matrices,
    groups: Groupings,
    settings: Settings,
    threads: int | None,
    pairs: Pairs | None = None,
) -> Model:
    """Set up the paper's problem. Each of any marker `pairs` is an input group of its own."""
    inputs, (markers, genes) = ModelInputs.of(matrices, pairs), groups
    alone = np.ones(len(inputs.pair_rows) if len(markers.table) else 0, np.int64)
    if len(alone):
        lone = pd.DataFrame({"size": alone, "weight": alone})
        table = pd.concat([markers.table[["size", "weight"]], lone])
        markers = Grouping(table, np.append(markers.members, inputs.pair_rows))
    expression = np.array(matrices.expression, np.float64, order="C")
    input_groups, outputs = markers.indexed(len(inputs.matrix)), genes.indexed(len(expression))
    problem = Problem(
        design_of(inputs.matrix),
        expression,
        input_groups,
        outputs,
        None,
        np.arange(len(expression)),
    )
    solver, tree, penalty = settings.solver, settings.screening, settings.penalty
    options = Options(
        tol=solver.tol,
        rule=tree.rule,
        fanout=tree.fanout,
        depth=tree.depth,
        repair=tree.repair,
        max_iter=solver.max_iter,
        max_coefficients=solver.max_coefficients,
        threads=threads,
    )
    given = sorted(set(penalty.lambdas or []), reverse=True)
    return Model(matrices, inputs, problem, options, penalty.ratios, given, penalty.max_density)
