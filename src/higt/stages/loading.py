"""The stored results that several stages read, each loaded once by the job that needs it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from higt.conditions.distant import SharedLayers, shared_nulls
from higt.conditions.sharing import Sharing
from higt.conditions.stack import Place, Stack
from higt.conditions.views import SharedView
from higt.data.cis_regions import CisRegions
from higt.data.cohort import Cohort, load_cohort
from higt.data.kinship import load_kinship
from higt.distant.layer import DistantLayer
from higt.distant.links import DistantLinks
from higt.distant.views import View
from higt.io import store
from higt.local.links import LocalLinks
from higt.local.tuning import LocalTuning
from higt.model.groups import Grouping, Groupings
from higt.model.permuted import Nulls
from higt.model.regression import make_model
from higt.model.selected import Selected
from higt.results.exports.tester import Tester, lead_terms
from higt.results.links import Layers
from higt.runner.chunk import Files
from higt.settings import Settings

VIEWS = "plain", "adjusted"  # the expression without, and with, its hidden factors regressed out


@dataclass(frozen=True)
class Loaded:
    """The input files of a job of the default analysis, each loaded when it is first asked for.

    With several conditions (tissues), the views and layers test all conditions together.
    """

    inputs: Files
    settings: Settings

    @cached_property
    def cohort(self) -> Cohort:
        return load_cohort(self.inputs["cohort"])

    @cached_property
    def tuning(self) -> LocalTuning:
        return LocalTuning.load(self.inputs["tuning"])

    @cached_property
    def local(self) -> LocalLinks:
        return LocalLinks.load(self.inputs["local"])

    @cached_property
    def regions(self) -> CisRegions:
        """Each gene's cis region, with the window size that the cis search used."""
        regions = CisRegions.of(self.cohort, self.local.distance, self.settings.selection.r2)
        return regions.with_cross_mapping(self.cohort, self.inputs.get("cross_mapping"))

    @cached_property
    def proposals(self) -> dict[str, Any]:
        """The candidate hotspots and trans links that the conditions have proposed, with the prior
        on how conditions share an effect. Empty in a study of one condition."""
        path = self.inputs.get("proposals")
        return store.load(path, "proposals") if path else {}

    @cached_property
    def views(self) -> Sequence[View]:
        """The expression with its hidden factors left in and, if it was made, with them removed."""
        views = [View.load(self.inputs[name]) for name in VIEWS if name in self.inputs]
        return [SharedView.of(v, self.sharing(v)) for v in views] if self.proposals else views

    @cached_property
    def nulls(self) -> Nulls:
        """The trans links found in permutations, which give the scores' null distribution.
        With several conditions, their scores are converted to the scale of the shared test."""
        nulls = Nulls.load(self.inputs["nulls"])
        return shared_nulls(nulls, self.proposals["learnt"]) if self.proposals else nulls

    @cached_property
    def layers(self) -> Layers:
        """The cis and trans links, with the expression and hidden factors used in their tests."""
        distant = DistantLinks.load(self.inputs["distant"]) if "distant" in self.inputs else None
        found = self.local, self.tuning, distant
        if "patterns" in self.inputs:  # the study has several conditions
            shared = [view for view in self.views if isinstance(view, SharedView)]
            return SharedLayers(*found, shared, self.sharing())
        return Layers(*found, self.views)

    def distant_layer(self, threads: int | None, views: Sequence[View] = ()) -> DistantLayer:
        """Set up the sparse regression of the trans search, by default for all views."""
        model = make_model(self.cohort.matrices, load_groups(self.inputs), self.settings, threads)
        return DistantLayer(model, views or self.views, self.local.links)

    def sharing(self, view: View | None = None) -> Sharing:
        """Return the model that tests all conditions together: their trans effects in this `view`,
        or else their cis effects. Its prior is the proposals', or before those the cis search's."""
        prior = (self.proposals if view else {}) or store.load(self.inputs["patterns"], "patterns")
        stack = Stack.load(self.inputs[f"stack_{view.name if view else 'local'}"])
        mixed = (view or self.tuning).mixed
        return Sharing.of_stored(prior, stack, self.cohort.matrices.covariates, mixed)


def load_groups(inputs: Files) -> Groupings:
    """Load the penalty's groups of markers and of genes."""
    return Groupings(*(Grouping.load(inputs[f"{side}_grouping"]) for side in ("marker", "gene")))


def load_links(inputs: Files, cohort: Cohort) -> pd.DataFrame:
    """Load the selected links of single markers, with one row for each link's lead marker."""
    return lead_terms(Selected.load(inputs["selected"]).effects, cohort)


def load_testers(
    inputs: Files, settings: Settings, links: pd.DataFrame | None = None
) -> Iterator[Tester]:
    """Yield an object that tests `links`, for the study or for each condition. By default those
    are the study's final links."""
    study = load_cohort(inputs["cohort"])
    links = load_links(inputs, study) if links is None else links
    if not inputs.get("each_cohort"):
        yield load_tester(inputs, study, links, settings)
    for i, cohort in enumerate(map(load_cohort, inputs.get("each_cohort", []))):
        names = (name for name in ("kinship", "tuning", *VIEWS) if f"each_{name}" in inputs)
        files = {name: inputs[f"each_{name}"][i] for name in names}
        yield load_tester(files, cohort, Place.of(cohort, study).to_condition(links), settings)


def load_tester(files: Files, cohort: Cohort, links: pd.DataFrame, settings: Settings) -> Tester:
    """Return an object that retests links with the factors and kinship that the analysis used."""
    if "tuning" in files:
        loaded = Loaded(files, settings)
        return Tester.of_layers(cohort, links, loaded.tuning, loaded.views)
    return Tester.of_joint(cohort, links, load_kinship(files["kinship"]), settings.local.distance)
