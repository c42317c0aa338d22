"""The dosages that a hidden Markov model expects at the gaps and pseudomarkers of a two-parent
cross."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from higt.errors import InputError
from higt.io.genotypes.crosses.loci import DECIMALS, LONGEST, chromosome_loci
from higt.io.genotypes.crosses.x_coding import only_homozygote, recode_x
from higt.io.genotypes.sexes import FEMALE, MALE
from higt.io.matrix import Block, Matrix, Values, block_rows
from higt.io.notes import note
from higt.settings import DataSettings
from higt.stats.arrays import Ints
from higt.stats.hmm.chains import Pedigree
from higt.stats.hmm.maps import recombination_fractions
from higt.stats.hmm.posterior import AA, AB, BB, MISSING, founder_dosages

SWITCHED_Z = -5  # chance gives neighbours so negative a correlation less than once in a million
Group = tuple[Ints, Sequence[Pedigree], tuple[float, float]]  # columns, pedigrees and ends
BACKCROSS = Pedigree.balanced("bc", 2)


@dataclass(frozen=True)
class Breeding:
    """How the samples of a two-parent cross were bred and coded.

    Attributes:
        pedigrees: One for each sample.
        ends: The dosages that stand for the first and for the second parent's haplotypes. They are
            those of AA and AB in a backcross, and of AA and BB otherwise.
        inexact: R/qtl2's code of each call that is "not BB" or "not AA", and zero for other calls,
            as markers by samples.
    """

    pedigrees: Sequence[Pedigree]
    ends: tuple[float, float]
    inexact: Ints


def with_expected(
    cross: Matrix, blocks: list[Block], breeding: Breeding, data: DataSettings
) -> Iterator[Block]:
    """Yield a cross's `blocks` with their `expected` dosages, and then blocks of pseudomarkers.

    The blocks' labels give the genetic positions as `cM`. The calls are left as they are.
    """
    labels = pd.concat([block.labels for block in blocks], ignore_index=True)
    values = np.concatenate([block.values for block in blocks])
    expected, added = np.full(values.shape, np.nan, np.float32), []
    mapped = labels[labels.cM.notna() & (labels.cM.max() < LONGEST)]
    if mapped.empty:
        require_no_step(cross, data)
    for chrom, markers in mapped.groupby("chrom", sort=False):
        if not (data.cross.step or np.isnan(values[markers.index]).any()):
            continue
        loci = chromosome_loci(markers.assign(row=markers.index), data)
        real = ~loci.pseudomarker.to_numpy()
        rows = loci.row[real].to_numpy(np.int64)
        if _has_switched_alleles(cross, labels.id.to_numpy()[rows], values[rows]):
            continue
        calls = np.full((len(loci), len(cross.samples)), np.nan)
        inexact = np.zeros(calls.shape, np.uint8)
        calls[real], inexact[real] = values[rows], breeding.inexact[rows]
        on_x = str(chrom).lower() in ("x", "chrx") or chrom in cross.x_chromosomes
        dosages = _expected(cross, loci, calls, replace(breeding, inexact=inexact), on_x, data)
        expected[rows] = dosages[real]
        alike = markers.filter(["allele", "low", "high"]).iloc[0].to_dict()
        added.append((loci[~real].drop(columns="row").assign(**alike), dosages[~real]))
    starts = np.cumsum([len(block.labels) for block in blocks])[:-1]
    for block, dosages in zip(blocks, np.split(expected, starts), strict=True):
        yield _block(block.labels, block.values, dosages)
    for loci, dosages in added:
        for first in range(0, len(loci), size := block_rows(cross.samples)):
            part = dosages[first : first + size]
            yield _block(loci[first : first + size], np.full(part.shape, np.nan), part)


def require_no_step(cross: Matrix, data: DataSettings) -> None:
    """Refuse data.cross.step for genotypes that cannot be modelled."""
    if data.cross.step:
        raise InputError(
            f"data.cross.step needs the calls of an R/qtl or R/qtl2 cross with a genetic map in "
            f"cM, which {cross.path} does not have"
        )


def _block(labels: pd.DataFrame, values: Values, expected: Values) -> Block:
    rounded = expected.astype(np.float64).round(DECIMALS)
    return Block(labels.reset_index(drop=True), values.astype(np.float64), rounded)


def _has_switched_alleles(cross: Matrix, names: np.ndarray, calls: Values) -> bool:
    """Tell, with a warning, whether two neighbouring markers count different parents' alleles."""
    known = ~np.isnan(calls)
    means = np.nansum(calls, axis=1, keepdims=True) / np.maximum(known.sum(1, keepdims=True), 1)
    centred = np.where(known, calls - means, 0)
    products = centred[1:] * centred[:-1]
    switched = products.sum(axis=1) < SWITCHED_Z * np.linalg.norm(products, axis=1)
    for i in np.flatnonzero(switched)[:1]:
        note(
            f"{cross.path}: the neighbours {names[i]!r} and {names[i + 1]!r} count the alleles of "
            "different parents. So their chromosome's gaps are not filled from the genetic map, "
            "and it gets no pseudomarkers. Code each marker by parent, as A, H and B."
        )
    return bool(switched.any())


