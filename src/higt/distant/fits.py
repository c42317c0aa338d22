"""Solving the paper's model in each view, batch by batch."""

from collections.abc import Sequence

from higt.distant.layer import DistantLayer
from higt.distant.screened import Screened
from higt.distant.screening import lambdas_to_fit
from higt.model.batch_fits import BatchFits
from higt.model.batches import in_batches
from higt.model.fitter import Fitter
from higt.model.scanning import scan
from higt.settings import SelectionSettings
from higt.solver.design import CodedDesign
from higt.solver.sieved import SievedPath
from higt.stats.arrays import Ints


def fit_views(
    layer: DistantLayer,
    screened: Sequence[Screened],
    selection: SelectionSettings,
    chunk: tuple[int, int] = (0, 1),
) -> list[BatchFits]:
    """Fit each batch in each view at `lambdas_to_fit`, starting from the markers that survived.

    Args:
        layer: With all its views.
        screened: The result of `screen_view` for each view.
        selection: The config's section.
        chunk: (i, n), to take only share i of n of the batches.
    """
    lambdas = lambdas_to_fit(layer, screened, selection.fdr)
    upwards = isinstance(layer.model.problem.design, CodedDesign) and not layer.model.given

    def of_batch(genes: Ints) -> BatchFits:
        batch, sweeps = layer.of_genes(genes), []
        for view, own in zip(batch.views, screened, strict=True):
            model = batch.model_of(view)
            markers = own.survivors.marker[own.survivors.batch == genes[0]].to_numpy()
            known = markers, model.lambdas(own.value)
            path = SievedPath(model.problem, model.options, model.lambdas(lambdas[-1]), known)
            sweeps.append(Fitter(model, path, selection.r2).sweep(lambdas, upwards))
        plain = batch.model.with_rows(batch.views[0].for_scan(batch.model.problem.Y))
        return BatchFits.of(batch.model, sweeps, scan(plain))

    return in_batches(layer.model, of_batch, chunk)
