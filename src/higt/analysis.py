"""`higt.analyse`: the workflow's stages, run in order in this process and a temporary folder."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from higt.datasets.files import dataset_files, input_files, with_files, yeast_downloads
from higt.errors import InputError
from higt.io.config import resolve
from higt.io.documents import read_yaml
from higt.runner.chunk import Chunk, Stage
from higt.runner.jobs import Jobs
from higt.runner.results import save_results
from higt.settings import Settings
from higt.solver.runtime.device import on_device
from higt.solver.runtime.threads import using
from higt.stages import conditions as together
from higt.stages import (
    datasets,
    distant,
    followup,
    go,
    groups,
    joint,
    links,
    local,
    prepare,
    reading,
    scan,
    traits,
    weights,
)
from higt.tables import Tables


class _NewFiles(dict[str, Path]):
    """A stage's output paths by name, each made on first use as `prefix` + the output's name."""

    def __init__(self, prefix: str) -> None:
        self.prefix = prefix

    def __missing__(self, name: str) -> Path:
        return self.setdefault(name, Path(self.prefix + name))


@dataclass
class Study:
    """A study, or one of its conditions, with the files and tables that its stages have made."""

    folder: Path
    settings: Settings
    jobs: Jobs
    threads: int | None
    conditions: list["Study"] = field(default_factory=list)
    files: dict[str, Any] = field(default_factory=dict)
    tables: Tables = field(default_factory=dict)

    def run(
        self, stage: Stage, chunks: Sequence[str] | None = None, suffix: str = "", **more: Any
    ) -> None:
        """Run a stage once, or once for each of the named `chunks`, and keep what it makes.

        It may read all files so far, and `more`. The paths that it writes are kept under their
        names plus `suffix`, as lists if it runs in chunks.
        """
        inputs = dict(self.files)
        for name in self.conditions[0].files if self.conditions else ():
            paths = [condition.files[name] for condition in self.conditions]
            inputs[f"each_{name}"] = (
                [p for some in paths for p in some] if isinstance(paths[0], list) else paths
            )
        inputs |= more
        for chunk in [""] if chunks is None else chunks:
            outputs = _NewFiles(f"{self.folder}/{suffix}{chunk}")
            with using(self.threads):
                tables = stage(inputs, outputs, self.settings, Chunk.named(chunk, self.threads))
            for name, table in (tables or {}).items():
                whole = (
                    table
                    if isinstance(table, pd.DataFrame)
                    else pd.concat(table, ignore_index=True)
                )
                self.tables |= save_results({name: whole}, inputs, outputs)
            for name, path in outputs.items():
                earlier = self.files.get(name + suffix, [])
                self.files[name + suffix] = path if chunks is None else [*earlier, path]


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
    with on_device(settings.device), tempfile.TemporaryDirectory() as scratch:
        study = open_study(replace(settings, results=scratch), threads)
        read_and_check(study)
        if not settings.local_only:
            study.run(groups.group_genes)
        (search_in_layers if study.jobs.layered else search_jointly)(study)
        describe(study)
        relate_to_traits(study)
        if settings.export.local:
            study.tables["local_pairs"] = pd.read_parquet(study.files["local_pairs"])
        return study.tables


def open_study(given: Settings, threads: int | None) -> Study:
    """Find a study's input files and conditions. A built-in data set is written to `results`."""
    if given.dataset == "simulation":
        raise InputError("dataset: 'simulation' times the solver. Run it with Snakemake.")
    files = input_files(given)
    settings, jobs = with_files(given, files), Jobs.of(given, files)
    if given.dataset == "demo":
        datasets.simulate_demo({}, dataset_files(given), given, Chunk())
    elif given.dataset == "yeast":
        datasets.download_yeast({}, {}, given, Chunk())
        datasets.convert_yeast(yeast_downloads(given), dataset_files(given), given, Chunk())
    conditions = [
        Study(Path(given.results, "conditions", folder), settings.of_condition(name), jobs, threads)
        for folder, name in files.conditions.items()
    ]
    return Study(Path(given.results), settings, jobs, threads, conditions)


def read_and_check(study: Study) -> None:
    """Read the inputs into a cohort, make the kinship and the marker pairs, and check them all."""
    if study.jobs.has_device:
        study.run(prepare.check_device)
    for condition in study.conditions:
        condition.run(reading.read_condition)
    if study.jobs.reading_parts:
        study.run(reading.read_design)
        study.run(reading.read_markers, study.jobs.reading_parts)
    study.run(reading.standardize)
    study.run(prepare.kinship)
    for condition in study.conditions:
        condition.files["pooled"] = study.files["cohort"]
        condition.run(prepare.prepare_condition, pooled_kinship=study.files["kinship"])
    if study.settings.data.cross_mapping:
        study.run(prepare.read_cross_mapping)
    if study.settings.data.founder_variants:
        study.run(prepare.read_founder_variants)
    for number, name in enumerate(study.settings.traits, 1):
        replace(study, settings=study.settings.of_trait(name)).run(traits.read_gwas, [str(number)])
    study.run(prepare.check_inputs)
    if study.settings.pairs.wanted:
        study.run(prepare.make_pairs)


