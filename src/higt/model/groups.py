"""The groups of markers and of genes in the group-lasso penalty, and their weights."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from higt.data.annotations.sets import Named, gene_sets, marker_sets
from higt.data.cohort import Cohort, chromosome_runs
from higt.io import store
from higt.io.atomic import Location
from higt.io.compact import CompactGenotypes
from higt.io.long_tables import with_columns
from higt.io.spill import Spill, spilled
from higt.model.group_index import spilled_index
from higt.settings import GeneGroupSettings, GoSettings, MarkerGroupSettings, Settings
from higt.solver.groups import Groups, make_groups
from higt.solver.runtime.mapped import stretches
from higt.stats.arrays import Floats, Ints

log = logging.getLogger(__name__)
Rows = Floats | CompactGenotypes  # of expression or of genotypes
SideSettings = MarkerGroupSettings | GeneGroupSettings


@dataclass(frozen=True)
class Grouping:
    """Named and weighted groups of markers, or of genes. They may overlap."""

    table: pd.DataFrame  # group, size, weight
    members: Ints  # rows of the cohort, group after group
    index: Groups | None = None  # the result of `indexed`, if it was loaded from a file

    def indexed(self, count: int) -> Groups:
        """Return lookup arrays from group to members and back, for `count` markers or genes."""
        if self.index and len(self.index.owner_starts) == count + 1:
            return self.index
        sizes, weights = self.table["size"].to_numpy(), self.table.weight.to_numpy()
        return make_groups(sizes, self.members, weights, count)

    def sets(self) -> list[Ints]:
        """Return each group's members, as an array of marker or gene indices."""
        return np.split(self.members, np.cumsum(self.table["size"].to_numpy()))[:-1]

    def save(self, path: Location, count: int) -> None:
        """Write the groups, with a lookup index over all `count` markers or genes for reuse."""
        sizes, weights = self.table["size"].to_numpy(), self.table.weight.to_numpy()
        groups = spilled_index(sizes, self.members, weights, count)
        index = {f"index_{name}": array for name, array in groups._asdict().items()}
        store.save(path, "groups", table=self.table, members=self.members, **index)

    @staticmethod
    def load(path: Location) -> "Grouping":
        stored = store.load(path, "groups", fixed=True)
        index = [stored[key] for name in Groups._fields if (key := f"index_{name}") in stored]
        return Grouping(stored["table"], stored["members"], Groups(*index) if index else None)


class Groupings(NamedTuple):
    """A study's marker groups and gene groups, for the two group-lasso penalties."""

    markers: Grouping
    genes: Grouping


def group_both(cohort: Cohort, settings: Settings) -> Groupings:
    """Group the markers and the genes for the group-lasso penalties, as the settings ask."""
    markers = group_markers(cohort, settings.groups.markers)
    return Groupings(markers, group_genes(cohort, settings.groups.genes, settings.go))


def group_markers(cohort: Cohort, options: MarkerGroupSettings) -> Grouping:
    """Group the markers by sliding windows, by LD blocks or as a file lists them."""
    chromosomes = [range(run.start, run.stop) for run in chromosome_runs(cohort.markers).values()]
    if cohort.founders:  # each locus is a group, of its founders' dosages
        groups = {}
    elif options.method == "file":
        groups = marker_sets(options.file, cohort)
    elif options.method == "windows":
        unweighted = windows(chromosomes, options.size, options.step)
        return reweighted(unweighted, cohort.genotypes, options)
    elif options.method == "ld":
        limits = options.r2, options.max_size
        blocks = [b for c in chromosomes for b in ld_blocks(cohort.genotypes, c, *limits)]
        groups = _numbered("block", blocks)
    else:
        groups = {}
    return _completed(groups, cohort.markers.marker, cohort.genotypes, options)


