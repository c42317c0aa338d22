"""Fitting and validating a prediction model for every gene that has a cis window."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.data.windows import Windows
from higt.io.progress import Progress
from higt.local.tuning import LocalTuning
from higt.results.finemap.window import window_markers
from higt.results.weights.models import MODEL_COLUMNS, WEIGHT_COLUMNS, Models
from higt.results.weights.responses import Condition, Responses
from higt.stats.arrays import Floats, Ints
from higt.stats.prediction.effect import Prior
from higt.stats.prediction.fitting import posterior_means
from higt.stats.prediction.folds import draw_folds
from higt.stats.prediction.thinning import thinned
from higt.stats.prediction.training import EVERYONE
from higt.stats.prediction.validation import cross_validated_r, prequential_p


def fit_models(
    study: Cohort, tuning: LocalTuning, seed: int, chunk: tuple[int, int] = (0, 1)
) -> Models:
    """Return the prediction models of a study without conditions, for chunk i of n of its genes.

    `tuning` has the windows, hidden factors, mixed model and prior on distance of the cis search.
    `seed` decides the folds of the cross-validation.
    """
    only = Condition(study, tuning, np.arange(len(study.samples)), np.arange(len(study.genes)))
    alone, windows = (np.ones((1, 1, 1)), np.ones(1)), Windows.of(study, tuning.distance)
    folds = draw_folds(len(study.samples), tuning.mixed, seed)
    return Trainer([only], folds, windows, tuning.priors, lambda gene: alone).models(chunk)


@dataclass(frozen=True)
class Trainer:
    """Fits and cross-validates the models that predict each gene's expression from its cis markers.

    With several conditions, such as tissues, a gene's models are fitted jointly in all conditions
    in which it was measured, so that they can share evidence on an eQTL.
    """

    conditions: Sequence[Condition]
    folds: Ints  # of each of the study's donors
    windows: Windows
    priors: Floats  # on distance, as in `LocalTuning`
    # Returns a gene's patterns of sharing, as covariances between all conditions, and their weights
    patterns_of: Callable[[int], tuple[Floats, Floats]]

    def models(self, chunk: tuple[int, int]) -> Models:
        """Return the models of chunk i of n of the genes."""
        # More conditions have more genotypes to hold, so their blocks are smaller.
        parts = (np.array_split(genes, len(self.conditions)) for genes in self.windows.blocks())
        blocks = [genes for some in parts for genes in some if len(genes)][chunk[0] :: chunk[1]]
        progress = Progress("genes given a prediction model", sum(map(len, blocks)))
        models, weights = [], [np.empty((0, len(WEIGHT_COLUMNS)))]
        for genes in blocks:
            sites = slice(self.windows.first[genes].min(), self.windows.stop[genes].max())
            rows = np.unique(self.windows.sites.rows[sites])
            block = [Responses(condition, self.folds, rows) for condition in self.conditions]
            for gene in genes.tolist():
                for model, *columns in self._of_gene(gene, block):
                    models.append(model)
                    weights.append(np.column_stack(np.broadcast_arrays(*model[:2], *columns)))
            progress.add(len(genes))
        tables = (
            pd.DataFrame(values, columns=list(columns)).astype(columns)
            for values, columns in ((models, MODEL_COLUMNS), (np.vstack(weights), WEIGHT_COLUMNS))
        )
        return Models.joined([Models(*tables)])

    def _of_gene(
        self, gene: int, block: Sequence[Responses]
    ) -> Iterator[tuple[tuple[float, ...], Ints, Floats]]:
        """Yield for each condition of a gene its row of MODEL_COLUMNS, its sites and weights."""
        if not (numbers := [i for i, one in enumerate(self.conditions) if one.rows[gene] >= 0]):
            return
        rows, chances, middle = window_markers(self.windows, self.priors, gene)
        responses = [block[i].of_gene(gene, rows, middle) for i in numbers]
        covariances, weights = self.patterns_of(gene)
        prior = Prior(chances, covariances[:, numbers][..., numbers], weights)
        effects = posterior_means(responses, prior).swapaxes(0, 1)
        sites, places, shares = self._sites(gene, rows)
        for i, response, of_sets in zip(numbers, responses, effects, strict=True):
            condition, predicted = self.conditions[i], of_sets @ response.markers
            r = cross_validated_r(response, predicted)
            p = prequential_p(response, predicted, borrowed=len(numbers) > 1)
            chosen, values = thinned(of_sets[EVERYONE, places] * shares, response.markers, places)
            model = gene, i, np.sum(~condition.gene(gene).gaps), len(sites), r, p
            yield model, sites[chosen], values * condition.per_allele(sites[chosen])

    def _sites(self, gene: int, rows: Ints) -> tuple[Ints, Ints, Floats]:
        """Return the sites of a gene's window, each one's place among the distinct genotypes
        `rows`, and its share of that row's effect. Identical sites share by their priors."""
        sites = np.arange(self.windows.first[gene], self.windows.stop[gene])
        places = rows.searchsorted(self.windows.sites.rows[sites])
        priors = self.priors[gene % 2][self.windows.bins(gene)]
        return sites, places, priors / np.bincount(places, priors)[places]
