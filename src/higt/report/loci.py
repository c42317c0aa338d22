"""The data for the report's locus plots: tests round each link, their LD, and the credible sets."""

from typing import Any

import numpy as np
import pandas as pd

from higt.report.contents import Contents
from higt.report.packing import EXACT, plain
from higt.stats.association import minus_log10_p

MOST_MEMBERS = 400_000  # of all credible sets together, beyond which a set has only its likeliest
HEIGHT_STEPS, OFFSET_STEPS, LD_STEPS = 50, 32_767, 127


def locus_points(
    contents: Contents, links: pd.DataFrame
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Pack the locus plots' points for these rows of links.tsv into small integer arrays.

    Returns:
        Each link's reach, the distance from its lead marker to its furthest point, and the arrays.
            `pointStarts` has the index of each link's first point. `offsets` are shares of the
            reach, `heights` are -log10 p, and `linkage` is r², with the top bit set for the
            credible set.
    """
    points, cohort = contents.points, contents.cohort
    assert points is not None
    markers, numbers = points.marker.to_numpy(np.int64), points.link.to_numpy(np.int64)
    order = pd.Index(links.link).get_indexer(pd.Index(numbers + 1))
    leads = np.append(contents.places(links.marker), np.nan)
    offsets = contents.layout.of_markers(markers) - leads[order]
    kept = np.flatnonzero(~np.isnan(offsets))
    kept = kept[np.argsort(order[kept], kind="stable")]
    order, offsets, reach = order[kept], offsets[kept], np.full(len(links), 1e-9)
    np.maximum.at(reach, order, np.abs(offsets))
    sets = contents.tables["credible_sets"]
    members = pd.MultiIndex.from_arrays([sets.link - 1, sets.marker])
    names = cohort.marker_names(markers[kept])
    in_set = pd.MultiIndex.from_arrays([numbers[kept], names]).isin(members)
    heights = minus_log10_p(points.z.to_numpy()[kept])
    return reach, {
        "pointStarts": order.searchsorted(np.arange(len(links) + 1)).astype("<u4"),
        "offsets": np.rint(OFFSET_STEPS * offsets / reach[order]).astype("<i2"),
        "heights": np.rint(HEIGHT_STEPS * heights).clip(0, 65_535).astype("<u2"),
        "linkage": (np.rint(LD_STEPS * points.r2.to_numpy()[kept]) + 128 * in_set).astype(np.uint8),
    }


def set_members(contents: Contents, links: pd.DataFrame) -> dict[str, Any]:
    """Return the credible sets of these rows of links.tsv, for JSON. Many sets share markers.

    Returns:
        markers: Each distinct marker's name, chrom, pos and plot coordinate `x`, by column. A
            variant of the founders, which is no marker, also has its ref, alt and carriers.
        members: Each set's rows of `markers`, the likeliest first.
        pips: Their posterior inclusion probabilities.
        starts: The index of each link's first member.
    """
    sets = contents.tables["credible_sets"]
    sets = sets.assign(place=pd.Index(links.link).get_indexer(pd.Index(sets.link)))
    sets = sets[sets.place >= 0].sort_values("place", kind="stable", ignore_index=True)
    whole = sets.place < sets.place.get(MOST_MEMBERS, len(links))
    sets = sets[whole | ~sets.place.duplicated()]
    # A variant of the founders may have the id of a marker, or of another allele at its place.
    members = sets.groupby(list(sets.filter(["marker", "alt"])), sort=False).ngroup()
    markers = sets[~members.duplicated()].filter("marker chrom pos ref alt carriers".split())
    markers["x"] = contents.layout.across.place(markers)
    if not contents.cohort.placed_markers:  # they are then drawn in the order of the file
        rows = contents.cohort.marker_rows(markers.marker)
        markers["x"] = np.where(rows < 0, np.nan, contents.layout.of_markers(rows.clip(0)))
    return {
        "markers": {name: plain(column, EXACT) for name, column in markers.items()},
        "members": members.tolist(),
        "pips": plain(sets.pip),
        "starts": sets.place.to_numpy().searchsorted(np.arange(len(links) + 1)).tolist(),
    }
