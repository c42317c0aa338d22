"""The stages of a study with several conditions in order, for `higt.analyse`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from higt.conditions.distant import (
    SharedLayers,
    condition_terms,
    distant_weights,
    joined_scans,
    shared_nulls,
)
from higt.conditions.effects import ConditionEffects, save_condition_tests
from higt.conditions.local import shared_signals
from higt.conditions.stack import Place, Stack
from higt.conditions.tables import with_conditions
from higt.conditions.tuning import learn_patterns
from higt.conditions.views import SharedView, pooled_view
from higt.data.cohort import Cohort
from higt.data.contexts import Term
from higt.data.kinship import of_condition
from higt.data.own_loci import OwnLoci
from higt.distant.candidates import last_terms
from higt.distant.fits import fit_views, last_lambda, whole_sweeps
from higt.distant.hotspots.scan import scan_hotspots
from higt.distant.hotspots.search import find_targets
from higt.distant.layer import DistantLayer
from higt.distant.permutations import permute_views
from higt.distant.screening import screen_view
from higt.distant.selection import select_distant
from higt.distant.stages import propose_links
from higt.local.selection import select_local
from higt.local.tuning import tune_local
from higt.model.groups import Groupings, group_genes
from higt.model.regression import make_model
from higt.results.exports.tester import Tester
from higt.results.findings import Findings
from higt.results.searched import Searched
from higt.settings import Settings
from higt.stats.mixed import Kinship


class Condition(NamedTuple):
    cohort: Cohort
    place: Place
    kinship: Kinship | None

    @staticmethod
    def of(cohort: Cohort, pooled: Cohort, kinship: Kinship | None) -> "Condition":
        place = Place.of(cohort, pooled)
        return Condition(cohort, place, of_condition(kinship, cohort.matrices, place.donors))


def search_together(
    pooled: Cohort,
    conditions: Sequence[Condition],
    groups: Groupings,
    kinship: Kinship | None,
    settings: Settings,
    threads: int | None,
) -> Searched:
    """Find the links of both layers. Stacks are written under `settings.results`."""
    selection, cohorts, scratch = (
        settings.selection,
        [one.cohort for one in conditions],
        Path(settings.results),
    )
    own = OwnLoci.of(pooled, settings.local.distance, selection.r2)
    loci = [OwnLoci.of(cohort, settings.local.distance, selection.r2) for cohort in cohorts]
    matrices = own.matrices

    # Local: each condition chooses its factors, and all are searched together.
    tunings = [
        tune_local(its.matrices, its.windows, settings.local, settings.seed, one.kinship)
        for one, its in zip(conditions, loci, strict=True)
    ]
    tuning, sharing = learn_patterns(
        pooled, zip(cohorts, tunings, strict=True), kinship, settings, scratch / "local"
    )
    local = select_local(
        [shared_signals(matrices, own.windows, tuning, sharing, settings)],
        tuning,
        selection.fdr,
        own,
    )

    # Each condition proposes hotspots and distant links, and so do their pooled views.
    proposed = []
    for one, its in zip(conditions, loci, strict=True):
        of_genes = group_genes(one.cohort, settings.groups.genes, settings.go)
        model = make_model(its.matrices, groups._replace(genes=of_genes), settings, threads)
        proposed.append(
            propose_links(model, its, one.place.own(local.links), one.kinship, settings)
        )
    layer, screened = (
        DistantLayer(make_model(matrices, groups, settings, threads), [], local.links),
        [],
    )
    for views in zip(*(one.layer.views for one in proposed), strict=True):
        view = pooled_view(
            pooled, zip(cohorts, views, strict=True), kinship, scratch / views[0].name
        )
        layer = replace(layer, views=[*layer.views, view])
        screened.append(screen_view(layer, selection))
    fits, scan = (
        fit_views(layer, screened, selection),
        scan_hotspots(own, layer.views[0], settings.hotspots, settings.seed),
    )
    nulls, sweeps = (
        permute_views(layer, last_lambda(fits), settings, range(selection.permutations)),
        whole_sweeps(fits),
    )

    # All conditions together judge those proposals.
    named = (
        (one.cohort.facts["condition"], one.place, its.fits)
        for one, its in zip(conditions, proposed, strict=True)
    )
    terms, notes = condition_terms(named)
    terms += last_terms(sweeps)
    sharings = {
        view.name: replace(sharing, stack=Stack.load(scratch / view.name), mixed=view.mixed)
        for view in layer.views
    }
    weights = distant_weights(
        SharedView.of(layer.views[-1], sharings[layer.views[-1].name]), terms, matrices
    )
    sharings = {name: replace(one, weights=weights) for name, one in sharings.items()}
    layer = replace(layer, views=[SharedView.of(view, sharings[view.name]) for view in layer.views])
    scanned = joined_scans([*(one.scan for one in proposed), scan], matrices, settings.hotspots)
    targets, nulls = (
        find_targets(layer, own, scanned, terms, settings),
        shared_nulls(nulls, weights),
    )
    distant = select_distant(layer, own, sweeps, targets, nulls, selection)
    distant = replace(distant, notes=[*distant.notes, *notes])

    def testers(links: pd.DataFrame) -> list[Tester]:
        parts = zip(conditions, tunings, proposed, strict=True)
        return [
            Tester.of_layers(one.cohort, one.place.own(links), tuned, its.layer.views)
            for one, tuned, its in parts
        ]

    layers = SharedLayers(local, tuning, distant, layer.views, sharings | {"local": sharing})
    return Searched(own, layers, targets.loci, fits, nulls, testers)


def in_each_condition(
    found: Findings,
    pooled: Cohort,
    links: pd.DataFrame,
    testers: Sequence[Tester],
    terms: Sequence[Term],
    settings: Settings,
) -> Findings:
    """Test the links in each condition and context, and add their tables."""
    paths = [Path(settings.results, f"tests{i}.npz") for i in range(len(testers))]
    for tester, path in zip(testers, paths, strict=True):
        save_condition_tests(tester, pooled, len(links), terms, path)
    effects = ConditionEffects.load(paths, pooled, links.marker.to_numpy())
    return with_conditions(found, effects, pooled, terms, settings.selection.fdr)
