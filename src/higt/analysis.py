"""A study in, results out: the stages in order. The workflow's rules call the same functions."""

import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from higt.data.annotations.ontology import any_ontology
from higt.data.annotations.symbols import gene_symbols, with_symbols
from higt.data.checks.alleles import reference_row
from higt.data.checks.flaws import study_flaws
from higt.data.checks.inputs import require_feasible
from higt.data.cohort import Cohort
from higt.data.kinship import make_kinship
from higt.data.own_loci import OwnLoci
from higt.data.pairs.stored import Pairs
from higt.data.pairs.terms import make_pairs, minor_dosages
from higt.data.prepare.standardize import standardize
from higt.datasets.demo import write_demo
from higt.datasets.files import dataset_files, input_files, with_files, yeast_downloads
from higt.datasets.yeast import download_yeast, write_yeast
from higt.distant.adjusting import adjusted_view
from higt.distant.fits import fit_views, last_lambda, whole_scan, whole_sweeps
from higt.distant.hotspots.scan import scan_hotspots
from higt.distant.hotspots.search import find_targets
from higt.distant.layer import DistantLayer
from higt.distant.permutations import permute_views
from higt.distant.screening import screen_view
from higt.distant.selection import select_distant
from higt.distant.views import plain_view
from higt.errors import InputError
from higt.io.config import resolve
from higt.io.documents import read_yaml
from higt.io.notes import listening, note
from higt.joint.cross_validation import cross_validate
from higt.joint.permutations import permute
from higt.joint.selection import JointFit, select
from higt.joint.sweep import sweep
from higt.local.selection import select_local
from higt.local.signals import local_signals
from higt.local.tuning import tune_local
from higt.model.groups import Groupings, group_both
from higt.model.regression import Model, make_model
from higt.model.scanning import scan
from higt.model.sweep import screening_table
from higt.pairs.interaction import interaction_tests
from higt.pairs.selection import given_single_links, select_pairs
from higt.results.comparison import compare_joint, compare_layered
from higt.results.enrichment import enrich
from higt.results.exports.local import local_pairs
from higt.results.exports.statistics import summary_statistics
from higt.results.exports.tester import Tester
from higt.results.findings import Findings
from higt.results.hotspots.placed import place_hotspots
from higt.results.joint import joint_findings
from higt.results.layered import layered_findings
from higt.results.links import Layers, estimate_links, gather_links
from higt.results.listings import group_table, heritability_table, local_gene_table
from higt.results.quantiles import with_layers
from higt.settings import Settings
from higt.solver.runtime.threads import using
from higt.solver.screening.screen import Screening
from higt.stats.mixed import Kinship

Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Study:
    """What either analysis starts from."""

    cohort: Cohort
    groups: Groupings
    kinship: Kinship | None = None
    pairs: Pairs | None = None


class Outcome(NamedTuple):
    findings: Findings
    tester: Callable[[], Tester]  # for the exports


def analyse(config: Mapping[str, Any] | str | PathLike[str], threads: int | None = None) -> Tables:
    """Run a study in this process, and return its tables. Nothing is written under `results`.

    Args:
        config: What the workflow takes as its config: a dictionary, or the path of a YAML file.
        threads: By default OMP_NUM_THREADS, or else every core. They change no result.

    Returns:
        The workflow's tables, by the names of their files without `.tsv`.

    Raises:
        ValueError: For a bad config or input, with the file, the place and the cause.
    """
    settings = resolve(config if isinstance(config, Mapping) else read_yaml(Path(config)))
    with tempfile.TemporaryDirectory() as scratch, using(threads):
        settings = _with_data(replace(settings, results=scratch))
        cohort = standardize(settings, Path(scratch, "cohort"))
        with listening(cohort.facts["notes"]):
            return _tables(cohort, settings, threads)


def _tables(cohort: Cohort, settings: Settings, threads: int | None) -> Tables:
    ontology = any_ontology(settings.go, cohort.genes)
    symbols = gene_symbols(cohort, ontology.symbols if ontology else {})
    require_feasible(cohort, settings, symbols)
    reference_row(cohort, settings)
    kinship, related = make_kinship(cohort, settings)
    for warning in study_flaws(cohort, related, settings)[1]:
        note(warning)
    groups, pairs = group_both(cohort, settings), None
    tables = {"dropped": cohort.dropped, "heritability": heritability_table(cohort, kinship)}
    for name, own, ids in zip(
        ("marker", "gene"), groups, (cohort.markers, cohort.genes), strict=True
    ):
        tables[f"{name}_groups"] = group_table(own.table, own.members, ids[name])
    if settings.pairs.wanted:
        pairs = make_pairs(cohort, settings, Path(settings.results, "pairs"))
        tables["dropped_pairs"] = pairs.dropped

    run = layered if settings.analysis == "layered" else joint
    found, tester = run(Study(cohort, groups, kinship, pairs), settings, threads)

    tables |= found.tables | enrich(ontology, found.targets, settings)
    if settings.export.wanted:
        tables["summary_statistics"] = summary_statistics(tester(), settings.export, symbols)
    if settings.export.local:
        tables["local_pairs"] = local_pairs(tester(), symbols).to_pandas()
    return with_symbols(tables, symbols)


