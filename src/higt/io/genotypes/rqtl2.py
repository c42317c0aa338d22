"""Reading of R/qtl2 bundles."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from higt.io.control import TWO_PARENTS, Control, require_modelled
from higt.io.genotypes.calls import read_coded
from higt.io.genotypes.crosses.bundle import (
    bundle_layouts,
    bundle_map,
    bundle_sexes,
    genotype_codes,
    of_samples,
)
from higt.io.genotypes.crosses.many_parents import read_many_parents
from higt.io.genotypes.sexes import reverse_crosses
from higt.io.matrix import Block, Matrix, joined
from higt.settings import DataSettings


def read_bundle(control: Control, data: DataSettings, part: tuple[int, int] = (0, 1)) -> Matrix:
    """Read an R/qtl2 bundle's genotypes: as counts of the second parent's allele, or as founder
    dosages if there are more parents. Of the latter, only the i-th of n runs of chromosomes
    (`part`) is read. Positions come from the physical map, or else from the genetic map."""
    require_modelled(control)
    if control.kind not in TWO_PARENTS:
        return read_many_parents(control, data, part)
    copies = dict[int, float](enumerate(TWO_PARENTS[control.kind], 1))
    if len(copies) == 3:
        copies |= {4: np.nan, 5: np.nan}  # 'not BB' and 'not AA' tell no dosage
    codes = {code: copies[n] for code, n in genotype_codes(control).items() if n in copies}
    source = f"the `genotypes` of {control.path} for the crosstype {control.kind}"
    layouts = bundle_layouts(control, "geno")
    matrix = joined([read_coded(layout, codes, source, strict=False) for layout in layouts])
    places, on_x, unit = bundle_map(control)
    places = places.dropna(subset="pos")
    allele = (control.listed("alleles") or ["B"])[-1]

    def blocks() -> Iterator[Block]:
        for block in matrix.blocks:
            yield Block(block.labels.join(places, on="id").assign(allele=allele), block.values)

    # As in R/qtl2, the direction of the cross matters only in an intercross.
    directions = of_samples(control, "cross_info") if control.kind == "f2" else {}
    return replace(
        matrix,
        path=control.path,
        form="R/qtl2",
        blocks=blocks(),
        sexes=bundle_sexes(control),
        reverse=reverse_crosses(control.path, {name: row[0] for name, row in directions.items()}),
        chromosomes=set(places.chrom),
        x_chromosomes=on_x - {"X"},
        unit=unit,
    )
