"""The hidden Markov model of an R/qtl file, whose type of cross must be told from its calls."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from higt.io.genotypes.crosses.two_parents import Breeding, require_no_step, with_expected
from higt.io.matrix import Block, Matrix
from higt.io.tables.layout import Layout
from higt.io.tables.numbers import picked
from higt.settings import DataSettings
from higt.stats.arrays import Ints
from higt.stats.hmm.chains import Pedigree
from higt.stats.hmm.posterior import MISSING, NOT_AA, NOT_BB

# The family of crosses, by the dosages on the autosomes less the lowest one.
FAMILIES = {(0, 1, 2): "ail", (0, 1): "bc", (0, 2): "riself"}
INEXACT = dict.fromkeys(("D", "4", "not BB"), NOT_BB) | dict.fromkeys(("C", "5", "not AA"), NOT_AA)


def modelled(cross: Matrix, layout: Layout, data: DataSettings) -> Matrix:
    """Add the expected dosages, and any pseudomarkers, to an R/qtl cross with a map in cM.
    `layout` locates its calls. Three genotypes make an F2, and two a backcross or inbred lines."""

    def blocks() -> Iterator[Block]:
        read = [Block(b.labels.assign(cM=b.labels.pos), b.values) for b in cross.blocks]
        autosomal = (b.values[~b.labels.chrom.str.lower().isin(["x", "chrx"])] for b in read)
        levels = np.unique(np.concatenate([np.unique(v[~np.isnan(v)]) for v in autosomal]))
        if not (family := FAMILIES.get(tuple(levels - levels[:1]))):
            require_no_step(cross, data)
            yield from read
            return
        gaps = np.concatenate([np.isnan(block.values) for block in read])
        inexact = _inexact(layout) * gaps if family == "ail" and gaps.any() else gaps * np.uint8(0)
        pedigrees = [Pedigree.balanced(family, 2)] * len(cross.samples)
        breeding = Breeding(pedigrees, (levels[0], levels[-1]), inexact)
        yield from with_expected(cross, read, breeding, data)

    return replace(cross, blocks=blocks())


def _inexact(layout: Layout) -> Ints:
    """Read the codes of the calls "not BB" and "not AA", as markers by samples."""
    rows = (picked(cells, layout.columns) for _, cells in layout.table().rows)
    return np.array([[INEXACT.get(cell, MISSING) for cell in row] for row in rows], np.uint8).T
