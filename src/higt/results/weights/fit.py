"""Fitting and validating a prediction model for every gene that has a cis window."""

from collections.abc import Callable, Iterator, Sequence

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
from higt.stats.prediction.thinning import thinned
from higt.stats.prediction.training import WHOLE, draw_folds
from higt.stats.prediction.validation import cross_validated_r, prequential_p

# Returns a gene's patterns of sharing, as covariances between all conditions, and their weights.
PatternsOf = Callable[[int], tuple[Floats, Floats]]


def fit_models(
    study: Cohort, tuning: LocalTuning, seed: int, chunk: tuple[int, int] = (0, 1)
) -> Models:
    """Return the prediction models of a study without conditions, for chunk i of n of its genes.

    `tuning` has the windows, hidden factors, mixed model and prior on distance of the cis search.
    `seed` decides the folds of the cross-validation.
    """
    only = Condition(study, tuning, np.arange(len(study.samples)), np.arange(len(study.genes)))
    alone = np.ones((1, 1, 1)), np.ones(1)
    return fit_conditions(study, tuning, [only], lambda gene: alone, seed, chunk)


def fit_conditions(
    study: Cohort,
    tuning: LocalTuning,
    conditions: Sequence[Condition],
    patterns_of: PatternsOf,
    seed: int,
    chunk: tuple[int, int],
) -> Models:
    """Return a model for each gene in each of the `conditions` that have it, fitted together.
    The `study` has the donors and genes of all conditions, and `tuning` its prior on distance."""
    windows, models, weights = Windows.of(study, tuning.distance), [], []
    members = np.array([np.isin(range(len(study.samples)), one.donors) for one in conditions])
    folds = draw_folds(members, seed)
    # More conditions have more genotypes to hold, so their blocks are smaller.
    parts = (part for block in windows.blocks() for part in np.array_split(block, len(conditions)))
    blocks = list(filter(len, parts))[chunk[0] :: chunk[1]]
    progress = Progress("genes with a prediction model", sum(map(len, blocks)))
    for genes in blocks:
        rows = np.unique(windows.sites.rows[windows.first[genes[0]] : windows.stop[genes].max()])
        block = [Responses(condition, folds, rows) for condition in conditions]
        for gene in genes.tolist():
            for model, sites, values in _of_gene(gene, block, windows, tuning, patterns_of):
                models.append(model)
                weights.append(np.column_stack(np.broadcast_arrays(*model[:2], sites, values)))
        progress.add(len(genes))
    stacked = np.vstack([np.empty((0, len(WEIGHT_COLUMNS))), *weights])
    tables = (
        pd.DataFrame(values, columns=list(columns)).astype(columns)
        for values, columns in ((models, MODEL_COLUMNS), (stacked, WEIGHT_COLUMNS))
    )
    return Models.joined([Models(*tables)])


def _of_gene(
    gene: int,
    block: Sequence[Responses],
    windows: Windows,
    tuning: LocalTuning,
    patterns_of: PatternsOf,
) -> Iterator[tuple[tuple[float, ...], Ints, Floats]]:
    """Yield for each condition of a gene its row of MODEL_COLUMNS, its sites and their weights."""
    rows, prior, middle = window_markers(windows, tuning.priors, gene)
    numbers = [i for i, part in enumerate(block) if part.condition.rows[gene] >= 0]
    responses = [block[i].of_gene(gene, rows, middle) for i in numbers]
    covariances, weights = patterns_of(gene)
    effects = posterior_means(
        responses, Prior(prior, covariances[:, numbers][..., numbers], weights)
    )
    # Sites with identical genotypes share their row's effect, each by its prior.
    sites = np.arange(windows.first[gene], windows.stop[gene])
    places, shares = (
        rows.searchsorted(windows.sites.rows[sites]),
        tuning.priors[gene % 2][windows.bins(gene)],
    )
    shares = shares / np.bincount(places, shares)[places]
    for i, response, of_sets in zip(numbers, responses, effects.swapaxes(0, 1), strict=True):
        condition, predicted = block[i].condition, of_sets @ response.markers
        accuracy = cross_validated_r(response, predicted), prequential_p(response, predicted)
        donors = np.sum(~condition.cohort.matrices.gene(condition.rows[gene]).gaps)
        chosen, values = thinned(of_sets[WHOLE, places] * shares, response.markers, places)
        model = gene, i, donors, len(sites), *accuracy
        yield model, sites[chosen], values * condition.per_allele(sites[chosen])
