"""Reading of an R/qtl2 bundle of many parents as founder dosages, by a hidden Markov model."""

from collections.abc import Iterator
from string import ascii_uppercase

import numpy as np
import pandas as pd

from higt.errors import InputError, counted, examples
from higt.io.control import Control
from higt.io.genotypes.crosses.bundle import bundle_map, bundle_sexes, map_unit
from higt.io.genotypes.crosses.calls import individuals, read_codes
from higt.io.genotypes.crosses.loci import (
    LONGEST,
    chromosome_loci,
    chromosomes_of_part,
    founder_blocks,
)
from higt.io.genotypes.crosses.pedigrees import read_pedigrees
from higt.io.matrix import Block, Matrix
from higt.io.notes import note
from higt.settings import DataSettings
from higt.stats.hmm.chains import OUTBRED
from higt.stats.hmm.maps import recombination_fractions
from higt.stats.hmm.posterior import MISSING, founder_dosages


def read_many_parents(control: Control, data: DataSettings, part: tuple[int, int]) -> Matrix:
    """Open a multi-parent bundle. The blocks are those of the i-th of n runs of chromosomes
    (`part`). The maps and the calls are read, and the model runs, only when the blocks are read."""
    x_names = frozenset(control.listed("x_chr"))
    samples, sexes, founders = individuals(control, "geno"), bundle_sexes(control), _ids(control)
    pedigrees = read_pedigrees(control, samples, sexes, bool(x_names))
    unsexed = [sample for sample in samples if sample not in sexes]
    if x_names and unsexed and pedigrees[0].family in OUTBRED:
        note(f"{control.path} has no sex for {examples(unsexed)}. Their X is modelled as female.")

    def chromosomes() -> Iterator[str]:
        yield from bundle_map(control)[0].chrom.unique()

    def blocks() -> Iterator[Block]:
        places, on_x = bundle_map(control)
        places = _on_genetic_map(control, places)
        chosen = places[places.chrom.isin(chromosomes_of_part(list(places.chrom.unique()), part))]
        calls, genotyped = read_codes(control, "geno", chosen.index, samples)
        alleles, known = read_codes(control, "founder_geno", calls.index, founders)
        _note_unmatched(control, genotyped, set(places.index), set(known))
        chosen = chosen[chosen.index.isin(calls.index)].reset_index(names="id")
        for chrom, markers in chosen.groupby("chrom", sort=False):
            loci = chromosome_loci(markers, data)
            r = recombination_fractions(np.diff(loci.cM), data.cross.map_function)
            observed, of_founders = (
                table.reindex(loci.id, fill_value=MISSING).to_numpy() for table in (calls, alleles)
            )
            dosages = founder_dosages(
                observed, of_founders, r, pedigrees, data.cross.error_rate, chrom in on_x
            )
            yield from founder_blocks(loci, dosages)

    return Matrix(
        control.path,
        f"R/qtl2, of the crosstype {control.kind}",
        samples,
        blocks(),
        sexes,
        chromosomes(),
        map_unit(control),
        x_chromosomes=x_names if len(x_names) > 1 else frozenset(),
        founders=_names(control, founders),
    )


def _on_genetic_map(control: Control, places: pd.DataFrame) -> pd.DataFrame:
    """Return the markers that have a genetic position. Without a genetic map, take 1 cM per Mb."""
    if places.empty:
        raise InputError(f"{control.path} names no `gmap` file, and the model needs a map")
    if not control.files("gmap"):
        note(f"{control.path} has no genetic map, so 1 Mb is taken as 1 cM. Give one as `gmap`.")
        return places.assign(cM=places.pos / (1e6 if places.pos.max() > LONGEST else 1))
    if (end := places.cM.max()) > LONGEST:
        raise InputError(f"{control.path}: its `gmap` reaches {end:,.0f}, so it is not in cM")
    return places.dropna(subset="cM")


def _ids(control: Control) -> list[str]:
    """Return the founders' ids in the `founder_geno` files, in their order there."""
    wanted = f"the crosstype {control.kind} needs the genotypes of {control.founders} founders"
    if not control.files("founder_geno"):
        raise InputError(f"{control.path} names no `founder_geno` file, but {wanted}")
    if len(ids := individuals(control, "founder_geno")) != control.founders:
        raise InputError(
            f"{control.path}: {wanted}, but `founder_geno` has {len(ids):,}: {examples(ids)}. If "
            "those are markers, change `founder_geno_transposed`."
        )
    return ids


def _names(control: Control, ids: list[str]) -> tuple[str, ...]:
    """Name the founders by the control file's `alleles`, or else by their `ids`. If those are just
    numbers, use letters as R/qtl2 does."""
    if alleles := control.listed("alleles"):
        if len(set(alleles[: len(ids)])) < len(ids):
            raise InputError(f"{control.path}: `alleles` must have {len(ids)} different names")
        return tuple(alleles[: len(ids)])
    numbered = all(map(str.isdecimal, ids)) and len(ids) <= len(ascii_uppercase)
    return tuple(ascii_uppercase[: len(ids)] if numbered else ids)


def _note_unmatched(
    control: Control, genotyped: list[str], mapped: set[str], known: set[str]
) -> None:
    """Warn of genotyped markers that the map or the founders lack. Refuse if they lack all."""
    for key, listed, fate in (
        ("gmap", mapped, "are left out"),
        ("founder_geno", known, "tell nothing about the founders"),
    ):
        absent = [marker for marker in genotyped if marker not in listed]
        if len(absent) == len(genotyped):
            raise InputError(
                f"{control.path}: `{key}` has none of the markers of `geno`, such as "
                f"{examples(absent)}. If those are samples, change `geno_transposed`."
            )
        if absent:
            lacked = f"{counted(len(absent), 'marker')} of `geno`: {examples(absent)}"
            note(f"{control.path}: `{key}` lacks {lacked}. Such markers {fate}.")