def group_genes(cohort: Cohort, options: GeneGroupSettings, go: GoSettings) -> Grouping:
    """Group the genes by co-expression clusters, by GO terms or as a file lists them."""
    rows = {gene: row for row, gene in enumerate(cohort.genes.gene)}
    if options.method == "file":
        groups = gene_sets(options.file, cohort)
    elif options.method == "clusters":
        from higt.model.clusters import coexpression_clusters

        limits = options.max_distance, options.max_size
        groups = _numbered("cluster", coexpression_clusters(cohort.expression, *limits))
    elif options.method == "go":
        from higt.data.annotations.ontology import load_ontology  # slow to import

        distinct: dict[frozenset[str], str] = {}
        for term, genes in sorted(load_ontology(go, cohort.genes).genes_by_term.items()):
            if options.min_size <= len(genes) <= options.max_size:
                distinct.setdefault(frozenset(genes), term)
        groups = {term: np.sort([rows[g] for g in genes]) for genes, term in distinct.items()}
    else:
        groups = {}
    return _completed(groups, cohort.genes.gene, cohort.expression, options)


def windows(chromosomes: Sequence[range], size: int, step: int) -> Grouping:
    """Group each chromosome's markers into sliding windows of `size` markers, `step` apart. A
    chromosome's last window is the first that reaches its last marker, and may be shorter."""
    members, sizes = Spill(np.int64), Spill(np.int64)
    for run in chromosomes:
        firsts = run[: max(len(run) - size, 0) + step : step]
        for starts in (firsts[part] for part in stretches(len(firsts), width=size)):
            markers = np.arange(starts.start, starts.stop, step)[:, None] + np.arange(size)
            members.add(markers[inside := markers < run.stop])
            sizes.add(inside.sum(axis=1))
    numbers = (pd.RangeIndex(s.start, s.stop) + 1 for s in stretches(sizes.count, width=size))
    names = spilled("window" + part.astype(str) for part in numbers)
    table = pd.DataFrame({"group": names, "size": sizes.whole()}, copy=False)
    return Grouping(table, members.whole())


def ld_blocks(genotypes: Rows, markers: range, r2: float, max_size: int) -> list[Ints]:
    """Split consecutive markers into blocks, each with r^2 >= `r2` to its block's first marker."""
    blocks, first = [], 0
    while first < len(markers):
        reach = np.asarray(genotypes[rows := np.array(markers[first : first + max_size])])
        linked = np.append((reach[1:] @ reach[0]) ** 2 >= r2, False)
        blocks.append(rows[: 1 + int(np.argmin(linked))].copy())
        first += len(blocks[-1])
    return blocks


def _numbered(prefix: str, sets: list[Ints]) -> Named:
    return {f"{prefix}{i}": members for i, members in enumerate(sets, 1)}


def _completed(
    groups: Named, ids: "pd.Series[str]", values: Rows, options: SideSettings
) -> Grouping:
    """Weight the named groups of genes or markers, adding a singleton for each ungrouped row. An
    ungrouped row would otherwise be penalized less. `values` has a row for each of the `ids`."""
    names, sets = list(groups), list(groups.values())
    if options.method != "none":
        covered = np.concatenate([np.empty(0, np.int64), *sets])
        lone = np.setdiff1d(np.arange(len(ids)), covered)
        names, sets = names + ids.iloc[lone].tolist(), sets + list(lone[:, None])
    sizes = np.array([len(members) for members in sets], np.int64)
    table = pd.DataFrame({"group": pd.array(names, "str"), "size": sizes})
    members = np.concatenate([np.empty(0, np.int64), *sets])
    return reweighted(Grouping(table, members), values, options)


def reweighted(groups: Grouping, values: Rows, options: SideSettings) -> Grouping:
    """Set each group's penalty weight: 1, sqrt(size) or the top singular value of its `values`."""
    sizes = groups.table["size"].to_numpy()
    weights = np.sqrt(sizes) if options.weights == "sqrt" else np.ones(len(sizes))
    if options.weights == "correlation":
        # The largest singular value: 1 for independent members, and sqrt(size) for copies.
        for i, members in enumerate(groups.sets()):
            if len(members) > 1:
                weights[i] = round(float(np.linalg.norm(values[members].astype(np.float64), 2)), 6)
    log.info("%d groups, the largest of %d", len(sizes), sizes.max(initial=0))
    return Grouping(with_columns(groups.table, weight=weights), groups.members)
