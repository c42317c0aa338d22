"""Fine-mapping a gene's cis window by SuSiE, with one effect for each of its links there."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from higt.data.matrices import Matrices
from higt.data.windows import Windows
from higt.io.compact import RecentRows
from higt.local.tuning import LocalTuning
from higt.results.finemap.sets import Posterior
from higt.stats.adjustment import Testing
from higt.stats.arrays import Floats, Ints
from higt.stats.residuals import unit
from higt.stats.susie import SingleEffect, inclusion, probable, single_effect, susie
from higt.stats.two_variants import Signal, one_or_two

MOST_ROUNDS = 5  # of fitting each of a gene's effects given the others


@dataclass(frozen=True)
class WindowFit:
    """A SuSiE fit of one gene's cis window."""

    rows: Ints  # the distinct markers of the window, over which the effects range
    starts: Ints  # the markers at which the links were found
    effects: list[SingleEffect]  # one for each of the `starts`
    pips: Floats
    # Refits the `effects` to allow for a second variant in each, which only credible sets need.
    refit: Callable[[], list[Signal]] | None = None

    @property
    def tops(self) -> Ints:
        """Return the marker with the highest posterior in each of SuSiE's single effects."""
        return self.rows[[effect.alpha.argmax() for effect in self.effects]]

    @property
    def posteriors(self) -> list[Posterior]:
        """Return the posterior behind each link's credible set: its signal's, or else SuSiE's."""
        if self.refit is None:
            return [Posterior(self.rows, effect.alpha, self.pips) for effect in self.effects]
        signals = self.refit()
        pips = 1 - np.prod([1 - signal.pips for signal in signals], axis=0)
        return [Posterior(self.rows, signal.alpha, pips) for signal in signals]


class WindowFitter:
    """Fine-maps genes' cis links by SuSiE, with the normal scores and the prior that found them.

    Neighbouring genes share most of their markers, so it keeps those that it last adjusted. It is
    fastest for genes in the genome's order, and serves only one thread.
    """

    def __init__(self, matrices: Matrices, windows: Windows, tuning: LocalTuning) -> None:
        self.matrices, self.windows, self.priors = matrices, windows, tuning.priors
        self.adjustment = tuning.adjustment(matrices.covariates)
        self.recent = dict[int, RecentRows]()  # by the number of the kinship matrix

    def __call__(self, gene: int, starts: Ints, others: Ints) -> WindowFit:
        """Fine-map one gene. Take the fit's `posteriors` before the next call.

        Args:
            gene: The gene's row of the expression.
            starts: The markers of its links in the window, from which the effects start.
            others: The markers of its other links, which are regressed out.
        """
        rows, prior, middle = window_markers(self.windows, self.priors, gene)
        X, given = self._adjusted(middle).lent(rows), self.matrices.genotypes[others]
        seen = self.adjustment.residuals(self.matrices.gene(gene), X, given, middle)
        X = X if seen.markers is X else unit(seen.markers.astype(np.float32))
        y, samples = unit(seen.scores), seen.freedom + 1
        fit = without_spare(rows, starts, lambda places: susie(X, y, prior, places, samples))

        def refit() -> list[Signal]:
            sizes, parts = self.windows.sites.copies_of(rows), _partial(X, y, fit.effects)
            return [one_or_two(X, part, prior, sizes, samples) for part in parts]

        return replace(fit, refit=refit)

    def _adjusted(self, marker: int) -> RecentRows:
        """Return all markers at norm one, adjusted for the hidden factors and for the kinship
        matrix that applies at `marker`."""
        adjustment, genotypes = self.adjustment, self.matrices.genotypes

        def read(rows: slice | Ints) -> Floats:
            return unit(adjustment.adjusted(genotypes[rows], marker).astype(np.float32))

        segment = adjustment.mixed.segments[marker] if adjustment.mixed else 0
        if segment not in self.recent:
            width = read(slice(marker, marker + 1)).shape[1]
            self.recent = {segment: RecentRows(read, (len(genotypes), width))}
        return self.recent[segment]


