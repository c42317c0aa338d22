"""The loci of a chromosome at which the hidden Markov model runs: markers and pseudomarkers."""

from collections.abc import Iterator
from math import ceil, log10

import numpy as np
import pandas as pd

from higt.errors import InputError
from higt.io.matrix import BLOCK_VALUES, Block, Values
from higt.settings import DataSettings
from higt.stats.hmm.maps import pseudomarkers

LONGEST = 5000  # cM or Mb. A map that reaches further is in base pairs
DECIMALS = 4  # of an expected dosage, which is then stored in two bytes


def chromosomes_of_part(chromosomes: list[str], part: tuple[int, int]) -> list[str]:
    """Return the i-th of n runs of the chromosomes, where `part` is (i, n)."""
    first, stop = (len(chromosomes) * i // part[1] for i in (part[0], part[0] + 1))
    return chromosomes[first:stop]


def chromosome_loci(markers: pd.DataFrame, data: DataSettings) -> pd.DataFrame:
    """Sort one chromosome's markers by `cM`, and add the pseudomarkers of data.cross.step.

    A pseudomarker is named as in R/qtl2, such as c2.loc15, and is true in the new column
    `pseudomarker`. A `pos` that is not known is interpolated from the genetic map.
    """
    loci = markers.sort_values(["cM", "pos"], kind="stable").assign(pseudomarker=False)
    if step := data.cross.step:
        if data.markers:
            raise InputError(
                f"data.cross.step: {data.markers} cannot give the positions of pseudomarkers. "
                "Leave out data.markers, and give a physical map as the `pmap` of an R/qtl2 bundle."
            )
        grid, chrom = pseudomarkers(loci.cM.to_numpy(), step), loci.chrom.iloc[0]
        digits = max(ceil(-log10(step)), 0)
        while len(set(rounded := grid.round(digits))) < len(grid):
            digits += 1
        ids = [f"c{chrom}.loc{position:.10g}" for position in rounded]
        added = pd.DataFrame({"id": ids, "chrom": chrom, "cM": grid, "pseudomarker": True})
        loci = pd.concat([loci, added] if ids else [loci]).sort_values("cM", kind="stable")
    if len(known := loci.dropna(subset="pos")):
        loci["pos"] = np.where(loci.pos.isna(), np.interp(loci.cM, known.cM, known.pos), loci.pos)
    return loci


def founder_blocks(loci: pd.DataFrame, dosages: Values) -> Iterator[Block]:
    """Yield a chromosome's loci and their founder dosages in blocks, in the order of `pos`."""
    order, size = np.argsort(loci.pos.to_numpy(), kind="stable"), BLOCK_VALUES // dosages[0].size
    for rows in np.split(order, range(size or 1, len(order), size or 1)):
        labels = loci.iloc[rows][["id", "chrom", "pos"]].reset_index(drop=True)
        yield Block(labels.assign(low=0, high=2), dosages[rows])
