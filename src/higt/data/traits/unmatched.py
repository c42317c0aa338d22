"""The strong GWAS variants that the study lacks, at their positions on the study's genome build."""

import numpy as np
import pandas as pd

from higt.data.traits.keys import NO_KEY, Index
from higt.data.traits.markers import Markers
from higt.data.traits.matching import PROBES, Scan
from higt.data.traits.trait import NOTABLE_Z, UNMATCHED_COLUMNS
from higt.io.gwas.variants import LAST_POSITION
from higt.io.long_tables import take_rows
from higt.stats.arrays import Ints

# A variant moves between builds as its nearest matched neighbour does, if that is within so many
# base pairs. Even in an inverted stretch it then stays well within a cis window of its true place.
NEAREST = 100_000
MOVED = 0.05  # on the same build, hardly any rsid has another position


def unmatched_table(
    scan: Scan, matches: pd.DataFrame, dropped: pd.DataFrame
) -> tuple[pd.DataFrame, int]:
    """Return a trait's table of `unmatched` variants, and how many more have no known position.

    Args:
        scan: The pass over the file.
        matches: The variants that were kept, with the marker's `site` and the file's `place`.
        dropped: Those that fitted a marker, but were then left out.
    """
    markers, table = scan.markers, pd.concat(scan.notable, ignore_index=True)
    if not markers.placed or _has_moved(markers, matches):
        table["place"] = _lifted(table.place.to_numpy(), scan, matches)
    dropped = dropped[dropped.z.abs() >= NOTABLE_Z]
    sites = dropped.site.to_numpy()
    names = take_rows(markers.names[["marker"]], sites).marker.array
    fitted = {"place": markers.places(sites), "variant": names, "z": dropped.z.to_numpy()}
    table = pd.concat([table, pd.DataFrame(fitted)], ignore_index=True)
    # A p-value of 0 is at least as strong as any other in the file.
    strongest = max(NOTABLE_Z, matches.z.abs().max(), table.z[np.isfinite(table.z)].abs().max())
    placed = table[table.place != NO_KEY].sort_values("place", kind="stable")
    chromosomes, positions = np.divmod(placed.place.to_numpy(), LAST_POSITION)
    placed = placed.assign(
        chrom=np.array(list(markers.runs), object)[chromosomes],
        pos=positions,
        z=placed.z.clip(-strongest, strongest),
    )
    columns = placed[list(UNMATCHED_COLUMNS)].astype(UNMATCHED_COLUMNS)
    return columns.reset_index(drop=True), len(table) - len(placed)


def _has_moved(markers: Markers, matches: pd.DataFrame) -> bool:
    """Return whether many of the matched variants have other positions in the GWAS than in the
    study, as they do on another genome build."""
    probes = matches.iloc[:: len(matches) // PROBES + 1]
    probes = probes[probes.place != NO_KEY]
    return bool((probes.place != markers.places(probes.site.to_numpy())).mean() > MOVED)


def _lifted(places: Ints, scan: Scan, matches: pd.DataFrame) -> Ints:
    """Return the keys of the file's positions on the study's build, or NO_KEY where unknown."""
    anchors = Index.of(matches.place.to_numpy())
    if not len(anchors.keys) or not scan.markers.placed:
        return np.full(len(places), NO_KEY)
    after = np.searchsorted(anchors.keys, places)
    beside = np.clip([after - 1, after], 0, len(anchors.keys) - 1)
    nearest = np.choose(np.argmin(np.abs(anchors.keys[beside] - places), axis=0), beside)
    steps = places - anchors.keys[nearest]
    ours = scan.markers.places(matches.site.to_numpy()[anchors.rows[nearest]])
    known = (places != NO_KEY) & (ours != NO_KEY) & (np.abs(steps) <= NEAREST)
    return np.where(known & (ours % LAST_POSITION + steps > 0), ours + steps, NO_KEY)
