"""Fitting the sparse regression to each view (version of the expression), batch by batch."""

from collections.abc import Sequence

from higt.distant.layer import DistantLayer
from higt.distant.screened import Screened
from higt.distant.screening import lambdas_to_fit
from higt.model.batch_fits import BatchFits
from higt.model.batches import Chunk, in_batches
from higt.model.fitter import Fitter
from higt.model.scanning import scan
from higt.settings import SelectionSettings
from higt.solver.sieved import SievedPath
from higt.stats.arrays import Ints


def fit_views(
    layer: DistantLayer, screened: Sequence[Screened], selection: SelectionSettings, chunk: Chunk
) -> list[BatchFits]:
    """Fit the sparse regression to the expression with and without hidden factors, in batches.

    Args:
        layer: The regression model, and the expression with factors kept or removed (its `views`).
        screened: For each view, the markers that survived screening, from which the fits start.
        selection: Gives the FDR, which sets the lambdas, and the r² that merges markers into links.
        chunk: (i, n), to take only share i of n of the batches of genes.
    """
    lambdas = lambdas_to_fit(layer, screened, selection.fdr)
    upwards = layer.model.passes_are_costly and not layer.model.given

    def of_batch(genes: Ints) -> BatchFits:
        batch, sweeps = layer.of_genes(genes), []
        for view, kept in zip(batch.views, screened, strict=True):
            model = batch.model_of(view)
            markers = kept.survivors.marker[kept.survivors.batch == genes[0]].to_numpy()
            known = markers, model.lambdas(kept.value)
            path = SievedPath(model.problem, model.options, model.lambdas(lambdas[-1]), known)
            sweeps.append(Fitter(model, path, selection.r2).sweep(lambdas, upwards))
        plain = batch.model.with_rows(batch.views[0].for_scan(batch.model.problem.Y))
        return BatchFits.of(batch.model, sweeps, scan(plain))

    return in_batches(layer.model, of_batch, chunk)