def _expected(
    cross: Matrix,
    loci: pd.DataFrame,
    calls: Values,
    breeding: Breeding,
    on_x: bool,
    data: DataSettings,
) -> Values:
    """Return the expected dosage of each sample at a chromosome's loci, or NaN if it is unknown."""
    r = recombination_fractions(np.diff(loci.cM), data.cross.map_function)
    parents, expected = np.tile([AA, BB], (len(loci), 1)), np.full(calls.shape, np.nan, np.float32)
    calls[np.fmin.reduce(calls, axis=1) == np.fmax.reduce(calls, axis=1)] = np.nan  # monomorphic
    groups: Iterable[Group] = [(np.arange(calls.shape[1]), breeding.pedigrees, breeding.ends)]
    if on_x and breeding.pedigrees[0].family in ("bc", "ail"):
        groups = _by_sex(cross, calls, breeding, (loci.low.min(), loci.high.max()))
    for samples, pedigrees, (first, second) in groups:
        seen, codes = calls[:, samples], breeding.inexact[:, samples]
        if not pedigrees or pedigrees[0].family != "ail":
            codes[:] = MISSING
        else:
            codes[seen == (first + second) / 2] = AB
        codes[seen == first], codes[seen == second] = AA, BB
        dosages = founder_dosages(codes, parents, r, pedigrees, data.cross.error_rate, on_x)
        expected[:, samples] = first + (second - first) * dosages[:, 1] / 2
    return expected


def _by_sex(
    cross: Matrix, calls: Values, breeding: Breeding, codes: tuple[float, float]
) -> Iterator[Group]:
    """Recode the X calls in place. Yield the males, and the females of each direction of the
    cross. `codes` are the dosages of the two homozygotes."""
    unstated = FEMALE if cross.reverse and not cross.sexes else ""
    sexes = np.array([cross.sexes.get(sample, unstated) for sample in cross.samples])
    reverse = np.array([cross.reverse.get(sample, False) for sample in cross.samples])
    masks = sexes == MALE, (sexes == FEMALE) & ~reverse, (sexes == FEMALE) & reverse
    middle, three_codes = sum(codes) / 2, codes[1] - codes[0] == 2
    centred = calls - middle
    if three_codes:
        recode_x(centred, *masks)
        calls[:] = centred + middle
    for mask, male in zip(masks, (True, False, False), strict=True):
        samples = np.flatnonzero(mask)
        pedigrees = [replace(breeding.pedigrees[i], male=male) for i in samples.tolist()]
        homozygote = 0 if male else np.sign(only_homozygote(centred[:, mask]).sum())
        if homozygote:  # their fathers all had the same X
            yield samples, [BACKCROSS] * len(samples), (middle + homozygote, middle)
        else:
            yield samples, pedigrees, codes if male else breeding.ends
