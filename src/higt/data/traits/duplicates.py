"""Choosing one GWAS variant for each marker, where several rows of a file fit it."""

import numpy as np
import pandas as pd

from higt.data.traits.alleles import SIGNS, Fit
from higt.data.traits.strands import one_sided

MIRRORED = "of indels that may be the reverse of the study's"
REPEATED = "repeating another row"
CONFLICTING = "contradicting another row of the same variant"


def surplus_rows(matches: pd.DataFrame) -> dict[str, np.ndarray]:
    """Return the rows of `matches` to leave out, by cause, so that no marker has two.

    Of a marker's rows, the one with the largest sample is kept. If several have that sample and
    their z-scores differ, there is no telling which is right, and none is kept.
    """
    mirrored = _mirrored(matches)
    sites = matches.site.to_numpy()
    crowded = np.bincount(sites[~mirrored], minlength=sites.max(initial=0) + 1) > 1
    rows = np.flatnonzero(crowded[sites] & ~mirrored)
    swapped = SIGNS[matches.fit.to_numpy()[rows]] < 0
    z = pd.Series(matches.z.to_numpy()[rows] * np.where(swapped, -1, 1), rows)
    site, n = pd.Series(sites[rows], rows), pd.Series(matches.n.to_numpy()[rows], rows).fillna(0)
    largest = n == n.groupby(site).transform("max")
    conflicting = z.where(largest).groupby(site).transform("nunique") > 1
    repeated = ~largest | site.where(largest).duplicated()
    return {
        MIRRORED: np.flatnonzero(mirrored),
        REPEATED: rows[repeated & ~conflicting],
        CONFLICTING: rows[conflicting],
    }


def _mirrored(matches: pd.DataFrame) -> np.ndarray:
    """Return which rows are an insertion where the marker is a deletion, or the reverse.

    T>TA and TA>T are different variants. They can be told from swapped alleles only if the file
    keeps to one order of REF and ALT, which its SNVs show. Without that order, they are taken
    to be the same variant, unless the study has both.
    """
    fit, indel = matches.fit.to_numpy(), matches.indel.to_numpy()
    plain = fit[matches.plain.to_numpy()]
    order = one_sided(int(np.sum(plain == Fit.SAME)), int(np.sum(plain == Fit.SWAPPED)))
    reverse = fit == (Fit.SWAPPED if order > 0 else Fit.SAME)
    return np.asarray(indel & (reverse if order else matches.twofold.to_numpy()))
