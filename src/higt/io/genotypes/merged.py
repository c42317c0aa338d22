"""Gaps that stand for the reference homozygote, as merging the VCFs of single samples leaves them.

The gaps outlast a conversion to PLINK, BGEN or a table, which may also count the other allele.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from higt.errors import examples
from higt.io.atomic import Location
from higt.io.matrix import Block, Matrix, Values
from higt.io.notes import listening, note

REFERENCE, VARIANT, GAP = range(3)  # the kinds of call
STRAY_REFERENCES = 0.1  # 0/0 calls allowed per variant call, as split sites add a few
MANY_GAPS, FEWEST_SAMPLES, FEWEST_CALLS = 0.1, 3, 100
MISFIT = 0.1  # the most by which a marker's share of gaps differs from Hardy-Weinberg's, on average
BALANCED = 2  # the median z^2 of heterozygotes against homozygotes in a backcross is 0.45
TELLING_CALLS = 20  # a marker with fewer variant calls predicts its homozygotes too poorly
DOUBTFUL_GAPS = 0.25  # the share of gaps above which a file of only two codes gets a warning


class _Verdict(NamedTuple):
    """The decision on whether a genotype file's missing calls mean the reference homozygote."""

    merged: np.ndarray  # a mask of the samples whose gaps are the reference homozygote
    flipped: bool = False  # the file may count the reference allele and not ALT, as PLINK 1 can
    doubtful: bool = False  # the gaps may be a homozygote, but their numbers do not confirm it


def merged_samples(kinds: np.ndarray, carriers: np.ndarray) -> np.ndarray:
    """Return a mask of the samples whose gaps stand for the reference homozygote.

    Such samples have variant calls but almost no reference calls, and about as many extra gaps as
    other samples have reference calls. A backcross to the ALT parent has no reference calls either,
    but is told apart by having equally many heterozygotes and ALT homozygotes at each marker.

    Args:
        kinds: The counts of the three kinds of call, by samples.
        carriers: The counts of heterozygotes and of ALT homozygotes, by markers that have any.
    """
    references, variants, _ = kinds
    found = references <= STRAY_REFERENCES * variants
    if found.sum() < FEWEST_SAMPLES or variants[found].sum() < FEWEST_CALLS:
        return np.zeros(len(found), np.bool_)
    shares = kinds / np.maximum(kinds.sum(axis=0), 1)
    others = np.zeros(3) if found.all() else shares[:, ~found].mean(axis=1)
    found &= variants > 0
    excess = shares[GAP, found].mean() - others[GAP]
    # Rare variants cannot be far out of balance, so each marker counts once for each carrier.
    mixed, pure = carriers
    z2 = (mixed - pure) ** 2 / (mixed + pure)
    backcross = np.quantile(z2, 0.5, weights=mixed + pure, method="inverted_cdf") < BALANCED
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
        merged, flipped, doubtful = _Verdict(np.zeros(len(matrix.samples), np.bool_))
        if setting and any(np.isnan(block.values).any() for block in first):
            merged, flipped, doubtful = _judge_file(reopen)
        if setting == "auto" and merged.any():
            note_merged(matrix.path, matrix.samples, merged)
        elif setting == "auto" and doubtful:
            note(
                f"{matrix.path} has many missing calls and only two genotypes. They are taken as "
                "the two alleles of inbred lines, and the missing calls as gaps. If the file was "
                "made by merging VCFs of one sample each, those calls are 0/0: then set "
                "data.missing_as_reference to true. Otherwise set it to false."
            )
        merged |= setting is True
        for block in chain(first, matrix.blocks):
            yield _filled(block, merged, flipped) if merged.any() else block

    return replace(matrix, blocks=blocks())


def _judge_file(reopen: Callable[[], Matrix]) -> _Verdict:
    """Decide in which samples of a genotype file a missing call means the reference homozygote, as
    after merging the VCFs of single samples. The whole file is read only if its first block of
    markers suggests such samples."""
    with listening(quiet=True):
        first = list(islice(reopen().blocks, 1))
        verdicts = []
        for flipped in (False, True):
            verdict = _judge(first, flipped)
            if verdict.merged.any() and (verdict := _judge(reopen().blocks, flipped)).merged.any():
                return verdict
            verdicts.append(verdict)
    return max(verdicts, key=lambda verdict: verdict.doubtful)


def _judge(blocks: Iterable[Block], flipped: bool) -> _Verdict:
    """Decide from these blocks of genotypes in which samples a missing call means the reference
    homozygote, 0/0. `flipped` allows that the file counts the reference allele and not ALT.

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
    merged = merged_samples(by_sample, np.array([mixed, pure]))
    two_codes = not by_sample[REFERENCE, merged].any()
    plainly = from_zero and two_codes and not flipped
    if not merged.any() or plainly or _in_equilibrium(mixed, pure, gaps, len(merged)):
        return _Verdict(merged, flipped)
    doubtful = two_codes and gaps.mean() > DOUBTFUL_GAPS * len(merged)
    return _Verdict(np.zeros_like(merged), flipped, bool(doubtful))


def _in_equilibrium(mixed: np.ndarray, pure: np.ndarray, gaps: np.ndarray, samples: int) -> bool:
    """Return whether the missing calls are about as many as the reference homozygotes that
    Hardy-Weinberg equilibrium predicts. The arrays count, at each marker, the heterozygotes
    (`mixed`), the ALT homozygotes (`pure`) and the missing calls (`gaps`). The prediction must be
    close, or at least fit better than the same rate of missing calls at every marker."""
    telling = mixed + pure >= min(TELLING_CALLS, samples / 4)
    if not telling.any():
        return False
    predicted, shares = mixed**2 / (4 * pure + 1), gaps[telling] / samples
    misfit = abs(shares - (predicted / (predicted + mixed + pure))[telling]).mean()
    return bool(misfit < max(MISFIT, abs(shares - np.median(shares)).mean()))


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
