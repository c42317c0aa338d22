"""What reading a VCF or a part of one has found, and whether the parts fit together."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from higt.errors import examples
from higt.io.genotypes.vcf.batches import Share
from higt.io.notes import note


@dataclass
class Findings(Share):
    """A share of a file, once it has been read."""

    path: str = ""
    wanted: str = ""  # the fields that are read
    unusable: list[str] = field(default_factory=list)  # the places of records without them
    blanked: int = 0  # calls without reads
    doubt: str = ""  # why the part may differ from that stretch of a single pass


def doubt_about(parts: Sequence[Findings]) -> str:
    """Why these parts of one file, in order, cannot stand for a single pass. Empty if they can."""
    if doubt := next((part.doubt for part in parts if part.doubt), ""):
        return doubt
    read = [part for part in parts if part.lead is not None]
    if [part.overhang for part in read] != [*(part.lead for part in read[1:]), 0]:
        return "a part did not start where the one before it ended"
    return ""


def note_unusable(parts: Sequence[Findings]) -> None:
    if places := [place for part in parts for place in part.unusable]:
        note(
            f"{len(places):,} records of {parts[0].path} have no {parts[0].wanted} "
            f"({examples(places)}). Those with neither GT nor DS are left out."
        )


def note_blanked(parts: Sequence[Findings]) -> None:
    if count := sum(part.blanked for part in parts):
        note(
            f"{parts[0].path} has {count:,} calls of 0/0 without reads (DP or AD is 0), which "
            "are taken as missing. To keep them, set data.keep_calls_without_reads to true."
        )
