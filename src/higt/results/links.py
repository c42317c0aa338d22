"""Bringing the local and the distant links together, and estimating their effects."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np
import pandas as pd

from higt.data.cis_regions import CisRegions
from higt.distant.links import DistantLinks, with_flags
from higt.distant.views import View
from higt.io import store
from higt.io.atomic import Location
from higt.local.links import LocalLinks
from higt.local.tuning import LocalTuning
from higt.model.layer_links import LayerLinks, fdr_table
from higt.model.selected import Selected
from higt.results.estimates import Estimates, FitWindow, describe_links
from higt.results.finemap.locus import points_for
from higt.results.finemap.window import WindowFitter, fit_by_tests
from higt.results.significance import with_agreeing_p_and_q
from higt.stats.adjustment import Adjustment, Testing
from higt.stats.qvalues import Fdr
from higt.stats.residuals import Covariates

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Layers:
    """The results of the local (cis) and distant (trans) searches, with their hidden factors."""

    local: LocalLinks
    tuning: LocalTuning
    distant: DistantLinks | None  # None in a run that seeks only local links
    views: Sequence[View]

    def tests(self, regions: CisRegions) -> tuple[FitWindow, Mapping[str, Testing]]:
        """Return a function that fine-maps cis windows, and objects that run gene-marker tests.
        There is one for each set of hidden factors, under the keys of `adjustments_of`."""
        adjustments = adjustments_of(self.tuning, self.views, regions.matrices.covariates)
        study = regions.matrices, regions.windows, self.tuning
        if regions.matrices.founders > 1:
            return partial(fit_by_tests, *study, adjustments["local"]), adjustments
        return WindowFitter(*study), adjustments


def adjustments_of(
    tuning: LocalTuning, views: Sequence[View], covariates: Covariates
) -> dict[str, Adjustment]:
    """Return the covariates, hidden factors and mixed model of each kind of test: "local" for cis,
    and for trans "adjusted" and "plain" (no hidden factors, as those can absorb a hotspot)."""
    by_view = {view.name: view.adjustment(covariates) for view in views}
    return by_view | {"local": tuning.adjustment(covariates)}


@dataclass(frozen=True)
class Links:
    """The final local and distant links, with their effects, credible sets and FDRs."""

    selected: Selected  # its `effects` are the links, with the columns of `describe_links`
    fdrs: pd.DataFrame  # the local and the distant row of fdr.tsv
    factors: pd.DataFrame  # factors.tsv
    distance: float  # how far a cis window reaches from its gene
    sets: pd.DataFrame  # as in `Estimates`
    points: pd.DataFrame

    @property
    def fdr(self) -> float:
        """Return the FDR of the local and distant links together, or NaN without links."""
        count = self.fdrs.links.sum()
        return float((self.fdrs.links * self.fdrs.fdr).sum() / count) if count else np.nan

    def save(self, path: Location) -> None:
        others = {name: value for name, value in vars(self).items() if name != "selected"}
        self.selected.save(path, **others)

    @staticmethod
    def load(path: Location) -> "Links":
        stored, selected = store.load(path, "selected"), Selected.load(path)
        selected = replace(selected, effects=with_flags(selected.effects))
        return Links(selected, *(stored[field.name] for field in fields(Links)[1:]))


def estimate_links(
    layers: Layers, regions: CisRegions, level: float, chunk: tuple[int, int] = (0, 1)
) -> Estimates:
    """Fine-map and estimate the local and distant links of chunk i of n of the genes. Drop those
    whose p-value, given their gene's other links, exceeds the target FDR (`level`)."""
    local = layers.local.reported[["gene", "marker", "q"]]
    # The stored column `own` says whether the marker lies in the gene's cis region.
    both = local.assign(view="local", own=True, at_peak=False, score=np.nan)
    both = pd.concat([both, layers.distant.links]) if layers.distant else both
    both["kind"] = np.where(both.pop("own"), "local", "distant")
    both = with_flags(both).sort_values(["gene", "marker"]).assign(link=range(len(both)))
    along = both.groupby("gene").marker.first().sort_values().index.to_numpy()
    in_chunk = both[both.gene.isin(np.array_split(along, chunk[1])[chunk[0]])]
    regions = replace(regions, matrices=regions.matrices.along_the_genome())
    return describe_links(in_chunk, regions, *layers.tests(regions), points_for(len(both)), level)


def gather_links(layers: Layers, chunks: Sequence[Estimates], target: float) -> Links:
    """Return the final links: the effects and credible sets from all `chunks` of genes, with the
    cis and trans searches' (`layers`) FDRs and hidden factors. Warn if none meets FDR `target`."""
    local, distant = layers.local, layers.distant
    estimates = Estimates.joined(chunks)
    links = with_agreeing_p_and_q(with_flags(estimates.links)).assign(lead=True)
    in_windows = local.fdr._replace(links=int((links.view == "local").sum()))
    notes = list(distant.notes) if distant else []
    if links.empty:
        notes.append(f"No link meets the target FDR of {target:g}, so the tables are empty.")
    for note in notes:
        log.warning("Note: %s", note)
    curves = [view.curve.assign(layer="distant") for view in layers.views if len(view.curve)]
    curves = [layers.tuning.curve.assign(layer="local", damped=False), *curves]
    in_cis = links[(links.kind == "local") & (links.view != "local")]  # they count in that FDR
    by_distant_search = [Fdr.of(q) for _, q in in_cis.groupby("at_peak").q]
    factors = pd.concat(curves, ignore_index=True)
    selected = Selected(None, links, pd.DataFrame(), [*local.notes, *notes])
    searches: list[LayerLinks] = [replace(local, fdr=Fdr.joined([in_windows, *by_distant_search]))]
    if distant:
        counted = (links.kind == "distant") & ~links.cross_mapped
        searches.append(replace(distant, fdr=distant.fdr._replace(links=int(counted.sum()))))
        value = float(distant.sweep["lambda"].iloc[-1])
        selected = replace(selected, value=value, table=distant.sweep)
    return Links(
        selected,
        fdr_table(*searches),
        factors[["layer", "factors", "damped", "links", "chosen", *{"condition"} & set(factors)]],
        local.distance,
        estimates.sets,
        estimates.points,
    )
