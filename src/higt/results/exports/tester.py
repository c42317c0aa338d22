"""The tests behind the exports: one gene at many markers, on the scale that found its links."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort, load_cohort
from higt.data.kinship import load_kinship
from higt.data.windows import Windows
from higt.local.signals import MOST_SIGNALS
from higt.local.tuning import LocalTuning
from higt.model.selected import Selected
from higt.results.estimates import Adjustments
from higt.results.finemap.sets import Posterior
from higt.results.finemap.window import fit_window
from higt.results.links import Layers
from higt.stats.adjustment import Adjustment
from higt.stats.arrays import Floats, Ints
from higt.stats.factors import Factors
from higt.stats.mixed import Kinship, MixedModel

BAYES_FACTORS = [f"lbf_variable{number + 1}" for number in range(MOST_SIGNALS)]
STATISTICS = ["pvalue", "beta", "se", "raw_beta", "raw_se"]
Columns = dict[str, Floats]


@dataclass(frozen=True)
class AdjustedMarkers:
    """Rows of the genotypes, made ready once for the tests of any gene in one view."""

    adjustment: Adjustment
    rows: Ints  # in rising order
    segments: Ints  # of the kinship
    markers: Floats


@dataclass(frozen=True)
class Tester:
    """What the tests of a finished analysis are given."""

    cohort: Cohort
    windows: Windows
    links: pd.DataFrame  # with the `view` of each
    adjustments: Adjustments  # by view
    tuning: LocalTuning | None = None  # of a layered analysis

    @staticmethod
    def of_layers(cohort: Cohort, links: pd.DataFrame, layers: Layers) -> "Tester":
        adjustments = layers.adjustments(cohort.matrices.covariates)
        return Tester(
            cohort, Windows.of(cohort, layers.tuning.distance), links, adjustments, layers.tuning
        )

    @staticmethod
    def of_joint(
        cohort: Cohort, terms: pd.DataFrame, kinship: Kinship | None, distance: float | None
    ) -> "Tester":
        """A joint analysis tests the values themselves, given the covariates and any kinship."""
        covariates, none = cohort.matrices.covariates, Factors.none(len(cohort.samples))
        mixed = MixedModel.fit(cohort.expression, kinship, covariates, none) if kinship else None
        links = terms[terms.lead & (terms.marker < len(cohort.markers))].assign(view="plain")
        adjustments = {"plain": Adjustment(covariates, none, mixed)}
        return Tester(cohort, Windows.of(cohort, distance), links, adjustments)

    @property
    def window_view(self) -> str:
        return "local" if self.tuning else "plain"

    def adjusted(self, view: str, sites: Ints) -> AdjustedMarkers:
        adjustment, rows = self.adjustments[view], np.unique(self.cohort.sites.rows[sites])
        segments = adjustment.mixed.segments[rows] if adjustment.mixed else np.zeros(len(rows), int)
        # The segments follow each other along the genome.
        parts = np.split(rows, np.flatnonzero(np.diff(segments)) + 1)
        markers = [adjustment.adjusted(self.cohort.genotypes[part], part[0]) for part in parts]
        return AdjustedMarkers(adjustment, rows, segments, np.concatenate(markers))

    def statistics(self, gene: int, sites: Ints, ready: AdjustedMarkers) -> Columns:
        """The `STATISTICS` at these sites, for the allele of their file, given no other link."""
        cohort, own = self.cohort, self.cohort.matrices.gene(gene)
        places = ready.rows.searchsorted(cohort.sites.rows[sites])
        found, nothing = np.empty((len(STATISTICS), len(sites))), np.empty((0, len(own.values)))
        for segment in np.unique(ready.segments[places]):
            here = places[inside := ready.segments[places] == segment]
            run = slice(here.min(), here.max() + 1)
            seen = ready.adjustment.residuals(own, ready.markers[run], nothing, ready.rows[here[0]])
            values, tested = (one.at(here - run.start) for one in seen.tests())
            raw = cohort.genes.scale.iat[gene]
            # Normal scores have a variance of one, given all that is regressed out.
            tested, scale = (tested, np.sqrt(seen.freedom + 1)) if self.tuning else (values, raw)
            scaled = scale * tested.beta, scale * tested.se, raw * values.beta, raw * values.se
            found[:, inside] = tested.p, *scaled
        found[1:] /= cohort.names.scale.to_numpy()[sites]
        found[[1, 3]] *= cohort.names.sign.to_numpy()[sites]
        return dict(zip(STATISTICS, found, strict=True))

    def bayes_factors(self, gene: int, sites: Ints) -> Columns:
        """SuSiE's log Bayes factors in the gene's window, for each of its links that has a set."""
        links, matrices, windows = (
            self.links[self.links.gene == gene],
            self.cohort.matrices,
            self.windows,
        )
        if self.tuning is None or not (inside := links.view == "local").any():
            return {}
        starts, others = links.found_at[inside].to_numpy(), links.found_at[~inside].to_numpy()
        fit, found = fit_window(matrices, windows, self.tuning, gene, starts, others), {}
        held = (windows.first[gene] <= sites) & (sites < windows.stop[gene])
        places = fit.rows.searchsorted(windows.sites.rows[sites]) * held
        for name, effect in zip(BAYES_FACTORS, fit.effects, strict=False):
            posterior = Posterior(fit.rows, effect.alpha, effect.alpha)
            if effect.shrinkage and len(posterior.members(matrices, windows.sites)):
                found[name] = np.where(held, effect.logs[places], np.nan)
        return found


def load_tester(files: Mapping[str, Any], distance: float | None) -> Tester:
    """From `cohort` and `selected`, with the files of `Layers.load` or else a `kinship`."""
    cohort, terms = load_cohort(files["cohort"]), Selected.load(files["selected"]).effects
    if files.get("views"):
        return Tester.of_layers(cohort, terms, Layers.load(files))
    return Tester.of_joint(cohort, terms, load_kinship(files["kinship"]), distance)
