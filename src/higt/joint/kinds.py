"""Separate false discovery rates for the cis, trans and marker-pair eQTLs of a joint analysis.

That analysis chooses its penalty so that all eQTLs together meet the target FDR. But false eQTLs
fall anywhere in the genome, so nearly all of them are in trans. If most true eQTLs are in cis,
the trans-eQTLs have a far higher FDR than the whole list.
"""

import numpy as np
import pandas as pd

from higt.data.cis_regions import CisRegions
from higt.model.inputs import ModelInputs
from higt.model.permuted import Nulls
from higt.stats.nulls import NullCounts
from higt.stats.qvalues import Fdr


def fdr_by_kind(
    kinds: "pd.Series[str]", nulls: Nulls | None, value: float | None, regions: CisRegions
) -> pd.DataFrame:
    """Return fdr.tsv: each kind's permuted links at the lambda `value`, over its real links.

    `kinds` has the kind of each real link: "local", "distant", "pair", or "" if it is unknown for
    lack of positions. Without permutations the FDRs are missing.
    """
    of_nulls = (
        [_null_kinds(links, value, regions) for links in nulls.by_permutation()] if nulls else []
    )
    rows = []
    for kind in ("local", "distant", *sorted({"", "pair"} & set(kinds))):
        fdr = Fdr(int((kinds == kind).sum()), np.nan, np.nan)
        if nulls and fdr.links:
            null = NullCounts(np.array([[np.sum(some == kind)] for some in of_nulls]), nulls.parts)
            error = max(null.error.item(), null.poisson_error.item())
            fdr = Fdr(fdr.links, min(null.mean.item() / fdr.links, 1), error / fdr.links)
        rows.append((kind or "unplaced", *fdr))
    return pd.DataFrame(rows, columns=["layer", *Fdr._fields])


def _null_kinds(links: pd.DataFrame, value: float | None, regions: CisRegions) -> np.ndarray:
    """Return the kind of each of a permutation's links at this lambda, with the pairs last."""
    inputs, links = ModelInputs.of(regions.matrices), links[links["lambda"] == value]
    pairs, links = ["pair"] * len(inputs.of_pairs(links)), inputs.of_markers(links)
    genes, markers = (links[name].to_numpy(np.int64) for name in ("gene", "marker"))
    windows = regions.windows
    places = windows.sites.positions[windows.sites.of_markers(markers)]
    unknown = np.isnan(windows.spans[genes, 0] + places)
    singles = np.select([windows.touch(genes, markers), unknown], ["local", ""], "distant")
    return np.append(singles, pairs)
