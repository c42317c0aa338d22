"""The distant (trans) search in several conditions: candidate links, hotspots and the null."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from higt.conditions.sharing import Sharing
from higt.conditions.stack import Place
from higt.conditions.views import SharedView
from higt.data.cis_regions import CisRegions
from higt.data.matrices import Matrices
from higt.distant.candidates import last_terms
from higt.distant.hotspots.loci import TESTS
from higt.distant.hotspots.scan import HotspotScan
from higt.model.batch_fits import BatchFits, whole_sweeps
from higt.model.permuted import Nulls
from higt.results.estimates import FitWindow
from higt.results.finemap.window import fit_by_tests
from higt.results.links import Layers
from higt.settings import HotspotSettings
from higt.stats.adjustment import Testing
from higt.stats.arrays import Floats
from higt.stats.association import deviate
from higt.stats.sharing.combining import PatternTests, log_two_sided
from higt.stats.sharing.composites import Composites

WEIGHING_LINKS = 2000  # the strongest candidate links, from which the patterns' weights are learnt


def condition_terms(
    fits: Iterable[tuple[str, Place, Sequence[BatchFits]]],
) -> tuple[list[pd.DataFrame], list[str]]:
    """Return each condition's nonzero coefficients, with genes numbered as in the pooled cohort,
    and notes for the user. `fits` has each condition's name, gene mapping and regression fits."""
    terms, notes = list[pd.DataFrame](), list[str]()
    for name, place, batches in fits:
        sweeps = whole_sweeps(batches)
        terms += map(place.to_pooled, last_terms(sweeps))
        notes += dict.fromkeys(f"In {name}: {note}" for sweep in sweeps for note in sweep.notes)
        if not all(step.summary["converged"] for sweep in sweeps for step in sweep.steps):
            notes.append(f"In {name}: some fits stopped short of the tolerance.")
    return terms, notes


def joined_scans(
    scans: Sequence[HotspotScan], matrices: Matrices, options: HotspotSettings
) -> pd.DataFrame:
    """Merge the hotspots of the conditions' genome scans, with p-values corrected for all scans. A
    locus that several scans found keeps the marker of the scan in which it is strongest."""
    loci = pd.concat(scan.loci.assign(scan=i) for i, scan in enumerate(scans))
    loci = loci.sort_values("z", ascending=False, kind="stable")
    count = min(len(scan.null) for scan in scans)
    reached = sum(np.mean(scan.null[:, None] >= loci.z.to_numpy(), axis=0) for scan in scans)
    loci = loci.assign(p=(1 + count * reached) / (1 + count))
    loci, kept = loci[loci.p <= options.alpha / TESTS], list[int]()
    markers, found_by = loci.marker.to_numpy(), loci.scan.to_numpy()
    for i, marker in enumerate(markers):
        others = markers[kept][found_by[kept] != found_by[i]]
        if not matrices.linked(others, np.full(len(others), marker), options.r2).any():
            kept.append(i)
    return loci.iloc[kept].drop(columns=["z", "scan"]).reset_index(drop=True)


def distant_weights(view: SharedView, terms: Sequence[pd.DataFrame], matrices: Matrices) -> Floats:
    """Estimate what proportion of trans effects has each pattern of effect sizes across conditions.

    The regression's coefficients (`terms`) are retested on the expression in `view`, and only
    Bonferroni-significant ones count. The result is one row of proportions, repeated twice.
    """
    links = pd.concat(terms).query("lead")
    links = links.sort_values("beta", key=abs, ascending=False, kind="stable")
    by_chromosome = links.assign(marker=matrices.chromosomes[links.marker])
    links = links[~by_chromosome.duplicated(["gene", "marker"])]
    patterns = view.sharing.patterns
    least = -np.log(len(matrices.expression) * len(matrices.genotypes))

    def of_clear(_: Composites, tests: PatternTests) -> Floats:
        clear = log_two_sided(tests.shared_z(patterns.weights[:, None]))[:, 0] < least
        return tests.log_bayes_factors[clear, :, 0]

    found = view.of_links(of_clear, links[:WEIGHING_LINKS], matrices)
    logs = [np.empty((0, len(patterns.weights))), *found]
    # `Sharing` takes one prior for even-numbered genes and one for odd. Here they are the same.
    return np.tile(patterns.fitted(np.concatenate(logs), with_null=False), (2, 1))


def shared_nulls(nulls: Nulls, weights: Floats) -> Nulls:
    """Turn permutation links of the conditions' pooled expression into a multi-condition null.

    The multi-condition test combines a test for each pattern of effects across conditions, all with
    the pooled test's null. A p-value p in a pattern with prior probability w (in `weights`) gives a
    combined p-value of about p / w. So each null link is repeated for each pattern, with that
    value.
    """
    log_p = log_two_sided(nulls.links.score.to_numpy())
    links = pd.concat(nulls.links.assign(score=deviate(log_p - np.log(w))) for w in weights[0])
    return replace(nulls, links=links)


@dataclass(frozen=True)
class SharedLayers(Layers):
    """The results of a multi-condition study's cis and trans searches, with the tests they used."""

    views: Sequence[SharedView]
    of_local: Sharing

    def tests(self, regions: CisRegions) -> tuple[FitWindow, Mapping[str, Testing]]:
        """Return a function that fine-maps cis windows, and objects that test a gene in all
        conditions at once: one for each set of hidden factors, keyed as in `Layers.tests`."""
        by_view = {view.name: view.sharing for view in self.views} | {"local": self.of_local}
        study = regions.matrices, regions.windows, self.tuning
        return partial(fit_by_tests, *study, self.of_local), by_view
