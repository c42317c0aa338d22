"""Testing genes again after the search, with the adjustments under which their links were found.

A view is a choice of hidden factors to adjust for: "local", "plain" (none) or "adjusted". A site is
a marker as its file lists it. Sites with the same genotypes share a row of the genotypes.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.data.founder_splits import with_splits
from higt.data.windows import Windows
from higt.distant.views import View
from higt.local.forward import MOST_SIGNALS
from higt.local.tuning import LocalTuning
from higt.model.layer_links import rows_by_gene
from higt.results.finemap.window import WindowFitter
from higt.results.links import adjustments_of
from higt.stats.adjustment import Adjustment, Residuals
from higt.stats.arrays import Floats, Ints
from higt.stats.factors import Factors
from higt.stats.mixed import Kinship, MixedModel

BAYES_FACTORS = [f"lbf_variable{number + 1}" for number in range(MOST_SIGNALS)]
STATISTICS = ["pvalue", "beta", "se", "raw_beta", "raw_se"]
LINKS_AT_ONCE = 256
Columns = dict[str, Floats]
Link = Mapping[Any, Any]  # a row of the links


@dataclass(frozen=True)
class AdjustedMarkers:
    """Genotypes that are adjusted once for hidden factors and kinship, to test against any gene."""

    adjustment: Adjustment
    rows: Ints  # in rising order
    segments: Ints  # which kinship matrix applies to each row
    markers: Floats


@dataclass(frozen=True)
class Tester:
    """Tests any gene at any marker, with the factors and kinship of a finished analysis."""

    cohort: Cohort
    windows: Windows
    links: pd.DataFrame  # as from `lead_terms`
    adjustments: Mapping[str, Adjustment]  # by view
    tuning: LocalTuning | None = None  # None in a joint analysis

    @staticmethod
    def of_layers(
        cohort: Cohort, links: pd.DataFrame, tuning: LocalTuning, views: Sequence[View]
    ) -> "Tester":
        """Set up gene-marker tests that adjust for the same hidden factors as the cis search (in
        `tuning`) and the trans search (in `views`). `links` are the eQTLs that those found."""
        adjustments = adjustments_of(tuning, views, cohort.matrices.covariates)
        return Tester(cohort, Windows.of(cohort, tuning.distance), links, adjustments, tuning)

    @staticmethod
    def of_joint(
        cohort: Cohort, links: pd.DataFrame, kinship: Kinship | None, distance: float | None
    ) -> "Tester":
        """Set up gene-marker tests that adjust only for covariates and kinship, as the regression
        on all markers does. `links` are its findings, and `distance` is a cis window's reach."""
        covariates, none = cohort.matrices.covariates, Factors.none(len(cohort.samples))
        mixed = MixedModel.fit(cohort.expression, kinship, covariates, none) if kinship else None
        adjustments = {"plain": Adjustment(covariates, none, mixed)}
        return Tester(cohort, Windows.of(cohort, distance), links, adjustments)

    @property
    def window_view(self) -> str:
        """Return the key of `self.adjustments` with which to test markers in a cis window."""
        return "local" if self.tuning else "plain"

    @cached_property
    def _rows_by_gene(self) -> dict[int, Ints]:
        return rows_by_gene(self.links)

    @cached_property
    def _leads(self) -> Ints:
        return self.links.marker.to_numpy()

    def each_link(self) -> Iterator[tuple[Link, Floats, Floats, float]]:
        """Yield each link with its standardized genotypes (one row), its dosages, and their scale.
        With many founders, these are of the link's group of founders against the others."""
        cohort, links = self.cohort, self.links
        for first in range(0, len(links), LINKS_AT_ONCE):
            part = links[first : first + LINKS_AT_ONCE]
            X, scales = cohort.matrices.contrasts(part)[:, None], cohort.link_markers(part).scale
            dosages = cohort.link_dosages(part)
            yield from zip(part.to_dict("records"), X, dosages, scales, strict=True)

    def residuals(self, link: Link, columns: Floats) -> Residuals:
        """Return the residuals of a link's gene and of the predictors `columns` (one a row),
        adjusted for the link's hidden factors, the kinship, and the gene's other links."""
        gene, marker, adjustment = link["gene"], link["marker"], self.adjustments[link["view"]]
        predictors, others = adjustment.adjusted(columns, marker), self._other_links(link)
        return adjustment.residuals(self.cohort.matrices.gene(gene), predictors, others, marker)

    def _other_links(self, link: Link) -> Floats:
        """Return the genotypes at the lead markers of the other links of this link's gene."""
        markers = self._leads[self._rows_by_gene[link["gene"]]]
        return self.cohort.genotypes[markers[markers != link["marker"]]]

    def partial_residuals(self, links: pd.DataFrame) -> tuple[Floats, Floats]:
        """Return the dosages at each link's lead marker, and the expression that its effect was
        estimated from, in the gene's units. Both are links by samples, and NaN where missing.

        The expression is the link's effect plus the residuals of its regression, so its slope on
        the dosage is that effect.
        """
        cohort, genes, markers = self.cohort, links.gene.to_numpy(), links.marker.to_numpy()
        X, dosages = cohort.matrices.contrasts(links), cohort.link_dosages(links)
        betas, noise = np.empty((len(links), 1)), np.empty(X.shape)
        for i, link in enumerate(links[["gene", "marker", "view"]].to_dict("records")):
            given = cohort.matrices.gene(genes[i]), X[i], self._other_links(link), markers[i]
            betas[i], noise[i] = self.adjustments[link["view"]].regression(*given)
        if cohort.gaps is not None:
            dosages[cohort.gaps[genes]] = np.nan
        centred = dosages - pd.DataFrame(dosages).mean(axis=1).to_numpy()[:, None]
        effects = np.nan_to_num(betas / cohort.link_markers(links)[["scale"]].to_numpy())
        return dosages, (noise + effects * centred) * cohort.genes.scale.to_numpy()[genes, None]

    def unrotated(self, link: Link, rows: Floats) -> Floats:
        """Rotate residuals (`rows`) back to samples from the eigenvectors of the kinship matrix
        that `link` was tested with. Without a kinship, return them unchanged."""
        mixed = self.adjustments[link["view"]].mixed
        return rows @ mixed.axes[int(mixed.segments[link["marker"]])].T if mixed else rows

    def as_markers_see(self, link: Link, noise: Floats) -> Floats:
        """Weight a gene's residuals (`noise`) by how much they disturb a typical marker's effect
        estimate under the kinship. They then show how estimates correlate between conditions."""
        if (mixed := self.adjustments[link["view"]].mixed) is None:
            return noise
        axes = mixed.axes[segment := int(mixed.segments[link["marker"]])]
        # K^(1/2) V^(-1/2) noise, as genotypes covary as the kinship K and the gene as V.
        weighted = mixed.whiten(segment, link["gene"], noise) * np.sqrt(mixed.variances[segment])
        return np.asarray(axes @ weighted)

    def adjusted(self, view: str, sites: Ints) -> AdjustedMarkers:
        """Return the genotypes at `sites`, adjusted for kinship and the hidden factors that `view`
        names: the cis search's ("local"), the trans search's ("adjusted") or none ("plain")."""
        adjustment, rows = self.adjustments[view], np.unique(self.cohort.sites.rows[sites])
        segments = adjustment.mixed.segments[rows] if adjustment.mixed else np.zeros(len(rows), int)
        # Each kinship matrix covers one contiguous run of markers.
        parts = np.split(rows, np.flatnonzero(np.diff(segments)) + 1)
        markers = [adjustment.adjusted(self.cohort.genotypes[part], part[0]) for part in parts]
        return AdjustedMarkers(adjustment, rows, segments, np.concatenate(markers))

    def statistics(self, gene: int, sites: Ints, ready: AdjustedMarkers) -> Columns:
        """Return the gene's p-value, effects and errors at each marker of `sites`, for the allele
        that the genotype file counts. The gene's other links are not regressed out."""
        cohort, trait = self.cohort, self.cohort.matrices.gene(gene)
        places = ready.rows.searchsorted(cohort.sites.rows[sites])
        found, nothing = np.empty((len(STATISTICS), len(sites))), np.empty((0, len(trait.values)))
        for segment in np.unique(ready.segments[places]):
            here = places[inside := ready.segments[places] == segment]
            run, marker = slice(here.min(), here.max() + 1), ready.rows[here[0]]
            seen = ready.adjustment.residuals(trait, ready.markers[run], nothing, marker)
            values, tested = (test.at(here - run.start) for test in seen.tests())
            raw = cohort.genes.scale.iat[gene]
            # Scale the normal scores to a residual variance of one.
            tested, scale = (tested, np.sqrt(seen.freedom + 1)) if self.tuning else (values, raw)
            scaled = scale * tested.beta, scale * tested.se, raw * values.beta, raw * values.se
            found[:, inside] = tested.p, *scaled
        found[1:] /= cohort.names.scale.to_numpy()[sites]
        found[[1, 3]] *= cohort.names.sign.to_numpy()[sites]
        return dict(zip(STATISTICS, found, strict=True))

    def window_logs(self, gene: int) -> dict[int, Floats]:
        """Return SuSiE's log Bayes factors at the markers of the gene's cis window, by the number
        of each link there. A link in which SuSiE finds no effect is left out."""
        if self.tuning is None or (rows := self._rows_by_gene.get(gene)) is None:
            return {}
        numbers, starts, inside = (column[rows] for column in self._search_columns)
        if not inside.any():
            return {}
        windows, fit = self.windows, self._fit_window(gene, starts[inside], starts[~inside])
        places = fit.rows.searchsorted(windows.sites.rows[windows.first[gene] : windows.stop[gene]])
        fitted = zip(numbers[inside & np.isin(starts, fit.starts)], fit.effects, strict=True)
        return {number: effect.logs[places] for number, effect in fitted if effect.shrinkage}

    @cached_property
    def _fit_window(self) -> WindowFitter:
        assert self.tuning
        return WindowFitter(self.cohort.matrices, self.windows, self.tuning)

    @cached_property
    def _search_columns(self) -> tuple[Ints, Ints, np.ndarray]:
        """Return each link's number, the marker at which the search found it, and whether that
        search was of its gene's cis window."""
        links = self.links
        return links.link.to_numpy(), links.found_at.to_numpy(), np.asarray(links.view == "local")

    def bayes_factors(self, gene: int, sites: Ints) -> Columns:
        """Return SuSiE's log Bayes factors at the markers `sites`, with a column for each of the
        gene's cis-eQTLs, as coloc takes them. A marker outside the cis window gets NaN."""
        places = sites - self.windows.first[gene]
        held = (places >= 0) & (sites < self.windows.stop[gene])
        columns = zip(BAYES_FACTORS, self.window_logs(gene).values(), strict=False)
        return {name: np.where(held, logs[places * held], np.nan) for name, logs in columns}


def lead_terms(terms: pd.DataFrame, cohort: Cohort) -> pd.DataFrame:
    """Return a row for each link, renumbered from 0, from the regression's coefficients `terms`. A
    link may span several markers in LD: keep its lead marker's row. Drop marker pairs."""
    terms = terms[terms.marker < len(cohort.markers)]
    terms = terms.assign(link=pd.factorize(terms.link)[0], view=terms.get("view", "plain"))
    return with_splits(terms[terms.lead].sort_values("link"), cohort.matrices)
