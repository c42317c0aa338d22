"""Learning the patterns of sharing between conditions and the prior on distance, from cis tests."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from higt.conditions.sharing import Sharing
from higt.conditions.stack import Part, Stack
from higt.data.cohort import Cohort
from higt.data.matrices import Matrices
from higt.data.windows import BINS, Windows
from higt.io.atomic import Location
from higt.local.tuning import LocalTuning, distance_priors, tuning_genes
from higt.settings import Settings
from higt.solver.runtime.threads import parallel
from higt.stats.arrays import Floats, Ints
from higt.stats.factors import Factors
from higt.stats.mixed import Kinship, MixedModel
from higt.stats.normal_scores import by_blocks
from higt.stats.residuals import unit, without
from higt.stats.sharing.patterns import EVERY_SUBSET, Patterns

STRONG = np.log(1000)  # a cis window with this log Bayes factor is used to learn new patterns


class _Seen(NamedTuple):
    """The Bayes factors of each pattern of sharing between conditions, in some cis windows."""

    logs: Floats  # genes by patterns by bins of distance: the log of the sum of Bayes factors
    sizes: Floats  # genes by bins: the number of markers
    effects: Floats  # genes by conditions: at the best marker, in SDs of the noise

    @property
    def of_windows(self) -> Floats:
        """Return the log mean Bayes factor over each gene's cis markers, with a row for each gene
        and a column for each pattern of effects across conditions."""
        return np.asarray(logsumexp(self.logs, axis=2) - np.log(self.sizes.sum(axis=1))[:, None])


def learn_patterns(
    pooled: Cohort,
    conditions: Iterable[tuple[Cohort, LocalTuning]],
    kinship: Kinship | None,
    settings: Settings,
    folder: Location,
) -> tuple[LocalTuning, Sharing]:
    """Learn from a sample of cis windows how far from genes, and in which conditions, eQTLs act.

    Return the cis search's prior on distance, and the multi-condition test with its prior on the
    patterns of effects. To avoid overfitting, even-numbered genes get priors learnt from odd ones,
    and the reverse. Each condition's expression, less its hidden factors, is written to `folder`.
    """
    matrices, curves = pooled.matrices, dict[str, pd.DataFrame]()

    def residuals() -> Iterator[Part]:
        for cohort, tuning in conditions:
            curves[cohort.facts["condition"]] = tuning.curve
            factors = Factors.removing(tuning.factors)
            values = _given(cohort.matrices, factors)
            scores = factors.scores(values, cohort.matrices.covariates)
            yield Part(cohort, factors, {"values": values, "scores": scores})

    stack, none = Stack.write(folder, pooled, residuals()), Factors.none(len(pooled.samples))
    windows, patterns = Windows.of(pooled, settings.local.distance), Patterns.first(len(curves))
    genes, mixed = tuning_genes(windows, settings.seed), None
    if kinship and len(genes):
        mixed = MixedModel.fit(matrices.expression[:1], kinship, matrices.covariates, none)
    weights = np.tile(patterns.weights, (2, 1))
    sharing = Sharing(stack, patterns, weights, matrices.covariates, mixed)
    seen = _in_windows(sharing, matrices, windows, genes)
    if len(curves) > EVERY_SUBSET:
        strong = (seen.of_windows.max(axis=1) > STRONG) & ~np.isnan(stack.noise[genes]).any(axis=1)
        sharing = replace(sharing, patterns=patterns.with_learnt(seen.effects[strong]))
        seen = _in_windows(sharing, matrices, windows, genes)
    halves = (seen.of_windows[genes % 2 != half] for half in (0, 1))
    weights = np.array([sharing.patterns.fitted(logs, with_null=True) for logs in halves])
    sums = np.einsum("gp,gpb->gb", weights[genes % 2], np.exp(np.minimum(seen.logs, 600)))
    priors = distance_priors(genes, sums, seen.sizes, settings.local)
    tuning = LocalTuning(windows.distance, none.vectors, priors, joined_curves(curves), mixed)
    return tuning, replace(sharing, weights=weights)


def joined_curves(curves: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Concatenate the conditions' tables of eQTLs found against hidden factors removed."""
    tables = (curve.assign(condition=name) for name, curve in curves.items())
    return pd.concat(tables, ignore_index=True)


def _given(matrices: Matrices, factors: Factors) -> Floats:
    """Return every gene's expression with gaps filled, and covariates and factors regressed out."""
    basis = factors.added_to(matrices.covariates).basis
    filled = matrices.filled(np.arange(len(matrices.expression)), basis)
    return by_blocks(partial(without, basis=basis), filled)


def _in_windows(sharing: Sharing, matrices: Matrices, windows: Windows, genes: Ints) -> _Seen:
    """Return the genes' cis Bayes factors from the multi-condition test `sharing`, summed in bins
    of marker-to-gene distance, for each hypothesis on the relative effect sizes by condition."""
    count, conditions = sharing.patterns.directions.shape
    shapes = (count + 1, BINS), (BINS,), (conditions,)
    seen = _Seen(*(np.zeros((len(genes), *shape)) for shape in shapes))

    def fill(block: Ints) -> None:
        X, rows = windows.read(block, matrices)
        for gene, composites in zip(block.tolist(), sharing.in_turn(block), strict=True):
            i = genes.searchsorted(gene)
            markers = X[rows[gene]] if matrices.founders == 1 else unit(X[rows[gene]])
            marker = windows.sites.rows[windows.first[gene]]
            tests = sharing.tests(composites, markers, np.full(len(markers), marker))
            logs, bins = tests.log_bayes_factors, windows.bins(gene).repeat(matrices.founders)
            in_bin = np.eye(BINS)[bins]
            top = logs.max(axis=1, keepdims=True)
            seen.logs[i] = top + np.log(np.exp(logs - top) @ in_bin + 1e-300)
            seen.sizes[i] = in_bin.sum(axis=0)
            seen.effects[i] = composites.root @ tests.uncorrelated[:, logs.max(axis=0).argmax()]

    list(parallel(fill, windows.blocks(genes)))
    return seen