def fit_by_tests(
    matrices: Matrices,
    windows: Windows,
    tuning: LocalTuning,
    testing: Testing,
    gene: int,
    starts: Ints,
    others: Ints,
) -> WindowFit:
    """Fine-map a gene's cis links as `WindowFitter` does, but from the z-scores of another test.

    That is `testing`, which tests several conditions together, or loci with many founders. Each
    effect is refitted given the others' expected genotypes, since their sizes are not one number.
    """
    rows, prior, middle = window_markers(windows, tuning.priors, gene)
    X, elsewhere, trait = matrices.genotypes[rows], matrices.genotypes[others], matrices.gene(gene)

    def fitted(places: Ints) -> list[SingleEffect]:
        expected, tops = X[places], places.copy()
        for _ in range(MOST_ROUNDS):
            effects, before = [], tops.copy()
            for i in range(len(places)):
                given = np.vstack([elsewhere, np.delete(expected, i, axis=0)])
                effect = single_effect(testing.test(trait, X, given, middle).of_scores.z, prior)
                effects.append(effect)
                tops[i] = effect.alpha.argmax() if effect.shrinkage else tops[i]
                expected[i] = expected_genotypes(effect, X)
            if len(places) == 1 or (tops == before).all():
                break
        return effects

    return without_spare(rows, starts, fitted)


def _partial(X: Floats, y: Floats, effects: list[SingleEffect]) -> Floats:
    """Return for each effect the gene's residual on the other effects, scaled to norm one."""
    expected = np.array([expected_genotypes(effect, X) for effect in effects])
    fits = np.linalg.lstsq(expected.T, y, 1e-6)[0][:, None] * expected
    return unit(y - fits.sum(axis=0) + fits).astype(X.dtype)


def expected_genotypes(effect: SingleEffect, X: Floats) -> Floats:
    """Return the posterior mean of an effect's causal genotypes, in the coding of its likeliest
    marker and scaled to norm one. It is all zeros if SuSiE finds no effect."""
    alpha, likely = probable(effect.alpha, X)
    signed = alpha * np.sign(likely @ X[effect.alpha.argmax()])
    return np.asarray(unit((signed @ likely).astype(float)) * (effect.shrinkage > 0))


def window_markers(windows: Windows, priors: Floats, gene: int) -> tuple[Ints, Floats, int]:
    """Return the distinct markers of a gene's cis window, their prior probabilities by distance,
    and the middle marker, which decides which kinship matrix is used."""
    sites = windows.sites.rows[windows.first[gene] : windows.stop[gene]]
    rows, places = np.unique(sites, return_inverse=True)
    prior = np.bincount(places, priors[gene % 2][windows.bins(gene)])
    return rows, prior / prior.sum(), sites[(len(sites) - 1) // 2]


def without_spare(
    rows: Ints, starts: Ints, fitted: Callable[[Ints], list[SingleEffect]]
) -> WindowFit:
    """Fine-map the markers `rows` with a SuSiE effect for each marker in `starts`, and drop
    redundant effects. `fitted` runs SuSiE, given the indices of the starting markers in `rows`."""
    while True:
        effects = fitted(rows.searchsorted(starts))
        fit = WindowFit(rows, starts, effects[: len(starts)], inclusion(effects))
        evidence = [effect.log_bayes_factor for effect in fit.effects]
        if len(starts) == 1 or (min(evidence) > 0 and len(set(fit.tops)) == len(starts)):
            return fit
        # Forward selection may take a marker that tags two causal variants, and then both of them.
        repeated = np.sum(fit.tops[:, None] == fit.tops, axis=1) > 1
        spare = np.flatnonzero(repeated | (np.array(evidence) == 0))
        starts = np.delete(starts, spare[np.argmin(np.array(evidence)[spare])])
