"""Sample ids that were respelt: in letter case, by R, as paths of BAM files or as FID_IID."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable

from higt.errors import examples
from higt.io.atomic import Location
from higt.io.notes import note

_ALIGNED = re.compile(
    r"([._]?Aligned|[._](sorted|sortedByCoord|out|markdup|dedup|umi_dedup))*\.(bam|sam|cram)$"
)


def _as_in_r(name: str) -> str:
    """R's make.names."""
    name = re.sub(r"[^\w.]", ".", name)
    return name if re.match(r"[^\W\d_]|\.(?!\d)", name) else f"X{name}"


def _readings(name: str, with_family: bool) -> set[str]:
    """The ids that may have been turned into this one."""
    found = {name}
    if _ALIGNED.search(name):
        *folders, stem = re.split(r"[/\\]", _ALIGNED.sub("", name))
        found.add(stem or "".join(folders[-1:]))
    for mark in re.finditer("_", name):
        family, individual = name[: mark.start()], name[mark.end() :]
        found |= {individual} if with_family or family in (individual, "0") else set()
    return found


def respellings(
    ids: Collection[str], known: Iterable[str], with_family: bool = False
) -> dict[str, str]:
    """For ids that are not `known`, the one known id that each can stand for, and no other does."""
    known = set(known)
    by_spelling, caseless = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    for name in known.difference(ids):
        for spelling in (name, _as_in_r(name)):
            by_spelling[spelling].add(name)
            caseless[spelling.casefold()].add(name)

    def meant(name: str) -> set[str]:
        readings = _readings(name, with_family)
        exact = {match for one in readings for match in by_spelling.get(one, ())}
        return exact or {match for one in readings for match in caseless.get(one.casefold(), ())}

    options = {name: meant(name) for name in ids if name not in known}
    claims = Counter(match for matches in options.values() for match in matches)
    return {
        name: min(matches)
        for name, matches in options.items()
        if len(matches) == 1 and claims[min(matches)] == 1
    }


def respelt(
    path: Location, ids: list[str], known: Iterable[str], with_family: bool = False
) -> list[str]:
    """This file's ids as the other files spell them. The user is told."""
    if changes := respellings(ids, known, with_family):
        note(
            f"{len(changes):,} sample ids of {path} are spelt otherwise in another file: "
            f"{examples(changes, 2)} are taken as {examples(changes.values(), 2)}."
        )
    return [changes.get(name, name) for name in ids]


def agreement(a: set[str], b: set[str]) -> float:
    """The share of all their samples that two files have in common."""
    shared = len(a & b) + max(len(respellings(a, b, True)), len(respellings(b, a)))
    return shared / max(1, len(a) + len(b) - shared)
