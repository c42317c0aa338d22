"""The distant layer's null: the same fits and scores, with the genotypes shuffled."""

from functools import partial

import pandas as pd

from higt.distant.candidates import candidate_links
from higt.distant.layer import DistantLayer
from higt.errors import InputError
from higt.io.progress import Progress
from higt.model.fitter import Fitter
from higt.model.permuted import Nulls
from higt.model.scanning import scan, scan_profile
from higt.settings import Settings
from higt.solver.fit import TooDenseError
from higt.stats.nulls import sample_order


def permute_views(
    layer: DistantLayer,
    value: float,
    settings: Settings,
    numbers: range,
    chunk: tuple[int, int] = (0, 1),
) -> Nulls:
    """Repeat the fits, the scoring and the single-marker scan in some of the permutations.

    In a large study each permutation takes only one part of the genes, as `selection.parts` says.

    Args:
        layer: With all its views.
        value: The lambda at which to fit: `last_lambda` of the real fits.
        settings: For the seed and `selection`.
        numbers: Of the permutations to run.
        chunk: (i, n), to take only share i of n of each one's batches.
    """
    covariates, problem = layer.model.matrices.covariates, layer.model.problem
    r2, seed, work = settings.selection.r2, settings.seed, problem.Y.size * problem.J
    parts = min(settings.selection.parts_for(work), problem.families.max() + 1)

    def of_batch(number: int, batch: DistantLayer) -> tuple[pd.DataFrame, ...]:
        order = sample_order(covariates, seed, number)
        views, steps = [view.shuffled(order, covariates) for view in batch.views], []
        for view in views:
            null = batch.model.as_null(view.response)
            steps.append(Fitter(null, null.path_to(value), r2).step(value))
        links = candidate_links(batch, views, [step.effects for step in steps], r2)
        fits = pd.DataFrame([step.summary for step in steps])[["lambda", "gap", "converged"]]
        fits = fits.assign(view=range(len(views)), batch=batch.genes[0])
        plain = batch.model.permuted(seed, number)
        tables = (
            fits,
            links[["gene", "marker", "score"]],
            scan_profile(scan(plain), plain.inputs, r2),
        )
        return tuple(table.assign(permutation=number) for table in tables)

    found, progress = [], Progress("permutations", len(numbers))
    for number in numbers:
        batches = layer.batches((number % parts, parts))[chunk[0] :: chunk[1]]
        try:
            found += layer.each(partial(of_batch, number), batches)
        except TooDenseError as error:
            raise InputError(
                "a permuted fit is too dense: raise solver.max_coefficients"
            ) from error
        progress.add()
    if not found:
        return Nulls(pd.DataFrame(), pd.DataFrame(), pd.DataFrame(), int(parts))
    fits, links, scans = (pd.concat(tables) for tables in zip(*found, strict=True))
    scans = scans[["r"]].assign(change=parts * scans.change)
    return Nulls(fits, links.assign(**{"lambda": value}), scans, int(parts))
