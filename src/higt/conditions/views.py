"""The distant search's views (versions of the expression) for several conditions. A pooled view has
one row a gene, and proposes links. A shared view tests them in all conditions."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from higt.conditions.sharing import Result, Sharing, what_is_left
from higt.conditions.stack import Part, Stack
from higt.conditions.tuning import joined_curves
from higt.data.cohort import Cohort
from higt.data.matrices import Matrices
from higt.distant.founder_evidence import stepwise_z
from higt.distant.views import TargetRows, View
from higt.io.atomic import Location
from higt.io.spill import Spill
from higt.stats.arrays import Floats, Ints
from higt.stats.association import as_tests
from higt.stats.factors import Factors
from higt.stats.founders.rows import for_each_founder
from higt.stats.mixed import Kinship, MixedModel
from higt.stats.normal_scores import by_blocks
from higt.stats.peaks.tests import PeakTests, Traits
from higt.stats.residuals import unit
from higt.stats.sharing.combining import PatternTests
from higt.stats.sharing.composites import Composites
from higt.stats.sharing.patterns import Patterns


def pooled_view(
    pooled: Cohort,
    conditions: Iterable[tuple[Cohort, View]],
    kinship: Kinship | None,
    folder: Location,
) -> View:
    """Return each gene's expression averaged over conditions, weighted to detect a common effect.

    An effect that is weak in each condition shows in this average. Any other weighting has the same
    null, so only this one need be permuted. Each condition's expression is written to `folder`.
    """
    covariates, none = pooled.matrices.covariates, Factors.none(len(pooled.samples))
    curves, names = dict[str, pd.DataFrame](), list[str]()

    def parts() -> Iterator[Part]:
        for cohort, view in conditions:
            curves[cohort.facts["condition"]] = view.curve
            names.append(view.name)
            # As in `View.response`, the gene is adjusted a second time in place of the marker.
            scores = by_blocks(view.factors.apply, view.expression)
            yield Part(cohort, view.factors, {"scores": scores})

    stack = Stack.write(folder, pooled, parts())
    alike = Patterns(np.ones((1, len(names))), np.zeros(1, np.bool_), np.ones(2))
    blocks = Sharing(stack, alike, alike.weights, covariates, None).by_blocks(
        lambda _, composites: none.scores(composites.scores[:, 0], covariates),
        np.arange(len(pooled.genes)),
    )
    scores = np.concatenate(list(blocks))
    mixed = MixedModel.fit(scores, kinship, covariates, none) if kinship else None
    return View(names[0], scores, none, joined_curves(curves), mixed)


@dataclass(frozen=True, kw_only=True)
class SharedView(View):
    """Adjusted expression from several conditions. The lasso proposes trans links from each gene's
    average over the conditions, and a joint test of all conditions then scores them."""

    sharing: Sharing
    genes: Ints  # the pooled row of each of its genes

    @staticmethod
    def of(view: View, sharing: Sharing) -> "SharedView":
        return SharedView(**vars(view), sharing=sharing, genes=np.arange(len(view.expression)))

    def of_genes(self, rows: Ints) -> "SharedView":
        return replace(self, expression=self.expression[rows], genes=self.genes[rows])

    def at_peaks(self, matrices: Matrices, peaks: Ints, X: Floats) -> Floats:
        """Return the multi-condition z-scores of all genes (rows) at a few markers (columns)."""
        sharing = self.sharing

        def of_block(_: Ints, composites: Composites) -> Floats:
            return sharing.tests(composites, X, peaks).shared_z(sharing.weights[0, :, None])

        return np.concatenate(list(sharing.by_blocks(of_block, self.genes)))

    def traits(self, matrices: Matrices, peaks: Ints, X: Floats) -> Iterator[Traits]:
        """Yield, for each pattern of effects across conditions, what the test of a hotspot's
        targets needs. Its expression is the weighted sum of conditions that detects the pattern."""
        sharing = self.sharing
        count = len(sharing.patterns.directions)

        def summed(_: Ints, composites: Composites) -> tuple[Floats, Floats, Floats]:
            precisions = np.sum(composites.spreads[:, :count] ** 2, axis=0)
            return composites.scores[:, :count], precisions, sharing.tests(composites, X, peaks).z

        # The sums of all patterns would not fit in memory together.
        spills, blocks = [Spill(np.float32) for _ in range(count)], list[Floats]()
        precisions = np.zeros((count, X.shape[1]))
        for scores, of_block, z in sharing.by_blocks(summed, self.genes):
            precisions += of_block
            blocks.append(z)
            for pattern, spill in enumerate(spills):
                spill.add(scores[:, pattern].ravel())
        whitened, z = self._whitener(), np.concatenate(blocks)
        for pattern, of_donors in enumerate(precisions):
            rows: Floats = spills.pop(0).whole().reshape(len(z), -1).astype(np.float64)
            rows = self.mixed.refitted(rows).exchangeable(rows) if self.mixed else rows
            freedom = max(int((matrices.freedom + 1) * np.mean(of_donors > 0)) - 1, 1)
            r = as_tests(z[:, pattern], freedom).r
            yield Traits(rows, whitened(X * np.sqrt(of_donors)), r, freedom)

    def combined(self, tests: Sequence[PeakTests]) -> PeakTests:
        """Return one z-score for each gene at each hotspot, from all conditions (such as
        tissues).

        `tests` has an entry for each pattern, which is a hypothesis such as an effect in liver
        only. Their p-values are combined by a weighted harmonic mean. Hotspots differ in where
        they act, so each hotspot's weights are learnt from the genes. The chi-square test for an
        effect in any condition is left out, as the correction for hidden factors makes its terms
        dependent.
        """
        by_pattern = PeakTests(*(np.stack(values, axis=1) for values in zip(*tests, strict=True)))
        patterns = replace(self.sharing.patterns, weights=self.sharing.weights[0])
        by_peak = [
            _over_patterns(PeakTests(*(values[..., [peak]] for values in by_pattern)), patterns)
            for peak in range(by_pattern.z.shape[2])
        ]
        return PeakTests(*np.concatenate(by_peak, axis=-1))

    def _whitener(self) -> Callable[[Floats], Floats]:
        """Return a function that whitens rows for any kinship, and scales them to norm one."""
        whitening = self.mixed.typical_whitening() if self.mixed else None
        if whitening is None:
            return unit
        donors = self.sharing.covariates.samples
        return lambda rows: unit(for_each_founder(lambda row: row @ whitening, rows, donors))

    def conditional_z(self, terms: pd.DataFrame, matrices: Matrices) -> tuple[Floats, Ints]:
        """Return each candidate link's multi-condition |z| and lead marker, conditional on the
        gene's stronger links. `terms` has the gene, marker and link of each coefficient."""
        if matrices.founders > 1:
            return stepwise_z(terms, matrices, self._locus_z)
        genes, firsts, counts = np.unique(terms.gene, return_index=True, return_counts=True)
        order = np.argsort(counts, kind="stable")  # so that a block's genes need little padding
        links, markers = terms.link.to_numpy(), terms.marker.to_numpy()
        scores, leads = np.zeros(count := terms.link.nunique()), np.zeros(count, np.int64)

        def select(places: Ints, composites: Composites) -> None:
            block = order[places]
            steps = np.minimum(np.arange(counts[block].max()), counts[block, None] - 1)
            at = firsts[block, None] + steps
            X, waiting = matrices.genotypes[markers[at]], np.ones(at.shape, np.bool_)
            basis = np.zeros((len(at), X.shape[2], 0))
            while len(at):
                residuals = what_is_left(X, basis)
                tests = self.sharing.tests(composites.given(basis), residuals, markers[at])
                z = np.where(waiting, np.abs(tests.shared_z(self.sharing.weights[0, :, None])), -1)
                best = np.arange(len(at)), z.round(6).argmax(axis=1)
                scores[links[at[best]]], leads[links[at[best]]] = z[best], markers[at[best]]
                waiting &= links[at] != links[at[best]][:, None]
                basis = np.dstack([basis, residuals[best]])
                more = np.flatnonzero(waiting.any(axis=1))
                at, X, waiting = at[more], X[more], waiting[more]
                basis, composites = basis[more], composites[more]

        list(self.sharing.by_blocks(select, self.genes[genes[order]]))
        return scores, leads

    def _locus_z(self, gene: int, loci: Floats, given: Floats, marker: int) -> Floats:
        return self.sharing.shared_z(self.genes[gene], loci, given, marker)

    def of_links(
        self,
        work: Callable[[Composites, PatternTests], Result],
        links: pd.DataFrame,
        matrices: Matrices,
    ) -> list[Result]:
        """Test each link's gene at its marker in all conditions, in blocks of links. Call `work`
        with each block's expression and test results, and return what those calls return."""

        def tested(places: Ints, composites: Composites) -> Result:
            markers = links.marker.to_numpy()[places, None]
            tests = self.sharing.tests(composites, matrices.genotypes[markers], markers)
            return work(composites, tests)

        return list(self.sharing.by_blocks(tested, self.genes[links.gene]))

    def targets(self, links: pd.DataFrame, matrices: Matrices) -> TargetRows:
        """Return the expression and genotypes for fine-mapping a hotspot from its `links`. Each
        target gene's conditions are averaged, with weights that best show the hotspot's effect."""

        def likeliest(composites: Composites, tests: PatternTests) -> tuple[Floats, Floats]:
            best = np.arange(len(tests.z)), tests.likeliest(self.sharing.weights[0, :, None])[:, 0]
            return composites.scores[best], np.sum(composites.spreads[best] ** 2, axis=0)

        blocks = self.of_links(likeliest, links.drop_duplicates("gene"), matrices)
        rows, parts = zip(*blocks, strict=True)
        squares = np.sum(parts, axis=0)
        spreads = unit(np.sqrt(squares))  # how much of an effect each donor typically shows
        whitened = self._whitener()
        freedom = int(matrices.freedom * np.mean(squares > 0))
        return TargetRows(
            whitened(np.concatenate(rows)),
            lambda markers: whitened(
                matrices.genotypes[markers] * np.tile(spreads, matrices.founders)
            ),
            freedom,
        )


def _over_patterns(tests: PeakTests, patterns: Patterns) -> PeakTests:
    """Combine the tests at one peak (genes by patterns by one) into one test for each gene.

    The patterns' weights start from those of `patterns`. Even genes learn them from odd genes, and
    the other way round, so that a gene's noise cannot raise the weight of its own best pattern.
    That pattern gives the sign of the direct effect, and the share that passes through factors.
    """
    whole, direct = PatternTests.of_patterns(tests.z), PatternTests.of_patterns(tests.direct)
    logs, genes = whole.log_bayes_factors[..., 0], np.arange(len(tests.z))
    logs[:, -1] = -np.inf  # the omnibus test gets no weight
    of_halves = np.array([patterns.fitted(logs[first::2], with_null=True) for first in (1, 0)])
    weights = of_halves[genes % 2, :, None]
    likeliest = whole.likeliest(weights)[:, 0]
    best = PeakTests(*(values[genes, likeliest] for values in tests))
    z, via_share = whole.shared_z(weights), best.via_factors / np.where(best.z, best.z, 1)
    return PeakTests(z, np.copysign(direct.shared_z(weights), best.direct), via_share * z)
