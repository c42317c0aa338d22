"""Estimating each link's lead marker, unshrunk effect, credible interval and credible set."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from higt.data.cis_regions import CisRegions
from higt.data.linkage import Linkage
from higt.io.progress import Progress
from higt.io.record import Record
from higt.model.layer_links import rows_by_gene
from higt.results.finemap.locus import POINT_COLUMNS, Locus, near_the_peak
from higt.results.finemap.sets import Posterior, if_pure, may_join
from higt.results.finemap.window import WindowFit
from higt.results.founder_links import with_split_effects
from higt.stats.adjustment import GeneTests, Testing
from higt.stats.arrays import Floats, Ints, among
from higt.stats.bayes_factors import LOCUS_R2, central_interval, log_bayes_factors

FitWindow = Callable[[int, Ints, Ints], WindowFit]  # such as a `WindowFitter`
SET_COLUMNS = {"link": int, "marker": int, "pip": float}


class _Estimate(NamedTuple):
    marker: int
    beta: float  # on the untransformed expression, with gene and marker scaled to norm one
    se: float
    z: float  # z, p and lod come from the test of the normal scores
    p: float
    lod: float
    first: int  # the ends of the credible interval, as rows of the genotypes
    last: int


@dataclass(frozen=True)
class Estimates(Record):
    """The links' effects, credible sets and locus-plot points, joined by the column `link`."""

    kind = "estimates"

    links: pd.DataFrame
    sets: pd.DataFrame  # the credible sets, in the SET_COLUMNS
    points: pd.DataFrame  # the markers of each link's locus plot, in the POINT_COLUMNS

    @staticmethod
    def joined(parts: Sequence["Estimates"]) -> "Estimates":
        """Concatenate the chunks' estimates, sort them by link, and renumber the links from 0."""
        links, sets, points = (
            pd.concat(tables).sort_values("link", kind="stable", ignore_index=True)
            for tables in zip(*(vars(part).values() for part in parts), strict=True)
        )
        numbers = links.link.to_numpy()
        tables = (t.assign(link=numbers.searchsorted(t.link)) for t in (links, sets, points))
        return Estimates(*tables)


def describe_links(
    links: pd.DataFrame,
    cis_regions: CisRegions,
    fit_window: FitWindow,
    adjustments: Mapping[str, Testing],
    points: int,
    level: float,
) -> Estimates:
    """Fine-map each link, move it to its most significant marker, and estimate its effect there.

    Args:
        links: With the columns link (a number), gene, marker, kind, view and at_peak. A link at a
            hotspot's peak is not moved, since all the targets together chose that marker.
        cis_regions: The study's data. A link only moves to a marker that is of the same kind (local
            or distant) and has an r² of at least `cis_regions.r2` with its original marker.
        fit_window: Fine-maps a gene's links in its cis window.
        adjustments: Objects that run gene-marker tests, each with its own set of hidden factors.
            The column `view` has the key of the one to use for a link.
        points: How many markers to keep for each link's locus plot.
        level: The target FDR. A link that is not at a peak is dropped if its p-value, given its
            gene's other links, is larger.
    """
    links, fitted = _fine_mapped(links.assign(found_at=links.marker), fit_window)
    linkage, rows = Linkage(cis_regions.matrices), links.to_dict("records")
    around = {at: linkage.around(at, LOCUS_R2) for at in np.unique(links.marker).tolist()}
    X, leads = cis_regions.matrices.genotypes, links.marker.to_numpy().copy()
    estimates, progress = dict[int, _Estimate](), Progress("links described", len(links))
    sets, drawn = (dict[int, Mapping[str, np.ndarray]]() for _ in range(2))

    def locus_of(i: int, gene: int, of_gene: Ints) -> Locus:
        """Return the markers to test for the link in row i, one of the gene's rows `of_gene`."""
        matrices, (near, ld) = cis_regions.matrices, around[marker := leads[i]]
        if matrices.tags is not None:
            tags = np.union1d(np.intersect1d(near, matrices.tags), [marker])
            given = matrices.gene(gene), X[tags], X[leads[of_gene[of_gene != i]]], marker
            kept = near_the_peak(near, tags, adjustments[rows[i]["view"]].test(*given).of_scores.z)
            near, ld = (values[kept | (near == marker)] for values in (near, ld))
        return Locus.of(rows[i], cis_regions, (near, ld), fitted.get(rows[i]["link"]), points)

    def estimate(gene: int, loci: Mapping[int, Locus]) -> None:
        """Estimate a gene's links, each given the others. `loci` is keyed by rows of `links`."""
        of_gene = np.array(list(loci))
        before = leads[of_gene]
        # If a lead marker has moved, a second pass re-estimates the gene's links where they are.
        for may_move in (True, False)[: len(loci)]:
            for i, locus in loci.items():
                others, markers = X[leads[of_gene[of_gene != i]]], X[locus.rows]
                adjustment = adjustments[rows[i]["view"]]
                tests = adjustment.test(cis_regions.matrices.gene(gene), markers, others, leads[i])
                allowed = locus.may_lead if may_move else locus.rows == leads[i]
                estimates[i], sets[i] = _estimate(tests, locus, allowed, cis_regions)
                leads[i] = estimates[i].marker
                drawn[i] = locus.points(tests.of_scores.z, markers, leads[i], sets[i], points)
            if (leads[of_gene] == before).all():
                break

    for gene, of_gene in _along_the_genome(links):
        loci = {i: locus_of(i, gene, of_gene) for i in of_gene.tolist()}
        while loci:  # backward elimination
            estimate(gene, loci)
            p, weakest = max((estimates[i].p * (not rows[i]["at_peak"]), i) for i in loci)
            if p <= level:
                break
            del loci[weakest], estimates[weakest]
        progress.add(len(of_gene))
    links = links.loc[sorted(estimates)]
    described = pd.DataFrame([estimates[i] for i in links.index], links.index, _Estimate._fields)
    described = links.drop(columns="marker").join(described.astype(dict(_Estimate.__annotations__)))
    if cis_regions.matrices.founders > 1:
        described = with_split_effects(described, cis_regions.matrices, adjustments)
    plotted = _stacked(drawn, links, POINT_COLUMNS)
    return Estimates(described, _stacked(sets, links, SET_COLUMNS), plotted)


