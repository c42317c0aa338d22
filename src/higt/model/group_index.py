"""The solver's index of groups over millions of markers, made a stretch of markers at a time."""

from collections.abc import Iterator

import numpy as np

from higt.io.spill import Spill
from higt.solver.groups import Groups, make_groups
from higt.solver.runtime.mapped import stretches, take
from higt.stats.arrays import Floats, Ints

WIDTH = 4  # a marker is in a few groups, and takes room for each


def spilled_index(sizes: Ints, members: Ints, weights: Floats, count: int) -> Groups:
    """What `make_groups` gives, without holding it."""
    index = {name: Spill(float if name == "weights" else np.int64) for name in Groups._fields}
    np.cumsum(sizes, out=(starts := np.zeros(len(sizes) + 1, np.int64))[1:])
    index["starts"].add(starts)
    index["weights"].add(weights)
    index["owner_starts"].add([0])
    for own in stretches(len(members)):
        index["members"].add(members[own])
    for rows, places in _places(members, count):
        groups, counts = np.unique(starts.searchsorted(places, "right") - 1, return_counts=True)
        inside = take(places, members)[0] - rows.start
        part = make_groups(counts, inside, weights[groups], rows.stop - rows.start)
        lone = rows.start + part.members[len(places) :]
        numbers = np.append(groups, index["weights"].count + np.arange(len(lone)))
        index["starts"].add(index["members"].count + 1 + np.arange(len(lone)))
        index["members"].add(lone)
        index["weights"].add(part.weights[len(groups) :])
        index["owner_starts"].add(index["owners"].count + part.owner_starts[1:])
        index["owners"].add(numbers[part.owners])
    return Groups(**{name: own.whole() for name, own in index.items()})


def _places(members: Ints, count: int) -> Iterator[tuple[slice, Ints]]:
    """Each stretch of the rows, with the places at which they are members."""
    spans = [(own, members[own].min(), members[own].max()) for own in stretches(len(members))]
    for rows in stretches(count, width=WIDTH):
        places = [
            own.start + np.flatnonzero((rows.start <= members[own]) & (members[own] < rows.stop))
            for own, least, most in spans
            if least < rows.stop and rows.start <= most
        ]
        yield rows, np.concatenate([np.empty(0, np.int64), *places])
