"""The parts in which jobs have read a VCF: checked against each other, and reported as one."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from higt.data.prepare.markers import FINDINGS, read_markers
from higt.io import store
from higt.io.atomic import Location
from higt.io.genotypes.vcf.findings import Findings, doubt_about, note_blanked, note_unusable
from higt.settings import Settings

log = logging.getLogger(__name__)


def checked_parts(
    settings: Settings, design: Location, parts: Sequence[Location], scratch: Path
) -> list[Location]:
    """The folders of `read_markers`. A file whose parts are in doubt is read again, in one pass,
    which gives its markers or else its error."""
    replaced = dict[Location, list[Location]]()
    for file, own in _findings(parts).items():
        if doubt := doubt_about(list(own.values())):
            first = next(iter(own))
            log.warning("%s is read again in one pass, since by region: %s", own[first].path, doubt)
            read_markers(settings, design, scratch / str(file), file)
            replaced |= {part: [] for part in own}
            replaced[first].append(scratch / str(file))
    return [folder for part in parts for folder in replaced.get(part, [part])]


def note_findings(parts: Sequence[Location]) -> None:
    """Say of each file what a single pass would have said."""
    for own in _findings(parts).values():
        note_unusable(list(own.values()))
        note_blanked(list(own.values()))


def _findings(parts: Sequence[Location]) -> dict[int, dict[Location, Findings]]:
    """By the number of each file that was read in several parts, and then by part."""
    by_file = defaultdict[int, dict[Location, Findings]](dict)
    for part in parts:
        if Path(part, FINDINGS).exists():
            stored = store.load(Path(part, FINDINGS), "findings")
            by_file[stored["file"]][part] = Findings(**stored["findings"])
    return by_file
