"""Screening all markers for trans links in one pass, and the choice of lambda that follows.

The regression only supplies candidate links here, so its lambda need not be tuned. It must just be
low enough to admit every link that could pass. The number of links at 1% FDR shows how low.
"""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from higt.distant.layer import DistantLayer
from higt.distant.screened import CLEAR_FDR, Screened
from higt.distant.views import View
from higt.model.batches import in_batches
from higt.model.regression import STEPS_PER_HALVING, Model, grid, grid_step
from higt.model.scanning import scan_links, sieve_and_scan
from higt.settings import SelectionSettings
from higt.stats.arrays import Ints
from higt.stats.association import critical_r

# With a kinship the regression only approximates the test that scores links, so lambda is lowered.
MIXED_SLACK = 0.2


def screen_view(
    layer: DistantLayer, selection: SelectionSettings, chunk: tuple[int, int] = (0, 1)
) -> Screened:
    """Find the markers that could enter the trans regression, and the strongest correlations.

    Args:
        layer: The trans search. Of its versions of the expression, the last is screened.
        selection: Gives the target FDR, which sets the lambda, and the LD that joins links.
        chunk: (i, n), to take only share i of n of the batches of genes.
    """
    whole, view = layer.model, layer.views[-1]
    strict = critical_r(CLEAR_FDR / whole.tested, whole.matrices.freedom)
    # The strong links are not known yet, so allow for one in every gene.
    value = min([_working_lambda(whole, view, whole.problem.K, selection.fdr), *whole.given])

    def of_batch(genes: Ints) -> tuple[pd.DataFrame, pd.DataFrame]:
        batch = replace(layer, views=[view]).of_genes(genes)
        model = batch.model_of(batch.views[0])
        markers, large = sieve_and_scan(model, whole.lambdas(value), strict)
        links = scan_links(large, whole.inputs, strict, selection.r2)
        leads = links.loc[links.lead, ["gene", "marker", "beta"]]
        markers = markers if whole.matrices.tags is None else markers[:0]  # all loci survive
        survivors = pd.DataFrame({"marker": markers, "batch": genes[0]})
        return survivors, leads.assign(gene=genes[leads.gene])

    nothing = pd.DataFrame(columns=["gene", "marker", "batch"], dtype=int).assign(beta=0.0)
    found = [(nothing[["marker", "batch"]], nothing[["gene", "marker", "beta"]])]
    found += in_batches(whole, of_batch, chunk)
    survivors, leads = (pd.concat(tables) for tables in zip(*found, strict=True))
    return Screened(value, survivors, leads)


def lambdas_to_fit(layer: DistantLayer, screened: Sequence[Screened], fdr: float) -> list[float]:
    """Return the user's lambdas, or else a short falling path whose end admits every link that
    could pass the target `fdr`, judged by the number of strong links found in screening."""
    model = layer.model
    if model.given:
        return list(model.given)
    links = max(len(found.clear_links(model.matrices).links) for found in screened)
    value = _working_lambda(model, layer.views[0], links, fdr)
    last = grid_step(value)
    # Each lambda on the way may cost a pass over the markers, unless they are few enough to hold.
    stride = STEPS_PER_HALVING // (1 if model.passes_are_costly else 2)
    return [grid(step) for step in range(last, min(model.top_step(), last) - stride, -stride)][::-1]


def _working_lambda(model: Model, view: View, links: int, fdr: float) -> float:
    """Return a lambda small enough that the lasso misses no association significant at `fdr`.
    `links` is the expected number of discoveries. A mixed model in `view` lowers lambda more."""
    slack = 1 + MIXED_SLACK * view.mixed.departure if view.mixed else 1
    value = model.loose_lambda(links, fdr) / slack
    return grid(grid_step(value))
