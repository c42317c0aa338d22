"""Testing every gene at every hotspot's peak, with one FDR for all these tests."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtr

from higt.data.cis_regions import CisRegions
from higt.distant.hotspots.priors import target_priors
from higt.distant.hotspots.support import Support
from higt.distant.layer import DistantLayer
from higt.stats.arrays import Floats, Ints
from higt.stats.founders.patterns import best_split, weights_of, with_weights
from higt.stats.nulls import sample_order, shuffled
from higt.stats.peaks import bounds
from higt.stats.peaks.tests import PeakModel, PeakTests
from higt.stats.qvalues import benjamini_hochberg, q_values

MOST_LEAK = 0.5  # in z: what a gene's link elsewhere on the chromosome may add to a test at a peak
COLUMNS = {"gene": int, "marker": int, "view": str, "score": float, "q": float, "own": bool}
COLUMNS |= {"cross_mapped": bool, "via_factor": bool}


@dataclass(frozen=True)
class PeakSearch:
    """The tests of all genes at some peaks, from which the hotspots' targets are chosen."""

    layer: DistantLayer
    regions: CisRegions
    loci: pd.DataFrame  # each peak's `marker`, and with many founders their weights
    genotypes: Floats  # one row for each peak
    tests: PeakTests
    model: PeakModel  # with several conditions, that of one weighted sum of the conditions

    @staticmethod
    def of(layer: DistantLayer, regions: CisRegions, loci: pd.DataFrame) -> "PeakSearch":
        """Test all genes at the peaks of some `loci`, in the expression with its hidden factors."""
        plain, X, tests = layer.views[0], regions.matrices.contrasts(loci), []
        for traits in plain.traits(regions.matrices, loci.marker.to_numpy(), X):
            tests.append((model := PeakModel.fit(traits)).tests)
        return PeakSearch(layer, regions, loci, X, plain.combined(tests), model)

    @property
    def peaks(self) -> Ints:
        return self.loci.marker.to_numpy()

    def links(self, clear: pd.DataFrame, wanted: np.ndarray, fdr: float) -> pd.DataFrame:
        """Return the links at the `wanted` peaks (a mask) that are within the target `fdr`.

        A gene is not tested at a peak that could reflect one of its other links, which are its
        local links and the genome-wide significant ones (`clear`).

        Returns:
            A row for each link. `score` is |z|. `own` marks a link in its gene's cis region, and
            `cross_mapped` one that is set aside. `view` is that in which to estimate its effect.
            With many founders, the targets of a hotspot all have its best split of the founders.
        """
        regions, peaks, tested = self.regions, self.peaks[wanted], ~self._untested(clear)
        z, direct, via_factors = ((values * tested)[:, wanted] for values in self.tests)
        priors = self._priors(z, direct, wanted, fdr)
        if regions.groups is not None:  # every row counts as a test, and a gene once as a link
            ranks = pd.DataFrame(abs(z)).groupby(regions.groups).rank("first", ascending=False)
            z = z * (ranks.to_numpy() == 1)
        genes, markers = np.repeat(np.arange(len(z)), len(peaks)), np.tile(peaks, len(z))
        in_cis = np.transpose([regions.at(peak) for peak in peaks])
        crossing = regions.cross_mapped(genes, markers).reshape(z.shape)
        p, odds = ndtr(-abs(z)), priors / (1 - priors)
        q = _weighted_q(odds.sum() * p / np.where(z > 0, *odds), in_cis | crossing)
        q = np.maximum(q, 2 * p)
        genes, columns = places = np.nonzero(q <= fdr)
        via = via_factors[places] / z[places] > 1 / 2
        # Only the plain view keeps the part of an effect that passes through the factors.
        views = np.where(via, self.layer.views[0].name, self._nearest_views(z, wanted)[places])
        flags = in_cis[places], crossing[places], via
        values = genes, peaks[columns], views, abs(z[places]), q[places], *flags
        links = pd.DataFrame(dict(zip(COLUMNS, values, strict=True))).astype(COLUMNS)
        return with_weights(links, self._splits()[wanted][columns])

    def least_true(self, links: pd.DataFrame, seed: int) -> list[int]:
        """Return for each peak a lower confidence bound on the genes that its distant `links` truly
        affect. The null distribution comes from shuffling the peak's genotypes."""
        matrices, links, least = self.regions.matrices, self.regions.counted(links), []
        covariates, measured = matrices.covariates, self.model.rows.any(axis=0)
        count = bounds.SHAPING + bounds.CALIBRATING
        orders = np.array([sample_order(covariates, seed, number) for number in range(count)])
        for number, peak in enumerate(self.peaks):
            genotypes = self.genotypes[[number]].astype(np.float64)
            copies = shuffled(genotypes, orders, covariates.basis)[0] * measured
            z = links[links.marker == peak].groupby("identity").score.max()
            least.append(bounds.least_true(z, bounds.envelope(self.model.null_z(number, copies))))
        return least

    def _splits(self) -> Floats:
        """Return for each peak the split of the founders that is nearest to its pattern."""
        if (matrices := self.regions.matrices).founders == 1:
            return np.empty((len(self.peaks), 0))
        variances = np.sum(matrices.by_founder(self.peaks) ** 2, axis=2)
        return np.array(list(map(best_split, weights_of(self.loci), variances)))

    def _untested(self, clear: pd.DataFrame) -> np.ndarray:
        """Return a genes-by-peaks mask of the tests that another link of the gene could explain."""
        regions, matrices, local = self.regions, self.regions.matrices, self.layer.local
        explained = Support.of(clear, self.peaks, self.layer.views[-1], regions).explained
        rivals = clear.iloc[np.flatnonzero(~explained.any(axis=1))]
        of_rivals = matrices.ld_with(rivals.marker.to_numpy(np.int64), self.peaks)
        leaking = of_rivals * rivals[["score"]].to_numpy() ** 2 > MOST_LEAK**2
        in_ld = matrices.ld_with(local.marker.to_numpy(np.int64), self.peaks) >= regions.r2

        def by_gene(links: pd.DataFrame, marked: np.ndarray) -> np.ndarray:
            genes = np.zeros(self.tests.z.shape, np.bool_)
            np.logical_or.at(genes, regions.by_group(links).gene.to_numpy(np.int64), marked)
            return genes if regions.groups is None else genes[regions.groups]

        # A clear link at the peak was already tested given the gene's stronger links.
        doubtful = by_gene(rivals, leaking) & ~by_gene(clear, explained)
        return np.asarray(by_gene(local, in_ld) | doubtful)

    def _priors(self, z: Floats, direct: Floats, wanted: np.ndarray, fdr: float) -> Floats:
        """Return each gene's prior of being raised and lowered at each peak, as (2, genes, peaks).

        It is learnt only from targets with a significant direct effect. A chance correlation with
        a factor cannot make those, and so cannot raise the priors of the factor's other genes.
        """
        passing = [benjamini_hochberg(2 * ndtr(-abs(t.ravel()))) <= fdr for t in (z, direct)]
        signs = np.sign(z) * (z * direct > 0) * np.all(passing, axis=0).reshape(z.shape)
        expression, groups = self.layer.views[0].expression, self.layer.model.problem.outputs
        X = self.genotypes[wanted].astype(np.float64)
        priors = partial(target_priors, expression=expression, groups=groups)
        return np.stack(list(map(priors, signs.T, X)), axis=-1)

    def _nearest_views(self, z: Floats, wanted: np.ndarray) -> np.ndarray:
        """Name, for each test, the view whose ordinary z-score is nearest to `z`. The link's effect
        and standard error are estimated there, so that they agree with its p-value."""
        views, peaks = self.layer.views, (self.peaks[wanted], self.genotypes[wanted])
        gaps = [abs(view.at_peaks(self.regions.matrices, *peaks) - z) for view in views]
        names = np.array([view.name for view in views])
        return np.asarray(names[np.argmin(np.round(gaps, 6), axis=0)])


def _weighted_q(false: Floats, aside: np.ndarray) -> Floats:
    """Return weighted Benjamini-Hochberg q-values, from the `false` links expected at each test's
    threshold. Those set `aside` are ranked among all tests, and the others among themselves."""
    q = q_values(-false.ravel(), false.ravel()).reshape(aside.shape)
    q[~aside] = q_values(-false[~aside], false[~aside])
    return q