def _along_the_genome(links: pd.DataFrame) -> list[tuple[int, Ints]]:
    """Return each gene with its row numbers in `links`, sorted by the gene's first marker."""
    markers = links.marker.to_numpy()
    return sorted(rows_by_gene(links).items(), key=lambda item: markers[item[1][0]])


def _fine_mapped(
    links: pd.DataFrame, fit_window: FitWindow
) -> tuple[pd.DataFrame, dict[int, Posterior]]:
    """Fine-map the links in cis windows by SuSiE, and move each to its most probable marker. Return
    all links but those that the fit finds redundant, and the posteriors by link number."""
    links, posteriors = links.reset_index(drop=True), dict[int, Posterior]()
    markers, numbers = links.marker.to_numpy().copy(), links.link.to_numpy()
    in_window, kept = (links.view == "local").to_numpy(), np.ones(len(links), np.bool_)
    for gene, of_gene in _along_the_genome(links):
        if len(inside := of_gene[in_window[of_gene]]):
            starts, others = markers[inside], markers[of_gene[~in_window[of_gene]]]
            fit = fit_window(gene, starts, others)
            kept[inside] = np.isin(starts, fit.starts)
            posteriors |= zip(numbers[inside[kept[inside]]], fit.posteriors, strict=True)
            for i, effect, top in zip(inside[kept[inside]], fit.effects, fit.tops, strict=True):
                markers[i] = top if effect.shrinkage else markers[i]
    return links.assign(marker=markers)[kept].reset_index(drop=True), posteriors


def _estimate(
    tests: GeneTests, locus: Locus, allowed: np.ndarray, cis_regions: CisRegions
) -> tuple[_Estimate, dict[str, np.ndarray]]:
    """Pick a link's lead marker among the `allowed` markers of its locus, and return the effect and
    credible interval there, and the credible set as the columns `marker` and `pip`."""
    rows, matrices, sites = locus.rows, cis_regions.matrices, cis_regions.windows.sites
    scores = tests.of_scores
    logs = np.where(locus.candidates, log_bayes_factors(scores), -np.inf)
    posterior = locus.posterior or Posterior.of_evidence(rows, logs, sites)
    members = posterior.credible(sites)
    pure = if_pure(members, matrices)  # a lead marker that would spoil the set's purity gives way
    strengths: Floats = np.where(allowed, np.abs(scores.r).round(9), -1)
    lead, inside = int(np.argmax(strengths)), allowed & among(rows, pure)
    if inside.any() and not may_join(rows[lead], pure, matrices):
        lead = int(np.argmax(np.where(inside, strengths, -1)))
    first, last = central_interval(logs)
    if locus.candidates[lead]:
        first, last = min(first, lead), max(last, lead)
    value, score = tests.of_values.at(lead), scores.at(lead)
    beta, se, z, p, lod = map(float, (value.beta, value.se, score.z, score.p, score.lod))
    estimate = _Estimate(rows[lead], beta, se, z, p, lod, rows[first], rows[last])
    return estimate, posterior.table(np.union1d(members, [rows[lead]]))


def _stacked(
    parts: Mapping[int, Mapping[str, np.ndarray]], links: pd.DataFrame, columns: Mapping[str, type]
) -> pd.DataFrame:
    """Return one long table with the names and types in `columns`. `parts[i]` holds the arrays, by
    column name, for row i of `links`, whose link number fills the first column."""
    each = [parts[i] for i in links.index]
    numbers: Ints = np.repeat(links.link.to_numpy(), [len(part["marker"]) for part in each])
    table = {key: np.concatenate([[], *(part[key] for part in each)]) for key in list(columns)[1:]}
    return pd.DataFrame({"link": numbers, **table}).astype(dict(columns))
