"""A file's bytes as batches of whole records, from all of its regions or from some."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from higt.io import bgzf
from higt.io.atomic import Location
from higt.io.compression import open_bytes
from higt.io.limits import LONGEST_LINE
from higt.stats.arrays import Ints

BATCH_BYTES = 1 << 22


class Batch(NamedTuple):
    """Record i is data[edges[i] : edges[i + 1]]."""

    region: int
    data: bytes
    edges: Ints

    def record(self, i: int) -> bytes:
        return self.data[self.edges[i] : self.edges[i + 1]]


class Framing(NamedTuple):
    """How a format's records are told apart."""

    header: int  # bytes before the first
    edges: Callable[[bytes], Ints]  # zero, and the end of each whole record
    resume: Callable[[bytes], int]  # where one seems to start, after the first byte. Or else zero
    last: Callable[[bytes], bytes]  # makes a record of what is left at the end


@dataclass
class Share:
    """Part i of n of a file's regions. A record is of the region that has the byte before it.

    The parts have read every record once if each one's `lead` is the `overhang` of the one before.
    """

    number: int = 0
    count: int = 1
    lead: int | None = None  # bytes before its first record. None if it has no region
    overhang: int = 0  # bytes of later regions before the first record that it has left


def batches(path: Location, framing: Framing, share: Share) -> Iterator[Batch]:
    """The records of this share, whose `lead` and `overhang` are set on the way."""
    regions = _regions(path)
    first, stop = (-(-len(regions) * i // share.count) for i in (share.number, share.number + 1))
    if first == stop:
        return
    seams, data, place = list[int](), b"", 0  # all counted from the share's first byte
    source = joined(_pieces(regions[first:], seams))
    while more := next(source, b"") or (data and framing.last(data)):
        data += more
        if share.lead is None:
            start = framing.resume(data) if first else framing.header
            if 0 < start <= len(data):
                share.lead, place, data = start, start, data[start:]
        edges = np.zeros(1, np.int64) if share.lead is None else framing.edges(data)
        owners = first + np.searchsorted(seams, place + edges[:-1])
        for low, high in pairwise(np.flatnonzero(np.diff(owners, prepend=-1, append=-1))):
            if owners[low] >= stop:
                share.overhang = int(place + edges[low] - seams[stop - first - 1])
                return
            yield Batch(int(owners[low]), data, edges[low : high + 1])
        place, data = place + int(edges[-1]), data[edges[-1] :]
        if len(data) > LONGEST_LINE + framing.header:
            raise ValueError(f"it has over {LONGEST_LINE:,} bytes")
    share.overhang = place - seams[stop - first - 1]


def _regions(path: Location) -> list[Iterator[bytes]]:
    """The content of each. A file that is not bgzipped is one region."""
    if bgzf.is_bgzf(path):
        return [bgzf.unpacked(path, *region) for region in bgzf.regions(path)]
    return [_whole(path)]


def _whole(path: Location) -> Iterator[bytes]:
    with open_bytes(path) as file:
        yield from iter(partial(file.read, BATCH_BYTES), b"")


def _pieces(regions: list[Iterator[bytes]], seams: list[int]) -> Iterator[bytes]:
    """One region after another. Where each has ended is added to `seams`."""
    place = 0
    for region in regions:
        for piece in region:
            place += len(piece)
            yield piece
        seams.append(place)


def joined(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """In batches. What precedes a damaged piece comes before the error, which so gets its place."""
    taken, size = list[bytes](), 0
    try:
        for piece in pieces:
            taken.append(piece)
            if (size := size + len(piece)) >= BATCH_BYTES:
                yield b"".join(taken)
                taken, size = [], 0
    except ValueError:
        yield from [b"".join(taken)] * (size > 0)
        raise
    yield b"".join(taken)
