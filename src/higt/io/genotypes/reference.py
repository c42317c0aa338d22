"""Which of a variant's two alleles is the reference genome's, where the format does not say."""

import re
from collections.abc import Sequence

import numpy as np
from scipy.special import bdtrc

from higt.io.genotypes.variants import Variant
from higt.io.matrix import Values

_NAMED = re.compile(r"\w+[:_-]\d+[:_-]([ACGT]+)[:_/-]([ACGT]+)(?:_b\d+)?")  # chrom:pos:REF:ALT
BY_CHANCE = 0.001


def named_first(variants: Sequence[Variant]) -> np.ndarray:
    """For each variant, 1 if its id names `other` first and then `allele`, -1 for the reverse, and
    else 0. Ids that merely have the alleles in the order of the alphabet tell nothing."""
    named = [match.groups() if (match := _NAMED.fullmatch(one.id)) else () for one in variants]
    if all(pair[0] <= pair[1] for pair in named if pair):
        return np.zeros(len(variants), np.int64)
    pairs = zip(named, variants, strict=True)
    return np.array(
        [(own == (v.other, v.allele)) - (own == (v.allele, v.other)) for own, v in pairs]
    )


def mostly_minor(variants: Sequence[Variant], values: Values) -> bool:
    """Whether the counted allele is the rarer one at clearly most variants, as ALT usually is."""
    halves = np.array([one.high / 2 for one in variants]) * np.sum(~np.isnan(values), axis=1)
    minor, major = (
        np.sum(test(np.nansum(values, axis=1), halves)) for test in (np.less, np.greater)
    )
    return bool(minor > 2 * major and bdtrc(minor - 1, minor + major, 0.5) < BY_CHANCE)


def swapped(variant: Variant, copies: Values) -> tuple[Variant, Values]:
    """The same variant, with its other allele counted."""
    return variant._replace(other=variant.allele, allele=variant.other), variant.high - copies
