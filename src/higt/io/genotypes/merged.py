"""Gaps that stand for the reference homozygote, as merging the VCFs of single samples leaves them.

The gaps outlast a conversion to PLINK, BGEN or a table, which may also count the other allele.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from higt.errors import examples
from higt.io.atomic import Location
from higt.io.matrix import Block, Matrix, Values
from higt.io.notes import listening, note

REFERENCE, VARIANT, GAP = range(3)  # the kinds of call
STRAY_REFERENCES = 0.1  # 0/0 calls allowed per variant call, as split sites add a few
MANY_GAPS, FEWEST_SAMPLES, FEWEST_CALLS = 0.1, 3, 100
MISFIT = 0.1  # the most by which a marker's share of gaps differs from Hardy-Weinberg's, on average


def merged_samples(kinds: np.ndarray, imbalances: Sequence[float]) -> np.ndarray:
    """Return a mask of the samples whose gaps stand for the reference homozygote.

    Such samples have variant calls but almost no reference calls, and about as many extra gaps as
    other samples have reference calls. A backcross to the ALT parent has no reference calls either,
    but is told apart by having equally many heterozygotes and ALT homozygotes at each marker.

    Args:
        kinds: The counts of the three kinds of call, by samples.
        imbalances: At each marker, z^2 of the heterozygotes against the ALT homozygotes.
    """
    references, variants, _ = kinds
    found = references <= STRAY_REFERENCES * variants
    if found.sum() < FEWEST_SAMPLES or variants[found].sum() < FEWEST_CALLS:
        return np.zeros(len(found), np.bool_)
    shares = kinds / np.maximum(kinds.sum(axis=0), 1)
    others = np.zeros(3) if found.all() else shares[:, ~found].mean(axis=1)
    found &= variants > 0
    excess = shares[GAP, found].mean() - others[GAP]
    backcross = np.median(imbalances) < 2  # chance gives 0.45
    return np.asarray(found & (excess >= max(MANY_GAPS, others[REFERENCE] / 2)) & ~backcross)


def note_merged(path: Location, samples: Sequence[str], merged: np.ndarray, gaps: int = 0) -> None:
    """Tell the user that the gaps of the `merged` samples are read as the reference homozygote.
    `gaps` is their number, if that is known."""
    note(
        f"In {path}, {merged.sum():,} samples ({examples(np.array(samples)[merged], 2)}) have many "
        "missing calls and next to no 0/0, as when VCFs of one sample each are merged. Their "
        f"{f'{gaps:,} ' * bool(gaps)}missing calls are taken as 0/0, the reference homozygote. "
        "Joint calling would tell the true gaps. To keep them all as gaps, set "
        "data.missing_as_reference to false."
    )


def with_references(matrix: Matrix, reopen: Callable[[], Matrix], setting: bool | str) -> Matrix:
    """Return genotypes of any format but VCF, with the gaps that stand for a homozygote filled.

    `matrix` may be one job's part of the file, which `reopen` opens whole. `setting` is
    data.missing_as_reference.
    """

    def blocks() -> Iterator[Block]:
        first = list(islice(matrix.blocks, 1))
        merged, flipped = np.zeros(len(matrix.samples), np.bool_), False
        if setting and any(np.isnan(block.values).any() for block in first):
            merged, flipped = _merged_in_file(reopen)
        if setting == "auto" and merged.any():
            note_merged(matrix.path, matrix.samples, merged)
        merged |= setting is True
        for block in chain(first, matrix.blocks):
            yield _filled(block, merged, flipped) if merged.any() else block

    return replace(matrix, blocks=blocks())


def _merged_in_file(reopen: Callable[[], Matrix]) -> tuple[np.ndarray, bool]:
    """Find the samples whose missing calls stand for the reference homozygote.

    Also return whether the file may count the reference allele and not ALT, as PLINK 1 files can.
    The whole file is read only if its first block suggests such samples.
    """
    with listening(quiet=True):
        first = list(islice(reopen().blocks, 1))
        for flipped in (False, True):
            merged = _merged_in(first, flipped)
            if merged.any() and (merged := _merged_in(reopen().blocks, flipped)).any():
                return merged, flipped
    return merged, False


def _merged_in(blocks: Iterable[Block], flipped: bool) -> np.ndarray:
    """Return a mask of the merged samples in these blocks.

    A file whose codes are 1 and 2 may be of inbred lines, and a file that counts the major allele
    has few calls of 0 too. So unless samples have no 0 at all in a coding from 0 to 2, the gaps
    must be as many as the homozygotes that Hardy-Weinberg equilibrium predicts.
    """
    kinds, counts, from_zero = [], [], True
    for block in blocks:
        copies = np.rint(abs(block.values - _references(block, flipped)))
        is_kind = np.array([copies == 0, copies > 0, np.isnan(copies)])
        kinds.append(is_kind.sum(axis=1))
        counts.append([np.sum(mask, axis=1) for mask in (copies == 1, copies == 2, is_kind[GAP])])
        from_zero &= bool(block.labels.low.iat[-1] != 1)
    by_marker, by_sample = np.hstack(counts), np.sum(kinds, axis=0)
    mixed, pure, gaps = by_marker[:, by_marker[:2].any(axis=0)]
    merged = merged_samples(by_sample, (mixed - pure) ** 2 / (mixed + pure))
    if not merged.any() or (from_zero and not flipped and not by_sample[REFERENCE, merged].any()):
        return merged
    predicted = mixed**2 / (4 * pure + 1)
    misfit = abs(gaps / len(merged) - predicted / (predicted + mixed + pure))
    return np.asarray(merged & (misfit.mean() < MISFIT))


def _references(block: Block, flipped: bool) -> Values:
    """Return a column with each marker's code for the reference homozygote. That is the lowest
    code, or if `flipped`, the homozygote with fewer calls."""
    low = np.minimum(block.labels.low.to_numpy(float), 0)[:, None]
    lower, higher = (np.sum(np.rint(block.values) == low + n, 1, keepdims=True) for n in (0, 2))
    return np.asarray(low + 2 * (flipped & (higher < lower)))


def _filled(block: Block, merged: np.ndarray, flipped: bool) -> Block:
    values = np.where(np.isnan(block.values) & merged, _references(block, flipped), block.values)
    low = np.minimum(block.labels.low, 0)
    high = np.maximum(block.labels.high, low + 2 * flipped)
    return Block(block.labels.assign(low=low, high=high), values)
