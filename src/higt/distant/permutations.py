"""The null distribution of the trans search: its candidates' scores on permuted samples.

No regression is fitted. Every locus that is strong enough to enter it alone is a candidate.
"""

from dataclasses import replace
from math import ceil

import pandas as pd

from higt.distant.candidates import candidate_links, thresholded
from higt.distant.layer import DistantLayer
from higt.model.batches import Chunk, count_parts, permute_parts
from higt.model.permuted import Nulls
from higt.model.scanning import scan, scan_profile
from higt.settings import SelectionSettings, Settings
from higt.stats.arrays import Ints
from higt.stats.nulls import sample_order

ENOUGH_NULL_LINKS = 200  # of the single-marker scan: they give its FDR to within about 7% of itself


def scanned_permutations(layer: DistantLayer, selection: SelectionSettings) -> int:
    """Return in how many permutations to run the single-marker scan as well as the trans search.

    The scan's FDR pools cis and trans links. Many cis links make its threshold lenient, so a few
    permutations give enough false links to estimate that FDR. A small study uses all of them.
    """
    parts = count_parts(layer.model, selection)
    each = selection.fdr * layer.local.gene.nunique() / parts
    if parts == 1 or each * selection.permutations <= ENOUGH_NULL_LINKS:
        return selection.permutations
    return ceil(ENOUGH_NULL_LINKS / each)


def permute_views(
    layer: DistantLayer, value: float, settings: Settings, numbers: range, chunk: Chunk = (0, 1)
) -> Nulls:
    """Repeat the trans search's link tests and single-marker scan on permuted samples.

    In a large study each permutation takes only one part of the genes, as `selection.parts` says.

    Args:
        layer: The trans search. Only its last view is permuted, in which lone links are scored.
        value: The smallest lambda that all the real fits reached, which sets the threshold.
        settings: Gives the seed and `selection`.
        numbers: The numbers of the permutations to run.
        chunk: (i, n), to take only share i of n of each permutation's batches of genes.
    """
    covariates, r2, seed = layer.model.matrices.covariates, settings.selection.r2, settings.seed
    scanned = scanned_permutations(layer, settings.selection)

    def search(number: int, rows: Ints) -> list[pd.DataFrame]:
        batch = layer.of_genes(rows)
        order = sample_order(covariates, seed, number)
        view = batch.views[-1].shuffled(order, covariates)
        terms = thresholded(batch.model_of(view), value)
        links = candidate_links(batch, [view], [terms], r2)[0]
        links = links[["gene", "marker", "score"]].assign(**{"lambda": value})
        fits = pd.DataFrame({"lambda": [value], "gap": 0.0, "converged": True})
        if number >= scanned:
            return [fits, links, pd.DataFrame({"r": [], "change": []}).astype({"change": int})]
        plain = batch.model.permuted(seed, number)
        return [fits, links, scan_profile(scan(plain), plain.inputs, r2)]

    nulls = permute_parts(layer.model, search, settings.selection, numbers, chunk)
    return replace(nulls, unscanned=[number for number in numbers if number >= scanned])