def search_in_layers(study: Study) -> None:
    """Map cis eQTLs, then trans eQTLs and hotspots given those, then marker-marker interactions.
    Each stage writes its results to the study's files."""
    jobs = study.jobs
    if study.conditions:
        _search_conditions(study)
    else:
        study.run(local.tune_local)
        study.run(local.scan_local, jobs.local_chunks)
        study.run(local.plain_view)
    if not study.settings.local_only:
        _propose_distant_links(study)
        study.run(distant.permute, jobs.permutation_jobs)
        if study.conditions:
            study.run(together.gather_proposals)
        study.run(distant.test_targets)
        study.run(distant.sweep)
    study.run(links.estimate_links, jobs.separate_chunks)
    study.run(links.select_lambda)
    if study.settings.pairs.wanted:
        study.run(links.test_pairs)
    study.run(links.place_hotspots)
    if study.settings.data.founder_variants:
        study.run(links.map_variants, jobs.gene_chunks)


def _search_conditions(study: Study) -> None:
    """Find the cis links of all conditions together, and candidate trans links in each. Then pool
    the conditions' expression, so that it can give candidate trans links too."""
    for condition in study.conditions:
        condition.run(local.tune_local)
    study.run(together.learn_patterns)
    study.run(together.scan_shared, study.jobs.search_chunks)
    study.run(local.select_shared)
    for condition in study.conditions:
        condition.run(together.view_condition, pooled_local=study.files["local"])
        if not study.settings.local_only:
            condition.files["marker_grouping"] = study.files["marker_grouping"]
            condition.run(groups.group_condition)
            _propose_distant_links(condition)
    for view in study.jobs.views:
        each_view = [condition.files[view] for condition in study.conditions]
        study.run(together.pool_view, suffix=f"_{view}", each_view=each_view)
        study.files[view] = study.files[f"view_{view}"]


def _propose_distant_links(study: Study) -> None:
    """Scan for hotspots, and fit the trans regression with and without hidden factors removed."""
    jobs = study.jobs
    study.run(scan.scan_hotspots)
    for view in jobs.views:
        if view not in study.files:
            study.run(distant.adjust_view)
        study.run(distant.screen, jobs.screening_chunks(view), f"_{view}", view=study.files[view])
    study.run(distant.fit_views, jobs.search_chunks)


def search_jointly(study: Study) -> None:
    """Fit one group lasso on all markers and marker-marker interactions, and choose its lambda."""
    jobs = study.jobs
    study.run(joint.cross_validate, jobs.folds)
    if jobs.in_batches:
        study.run(joint.plan_sweep)
        study.run(joint.fit_genes, jobs.search_chunks)
    else:
        study.run(joint.screen, jobs.search_chunks)
    study.run(joint.sweep)
    study.files.setdefault("plan", study.files["swept"])
    swept = study.files["swept"] if jobs.permutes_the_sweep else None
    study.run(joint.permute, jobs.permutation_jobs, swept=swept)
    study.run(joint.select_lambda)
    if study.settings.pairs.wanted:
        study.run(joint.test_pairs)


def describe(study: Study) -> None:
    """Test the links found for GO enrichment and the like, and write the tables and exports."""
    settings, stages = study.settings, links if study.jobs.layered else joint
    shared = {"selected": study.files["selected"], "pooled_checked": study.files["checked"]}
    for condition in study.conditions:
        condition.run(followup.test_condition, **shared)
    study.run(stages.hotspots)
    if study.jobs.permutation_jobs:
        study.run(stages.compare_with_scan)
    study.run(go.enrichment)
    if settings.context and not study.conditions:
        study.run(followup.test_contexts)
    if study.jobs.founders:
        study.run(followup.founder_effects)
    if settings.export.wanted:
        study.run(followup.export_statistics)
    if settings.export.local:
        study.run(followup.export_local, study.jobs.export_chunks)
        study.run(followup.gather_local)
    if settings.export.significant_pairs:
        study.run(followup.export_significant)
    if settings.replicate:
        study.run(followup.replicate)


def relate_to_traits(study: Study) -> None:
    """Test the links for colocalization with each GWAS, fit prediction weights, and run a TWAS."""
    settings, chunks = study.settings, study.jobs.gene_chunks
    if settings.gwas:
        study.run(traits.colocalize, chunks)
        study.run(traits.gather_traits)
    if settings.export.weights:
        study.run(weights.fit_weights, chunks)
        study.run(weights.export_weights)
        if settings.gwas:
            study.run(weights.twas)
