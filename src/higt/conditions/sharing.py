"""The test of a marker in all of a gene's conditions, in one view of them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from higt.conditions.stack import Stack
from higt.solver.runtime.threads import parallel
from higt.stats.adjustment import Gene, GeneTests
from higt.stats.arrays import Floats, Ints
from higt.stats.mixed import MixedModel
from higt.stats.normal_scores import normal_scores
from higt.stats.residuals import Covariates, extended, unit, without
from higt.stats.sharing.combining import PatternTests, as_tests
from higt.stats.sharing.composites import Composites, Related
from higt.stats.sharing.patterns import Patterns

VALUES_AT_ONCE = (
    1 << 19
)  # of composites. The more conditions there are, the fewer genes go together
LEAST_LEFT = 1e-3  # of a marker's variance, by those that a test is given
Result = TypeVar("Result")


@dataclass(frozen=True)
class Sharing:
    stack: Stack
    patterns: Patterns
    weights: Floats  # of the patterns: for even genes, and for odd ones
    covariates: Covariates  # of the pooled cohort
    mixed: MixedModel | None  # for the axes of its kinship

    def stored(self) -> dict[str, Any]:
        """What `of_stored` needs of a file."""
        return vars(self.patterns) | {"learnt": self.weights}

    @staticmethod
    def of_stored(
        stored: dict[str, Any], stack: Stack, covariates: Covariates, mixed: MixedModel | None
    ) -> "Sharing":
        patterns = Patterns(stored["directions"], stored["per_allele"], stored["weights"])
        return Sharing(stack, patterns, stored["learnt"], covariates, mixed)

    def _composites(self, values: Floats, genes: Ints) -> Composites:
        return Composites.of(values, self.stack.noise[genes], self.patterns, self.covariates.strata)

    def of_gene(self, gene: int, given: Floats) -> Composites:
        """The composites of what these markers leave of the gene in each condition."""
        kind = "values" if len(given) and self.stack.has("values") else "scores"
        values = self.stack.read(genes := np.array([gene]), kind)
        for row, place, covariates in zip(
            values[0], self.stack.places, self.stack.covariates, strict=True
        ):
            if len(given) and (measured := ~np.isnan(y := row[place.donors])).any():
                own = covariates.with_rows(
                    without(given[:, place.donors], covariates.basis) * measured
                )
                row[place.donors] = np.where(measured, normal_scores(np.nan_to_num(y), own), np.nan)
        return self._composites(values, genes)[0]

    def by_blocks(
        self, work: Callable[[Ints, Composites], Result], genes: Ints
    ) -> Iterator[Result]:
        """Call `work` with the places and the composites of some of the genes at a time."""
        count, conditions = self.patterns.directions.shape
        size = max(
            VALUES_AT_ONCE // (self.stack.donors * max(count + conditions, conditions**2)), 1
        )

        def of_block(first: int) -> Result:
            own = genes[places := np.arange(first, min(first + size, len(genes)))]
            return work(places, self._composites(self.stack.read(own), own))

        return parallel(of_block, range(0, len(genes), size))

    def in_turn(self, genes: Ints) -> Iterator[Composites]:
        """`of_gene` given no marker, for each of many genes. That is faster than one by one."""
        for places, composites in self.by_blocks(lambda *block: block, genes):
            yield from (composites[i] for i in range(len(places)))

    def tests(self, composites: Composites, X: Floats, markers: Ints) -> PatternTests:
        """At these rows of the genotypes: the same for all genes, or as genes by their markers."""
        if self.mixed is None:
            return PatternTests.of(composites, composites.z(X, self.covariates))
        z = np.zeros((*composites.scores.shape[:-1], X.shape[-2]))
        segments = self.mixed.segments[markers]
        for segment in np.unique(segments):
            here = segments == segment
            if X.ndim == 2:
                z[..., here] = composites.z(
                    X[here], self.covariates, Related.of(self.mixed, segment, X[here])
                )
            else:
                genes = here.any(axis=1)
                own = composites[genes].z(
                    X[genes], self.covariates, Related.of(self.mixed, segment, X[genes])
                )
                z[genes] += own * here[genes, None]
        return PatternTests.of(composites, z)

    def shared_z(self, gene: int, X: Floats, given: Floats, marker: int) -> Floats:
        """Of one gene at markers that share a segment of the kinship with `marker`."""
        basis = extended(np.empty((X.shape[1], 0)), given)
        composites = self.of_gene(gene, given)
        tests = self.tests(composites, what_is_left(X, basis), np.full(len(X), marker))
        return tests.shared_z(self.weights[gene % 2, :, None])

    def test(self, gene: Gene, markers: Floats, given: Floats, marker: int) -> GeneTests:
        """As `Adjustment.test`. Effects in the gene's own units come later, from each condition."""
        tests = as_tests(self.shared_z(gene.number, markers, given, marker))
        return GeneTests(tests, tests)


def what_is_left(markers: Floats, basis: Floats) -> Floats:
    """Of markers, given others with this basis: scaled to norm one, or zero if it is little."""
    if basis.size == 0:
        return markers
    left = markers - markers @ basis.astype(np.float32) @ basis.mT.astype(np.float32)
    return np.asarray(unit(left) * (np.vecdot(left, left) > LEAST_LEFT)[..., None])
