"""The sign that turns each GWAS effect into that of the allele which the study counts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from higt.data.traits.alleles import SIGNS, Fit
from higt.io.notes import note
from higt.stats.arrays import Floats

FEWEST_WITNESSES = 20  # a file of mixed strands shows only one in so many once in a million
STRAYS = 0.01  # the share of exceptions in a file that keeps to one strand, or one allele order
CLEAR_MAF = 0.4  # below this in both studies, they can be trusted to have the same minor allele
MOSTLY = 0.9  # frequencies are used if this share of the unambiguous variants bears them out


@dataclass(frozen=True)
class Signs:
    """For each matched variant 1 or -1, or 0 if its sign is unknown, and check.txt's account."""

    values: np.ndarray
    rows: list[tuple[str, str]]


def one_sided(first: int, second: int) -> int:
    """Compare the counts of two kinds of variant. Return 1 if nearly all are of the first kind, -1
    if nearly all are of the second, and 0 if they are mixed or too few to tell."""
    if first + second < FEWEST_WITNESSES or min(first, second) > STRAYS * (first + second):
        return 0
    return 1 if first > second else -1


def effect_signs(path: str, matches: pd.DataFrame, theirs: Floats, ours: Floats) -> Signs:
    """Return the signs of the matched variants.

    The alleles of an A/T or C/G variant do not show its strand. It is on the strand of the file's
    other SNVs if they all agree, unless its frequency contradicts that. If they do not agree, its
    frequency decides. `theirs` is the effect allele's frequency, and `ours` the counted allele's.
    """
    fit = matches.fit.to_numpy()
    signs = SIGNS[fit]
    ambiguous = matches.palindromic.to_numpy() & (signs != 0)
    witnesses = matches.plain.to_numpy()
    other_strand = int(np.sum(witnesses & (fit >= Fit.OTHER_STRAND)))
    strand = one_sided(int(witnesses.sum()) - other_strand, other_strand)
    # This is 1 where the frequencies bear the sign out, -1 where they reverse it, and else 0.
    votes = signs * _side(theirs) * _side(ours)
    votes = votes[ambiguous] * _frequencies_hold(path, votes[witnesses])
    turns = np.where(votes == -strand, 0, strand) if strand else votes
    rows = [
        ("Alleles", f"{np.sum(signs < 0):,} swapped, {other_strand:,} on the other strand"),
        ("A/T and C/G variants", _account(turns, strand)),
    ]
    signs[ambiguous] *= turns.astype(np.int8)
    return Signs(signs, rows if np.any(fit != Fit.NOT_COMPARED) else [])


def _side(frequencies: Floats) -> np.ndarray:
    """Return 1 for an allele that is clearly the major one, -1 if clearly the minor, else 0."""
    return np.subtract(frequencies > 1 - CLEAR_MAF, frequencies < CLEAR_MAF, dtype=np.int8)


def _frequencies_hold(path: str, votes: np.ndarray) -> bool:
    """Return whether the file's frequencies can orient a variant, judging by the `votes` of those
    whose orientation is known. Warn if they seem to be those of the other allele."""
    agreeing, count = int(np.sum(votes > 0)), np.count_nonzero(votes)
    if count >= FEWEST_WITNESSES and agreeing < (1 - MOSTLY) * count:
        note(
            f"In {path}, {1 - agreeing / count:.0%} of the frequencies fit the other allele, not "
            "the effect allele. If the two allele columns are mixed up, every direction of effect "
            "is reversed. Check the file's own description."
        )
    return bool(agreeing >= MOSTLY * count)


def _account(turns: np.ndarray, strand: int) -> str:
    how = ("by frequency", "as on the study's strand", "as on the other strand")[strand]
    return f"{np.count_nonzero(turns):,} oriented {how}, {np.sum(turns == 0):,} without a sign"
