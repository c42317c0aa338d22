"""Genes that are mostly one value, or nearly all outliers, and so are searched by their ranks.

The layers rank each gene's residuals. Where most samples are alike, theirs are little but the fit
of the covariates to the few others. Their ranks follow that fit, and go when the covariates are
regressed out again. The few samples are left, and any rare allele among them makes a link. So such
a gene is ranked first, with its ties in a random order, before anything is regressed out.
"""

from zlib import crc32

import numpy as np

from higt.io.matrix import Block
from higt.stats.arrays import Floats, Ints
from higt.stats.normal_scores import quantiles

FEWEST_ALIKE = 10
NARROW = 0.1  # SD: the range of the closest quarter of the samples. A normal gene's is 0.64
DOMINANT = 0.9  # of the squares, in a tenth of the samples. A normal gene has 0.44 there


def ranked_genes(block: Block) -> tuple[Ints, Floats]:
    """The rows of such genes, and their normal scores. Gaps stay."""
    rows = np.flatnonzero([_is_lumped(np.sort(row[~np.isnan(row)])) for row in block.values])
    scores = block.values[rows]
    for name, row in zip(block.labels.id.iloc[rows], scores, strict=True):
        # Each gene has an order of its own, or genes would correlate through their ties.
        measured = np.random.default_rng(crc32(name.encode())).permutation(len(row))
        measured = measured[~np.isnan(row[measured])]
        levels = (row[measured] / row[measured].std()).round(9)
        row[measured[np.argsort(levels, kind="stable")]] = quantiles(len(measured))
    return rows, scores


def _is_lumped(ordered: Floats) -> bool:
    if (count := len(ordered)) <= (alike := max(count // 4, FEWEST_ALIKE)):
        return False
    if np.min(ordered[alike - 1 :] - ordered[: 1 - alike]) < NARROW * ordered.std():
        return True
    squares = np.sort((ordered - ordered[count // 2]) ** 2)
    return bool(squares[-(count // 10) :].sum() > DOMINANT * squares.sum())
