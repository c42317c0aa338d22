"""Reading of R/qtl2 bundles."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from higt.errors import InputError
from higt.io.control import TWO_PARENTS, Control, require_modelled
from higt.io.genotypes.calls import read_coded
from higt.io.genotypes.crosses.bundle import (
    bundle_layouts,
    bundle_map,
    bundle_sexes,
    genotype_codes,
    map_unit,
    of_samples,
)
from higt.io.genotypes.crosses.many_parents import read_many_parents
from higt.io.genotypes.crosses.pedigrees import two_parent_pedigrees
from higt.io.genotypes.crosses.two_parents import Breeding, with_expected
from higt.io.genotypes.sexes import reverse_crosses
from higt.io.matrix import Block, Matrix, joined
from higt.settings import DataSettings
from higt.stats.hmm.posterior import AA, NOT_AA, NOT_BB


def read_bundle(control: Control, data: DataSettings, part: tuple[int, int] = (0, 1)) -> Matrix:
    """Read an R/qtl2 bundle's genotypes: as counts of the second parent's allele, or as founder
    dosages if there are more parents. Of the latter, only the i-th of n runs of chromosomes
    (`part`) is read. Positions come from the physical map, or else from the genetic map."""
    require_modelled(control)
    if control.kind not in TWO_PARENTS:
        return read_many_parents(control, data, part)
    return _read_two_parents(control, data)


def _read_two_parents(control: Control, data: DataSettings) -> Matrix:
    copies = TWO_PARENTS[control.kind]
    numbers = range(AA, (NOT_AA if len(copies) == 3 else len(copies)) + 1)
    codes = {code: n for code, n in genotype_codes(control).items() if n in numbers}
    source = f"the `genotypes` of {control.path} for the crosstype {control.kind}"
    layouts = bundle_layouts(control, "geno")
    coded = joined([read_coded(layout, codes, source, strict=False) for layout in layouts])
    places, on_x = bundle_map(control)
    places = places.dropna(subset="pos")
    allele = (control.listed("alleles") or ["B"])[-1]
    dosages = np.full(NOT_AA + 1, np.nan, np.float32)  # by R/qtl2's code
    dosages[AA : AA + len(copies)] = copies

    def blocks() -> Iterator[Block]:
        read, inexact = [], []
        for block in coded.blocks:
            calls = np.nan_to_num(block.values).astype(np.uint8)
            labels = block.labels.join(places, on="id").assign(allele=allele, high=copies[-1])
            read.append(Block(labels, dosages[calls]))
            inexact.append(calls * (calls >= NOT_BB))
        if not read:
            raise InputError(f"{control.path}: `geno` has no markers")
        pedigrees = two_parent_pedigrees(control, coded.samples)
        ends = 0, 1 if control.kind == "bc" else copies[-1]
        breeding = Breeding(pedigrees, ends, np.concatenate(inexact))
        yield from with_expected(cross, read, breeding, data)

    # As in R/qtl2, the direction of the cross bears on the coding of X only in an intercross.
    directions = of_samples(control, "cross_info") if control.kind == "f2" else {}
    cross = replace(
        coded,
        path=control.path,
        form="R/qtl2",
        blocks=blocks(),
        sexes=bundle_sexes(control),
        reverse=reverse_crosses(control.path, {name: row[0] for name, row in directions.items()}),
        chromosomes=set(places.chrom),
        x_chromosomes=on_x - {"X"},
        unit=map_unit(control),
    )
    return cross
