"""Reading of PLINK's binary genotypes: a .bed or .pgen, with its lists of variants and samples."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from higt.errors import InputError
from higt.io.atomic import Location
from higt.io.companions import companions
from higt.io.compression import first_bytes, plain_file
from higt.io.genotypes import plink_lists
from higt.io.genotypes.plink_lists import Site, read_samples, read_sites, site_chromosomes
from higt.io.genotypes.quality import flaws_of
from higt.io.genotypes.reference import named_first, swapped
from higt.io.genotypes.variants import Variant, in_blocks, span_of, variant_labels
from higt.io.matrix import Block, Matrix, Values, block_rows, require_distinct
from higt.settings import DataSettings

MAGIC = b"\x6c\x1b"
Part = tuple[int, int]  # (i, n) for part i of n of a file's variants, counted from 0


def read_plink(path: Location, data: DataSettings, part: Part = (0, 1)) -> Matrix:
    """Read part i of n of a .bed or .pgen file as counts of ALT, the first allele of a .bim."""
    files = companions(path)
    if not files:
        raise InputError(f"{path} is a PLINK file, so its name must end in .bed or .pgen")
    (samples, sexes), listing = read_samples(files["sample_list"]), files["variant_list"]
    require_distinct(path, samples)
    if first_bytes(path, 3) == MAGIC + b"\x01":
        form, blocks = "PLINK 1", _bed(path, files, samples, part)
    else:
        form, blocks = "PLINK 2", _pgen(path, files, samples, part, data)
    unit = plink_lists.sites_unit(listing)
    return Matrix(path, form, samples, blocks, sexes, site_chromosomes(listing), unit)


def _lists(files: dict[str, str], samples: list[str]) -> tuple[int, str]:
    """Return the variant count, and error text like "the 9 variants of A and 5 samples of B"."""
    if not (count := sum(1 for _ in site_chromosomes(files["variant_list"]))):
        raise InputError(f"{files['variant_list']} has no variants")
    return count, (
        f"the {count:,} variants of {files['variant_list']} and "
        f"the {len(samples):,} samples of {files['sample_list']}"
    )


def _block_starts(count: int, samples: list[str], part: Part) -> range:
    """Split `count` variants into chunks that are read at once, and return the first variant of
    each chunk that job i of n reads, for `part` = (i, n). The chunks do not depend on n."""
    starts = range(0, count, block_rows(samples))
    return starts[len(starts) * part[0] // part[1] : len(starts) * (part[0] + 1) // part[1]]


def _bed(path: Location, files: dict[str, str], samples: list[str], part: Part) -> Iterator[Block]:
    from bed_reader import open_bed

    with plain_file(path) as plain:
        size, row = plain.stat().st_size, -(-len(samples) // 4)

        def misfit() -> InputError:
            listed, lists = _lists(files, samples)
            needed = 3 + listed * row
            return InputError(
                f"{path} has {size:,} bytes, but {lists} need {needed:,}. Is it cut short?"
            )

        count, rest = divmod(size - 3, row)
        if rest or not count:
            raise misfit()
        starts = _block_starts(count, samples, part)
        sites = read_sites(files["variant_list"], starts.start)
        with open_bed(plain, len(samples), count, count_A1=True, num_threads=1) as bed:
            for first in starts:
                values = bed.read(np.s_[:, first : first + starts.step], "float64", order="F").T
                variants = [Variant(*site[:4], site.alts[0]) for site in islice(sites, starts.step)]
                is_last = first + len(values) == count
                if len(variants) != len(values) or (is_last and next(sites, 0)):
                    raise misfit()
                # PLINK 1 puts the minor allele first. Swap it where the id shows that it is REF.
                order = named_first(variants)
                for i in np.flatnonzero(order < 0) if order.sum() > 0 else []:
                    variants[i], values[i] = swapped(variants[i], values[i])
                yield Block(variant_labels(zip(*variants, strict=True)), values)


def _pgen(
    path: Location, files: dict[str, str], samples: list[str], part: Part, data: DataSettings
) -> Iterator[Block]:
    from pgenlib import PgenReader

    listing = files["variant_list"]
    counts = np.fromiter(chain([0], plink_lists.allele_counts(listing)), np.uintp)
    count, offsets = len(counts) - 1, np.cumsum(counts)
    starts = _block_starts(count, samples, part)
    sites = enumerate(read_sites(listing, starts.start), starts.start)
    try:
        with (
            plain_file(path) as plain,
            PgenReader(bytes(plain), len(samples), count, allele_idx_offsets=offsets) as file,
        ):
            for _ in starts:
                rows = _dosages(file, islice(sites, starts.step), len(samples), data)
                yield from in_blocks(rows, samples)
    except RuntimeError as error:
        lists = _lists(files, samples)[1]
        raise InputError(f"{path} is cut short, or does not go with {lists}: {error}") from error


def _dosages(
    file: Any, sites: Iterator[tuple[int, Site]], count: int, data: DataSettings
) -> Iterator[tuple[Variant, Values]]:
    """Yield each ALT allele of the numbered `sites` of a .pgen, with its dosages in `count`
    samples. At a multi-allelic site pgenlib can read only hard calls."""
    for i, (name, chrom, pos, other, alleles, filters, info) in sites:
        keyed = dict(entry.partition("=")[::2] for entry in info.split(";"))
        flaws = flaws_of(filters, keyed.get, len(alleles), data)
        described = zip(alleles, flaws, span_of(pos, alleles, keyed.get), strict=True)
        for number, (allele, flaw, length) in enumerate(described, 1):
            row = np.empty(count, np.float64 if len(alleles) == 1 else np.int8)
            (file.read_dosages if len(alleles) == 1 else file.read)(i, row, number)
            variant = Variant(name, chrom, pos, other, allele, 2, len(alleles) > 1, flaw, length)
            yield variant, np.where(row == -9, np.nan, row)
