"""The checks that a GWAS has the study's genome build, and that enough of its variants match."""

import numpy as np

from higt.data import genome
from higt.data.traits.duplicates import CONFLICTING, REPEATED
from higt.data.traits.keys import NO_KEY, rsid_keys
from higt.data.traits.markers import Markers
from higt.data.traits.matching import (
    NO_IDENTITY,
    NOT_ADDITIVE,
    OTHER_CHROMOSOME,
    UNUSABLE,
    Scan,
)
from higt.errors import InputError, examples
from higt.io.builds import human_build
from higt.io.gwas.header import Header
from higt.io.gwas.metadata import Metadata
from higt.io.gwas.variants import read_variants
from higt.io.notes import note

FEWEST_RSIDS = 10  # that both have, to judge the builds by
# Shares of the most variants that could match. Between two human builds, about 1% do.
TOO_FEW, FEW = 0.05, 0.5


def require_stated_build(
    name: str, header: Header, stated: Metadata, markers: Markers, ours: str
) -> None:
    """Raise an InputError if the file states another build than `ours`, before it is read."""
    if stated.build and ours and stated.build != ours:
        first = next(read_variants(header), None)
        rsids = first is not None and np.any(rsid_keys(first.name) != NO_KEY)
        raise InputError(
            f"{header.path} is of the genome build {stated.build}, by {stated.source}, but the "
            f"study is of {ours}. {_remedy(name, bool(rsids and len(markers.by_rsid.keys)))}"
        )


def require_same_places(name: str, path: str, scan: Scan, builds: tuple[str, str]) -> None:
    """Raise an InputError if rsids show that the file's positions are not the study's. `builds`
    are those that the file and the study state."""
    shifts = np.concatenate([np.empty(0, np.int64), *scan.shifts])
    if len(shifts) < FEWEST_RSIDS or np.mean(shifts != 0) <= 0.5:
        return
    cause = _other_build(scan, builds) or "It seems to be of another genome build."
    if np.mean(shifts == 1) > 0.5:
        cause = "Its positions are lower by 1, so they seem to count from 0. Add 1 to them."
    raise InputError(
        f"{path} places {np.mean(shifts != 0):.0%} of {len(shifts):,} rsids elsewhere than the "
        f"study does. {cause} {_remedy(name, rsids=True)}"
    )


def require_enough(name: str, path: str, scan: Scan, matched: int, builds: tuple[str, str]) -> None:
    """Raise an InputError with the likely cause if too few variants matched, or warn if few did."""
    runs = list(scan.markers.runs.values())
    covered = [runs[number] for number in set(scan.markers.numbered(list(scan.ends))) - {-1}]
    markers = sum(run.stop - run.start for run in covered) or len(scan.markers.names)
    sought = scan.rows - sum(scan.left_out[c] for c in (NOT_ADDITIVE, OTHER_CHROMOSOME, REPEATED))
    possible = max(min(markers, sought), 1)
    if matched >= FEW * possible:
        return
    found = f"Only {matched:,} of the {scan.rows:,} rows of {path} match a marker of the study."
    if matched >= TOO_FEW * possible:
        note(f"{found} A colocalization misses a causal variant that either study lacks.")
        return
    cause = _likely_cause(name, scan, builds)
    raise InputError(f"{found} Left out: {left_out(scan)}. {cause}".rstrip())


def left_out(scan: Scan) -> str:
    """List how many rows were left out for each cause, the commonest first."""
    causes = (+scan.left_out).most_common()
    return "; ".join(f"{count:,} {cause}" for cause, count in causes) or "none"


def _likely_cause(name: str, scan: Scan, builds: tuple[str, str]) -> str:
    """Return sentences on why hardly any variant matched, or "" if the counts say it all."""
    markers, commonest = scan.markers, scan.left_out.most_common(1)[0][0]
    if commonest in (*UNUSABLE, CONFLICTING):
        return "Does it hold several traits?" * (commonest == CONFLICTING)
    if scan.match == "rsid" and commonest == NO_IDENTITY and scan.ends and markers.placed:
        return f"It has positions but no rsids, so remove `match: rsid` from gwas.{name}."
    if scan.match == "rsid" or not scan.ends or not markers.placed:
        lacking = "The file has no positions. " * (not scan.ends)
        lacking += "The study has no positions in base pairs. " * (not markers.placed)
        return (
            f"{lacking}The file's names look like {examples(scan.first_names)}, and the study's "
            f"like {examples(markers.names.marker[:3])}."
        )
    if scan.left_out[OTHER_CHROMOSOME] == scan.rows:
        return f"Its chromosomes are {examples(scan.ends)}, not {examples(markers.runs)}."
    cause = _other_build(scan, builds) or "It may be of another genome build, or another species."
    return f"{cause} {_remedy(name, rsids=sum(map(len, scan.shifts)) > 0)}"


def _other_build(scan: Scan, builds: tuple[str, str]) -> str:
    """Return a sentence that names the builds, as stated or as the last positions show, or ""."""
    positions = scan.markers.names.pos
    ends = {chrom: positions.iloc[run].max() for chrom, run in scan.markers.runs.items()}
    theirs, ours = (
        stated or human_build({genome.bare(chrom): end for chrom, end in last.items()})
        for stated, last in zip(builds, (scan.ends, ends), strict=True)
    )
    if theirs == ours:
        return ""
    theirs, ours = (build or "another genome build" for build in (theirs, ours))
    return f"It seems to be of {theirs}, and the study of {ours}."


def _remedy(name: str, rsids: bool) -> str:
    by_name = f", or set `match: rsid` under gwas.{name}, as both have rsids" * rsids
    return f"Give the GWAS on the study's build{by_name}."
