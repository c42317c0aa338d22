"""Which rows of the expression are one gene, as its introns, exons or probes are."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from higt.stats.arrays import Ints

UNCOUNTED = -1


def gene_identities(genes: pd.DataFrame) -> Ints:
    """For each row of the expression, a number that the rows of one gene share, or `UNCOUNTED`.

    Rows are one gene if they share an id in their file, a group or a symbol. Rows with neither of
    the last two are one gene if they share an exact place.

    A row without a position may lie at any hotspot, so it counts only if no row has one.
    """
    placed = genes.start.notna()
    place = (genes.chrom + ":" + genes.start.astype(str) + "-" + genes.end.astype(str))[placed]
    keys = genes.reindex(columns=["given_id", "group", "symbol"])
    keys = keys.mask(keys == "")
    # A value of all rows, or on several chromosomes, is a placeholder.
    for name in ("group", "symbol"):
        spread = genes.chrom[placed].groupby(keys[name]).nunique()
        of_all = bool(keys[name].eq(keys[name].iloc[0]).all())
        keys[name] = keys[name].mask(keys[name].isin(spread.index[spread > 1]) | of_all)
    keys["place"] = place.where(keys.group.isna() & keys.symbol.isna())
    codes = np.transpose([pd.factorize(keys[name])[0] for name in keys])
    (rows, columns), count = np.nonzero(codes >= 0), len(genes)
    edges = rows, (columns + 1) * count + codes[rows, columns]  # from each row to each of its keys
    graph = csr_matrix((np.ones(len(rows)), edges), shape=(5 * count, 5 * count))
    numbers = connected_components(graph, directed=False)[1][:count]
    return np.where(placed | (not placed.any()), numbers, UNCOUNTED)
