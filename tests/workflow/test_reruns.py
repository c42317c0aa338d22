"""A rerun gives what a fresh run would give, or refuses with the cause."""

import os
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_library_agrees, kill, read, snakemake, snakemake_command, start_until
from reruns import rules_by_key, rules_to_run, schema_keys, with_another_value
from studies import write_config

import higt
from higt.datasets.files import input_files
from higt.io.config import resolve

KEYS = schema_keys()
# A study names either `data` or a `dataset`, so the test of `dataset` needs the demo.
OF_DATASETS = {"dataset"}
SEARCH = {"standardize", "tune_local", "tune_condition", "screen", "permute", "sweep"}


@pytest.fixture
def copy_of(finished, tmp_path, monkeypatch):
    """Copy a finished study with its files' times, work in the copy, and return its config."""

    def copy(kind):
        shutil.copytree(finished(kind).folder, tmp_path, dirs_exist_ok=True)
        monkeypatch.chdir(tmp_path)
        return finished(kind).config

    return copy


def assert_readers_rerun(changed, key, readers):
    """The report records the whole config, so every key must rerun it too."""
    missed = (readers | {"write_report"}) - rules_to_run(Path.cwd(), changed)
    if missed:  # then the changed study must do without these rules
        assert not missed & rules_to_run(Path.cwd(), changed, "--forceall"), key


def test_every_key_of_the_schema_reruns_the_rules_that_read_it(copy_of):
    """Snakemake's records of params are gone, as they are in another working folder."""
    config = copy_of("layered-one")
    shutil.rmtree(".snakemake")
    assert not rules_to_run(Path.cwd(), config)
    readers = rules_by_key(config)
    assert {"tune_local", "permute"} <= readers["seed"] and readers["go.alpha"] == {"enrichment"}
    for key in KEYS.keys() - OF_DATASETS:
        changed = with_another_value(config, key, KEYS[key])
        assert changed, f"reruns.py finds no other valid value for {key}"
        assert_readers_rerun(changed, key, readers[key])
    assert not rules_to_run(Path.cwd(), config)


@pytest.mark.parametrize("kind", ["joint-one", "layered-several"])
def test_a_key_reruns_the_other_rules_too_even_if_the_check_runs_again(kind, copy_of):
    """A new export reruns the check. Of the keys that the same rules read, one is tried."""
    config = copy_of(kind)
    assert not rules_to_run(Path.cwd(), config)
    config = config | {"export": config["export"] | {"genes": ["SIM0002"]}}
    for_export = rules_to_run(Path.cwd(), config)
    assert {"check_inputs", "export_statistics"} <= for_export and not for_export & SEARCH
    readers, tried = rules_by_key(config), []
    for key in KEYS:
        new = readers[key] - for_export and readers[key] not in tried
        if new and (changed := with_another_value(config, key, KEYS[key])):
            assert_readers_rerun(changed, key, readers[key])
            tried.append(readers[key])
    assert {"standardize", "permute", "sweep"} <= set().union(*tried)


def test_another_data_set_reruns_the_search(demo_folder, yeast_folder, tmp_path):
    shutil.copytree(demo_folder, tmp_path, dirs_exist_ok=True)
    config = {"results": "results/demo", "downloads": {"folder": str(yeast_folder)}}
    assert not SEARCH & rules_to_run(tmp_path, config | {"dataset": "demo"})
    assert rules_to_run(tmp_path, config | {"dataset": "yeast"}) >= SEARCH - {"tune_condition"}


def test_another_gwas_repeats_no_search_no_weights_and_no_other_gwas(copy_of):
    config = copy_of("layered-several")
    config = config | {"gwas": config["gwas"] | {"second": shutil.copy("data/gwas.txt", "2.txt")}}
    rules = rules_to_run(Path.cwd(), config)
    assert {"read_gwas", "check_inputs", "colocalize", "twas", "write_report"} <= rules
    assert not rules & {*SEARCH, "scan_shared", "select_lambda", "place_hotspots", "fit_weights"}
    assert not rules_to_run(Path.cwd(), config, "results/work/gwas/body_weight__.npz")


def test_another_table_of_cross_mapping_repeats_neither_reading_nor_fits(copy_of):
    changed = with_another_value(copy_of("layered-one"), "data.cross_mapping", {})
    assert rules_to_run(Path.cwd(), changed) & SEARCH == {"sweep"}


