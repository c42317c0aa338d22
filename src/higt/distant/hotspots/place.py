"""Locating a hotspot's causal variant, by testing all its target genes together at each marker."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from higt.data.linkage import Linkage
from higt.data.matrices import Matrices
from higt.distant.hotspots.products import NOTHING
from higt.distant.views import View
from higt.solver.runtime.threads import parallel
from higt.stats.arrays import Floats, Ints
from higt.stats.bayes_factors import LOCUS_R2, central_interval
from higt.stats.factors import Components
from higt.stats.founders.patterns import shared_patterns
from higt.stats.founders.rows import by_founder, for_each_founder, founder_rows
from higt.stats.residuals import spanning, unit, without

COMPONENTS, SAMPLES_PER_COLUMN = 10, 4  # the most PCs of the targets, and the samples each needs
VALUES_AT_ONCE = 1 << 17  # of the genotypes, so that they stay in the cache
FEWEST_AT_ONCE = 128  # markers, for an efficient product


@dataclass(frozen=True)
class Evidence:
    """A hotspot's LOD profile: one score per marker, from a joint test of its target genes."""

    markers: Ints
    lod: Floats

    @property
    def peak(self) -> int:
        return int(self.markers[self.lod.round(6).argmax()])

    def at(self, markers: Ints) -> "Evidence":
        return Evidence(markers, self.lod[np.searchsorted(self.markers, markers)])

    @property
    def interval(self) -> Ints:
        """Return the first and last marker of the 95% credible interval for one causal variant."""
        return np.asarray(self.markers[central_interval(self.lod * np.log(10))])


def locus_of(peak: int, others: Sequence[int], matrices: Matrices) -> Ints:
    """Return the markers that are in LD with this peak, and in no stronger LD with the `others`."""
    near, ld = Linkage(matrices).around(peak, LOCUS_R2)
    rivals = matrices.genotypes[np.intersect1d(near, np.array(others, np.int64))]
    rival_ld = np.max((matrices.genotypes[near] @ rivals.T) ** 2, axis=1, initial=0)
    return np.compress(ld >= rival_ld, near)


def target_evidence(
    matrices: Matrices,
    views: Sequence[View],
    links: pd.DataFrame,
    others: Sequence[int],
    markers: Ints,
) -> Evidence:
    """Return a hotspot's LOD score at each marker, from a joint test of its targets' leading PCs.

    Args:
        matrices: The study's genotypes and expression.
        views: The expression with hidden factors kept, and removed. Only one is tested: that
            which most links name in their column `view`.
        links: The hotspot's links, with the columns gene, marker and view.
        others: The other hotspots' peaks, the largest hotspot first. They are regressed out.
        markers: The markers to test, all on one chromosome.
    """
    Y, read, free = view_of(links, views).targets(links, matrices)
    most, home = max(free // SAMPLES_PER_COLUMN, 1), matrices.chromosomes[markers[0]]
    given = sorted(others, key=lambda peak: matrices.chromosomes[peak] != home)[:most]
    if matrices.founders > 1:  # each peak would cost a degree of freedom for each founder
        given = [peak for peak in given if matrices.chromosomes[peak] == home]
    peaks = founder_rows(read(np.array(given, np.int64)), samples := Y.shape[1])
    basis = spanning(np.empty((samples, 0)), peaks)
    components = target_components(without(Y, basis), free)
    step = max(VALUES_AT_ONCE // len(basis), FEWEST_AT_ONCE)
    parts = np.split(markers, range(step, len(markers), step))
    columns = np.hstack([basis, components])

    def explained(part: Ints) -> Floats:
        """Return the squared multiple correlation of the markers `part` with the PCs of this
        hotspot's targets, given the genotypes at other hotspots' peaks."""
        if matrices.founders > 1:  # in the best weighting of each locus's founders
            X = for_each_founder(partial(without, basis=basis), read(part), samples)
            return shared_patterns(by_founder(X, samples), components)[0]
        along, products = np.split(read(part) @ columns, [basis.shape[1]], axis=1)
        rest = 1 - np.vecdot(along, along)
        return np.asarray(np.vecdot(products, products) / np.where(rest > NOTHING, rest, np.inf))

    left = np.maximum(1 - np.concatenate(list(parallel(explained, parts))), 1e-12)  # Wilks's lambda
    return Evidence(markers, -(free - basis.shape[1]) / 2 * np.log10(left))


def view_of(links: pd.DataFrame, views: Sequence[View]) -> View:
    """Return the version of the expression that most of the links name in their column `view`."""
    return max(views, key=lambda view: (links.view == view.name).sum())


def target_components(rows: Floats, freedom: int) -> Floats:
    """Return the leading principal components of a hotspot's targets, as samples by components."""
    count = min(COMPONENTS, max(freedom // SAMPLES_PER_COLUMN, 1))
    if len(rows) >= rows.shape[1]:
        return Components.of(rows).vectors[:, :count]
    over_rows = Components.of_gram((rows := unit(rows)) @ rows.T)
    return np.asarray(rows.T @ over_rows.vectors[:, :count] / np.sqrt(over_rows.variances[:count]))
