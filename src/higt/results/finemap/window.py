"""SuSiE in a gene's window, with one effect for each of its links there."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from higt.data.matrices import Matrices
from higt.data.windows import Windows
from higt.local.tuning import LocalTuning
from higt.stats.arrays import Floats, Ints
from higt.stats.susie import SingleEffect, inclusion, susie


@dataclass(frozen=True)
class WindowFit:
    rows: Ints  # the distinct markers of the window, over which the effects range
    starts: Ints  # the markers at which the links were found
    effects: list[SingleEffect]  # one for each of those
    pips: Floats

    @property
    def tops(self) -> Ints:
        """Each effect's likeliest marker."""
        return self.rows[[effect.alpha.argmax() for effect in self.effects]]


def fit_window(
    matrices: Matrices, windows: Windows, tuning: LocalTuning, gene: int, starts: Ints, others: Ints
) -> WindowFit:
    """Fine-map a gene's links of the local layer, on the scale and with the prior that found them.

    Args:
        matrices: The study.
        windows: Of its genes.
        tuning: The local layer's factors, mixed model and prior on distance.
        gene: Its row.
        starts: The markers of those links.
        others: The markers of the gene's other links, which the fit is given.
    """
    rows, prior, middle = window_markers(windows, tuning.priors, gene)
    adjustment = tuning.adjustment(matrices.covariates)
    markers = adjustment.adjusted(matrices.genotypes[rows], middle)
    seen = adjustment.residuals(matrices.gene(gene), markers, matrices.genotypes[others], middle)
    X, y = seen.of_norm_one()
    return without_spare(rows, starts, lambda places: susie(X, y, prior, places, seen.freedom + 1))


def window_markers(windows: Windows, priors: Floats, gene: int) -> tuple[Ints, Floats, int]:
    """The distinct markers of a gene's window, their prior, and the one that picks the kinship."""
    sites = windows.sites.rows[windows.first[gene] : windows.stop[gene]]
    rows, places = np.unique(sites, return_inverse=True)
    prior = np.bincount(places, priors[gene % 2][windows.bins(gene)])
    return rows, prior / prior.sum(), sites[(len(sites) - 1) // 2]


def without_spare(
    rows: Ints, starts: Ints, fitted: Callable[[Ints], list[SingleEffect]]
) -> WindowFit:
    """Fit an effect from each of the `starts`, which `fitted` takes as places among the `rows`.

    Forward selection may take a marker that tags two causal ones, and then both of those. The first
    link is then left with no effect, or with another's. It is dropped, and the rest fitted again.
    """
    while True:
        effects = fitted(rows.searchsorted(starts))
        fit = WindowFit(rows, starts, effects[: len(starts)], inclusion(effects))
        evidence = [one.log_bayes_factor for one in fit.effects]
        if len(starts) == 1 or (min(evidence) > 0 and len(set(fit.tops)) == len(starts)):
            return fit
        repeated = np.sum(fit.tops[:, None] == fit.tops, axis=1) > 1
        spare = np.flatnonzero(repeated | (np.array(evidence) == 0))
        starts = np.delete(starts, spare[np.argmin(np.array(evidence)[spare])])