@pytest.mark.parametrize("kind", ["layered-one", "joint-several"])
def test_every_input_file_is_noticed_to_change_though_its_time_and_size_stay(kind, copy_of):
    config = copy_of(kind)
    readers = {"data/genotypes.tsv": "sweep", config["data"]["expression"]["24"]: "sweep"}
    readers |= {"data/genes.gaf": "enrichment"}
    if kind == "layered-one":
        readers |= {"data/pairs.tsv": "make_pairs", "data/paralogs.tsv": "test_targets"}
    for path, rule in ((Path(name), rule) for name, rule in readers.items()):
        text, status = path.read_bytes(), path.stat()
        for contents in (text[:-30] + text[-30:].translate(bytes.maketrans(b"01", b"10")), text):
            path.write_bytes(contents)
            os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
            assert (rule in rules_to_run(Path.cwd(), config)) == (contents != text), path


def test_new_settings_give_a_fresh_runs_tables_and_remove_those_no_longer_wanted(copy_of):
    config = copy_of("layered-one")
    before = read(Path("results"), "links")
    mine = Path("results/condition_effects.tsv")
    mine.write_text("my\tnotes\n")
    changed = {key: value for key, value in config.items() if key not in ("export", "pairs")}
    changed |= {"local": {"distance": 777777}, "selection": config["selection"] | {"fdr": 0.001}}
    printed = snakemake(Path.cwd(), config=changed)
    assert len(read(Path("results"), "links")) < len(before)
    assert "Removed results/summary_statistics.tsv" in printed
    assert not Path("results/local_pairs").exists()
    assert mine.read_text() == "my\tnotes\n"
    mine.unlink()
    assert_library_agrees(Path.cwd(), changed)
    assert not rules_to_run(Path.cwd(), changed)


def test_another_working_folder_replaces_the_results_and_keeps_other_runs_out(copy_of, tmp_path):
    """Both folders have one config. The second has other data, older than the results."""
    config, other = copy_of("joint-one"), tmp_path / "other"
    before = higt.load("results/work/cohort")["expression"].copy()
    assert write_config(other, "joint-one", seed=1) == config
    for path in other.glob("data/*"):
        os.utime(path, (0, 0))
    (other / "results").symlink_to(tmp_path / "results")
    Path("results/logs/standardize.log").unlink()
    command = snakemake_command(other, "results/work/cohort", config=config)
    run = start_until(other, "results/logs/standardize.log", command)
    try:
        os.killpg(run.pid, signal.SIGSTOP)
        printed = snakemake(tmp_path, config=config, fails=True)
        assert f"results is in use by a run from {other}" in printed
        assert f"still at work, as process {run.pid}" in printed
        assert Path("results/work/running.json").exists()
        os.killpg(run.pid, signal.SIGCONT)
        assert run.wait() == 0, (other / "printed.txt").read_text()
    finally:
        kill(run)
    assert not np.array_equal(higt.load("results/work/cohort")["expression"], before)
    assert rules_to_run(other, config) & SEARCH == {"screen", "permute", "sweep"}
    assert {"standardize", "sweep"} <= rules_to_run(tmp_path, config)


def test_each_condition_finds_its_stamp_whichever_job_snakemake_meets_first(tmp_path, monkeypatch):
    """Snakemake lists the folder of the first stamp that it meets, and never looks there again.
    These two jobs have the same digest, and the second one's stamp is written after that."""
    monkeypatch.chdir(tmp_path)
    config = write_config(tmp_path, "layered-several")
    folders = input_files(resolve(config)).conditions
    views = [f"results/work/conditions/{folder}/views/adjusted.npz" for folder in folders]
    assert "adjust_condition" in rules_to_run(tmp_path, config, *views)


def test_a_file_made_again_with_its_old_contents_does_not_keep_another_folders_results(copy_of):
    """The first folder's records have the checksum of tuning.npz, which it now makes again. The
    local links are still those that the second folder found with other hidden factors."""
    config, first, second = copy_of("layered-one"), Path.cwd(), Path.cwd() / "other"
    shutil.copytree("data", second / "data")
    (second / "results").symlink_to(first / "results")
    tuning, links = "results/work/local/tuning.npz", "results/work/local/links.npz"
    snakemake(second, links, config=config | {"local": {"factors": 3}})
    snakemake(first, tuning, config=config)
    assert "plain_view" in rules_to_run(first, config, links)
