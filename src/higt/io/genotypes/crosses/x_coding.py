"""The coding of the X chromosome in R/qtl's crosses of two parents."""

import numpy as np

from higt.stats.arrays import Floats

STRAY_CALLS = 0.1  # the most impossible calls in a cross, for each call of a possible genotype


def recode_x(calls: Floats, males: np.ndarray, forward: np.ndarray, reverse: np.ndarray) -> None:
    """Recode X calls (-1, 0, 1) in place, so that males are homozygous but for impossible calls.
    The masks mark the males, and the females of the forward and the reverse cross.

    Older files code all of X as A and H, as in a backcross. H then stands for a male's B, and A
    for BB in females of the reverse cross. Either parent's allele may be the counted one, so A
    is taken to be the only homozygote among the other females, or else among the males.
    """
    first, of_males, of_reverse = (only_homozygote(calls[:, s]) for s in (forward, males, reverse))
    if np.any(of_males):
        calls[:, males] = np.where(calls[:, males] == 0, -of_males, calls[:, males])
        first = np.where(first == 0, of_males, first)
    calls[:, reverse] *= np.where(first * of_reverse > 0, -1, 1)


def only_homozygote(calls: Floats) -> Floats:
    """Return each marker's homozygote (-1 or 1) if the calls look like a backcross, or else 0."""
    low, mixed, high = (np.sum(calls == call, axis=1, keepdims=True) for call in (-1, 0, 1))
    strays = np.minimum(low, high).sum()
    is_so = strays < STRAY_CALLS * min(mixed.sum(), np.maximum(low, high).sum())
    return np.asarray(np.sign(high - low) * is_so, np.float64)
