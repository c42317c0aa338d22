"""Which rows of the expression belong to the same gene, as its introns, exons or probes do."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from higt.stats.arrays import Ints

UNCOUNTED = -1


def gene_identities(genes: pd.DataFrame) -> Ints:
    """Number the expression rows, so that all probes or exons of one gene get the same number."""
    placed = genes.start.notna()
    place = (genes.chrom + ":" + genes.start.astype(str) + "-" + genes.end.astype(str))[placed]
    keys = pd.DataFrame({"given_id": genes.get("given_id")}, genes.index)
    keys = keys.mask(keys == "").assign(
        group=_names(genes, "group"), symbol=_names(genes, "symbol")
    )
    # Rows match by id, user-given group or symbol. Lacking the last two, exact coordinates serve.
    keys["place"] = place.where(keys.group.isna() & keys.symbol.isna())
    codes = np.transpose([pd.factorize(keys[name])[0] for name in keys])
    (rows, columns), count = np.nonzero(codes >= 0), len(genes)
    edges = rows, (columns + 1) * count + codes[rows, columns]  # from each row to each of its keys
    graph = csr_matrix((np.ones(len(rows)), edges), shape=(5 * count, 5 * count))
    numbers = connected_components(graph, directed=False)[1][:count]
    # A row without a position may be cis to any hotspot, so it must not count as a trans target.
    return np.where(placed | (not placed.any()), numbers, UNCOUNTED)


def row_groups(genes: pd.DataFrame) -> Ints | None:
    """Map each expression row (say, an exon) to the first row with its `group`, or return None if
    no rows share one. A group shares one FDR, so groups are the user's own and never inferred."""
    names, rows = _names(genes, "group"), pd.Series(range(len(genes)), genes.index)
    if not names.dropna().duplicated().any():
        return None
    return rows.groupby(names).transform("first").fillna(rows).to_numpy(np.int64)


def gene_ids(genes: pd.DataFrame) -> "pd.Series[str]":
    """Return the id of each expression row's gene: its `group`, or without one, the row's id."""
    groups = _names(genes, "group").astype(object)
    return genes.gene.mask(groups.notna(), groups).astype(str)


def _names(genes: pd.DataFrame, column: str) -> "pd.Series[str]":
    """Return a column of the gene table, with NaN for empty values and for placeholders. A
    placeholder is a value that all rows share, or that occurs on several chromosomes."""
    names = genes.reindex(columns=[column])[column].replace("", np.nan)
    spread = genes.chrom[genes.start.notna()].groupby(names).nunique()
    return names.mask(names.isin(spread.index[spread > 1]) | bool(names.eq(names.iloc[0]).all()))
