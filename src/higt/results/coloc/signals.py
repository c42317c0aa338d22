"""The evidence on where the causal variant of each local link, and of each hotspot, lies."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from higt.data.cohort import Cohort
from higt.model.layer_links import rows_by_gene
from higt.results.exports.tester import Link, Tester
from higt.results.hotspots.placed import PlacedHotspots
from higt.stats.arrays import Floats, Ints
from higt.stats.association import Association
from higt.stats.bayes_factors import log_bayes_factors


@dataclass(frozen=True)
class Signal:
    """One eQTL signal, as a log Bayes factor for each marker of a region being its cause."""

    number: int  # of the link or the hotspot, from zero
    sites: Ints  # the region's markers, as consecutive rows of `Cohort.names`
    logs: Floats
    # Returns a link's z-scores at some of the `sites`, given its gene's other links. A hotspot has
    # none, since its targets change in both directions.
    z_at: Callable[[Ints], Floats] | None = None


def link_signals(tester: Tester, genes: Ints) -> Iterator[Signal]:
    """Yield the signal of each local link of these `genes`, in the tester's condition.

    A link in its gene's cis window has SuSiE's Bayes factors across that window. They are all one
    if SuSiE finds no effect in this condition.
    """
    windows, local = tester.windows, tester.links[tester.links.kind == "local"]
    rows, links = rows_by_gene(local), local.to_dict("records")
    for gene in filter(rows.__contains__, genes.tolist()):
        fitted = tester.window_logs(gene)
        window = np.arange(windows.first[gene], windows.stop[gene])
        for link in (links[row] for row in rows[gene]):
            if link["view"] == "local":
                sites, logs = window, fitted.get(link["link"], np.zeros(len(window)))
            else:  # the search for distant links found it, just outside the window
                at = link["marker"]
                sites = _sites_around(tester.cohort, at, at, windows.distance)
                logs = log_bayes_factors(_tests(tester, link, sites))
            yield Signal(link["link"], sites, logs, partial(_z_scores, tester, link))


def hotspot_signals(placed: PlacedHotspots, cohort: Cohort, distance: float) -> Iterator[Signal]:
    """Yield each hotspot's signal, from the joint test of its targets, within `distance` of its
    credible interval. A marker that is not in LD with the peak has a Bayes factor of one."""
    for number, (first, last) in enumerate(placed.facts[["first", "last"]].to_numpy()):
        locus = placed.loci[placed.loci.hotspot == number]
        if len(locus) and len(sites := _sites_around(cohort, first, last, distance)):
            lods = locus.set_index("marker").lod.reindex(cohort.sites.rows[sites], fill_value=0)
            yield Signal(number, sites, lods.to_numpy() * np.log(10))


def _sites_around(cohort: Cohort, first: int, last: int, distance: float) -> Ints:
    """Return the markers within `distance` of the genotype rows from `first` to `last`."""
    start, end = cohort.marker_positions[[first, last]]
    return cohort.sites_between(cohort.markers.chrom.iat[first], start - distance, end + distance)


def _tests(tester: Tester, link: Link, sites: Ints) -> Association:
    """Test a link's gene at these markers, given its other links, for the alleles that count."""
    X = tester.cohort.site_genotypes(sites)
    return tester.residuals(link, X).tests().of_scores


def _z_scores(tester: Tester, link: Link, sites: Ints) -> Floats:
    return _tests(tester, link, sites).z
