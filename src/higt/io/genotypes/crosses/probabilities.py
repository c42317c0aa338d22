"""Reading of R/qtl2's genotype or allele probabilities, from an .rds or .RData file."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from higt.errors import InputError, counted, examples
from higt.io.annotations.positions import read_marker_positions
from higt.io.genotypes.crosses.loci import DECIMALS, chromosomes_of_part, founder_blocks
from higt.io.matrix import Block, Matrix, Values
from higt.io.r_objects import Probabilities, axis_names, find_map, is_list_of_arrays, read_r_objects
from higt.settings import DataSettings

SUM_TOLERANCE = 0.02  # 44 probabilities that were rounded to three decimals add up to one within it


def read_probabilities(path: str, data: DataSettings, part: tuple[int, int]) -> Matrix:
    """Open the result of R/qtl2's calc_genoprob or genoprob_to_alleleprob as founder dosages, or as
    dosages of the second parent's allele if there are only two. The blocks are those of the i-th of
    n runs of chromosomes (`part`). The map is data.markers, or else is in the same file."""
    objects = read_r_objects(path)
    found = _only_probabilities(path, objects)
    arrays, (places, unit) = found.arrays, _map(path, objects, data)
    first = next(iter(arrays.values()))
    samples, founders = axis_names(first, 0), _founders(found)
    loci = [locus for array in arrays.values() for locus in axis_names(array, 2)]
    if absent := pd.Index(loci).difference(places.index, sort=False).tolist():
        raise InputError(
            f"{data.markers or path}: the map lacks {counted(len(absent), 'locus', 'loci')} of the "
            f"probabilities: {examples(absent)}. Give the map that calc_genoprob was given, with "
            "its pseudomarkers. R/qtl2's interp_map turns that into a physical map."
        )

    def blocks() -> Iterator[Block]:
        for chrom in chromosomes_of_part(list(arrays), part):
            array, where = arrays.pop(chrom), f"{path}, chromosome {chrom}"
            if axis_names(array, 0) != samples:
                raise InputError(f"{where}: the samples are not those of the first chromosome")
            placed = places.loc[axis_names(array, 2)].reset_index(names="id")
            dosages = _dosages(where, array, _states(found, array), founders)
            for block in founder_blocks(placed, dosages):
                yield block if len(founders) > 2 else _of_second_parent(block, founders[1])

    is_x = np.asarray(found.attributes.get("is_x_chr", ()), bool)
    return Matrix(
        path,
        "probabilities from R/qtl2",
        samples,
        blocks(),
        chromosomes=places.chrom.unique().tolist(),
        unit=unit,
        x_chromosomes=frozenset(str(c) for c, x in zip(arrays, is_x, strict=False) if x) - {"X"},
        founders=founders if len(founders) > 2 else (),
    )


def _only_probabilities(path: str, objects: dict[str, Any]) -> Probabilities:
    """Return the probabilities among a file's objects. A plain list of arrays also counts."""
    found = {
        name: value if isinstance(value, Probabilities) else Probabilities(value, {})
        for name, value in objects.items()
        if is_list_of_arrays(value.arrays if isinstance(value, Probabilities) else value, 3)
    }
    if len(found) != 1:
        has = f"several sets of probabilities ({examples(found)})" if found else "no probabilities"
        raise InputError(
            f"{path} has {has}. With saveRDS, save one result of R/qtl2's calc_genoprob or "
            "genoprob_to_alleleprob: a list with an array for each chromosome, of samples by "
            "genotypes by loci, with their names. Write other genotypes with write.table."
        )
    return next(iter(found.values()))


def _map(path: str, objects: dict[str, Any], data: DataSettings) -> tuple[pd.DataFrame, str]:
    if data.markers:
        positions = read_marker_positions(data.markers)
        return positions.table, positions.unit
    if found := find_map(objects):
        return found
    raise InputError(
        f"{path} has probabilities but no map. Give the map as data.markers: a table of marker, "
        "chromosome and position, or an .rds of R/qtl2's map, such as cross$pmap."
    )


def _founders(found: Probabilities) -> tuple[str, ...]:
    """Return the founders' names: the attribute `alleles`, or else what the states' names show."""
    if "alleles" in found.attributes:
        return tuple(map(str, np.asarray(found.attributes["alleles"])))
    states = axis_names(next(iter(found.arrays.values())), 1)
    in_pairs = all(len(state) == 2 for state in states) and states[0][0] == states[0][1]
    return tuple(dict.fromkeys("".join(states).replace("Y", "")) if in_pairs else states)


def _states(found: Probabilities, array: Any) -> list[str]:
    """Return the names of an array's states. In a backcross they are always genotypes, though
    genoprob_to_alleleprob renames them A, B and so on."""
    states = axis_names(array, 1)
    if list(found.attributes.get("crosstype", ())) != ["bc"]:
        return states
    a, b, *_ = _founders(found)
    return [a + a, a + b, f"{a}Y", f"{b}Y"][: len(states)]


def _dosages(where: str, array: Any, states: list[str], founders: tuple[str, ...]) -> Values:
    """Turn the probabilities of states such as AB, A or AY (a male's X) into founder dosages."""
    one = dict(zip(founders, np.eye(len(founders)), strict=True))
    copies = {a + end: 2 * one[a] for a in founders for end in ("Y", "")}
    copies |= {a + b: one[a] + one[b] for a in founders for b in founders}
    if odd := [state for state in states if state not in copies]:
        cause = f"the genotypes {examples(odd)} are not made of the founders {examples(founders)}"
        raise InputError(f"{where}: {cause}")
    values = array.values.T
    dosages = (np.array([copies[state] for state in states]).T @ values).astype(np.float32)
    wrong = (abs(values.sum(axis=1) - 1) > SUM_TOLERANCE) | (values.min(axis=1) < -SUM_TOLERANCE)
    for locus, sample in np.argwhere(wrong)[:1]:
        raise InputError(
            f"{where}: the values of {axis_names(array, 0)[sample]!r} at "
            f"{axis_names(array, 2)[locus]!r} are not probabilities that add up to one"
        )
    return np.asarray(2 * dosages / dosages.sum(axis=1, keepdims=True))


def _of_second_parent(block: Block, allele: str) -> Block:
    dosages = block.values[:, 1].astype(np.float64).round(DECIMALS)
    return Block(block.labels.assign(allele=allele), dosages)
