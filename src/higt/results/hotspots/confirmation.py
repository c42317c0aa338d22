"""Confirming a joint analysis's hotspot: has it more targets than chance gives?

Co-expressed genes pass or fail together, so shuffled data have hotspots too. As in qtlhot (Chaibub
Neto et al. 2012), a locus is compared with each permutation's largest over a range of thresholds,
so that a few strong links can count as much as many weak ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from higt.data.matrices import Matrices
from higt.model.pileups import Hotspot, scatter
from higt.settings import HotspotSettings
from higt.stats.arrays import Floats, Ints
from higt.stats.nulls import NullCounts, permutation_p

LEAST_SPREAD = 0.5  # of a log count, where the permutations all agree


@dataclass(frozen=True)
class Thresholds:
    """The distant links, as gene and marker, at each of several ever stricter thresholds."""

    links: Sequence[pd.DataFrame]
    null_links: Sequence[Sequence[pd.DataFrame]]  # the same for each permutation


def confirmation_p_values(
    hotspots: Sequence[Hotspot], matrices: Matrices, levels: Thresholds, options: HotspotSettings
) -> Floats:
    """For each hotspot, the chance that shuffled data have a locus as extreme at any threshold."""
    if not hotspots:
        return np.empty(0)
    sizes, least = _sizes(hotspots, matrices, levels, options), options.min_genes
    null = np.array(
        [[largest_locus(x, matrices, options.r2) for x in own] for own in levels.null_links]
    )
    # Each permutation is measured against the others, as the data are against all of them.
    chance = [_excess(own, np.delete(null, i, axis=0), least) for i, own in enumerate(null)]
    return permutation_p([_excess(own, null, least) for own in sizes], np.array(chance)[:, None])


def simes_p_values(
    hotspots: Sequence[Hotspot],
    matrices: Matrices,
    levels: Thresholds,
    parts: int,
    options: HotspotSettings,
) -> Floats:
    """The same by Simes's test, if each permutation had only one in so many `parts` of the genes.

    Those do not show the largest locus. But where V null links are expected in all, the chance
    that any locus has k is at most V / k.
    """
    sizes = _sizes(hotspots, matrices, levels, options)
    null = NullCounts(np.array([list(map(len, own)) for own in levels.null_links]), parts)
    bounds = np.where(sizes >= options.min_genes, null.mean / np.maximum(sizes, 1), 1)
    return np.asarray(bounds.min(axis=1, initial=1))


def _sizes(
    hotspots: Sequence[Hotspot], matrices: Matrices, levels: Thresholds, options: HotspotSettings
) -> Ints:
    count = len(matrices.genotypes)
    return np.transpose([_beyond_scatter(hotspots, own, count, options) for own in levels.links])


def _beyond_scatter(
    hotspots: Sequence[Hotspot], links: pd.DataFrame, markers: int, options: HotspotSettings
) -> Ints:
    """Each hotspot's count of targets, less those that a locus of its size may get by chance.

    That allowance comes from the rate of links outside the hotspots, among all the `markers`.
    """
    taken = np.concatenate([hotspot.markers for hotspot in hotspots])
    rate = np.sum(~links.marker.isin(taken)) / max(markers - len(taken), 1)
    genes = [links.gene[links.marker.isin(hotspot.markers)].nunique() for hotspot in hotspots]
    means = rate * np.array([len(hotspot.markers) for hotspot in hotspots])
    return np.asarray(np.maximum(genes - scatter(means, options.alpha), 0), int)


def _excess(sizes: Ints, null: Ints, least: int) -> float:
    """By how many SDs a locus's log size exceeds the permutations' largest, at its best threshold.

    Args:
        sizes: Its targets at each threshold.
        null: The largest locus, as permutations by thresholds.
        least: Thresholds at which it has fewer targets do not count.
    """
    logs = np.log1p(null) if len(null) else np.zeros((1, len(sizes)))
    above = (np.log1p(sizes) - logs.mean(axis=0)) / np.maximum(logs.std(axis=0), LEAST_SPREAD)
    return float(np.max(above[sizes >= least], initial=-np.inf))


def size_p_values(
    hotspots: Sequence[Hotspot], matrices: Matrices, null_links: Sequence[pd.DataFrame], r2: float
) -> Floats:
    """For each hotspot, the share of the permutations whose largest locus has as many targets."""
    largest = np.array([largest_locus(links, matrices, r2) for links in null_links])
    return permutation_p([len(hotspot.genes) for hotspot in hotspots], largest[:, None])


def largest_locus(links: pd.DataFrame, matrices: Matrices, r2: float) -> int:
    """The most genes that the markers in LD with any one lead marker have."""
    markers, genes = links.marker.to_numpy(), links.gene.to_numpy()
    chromosomes, largest = matrices.chromosomes[markers], 0
    for chromosome in np.unique(chromosomes):
        own = chromosomes == chromosome
        distinct, places = np.unique(markers[own], return_inverse=True)
        X = matrices.genotypes[distinct]
        largest = max(largest, *(len(set(genes[own][((X @ x) ** 2 >= r2)[places]])) for x in X))
    return largest
