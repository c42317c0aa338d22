"""The paper's penalized regression of all genes on all markers, and its grid of lambdas."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, starmap

import numpy as np
import pandas as pd
from scipy.sparse import coo_matrix, csr_matrix

from higt.data.matrices import Matrices
from higt.data.pairs.stored import Pairs
from higt.model.groups import Grouping, Groupings
from higt.model.inputs import ModelInputs
from higt.model.loci import by_locus, locus_inputs
from higt.settings import Settings
from higt.solver.design import CodedDesign, design_of
from higt.solver.groups import Groups, narrowed
from higt.solver.options import Options
from higt.solver.path import SolutionPath
from higt.solver.problem import Lambdas, Problem
from higt.solver.runtime.mapped import stretches
from higt.solver.screening.screen import Screening, screen
from higt.solver.sieved import SievedPath
from higt.stats.arrays import Floats, Ints, evenly_spaced
from higt.stats.association import critical_r, critical_r2
from higt.stats.founders.tests import f_tests
from higt.stats.mixed import MixedModel
from higt.stats.nulls import sample_order, shuffled
from higt.stats.residuals import unit

STEPS_PER_HALVING = 40  # the fine grid: each lambda is 1.7% below the one before
COARSE = 6  # fine steps in a coarse one
TYPICAL_OF = 100_000  # with more markers than this, a central stretch gives the typical penalty
TYPICAL_INPUTS = 1000  # of a chromosome, which show how its genotypes vary
CHANCE_SHARE, CHANCE_ENTRIES = 0.1, 2e6  # most gene-marker pairs to pass screening by chance
# A loose model lets in this many lone gene-marker pairs by chance for each false link that the
# target FDR allows, which puts its threshold about half a standard error below the final one.
LOOSENESS, FEWEST_LINKS = 25, 50


def grid(step: int) -> float:
    """Return the lambda at this step of a fixed geometric grid, which falls from 1 at step 0."""
    return float(f"{2 ** (-step / STEPS_PER_HALVING):.4g}")


def grid_step(value: float) -> int:
    """Return the step of the fixed geometric grid of lambdas that is nearest to lambda `value`."""
    return round(-STEPS_PER_HALVING * math.log2(value))


@dataclass(frozen=True)
class Model:
    """The penalized regression of genes on markers: data, solver's problem and penalty settings."""

    matrices: Matrices
    inputs: ModelInputs
    problem: Problem
    options: Options
    ratios: Sequence[float]  # the l1, marker-group and gene-group penalties, as multiples of lambda
    given: Sequence[float]  # the user's lambdas, largest first, or none
    max_density: float  # the most nonzero coefficients allowed, for each gene and sample
    owners: Ints | None = None  # the gene of each row, if the rows are genes in conditions
    mixed: MixedModel | None = None  # the rows' mixed model, if there is a kinship. See `pieces`
    within: range | None = None  # the predictors that the model is limited to, if it is a piece

    @property
    def genes(self) -> Ints:
        """Return the row number in the whole study of each gene of this model."""
        return self.problem.rows if self.owners is None else np.arange(self.owners.max() + 1)

    @property
    def tested(self) -> int:
        """Count the predictors. A locus with many founders counts once."""
        return self.problem.J // self.matrices.founders

    @property
    def passes_are_costly(self) -> bool:
        """Return whether each lambda may cost a pass over all markers. It does unless a list of the
        large correlations serves all lambdas, which takes SNPs that are few enough to hold."""
        return isinstance(self.problem.design, CodedDesign) or self.matrices.tags is not None

    def by_gene(self, rows: Ints, markers: Ints, values: Floats) -> tuple[Ints, Ints, Floats]:
        """Convert (row, marker, value) entries to (gene, marker, value) entries. If a gene has a
        row for each condition, the largest absolute value at each marker is kept."""
        if self.owners is None:
            return rows, markers, values
        order = np.lexsort(
            (-np.abs(values), keys := self.owners[rows] * len(self.inputs.matrix) + markers)
        )
        kept = order[np.diff(keys[order], prepend=-1) > 0]
        return self.owners[rows[kept]], markers[kept], values[kept]

    def terms(self, coef: csr_matrix) -> coo_matrix:
        """Return the solver's coefficients as a matrix of genes by markers. A locus with many
        founders has the norm of their coefficients."""
        entries = coef.tocoo()
        found = entries.row, entries.col, entries.data
        if (tags := self.matrices.tags) is not None:
            found = by_locus(*found, tags, self.matrices.founders)
        genes, markers, beta = self.by_gene(*found)
        return coo_matrix((beta, (genes, markers)), (len(self.genes), len(self.inputs.matrix)))

    def lambdas(self, value: float) -> Lambdas:
        """Return the l1, marker-group and gene-group penalties at the overall lambda `value`."""
        return Lambdas(*(float(value * ratio) for ratio in self.ratios))

    def top_step(self) -> int:
        """Return an index into the geometric grid of lambdas at which all coefficients are zero."""
        sides = zip(self.ratios[1:], (self.problem.inputs, self.problem.outputs), strict=True)
        # No correlation exceeds 1, and a group of n can absorb bound / sqrt(n) of each member's.
        absorbed = self.ratios[0] + sum(
            ratio * min(_least_share(groups, part) for part in stretches(len(groups.weights)))
            for ratio, groups in sides
        )
        steps = STEPS_PER_HALVING * np.log2(absorbed or max(self.ratios))
        return COARSE * int(np.floor(steps / COARSE))

    @property
    def lone_penalty(self) -> float:
        """Return the gene-marker |correlation|, per unit of lambda, at which a coefficient becomes
        nonzero if all others in its groups are zero and the groups have median weights."""
        sides = zip(self.ratios[1:], (self.problem.inputs, self.problem.outputs), strict=True)
        total = self.ratios[0]
        for ratio, groups in sides:
            if (count := len(groups.owner_starts) - 1) > TYPICAL_OF:
                groups = narrowed(groups, np.arange(count // 2, count // 2 + TYPICAL_OF // 2))
            by_member = np.repeat(groups.weights, np.diff(groups.starts))
            total += ratio * float(np.median(np.bincount(groups.members, by_member)))
        return total or max(self.ratios)

    def loose_lambda(self, links: int, fdr: float) -> float:
        """Return a lambda low enough to admit every link that could pass the target `fdr`. `links`
        is roughly the number of true links that the study is expected to have."""
        false_links = fdr * max(links, FEWEST_LINKS)
        p = min(LOOSENESS * false_links / (self.problem.K * self.tested), 0.05)
        terms = max(self.matrices.founders - 1, 1)
        return float(np.sqrt(critical_r2(p, self.matrices.freedom, terms)) / self._entry_penalty)

    def entry_p(self, value: float) -> float:
        """Return the p-value below which a lone marker enters the model at lambda `value`."""
        r2 = np.array(min(value * self._entry_penalty, 1) ** 2)
        return float(f_tests(r2, self.matrices.freedom, max(self.matrices.founders, 2)).p)

    @property
    def _entry_penalty(self) -> float:
        """Return the correlation, per unit of lambda, at which a lone marker enters the model.

        A locus with many founders enters by the norm of its correlations, from each of which the
        other two penalties first take their share.
        """
        l1, l2, l3 = self.ratios
        founders = self.matrices.founders
        return self.lone_penalty if founders == 1 else float(l2 + (l1 + l3) * founders**0.5)

    def floor(self) -> float:
        """Return the lowest l1 penalty to screen for. Gene-marker |r| below it are not stored."""
        if self.given:
            return self.lambdas(self.given[-1]).l1
        if self.ratios[0] == 0:
            return 0.0
        pairs = self.problem.K * self.problem.J
        return critical_r(min(CHANCE_SHARE, CHANCE_ENTRIES / pairs), self.matrices.freedom)

    def screen(self, chunk: tuple[int, int] = (0, 1)) -> Screening:
        """Find the gene-marker pairs that could enter the model, for chunk i of n of the markers.
        This is done for the user's lambdas, or else for a geometric grid of lambdas."""
        floor, values = self.floor(), list(self.given)
        step = self.top_step()
        while not self.given and self.lambdas(grid(step)).l1 >= floor > 0:
            values.append(grid(step))
            step += COARSE
        return screen(self.problem, floor, [self.lambdas(v) for v in values], self.options, chunk)

    def of_genes(self, rows: Ints) -> "Model":
        """Return a one-thread model of only these genes, which must share no group with others."""
        return replace(
            self,
            problem=self.problem.batch(rows),
            options=replace(self.options, threads=1),
            owners=None if self.owners is None else self.owners[rows],
            mixed=self.mixed and self.mixed.of_genes(rows),
        )

    def with_rows(self, rows: Floats) -> "Model":
        """Return a copy of the model with `rows` (genes by samples) in place of the expression."""
        problem = replace(self.problem, Y=np.ascontiguousarray(rows, np.float64))
        return replace(self, problem=problem)

    def path(self, screening: Screening | None = None) -> SolutionPath:
        """Return a solver that fits the model at one lambda after another."""
        return SolutionPath(self.problem, self.options, screening)

    def path_to(self, value: float) -> SolutionPath | SievedPath:
        """Return a solver for lambda `value`, which screens markers first unless they are few."""
        if isinstance(self.problem.design, CodedDesign):
            return SievedPath(self.problem, self.options, self.lambdas(value))
        return self.path()

    def pieces(self) -> list["Model"]:
        """Split a model with a kinship into one model per genome segment (usually a chromosome).

        Each regresses V^-1 y on its markers, where V is the covariance of the expression y under
        the kinship without that segment. Two-marker interactions form one more model, under the
        whole kinship. Without a kinship, return the model as a list of one.
        """
        if (mixed := self.mixed) is None:
            return [self]
        Y, segments, tags = self.problem.Y, mixed.segments, self.matrices.tags
        segments = segments if tags is None else segments[tags].repeat(self.matrices.founders)
        edges = [0, *(np.flatnonzero(np.diff(segments)) + 1).tolist(), markers := len(segments)]
        responses = {
            run: mixed.response(Y, segments[run.start], self._typical(run))
            for run in starmap(range, pairwise(edges))
        }
        if pairs := range(markers, self.problem.J):
            responses[pairs] = unit(mixed.response(Y))  # norm one is conservative
        return [
            replace(self.with_rows(rows), mixed=None, within=within)
            for within, rows in responses.items()
        ]

    def _typical(self, inputs: range) -> Floats:
        """Return a sample of a chromosome's inputs, which sets the scale of GRAMMAR-Gamma.

        The kinship of the other chromosomes does not show how these inputs vary. Its smallest
        eigenvalues are too small for them, which would make every correlation too large.
        """
        return self.problem.design.rows(inputs.start + evenly_spaced(len(inputs), TYPICAL_INPUTS))

    @property
    def exchangeable(self) -> Floats:
        """Return the expression, whitened if there is a kinship, so samples may be permuted."""
        return self.mixed.exchangeable(self.problem.Y) if self.mixed else self.problem.Y

    def permuted(self, seed: int, number: int) -> "Model":
        """Return the null model whose expression has its samples in permutation `number`."""
        covariates, rows = self.matrices.covariates, self.exchangeable
        rows = shuffled(rows, sample_order(covariates, seed, number), covariates.basis)
        return self.as_null(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-8))

    def as_null(self, expression: Floats) -> "Model":
        """Return a copy of the model for this permuted expression, without the mixed model."""
        # Skip the screening tree: with repair on it changes no result, and its counts go unused.
        options = replace(self.options, depth=0) if self.options.repair else self.options
        return replace(self.with_rows(expression), options=options, mixed=None)


def _least_share(groups: Groups, part: slice) -> float:
    """Return the smallest penalty weight / sqrt(size) among the groups in the slice `part`."""
    sizes = np.diff(groups.starts[part.start : part.stop + 1])
    return float(np.min(groups.weights[part] / np.sqrt(sizes)))


def make_model(
    matrices: Matrices,
    groups: Groupings,
    settings: Settings,
    threads: int | None,
    pairs: Pairs | None = None,
) -> Model:
    """Set up the penalized regression of genes on markers, with the marker and gene `groups`.
    `pairs` adds two-marker interactions as predictors, which share no group with any other."""
    inputs, (markers, genes) = ModelInputs.of(matrices, pairs), groups
    alone = np.ones(len(inputs.pair_rows) if len(markers.table) else 0, np.int64)
    if len(alone):
        lone = pd.DataFrame({"size": alone, "weight": alone})
        table = pd.concat([markers.table[["size", "weight"]], lone])
        markers = Grouping(table, np.append(markers.members, inputs.pair_rows))
    expression = np.array(matrices.expression, np.float64, order="C")
    solver, tree, penalty = settings.solver, settings.screening, settings.penalty
    if matrices.tags is None:
        X, input_groups, ratios = inputs.matrix, markers.indexed(len(inputs.matrix)), penalty.ratios
    else:
        (X, input_groups), ratios = locus_inputs(matrices, matrices.tags), penalty.founder_ratios
    outputs, rows = genes.indexed(len(expression)), np.arange(len(expression))
    design = design_of(X, tree.megabytes_for(expression.shape[1], len(X)))
    problem = Problem(design, expression, input_groups, outputs, None, rows)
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
    return Model(matrices, inputs, problem, options, ratios, given, penalty.max_density)
