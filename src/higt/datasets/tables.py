"""Writing a built-in data set in the tables that users' data comes in."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from higt.io.atomic import ALL_DIGITS, Location, write_table, write_text


def write_matrix(
    path: Location, corner: str, ids: ArrayLike, samples: Sequence[str], values: ArrayLike
) -> None:
    """Write a matrix as a table with a column for each sample, and `ids` under header `corner`."""
    table = pd.DataFrame(values, pd.Index(ids, name=corner), list(samples))  # type: ignore[arg-type]
    write_table(path, table.reset_index(), ALL_DIGITS)


def write_vcf(
    path: Location, markers: pd.DataFrame, samples: Sequence[str], dosages: ArrayLike
) -> None:
    """Write whole dosages (markers by samples) as a VCF. `markers` has the columns marker, chrom,
    pos, ref and alt."""
    fixed = markers[["chrom", "pos", "marker", "ref", "alt"]].astype(str).to_numpy()
    calls = np.array(["0/0", "0/1", "1/1"])[np.asarray(dosages)]
    header = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".split()
    lines = ["##fileformat=VCFv4.2", '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">']
    lines += ["\t".join([*header, *samples])]
    lines += ["\t".join([*a, ".", ".", ".", "GT", *b]) for a, b in zip(fixed, calls, strict=True)]
    write_text(path, "\n".join(lines) + "\n")
