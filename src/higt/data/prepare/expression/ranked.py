"""Genes that are mostly one value, or dominated by outliers, and so are searched by their ranks.

The searches normally rank a gene's residuals. If most samples have the same value, their residuals
only reflect how the covariates fit the few other samples, and so do their ranks. Regressing out the
covariates again then leaves just those few samples, and any rare allele among them makes a false
link. So such a gene is ranked before any regression, with its ties in a random order.
"""

from zlib import crc32

import numpy as np

from higt.io.matrix import Block
from higt.stats.arrays import Floats, Ints
from higt.stats.normal_scores import quantiles

FEWEST_ALIKE = 10
NARROW = 0.1  # SD: the range of the closest quarter of the samples. A normal gene's is 0.64
DOMINANT = 0.9  # share of the sum of squares in the top tenth of samples. A normal gene has 0.44


def ranked_genes(block: Block) -> tuple[Ints, Floats]:
    """Find the genes with heavy ties or outliers. Return their rows and their normal scores."""
    rows = np.flatnonzero([_is_lumped(np.sort(row[~np.isnan(row)])) for row in block.values])
    scores = block.values[rows]
    for name, row in zip(block.labels.id.iloc[rows], scores, strict=True):
        # Break ties differently in each gene, or genes would correlate through their ties.
        measured = np.random.default_rng(crc32(name.encode())).permutation(len(row))
        measured = measured[~np.isnan(row[measured])]
        levels = (row[measured] / row[measured].std()).round(9)
        row[measured[np.argsort(levels, kind="stable")]] = quantiles(len(measured))
    return rows, scores


def _is_lumped(ordered: Floats) -> bool:
    """Return whether a gene's sorted values are heavily tied, or dominated by a few outliers."""
    if (count := len(ordered)) <= (alike := max(count // 4, FEWEST_ALIKE)):
        return False
    if np.min(ordered[alike - 1 :] - ordered[: 1 - alike]) < NARROW * ordered.std():
        return True
    squares = np.sort((ordered - ordered[count // 2]) ** 2)
    return bool(squares[-(count // 10) :].sum() > DOMINANT * squares.sum())
