"""Matching of sample ids altered in case or punctuation, by R, into BAM paths or FID_IID."""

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
    """Return the name as R's make.names would rewrite it, such as X1001 for 1001."""
    name = re.sub(r"[^\w.]", ".", name)
    return name if re.match(r"[^\W\d_]|\.(?!\d)", name) else f"X{name}"


def _loosely(name: str) -> str:
    """Return a sample id in lower case, with a space for each run of spaces, _ and -."""
    return re.sub(r"[\s_-]+", " ", name.casefold())


def _readings(name: str, with_family: bool) -> set[str]:
    """Return a sample id with its possible originals: a BAM path's stem, or the IID of FID_IID."""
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
    """Map each sample id that is not in `known` to the known id of which it is an altered spelling,
    if the match is unique both ways. `with_family` lets any FID_IID match its IID."""
    known = set(known)
    by_spelling, caseless = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    for name in known.difference(ids):
        for spelling in (name, _as_in_r(name)):
            by_spelling[spelling].add(name)
            caseless[_loosely(spelling)].add(name)

    def meant(name: str) -> set[str]:
        readings = _readings(name, with_family)
        exact = {match for form in readings for match in by_spelling.get(form, ())}
        return exact or {match for form in readings for match in caseless.get(_loosely(form), ())}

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
    """Return a file's sample ids in the spelling of the `known` ids, and warn of any change."""
    if changes := respellings(ids, known, with_family):
        note(
            f"{len(changes):,} sample ids of {path} are spelt otherwise in another file: "
            f"{examples(changes, 2)} are taken as {examples(changes.values(), 2)}."
        )
    return [changes.get(name, name) for name in ids]


def agreement(a: set[str], b: set[str]) -> float:
    """Return the Jaccard index of two sets of sample ids, counting altered spellings as equal."""
    shared = len(a & b) + max(len(respellings(a, b, True)), len(respellings(b, a)))
    return shared / max(1, len(a) + len(b) - shared)
