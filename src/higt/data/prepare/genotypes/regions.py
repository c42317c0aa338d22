"""Checking that the regions of a VCF that separate jobs read fit together, and reporting them."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from higt.data.prepare.genotypes.markers import FINDINGS, read_markers
from higt.io import store
from higt.io.atomic import Location
from higt.io.genotypes.vcf.findings import Findings, doubt_about, note_blanked, note_unusable
from higt.settings import Settings

log = logging.getLogger(__name__)


def checked_parts(
    settings: Settings, design: Location, parts: Sequence[Location], scratch: Path
) -> list[Location]:
    """Return `parts`, the folders that each hold one region's genotypes. If they miss or may repeat
    a VCF's records, substitute a full reread in `scratch`, of the samples stored at `design`."""
    replaced = dict[Location, list[Location]]()
    for file, findings in _findings(parts).items():
        if doubt := doubt_about(list(findings.values())):
            first = next(iter(findings))
            path = findings[first].path
            log.warning("%s is read again in one pass, since by region: %s", path, doubt)
            read_markers(settings, design, scratch / str(file), file)
            replaced |= {part: [] for part in findings}
            replaced[first].append(scratch / str(file))
    return [folder for part in parts for folder in replaced.get(part, [part])]


def note_findings(parts: Sequence[Location]) -> None:
    """Warn of unusable records and of calls set to missing, once for each VCF read by region."""
    for findings in _findings(parts).values():
        note_unusable(list(findings.values()))
        note_blanked(list(findings.values()))


def _findings(parts: Sequence[Location]) -> dict[int, dict[Location, Findings]]:
    """Load the problems (such as unusable records) met in reading VCFs by genomic region. Each of
    `parts` is one region's output folder. The keys are the VCF's number, and then that folder."""
    by_file = defaultdict[int, dict[Location, Findings]](dict)
    for part in parts:
        if Path(part, FINDINGS).exists():
            stored = store.load(Path(part, FINDINGS), "findings")
            by_file[stored["file"]][part] = Findings(**stored["findings"])
    return by_file
