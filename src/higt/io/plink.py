"""PLINK 1 genotypes: a .bed file with its .bim and .fam."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from higt.errors import InputError
from higt.io.atomic import Location
from higt.io.companions import companions
from higt.io.matrix import Block, Matrix, block_rows
from higt.io.positions import coordinates
from higt.io.text import lines

MAGIC = b"\x6c\x1b"


def read_plink(path: Location) -> Matrix:
    """Counts of each variant's first allele. Samples go by their individual ids."""
    files = companions(path)
    if not files:
        raise InputError(f"{path} is a PLINK file, so its name must end in .bed, uncompressed")
    samples = [fields[1] for _, fields in _records(files["fam"])]
    variants = _variants(files["bim"])
    size, expected = Path(path).stat().st_size, 3 + len(variants) * -(-len(samples) // 4)
    if size != expected:
        raise InputError(
            f"{path} has {size:,} bytes, but the {len(variants):,} variants of {files['bim']} and "
            f"the {len(samples):,} samples of {files['fam']} need {expected:,}. Is it cut short?"
        )
    return Matrix(path, samples, _blocks(path, variants, samples))


def _records(path: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in lines(path):
        if len(fields := line.split()) != 6:
            raise InputError.at(path, number, f"expected 6 fields, but found {len(fields)}")
        yield number, fields


def _variants(path: str) -> pd.DataFrame:
    """An id that is missing or repeated becomes chrom:pos:allele2:allele1."""
    records = list(_records(path))
    if not records:
        raise InputError(f"{path} has no variants")
    counts = Counter(fields[1] for _, fields in records)
    ids = pd.Series(
        name if name != "." and counts[name] == 1 else f"{chrom}:{pos}:{second}:{first}"
        for _, (chrom, name, _, pos, first, second) in records
    )
    repeat = ids.groupby(ids).cumcount()
    variants = pd.DataFrame(
        {
            "id": ids.where(repeat == 0, ids + "_" + (repeat + 1).astype(str)),
            "chrom": [fields[0] for _, fields in records],
            "pos": coordinates(path, [(number, fields[3]) for number, fields in records]),
            "allele": [fields[4] for _, fields in records],
        }
    )
    variants.loc[variants.chrom == "0", ["chrom", "pos"]] = np.nan  # PLINK's code for unplaced
    return variants


def _blocks(path: Location, variants: pd.DataFrame, samples: list[str]) -> Iterator[Block]:
    from bed_reader import open_bed

    step = block_rows(samples)
    with open_bed(Path(path), len(samples), len(variants), count_A1=True, num_threads=1) as bed:
        for first in range(0, len(variants), step):
            values = bed.read(np.s_[:, first : first + step], dtype="float64", order="F").T
            yield Block(variants[first : first + step].reset_index(drop=True), values)
