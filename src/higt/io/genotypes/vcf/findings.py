"""What a job found in its part of a VCF, and the check that the jobs' parts fit together."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from higt.errors import agreeing, counted, examples
from higt.io.genotypes.vcf.batches import Share
from higt.io.notes import note


@dataclass
class Findings(Share):
    """A job's part of a VCF, with the unusable records and other problems that were found in it."""

    path: str = ""
    wanted: str = ""  # the fields that are read
    unusable: list[str] = field(default_factory=list)  # chrom:pos of records without those fields
    blanked: int = 0  # calls without reads
    doubt: str = ""  # why the part may differ from what a single pass would read


def doubt_about(parts: Sequence[Findings]) -> str:
    """Return why jobs that each read a part of a VCF may have misread it, or "" if none did."""
    if doubt := next((part.doubt for part in parts if part.doubt), ""):
        return doubt
    read = [part for part in parts if part.lead is not None]
    if [part.overhang for part in read] != [*(part.lead for part in read[1:]), 0]:
        return "a part did not start where the one before it ended"
    return ""


def note_unusable(parts: Sequence[Findings]) -> None:
    if places := [place for part in parts for place in part.unusable]:
        note(
            f"{counted(len(places), 'record')} of {parts[0].path} "
            f"{agreeing(len(places), 'has', 'have')} no {parts[0].wanted} ({examples(places)}). "
            "A record with neither GT nor DS is left out."
        )


def note_blanked(parts: Sequence[Findings]) -> None:
    """Warn of how many 0/0 calls without reads were set to missing in a VCF's parts."""
    if count := sum(part.blanked for part in parts):
        note(
            f"{parts[0].path} has {counted(count, 'call')} of 0/0 without reads (DP or AD is 0). "
            "Such calls are taken as missing. To keep them, set data.keep_calls_without_reads to "
            "true."
        )
