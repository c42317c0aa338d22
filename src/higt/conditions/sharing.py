"""The multi-condition test: one z-score for a gene and a marker from all conditions together."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from higt.conditions.stack import Stack
from higt.solver.runtime.threads import parallel
from higt.stats.adjustment import Gene, GeneTests
from higt.stats.arrays import Floats, Ints
from higt.stats.association import as_tests
from higt.stats.founders.rows import for_each_founder, founder_rows
from higt.stats.mixed import MixedModel
from higt.stats.normal_scores import normal_scores
from higt.stats.residuals import Covariates, extended, unit, without
from higt.stats.sharing.combining import PatternTests
from higt.stats.sharing.composites import Composites, Related
from higt.stats.sharing.patterns import Patterns

VALUES_AT_ONCE = 1 << 19  # in a block's composites, so more conditions mean fewer genes a block
LEAST_LEFT = 1e-3  # the share of a marker's variance that must remain after conditioning
Result = TypeVar("Result")


@dataclass(frozen=True)
class Sharing:
    """A test of gene-marker association in all conditions together.

    A *pattern* is a hypothesis on an eQTL's relative effect sizes across conditions. Each is tested
    on its *composite*, the weighted sum of conditions that best detects it. The p-values are
    pooled.
    """

    stack: Stack
    patterns: Patterns
    weights: Floats  # of the patterns: for even genes, and for odd ones
    covariates: Covariates  # of the pooled cohort
    mixed: MixedModel | None  # for the axes of its kinship

    def stored(self) -> dict[str, Any]:
        """Return the patterns of sharing between conditions and their weights, for saving."""
        return vars(self.patterns) | {"learnt": self.weights}

    @staticmethod
    def of_stored(
        stored: dict[str, Any], stack: Stack, covariates: Covariates, mixed: MixedModel | None
    ) -> "Sharing":
        """Rebuild a `Sharing` from the output of its method `stored`, and from the data that this
        leaves out: the conditions' expression (`stack`), the covariates and the mixed model."""
        patterns = Patterns(stored["directions"], stored["per_allele"], stored["weights"])
        return Sharing(stack, patterns, stored["learnt"], covariates, mixed)

    def _composites(self, values: Floats, genes: Ints) -> Composites:
        return Composites.of(values, self.stack.noise[genes], self.patterns, self.covariates.strata)

    def of_gene(self, gene: int, given: Floats) -> Composites:
        """Return a gene's expression in all conditions, prepared for the method `tests`, after
        regressing out the genotypes `given`."""
        kind = "values" if len(given) and self.stack.has("values") else "scores"
        values = self.stack.read(genes := np.array([gene]), kind)
        conditions = zip(values[0], self.stack.places, self.stack.covariates, strict=True)
        for row, place, covariates in conditions:
            if len(given) and (measured := ~np.isnan(y := row[place.donors])).any():
                extra = without(given[:, place.donors], covariates.basis) * measured
                scores = normal_scores(np.nan_to_num(y), covariates.with_rows(extra))
                row[place.donors] = np.where(measured, scores, np.nan)
        return self._composites(values, genes)[0]

    def by_blocks(
        self, work: Callable[[Ints, Composites], Result], genes: Ints
    ) -> Iterator[Result]:
        """Call `work` on blocks of `genes` in parallel, and yield its results. It gets the block's
        positions in `genes`, and the block's expression, prepared for the method `tests`."""
        count, conditions = self.patterns.directions.shape
        per_gene = self.stack.donors * max(count + conditions, conditions**2)
        size = max(VALUES_AT_ONCE // per_gene, 1)

        def of_block(first: int) -> Result:
            block = genes[places := np.arange(first, min(first + size, len(genes)))]
            return work(places, self._composites(self.stack.read(block), block))

        return parallel(of_block, range(0, len(genes), size))

    def in_turn(self, genes: Ints) -> Iterator[Composites]:
        """Yield each gene's expression summed over the conditions, once for each pattern of effects
        across conditions, with the weights that best detect that pattern."""
        for places, composites in self.by_blocks(lambda *block: block, genes):
            yield from (composites[i] for i in range(len(places)))

    def tests(self, composites: Composites, X: Floats, markers: Ints) -> PatternTests:
        """Test genes at markers, under each hypothesis on the relative effects by condition.

        `composites` is the genes' expression, and `X` the genotypes as ([genes,] markers, donors).
        `markers` has their genome-wide indices, since the kinship matrix varies along the genome.
        """
        if self.mixed is None:
            return PatternTests.of(composites, composites.z(X, self.covariates))
        z = np.zeros((*composites.scores.shape[:-1], X.shape[-2]))
        segments = self.mixed.segments[markers]
        for segment in np.unique(segments):
            here = segments == segment
            if X.ndim == 2:
                related = Related.of(self.mixed, segment, X[here])
                z[..., here] = composites.z(X[here], self.covariates, related)
            else:
                genes = here.any(axis=1)
                related = Related.of(self.mixed, segment, X[genes])
                z_of_genes = composites[genes].z(X[genes], self.covariates, related)
                z[genes] += z_of_genes * here[genes, None]
        return PatternTests.of(composites, z)

    def shared_z(self, gene: int, X: Floats, given: Floats, marker: int) -> Floats:
        """Return a z-score for each row of genotypes `X`: does it affect the gene in any condition?
        Genotypes `given` are regressed out. `marker` locates `X`, as kinship varies by region."""
        given = founder_rows(given, self.covariates.samples)
        basis = extended(np.empty((self.covariates.samples, 0)), given)
        composites = self.of_gene(gene, given)
        tests = self.tests(composites, what_is_left(X, basis), np.full(len(X), marker))
        return tests.shared_z(self.weights[gene % 2, :, None])

    def test(self, gene: Gene, markers: Floats, given: Floats, marker: int) -> GeneTests:
        """Test a gene in all conditions at genotypes `markers`, conditional on genotypes `given`.

        Marker number `marker` selects the kinship matrix. Only z and p have meaning: effect sizes
        are estimated later, in each condition.
        """
        tests = as_tests(self.shared_z(gene.number, markers, given, marker))
        return GeneTests(tests, tests)


def what_is_left(markers: Floats, basis: Floats) -> Floats:
    """Regress an orthonormal basis out of the markers, and scale the residuals to norm one. A
    marker with almost no residual variance becomes zero."""
    if basis.size == 0:
        return markers
    basis = basis.astype(np.float32)
    rest = for_each_founder(lambda rows: rows - rows @ basis @ basis.mT, markers, basis.shape[-2])
    return np.asarray(unit(rest) * (np.vecdot(rest, rest) > LEAST_LEFT)[..., None])
