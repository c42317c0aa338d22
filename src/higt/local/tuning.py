"""Tuning the cis search on a sample of the genes: its hidden factors and its prior on distance."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import pandas as pd
from scipy.special import expit

from higt.data.known_links import strong_peaks, without_links
from higt.data.matrices import Matrices
from higt.data.windows import BINS, Windows
from higt.io import store
from higt.io.atomic import Location
from higt.settings import LocalSettings
from higt.solver.runtime.threads import parallel
from higt.stats.adjustment import Adjustment
from higt.stats.arrays import Floats, Ints, evenly_spaced
from higt.stats.association import Association
from higt.stats.bayes_factors import log_bayes_factors
from higt.stats.factors import Components, Factors
from higt.stats.founders.tests import f_tests
from higt.stats.mixed import Kinship, MixedModel
from higt.stats.normal_scores import normal_scores
from higt.stats.residuals import NOTHING_LEFT, Covariates, without

TUNING_GENES = 2000
# Enough markers to tag any hotspot whose LD reaches many genes. By chance 2% of genes get a peak.
PEAK_MARKERS, PEAK_P = 2000, 1e-5
CONVINCING = 10  # the mean Bayes factor at which a gene counts as half a link
CLEAR_GAIN, CLEAR_SHARE = 2, 0.01  # more factors must gain this many links, plus this share
FLAT_LINKS = 10  # imagined links, spread evenly, that steady the prior of a small study


@dataclass(frozen=True)
class LocalTuning:
    """The choices that all cis tests share: window size, hidden factors, prior and mixed model."""

    distance: float  # the reach of the windows
    factors: Floats  # samples by factors
    priors: Floats  # a marker's weight by its bin of distance: a row for even genes, one for odd
    curve: pd.DataFrame  # rows of factors.tsv: the links at each number of factors, and the chosen
    mixed: MixedModel | None = None  # of the expression given the factors

    def adjustment(self, covariates: Covariates) -> Adjustment:
        """Return the covariates, hidden factors and mixed model that a cis test adjusts for."""
        return Adjustment(covariates, Factors.removing(self.factors), self.mixed, ranked_again=True)

    def save(self, path: Location) -> None:
        fields = {name: value for name, value in vars(self).items() if name != "mixed"}
        store.save(path, "local tuning", **fields, **(self.mixed.stored() if self.mixed else {}))

    @staticmethod
    def load(path: Location) -> "LocalTuning":
        stored = store.load(path, "local tuning")
        distance, factors, priors = (stored[name] for name in ("distance", "factors", "priors"))
        return LocalTuning(distance, factors, priors, stored["curve"], MixedModel.of_stored(stored))


def tune_local(
    matrices: Matrices,
    windows: Windows,
    options: LocalSettings,
    seed: int,
    kinship: Kinship | None = None,
) -> LocalTuning:
    """Choose the number of hidden factors by the cis links it gives, then learn the distance prior.

    The factors come on top of any that the user supplied. `seed` picks the sample of genes to tune
    on. With a `kinship`, a mixed model is also fitted, given the chosen factors.
    """
    genes = tuning_genes(windows, seed)
    supplied, expression = matrices.supplied_factors, matrices.expression
    given = replace(matrices, covariates=matrices.covariates.with_columns(supplied))
    counts = given.factor_counts(options.factors, "local.factors") if len(genes) else [0]
    components = Components.of(without(expression, supplied) if supplied.size else expression)
    counts = sorted({min(count, components.vectors.shape[1]) for count in counts})
    vectors = np.hstack([supplied, components.vectors[:, : counts[-1]]])
    totals = [supplied.shape[1] + count for count in counts]
    sums, sizes = _binned_bayes_factors(matrices, windows, genes, vectors, totals)
    means = sums.sum(axis=2) / sizes.sum(axis=1)
    links = expit(np.log(means / CONVINCING)).sum(axis=1)
    best = int(np.argmax(links >= (1 - CLEAR_SHARE) * links.max() - CLEAR_GAIN))
    priors = distance_priors(genes, sums[best], sizes, options)
    curve = pd.DataFrame({"factors": counts, "links": links.round(1)})
    curve["chosen"] = curve.index == best
    factors, mixed = Factors.removing(vectors[:, : totals[best]]), None
    if counts[best]:
        factors = _without_strong_links(matrices, factors, counts[best])
    if kinship and len(genes):
        columns = factors.added_to(matrices.covariates).basis
        filled = matrices.filled(np.arange(len(expression)), columns)
        mixed = MixedModel.fit(
            matrices.scores(filled, factors), kinship, matrices.covariates, factors
        )
    return LocalTuning(windows.distance, factors.vectors, priors, curve, mixed)


def tuning_genes(windows: Windows, seed: int) -> Ints:
    """Return a random sample of the genes that have a marker in their cis window."""
    return np.sort(np.random.default_rng(seed).permutation(windows.genes)[:TUNING_GENES])


def distance_priors(genes: Ints, sums: Floats, sizes: Floats, options: LocalSettings) -> Floats:
    """Learn a marker's prior weight by its distance from the gene, as (2, distance bins).

    `sums` and `sizes` are genes by bins: the summed Bayes factors and the numbers of markers. Row 0
    serves the even genes and is learnt from the odd, and vice versa, so no gene sets its own prior.
    """
    if not options.distance_prior:
        return np.ones((2, BINS))
    return np.array([_prior(sums[genes % 2 != half], sizes[genes % 2 != half]) for half in (0, 1)])


def _without_strong_links(matrices: Matrices, factors: Factors, count: int) -> Factors:
    """Re-estimate the `count` expression PCs in `factors`, with strong eQTL effects removed first.

    Otherwise the PCs correlate with hotspot genotypes, and regressing them out gives the genes near
    a hotspot false cis eQTLs. Factors that the user supplied are kept as they are.
    """
    markers = evenly_spaced(len(matrices.genotypes), PEAK_MARKERS)
    supplied = matrices.supplied_factors
    links = strong_peaks(matrices, matrices.expression, factors, markers, PEAK_P)
    rows = without_links(matrices, links, factors)
    components = Components.of(without(rows, supplied) if supplied.size else rows)
    return Factors.removing(np.hstack([supplied, components.vectors[:, :count]]))


def _binned_bayes_factors(
    matrices: Matrices, windows: Windows, genes: Ints, components: Floats, counts: list[int]
) -> tuple[Floats, Floats]:
    """Sum each gene's cis Bayes factors by distance bin, for each count of components removed.
    Return the sums as (counts, genes, bins), and the numbers of markers as (genes, bins)."""
    given = [matrices.covariates.with_columns(components[:, :count]) for count in counts]
    scores = np.empty((len(counts), len(genes), matrices.covariates.samples), np.float32)
    for rows, covariates in zip(scores, given, strict=True):
        rows[:] = normal_scores(matrices.filled(genes, covariates.basis), covariates)
    freedom, components = matrices.freedom - np.array(counts), components.astype(np.float32)
    sums, sizes = np.zeros((len(counts), len(genes), BINS)), np.zeros((len(genes), BINS))

    def fill(block: Ints) -> None:
        X, rows = windows.read(block, matrices)
        explained = np.cumsum(np.pad((X @ components) ** 2, ((0, 0), (1, 0))), axis=1)[:, counts]
        unexplained = np.maximum(1 - explained, NOTHING_LEFT**0.5).T.copy()
        places = dict(zip(block.tolist(), np.searchsorted(genes, block), strict=True))
        for gene, r in _in_windows(X, rows, lambda gene: scores[:, places[gene]]):
            i, r2 = places[gene], r**2 / unexplained[:, rows[gene]]
            in_bin = np.eye(BINS, dtype=np.float32)[windows.bins(gene)]
            tests = Association(r2, freedom[:, None])
            if (founders := matrices.founders) > 1:
                of_loci = r2.reshape(len(counts), -1, founders).sum(axis=2)
                tests = f_tests(of_loci, freedom[:, None], founders)
            logs = np.minimum(log_bayes_factors(tests), 600)
            top = logs.max(axis=1, keepdims=True)  # float32 cannot hold the factors themselves
            shares = np.exp(np.maximum(logs - top, -60)) @ in_bin
            sums[:, i], sizes[i] = shares * np.exp(top, dtype=float), in_bin.sum(axis=0)

    list(parallel(fill, windows.blocks(genes)))
    return sums, sizes


def _in_windows(
    X: Floats, rows: Mapping[int, slice], scores_of: Callable[[int], Floats]
) -> Iterator[tuple[int, Floats]]:
    """Yield each gene, and its expression `scores_of(gene)` times its cis genotypes in X."""
    # Genes whose windows mostly overlap share one matrix product.
    reach = max(min(s.stop - s.start for s in rows.values()) // 2, 1)
    for _, close in groupby(rows, lambda gene: rows[gene].start // reach):
        spans = {gene: rows[gene] for gene in close}
        first, stop = min(s.start for s in spans.values()), max(s.stop for s in spans.values())
        products = np.concatenate(list(map(scores_of, spans))) @ X[first:stop].T
        for (gene, span), r in zip(spans.items(), np.split(products, len(spans)), strict=True):
            yield gene, r[:, span.start - first : span.stop - first]


def _prior(sums: Floats, sizes: Floats) -> Floats:
    """Estimate a marker's prior odds of being causal in each distance bin, by maximum likelihood.

    A gene has at most one signal, and a nearer marker is never less likely. The odds are flat
    unless AIC favours distance. `sums` (of Bayes factors) and marker `sizes` are genes by bins.
    """
    from scipy.optimize import isotonic_regression  # slow to import

    if len(sizes) == 0:
        return np.ones(BINS)
    flat = np.full(BINS, 1 / sizes.sum(axis=1).mean())
    odds, imagined = flat, FLAT_LINKS * (sizes.sum(axis=0) + 1) / (sizes.sum() + BINS)

    def totals(odds: Floats) -> list[Floats]:
        return [(table / (1 + table @ odds)[:, None]).sum(axis=0) for table in (sums, sizes)]

    for _ in range(100):
        (seen, expected), mean = totals(odds), sizes.sum(axis=0) @ odds / sizes.sum()
        weights = expected + imagined / mean
        unordered = (odds * seen + imagined) / weights
        odds = isotonic_regression(unordered, weights=weights, increasing=False).x
        seen, expected = totals(flat)
        flat = flat * seen.sum() / expected.sum()
    fits = [np.sum(np.log1p(sums @ prior) - np.log1p(sizes @ prior)) for prior in (odds, flat)]
    return odds / odds[0] if fits[0] - fits[1] > BINS - 1 else np.ones(BINS)