def layered(study: Study, settings: Settings, threads: int | None) -> Outcome:
    """Local links, distant links given those, and pairs given both, each with its own FDR."""
    cohort, kinship, selection = study.cohort, study.kinship, settings.selection
    own = OwnLoci.of(cohort, settings.local.distance, selection.r2)
    matrices, windows = cohort.matrices, own.windows

    # Local: each gene against the markers of its window.
    tuning = tune_local(matrices, windows, settings.local, settings.seed, kinship)
    signals = local_signals(matrices, windows, tuning, settings)
    local = select_local([signals], tuning, selection.fdr)

    # Distant: a scan finds the hotspots, and the paper's model proposes links in each view.
    model = make_model(matrices, study.groups, settings, threads)
    layer = DistantLayer(model, [plain_view(matrices, local.links, kinship)], local.links)
    screened = [screen_view(layer, selection)]
    scanned = scan_hotspots(own, layer.views[0], settings.hotspots, settings.seed)
    if settings.distant.factors:
        clear = screened[0].clear_links(matrices)
        view = adjusted_view(matrices, local.links, clear, scanned, settings, kinship)
        layer = replace(layer, views=[*layer.views, view])
        screened.append(screen_view(layer, selection))
    fits = fit_views(layer, screened, selection)
    sweeps = whole_sweeps(fits)

    # Every gene is tested at each hotspot, and permutations judge the other proposals.
    targets = find_targets(layer, own, scanned, sweeps, settings)
    nulls = permute_views(layer, last_lambda(fits), settings, range(selection.permutations))
    distant = select_distant(layer, own, sweeps, targets, nulls, selection)

    # Each link's credible set, lead marker and effect, and each hotspot's place.
    layers = Layers(local, tuning, distant, layer.views)
    links = gather_links(layers, [estimate_links(layers, own)], selection.fdr)
    terms, of_pairs = links.selected.effects, None
    placed = place_hotspots(own, layer.views, terms, targets.loci, settings.hotspots)

    if study.pairs:
        dosages = minor_dosages(cohort, settings.data, terms.marker.to_numpy())
        residuals = given_single_links(matrices, terms.gene.to_numpy(), dosages, kinship)
        of_pairs = select_pairs(residuals, study.pairs, cohort.genes.gene, settings)

    found = layered_findings(cohort, links, placed, of_pairs, settings.hotspots)
    tables = compare_layered(cohort, whole_scan(fits), links, nulls, selection)
    tables["qq"] = with_layers(tables["qq"], local, distant, nulls)
    tables |= {"sweep": distant.sweep, "screening": screening_table(*sweeps)}
    tables["local_genes"] = local_gene_table(local, terms, cohort)
    found = replace(found, tables=found.tables | tables)
    return Outcome(found, partial(Tester.of_layers, cohort, terms, layers))


def joint(study: Study, settings: Settings, threads: int | None) -> Outcome:
    """The paper's analysis: one model of all markers and pairs, at one lambda."""
    cohort, tests = study.cohort, None
    model = make_model(cohort.matrices, study.groups, settings, threads, study.pairs)
    model = model.among_relatives(study.kinship)
    screening = model.screen()
    fit = fit_and_select(model, settings, screening)
    if study.pairs:
        tests = interaction_tests(cohort.matrices, study.pairs, cohort.genes.gene, settings).table
    found = joint_findings(cohort, fit, tests, settings.hotspots)
    tables = {"sweep": fit.selected.table, "screening": screening_table(fit.sweep)}
    if fit.nulls:
        scanned = replace(cohort, expression=model.matrices.expression)  # whitened by any kinship
        tables |= compare_joint(scanned, scan(model, screening), fit, settings.selection)
    given = cohort, fit.selected.effects, study.kinship, settings.local.distance
    return Outcome(replace(found, tables=found.tables | tables), partial(Tester.of_joint, *given))


def fit_and_select(
    model: Model, settings: Settings, screening: Screening | None = None
) -> JointFit:
    """Sweep over lambda, and choose one by `selection.method`."""
    selection, nulls = settings.selection, None
    errors = cross_validate(settings, model.options.threads) if selection.method == "cv" else None
    fits = sweep(model, settings, screening, errors)
    if selection.method == "permutation":
        nulls = permute(model, fits, settings, range(selection.permutations))
    return JointFit(fits, nulls, select(fits, nulls, errors, selection))


def _with_data(settings: Settings) -> Settings:
    """Write any built-in data set, and fill in the path of every input."""
    if settings.dataset == "simulation":
        raise InputError("dataset: 'simulation' times the solver. Run it with Snakemake.")
    if settings.dataset == "demo":
        write_demo(settings.seed, dataset_files(settings))
    elif settings.dataset == "yeast":
        download_yeast(settings.downloads)
        write_yeast(yeast_downloads(settings), dataset_files(settings))
    return with_files(settings, input_files(settings))
