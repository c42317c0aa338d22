"""Each link's locus: some of its tests with their LD to the lead, and the markers of its set."""

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from higt.report.contents import Contents

NAMED_MEMBERS = 20  # of one set
HEIGHT_STEPS, OFFSET_STEPS, LD_STEPS = 50, 32_767, 127


def locus_points(
    contents: Contents, links: pd.DataFrame
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """For these rows of links.tsv, how far each one's points reach from its lead, and the points.

    Returns:
        The reaches, and arrays in the order of the links. `pointStarts` has where each link's
        points begin. An offset is a share of the reach, a height is -log10 p, and the highest bit
        of the LD says that the marker is in the link's set.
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
    in_set = pd.MultiIndex.from_arrays([numbers[kept], cohort.marker_names(markers[kept])]).isin(
        members
    )
    heights = -(log_ndtr(-np.abs(points.z.to_numpy(float)[kept])) + np.log(2)) / np.log(10)
    return reach, {
        "pointStarts": order.searchsorted(np.arange(len(links) + 1)).astype("<u4"),
        "offsets": np.rint(OFFSET_STEPS * offsets / reach[order]).astype("<i2"),
        "heights": np.rint(HEIGHT_STEPS * heights).clip(0, 65_535).astype("<u2"),
        "linkage": (np.rint(LD_STEPS * points.r2.to_numpy()[kept]) + 128 * in_set).astype(np.uint8),
    }


def set_members(contents: Contents, links: pd.DataFrame) -> pd.DataFrame:
    """The likeliest markers of these links' sets, in the order of the links, with their places."""
    sets = contents.tables["credible_sets"].groupby("link").head(NAMED_MEMBERS)
    sets = sets.iloc[
        np.argsort(pd.Index(links.link).get_indexer(pd.Index(sets.link)), kind="stable")
    ]
    return sets.assign(x=contents.layout.across.place(sets))
