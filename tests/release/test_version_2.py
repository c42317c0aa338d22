"""What ca6a912 stored in format version 2, and a layered config written for it, still work.

Its folder joint/ has what it stored for the config of 9a180b7.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import read, snakemake
from release.compare import assert_has_table, assert_keeps_settings, run
from release.outline import outline

import higt

RELEASE = Path(__file__).parent / "ca6a912"
OLD = RELEASE / "results"
STORED = {
    folder: json.loads((RELEASE / name).read_text())
    for folder, name in (("results", "stored.json"), ("joint", "stored_joint.json"))
}
TABLES = sorted(path.stem for path in OLD.glob("*.tsv"))
# Targets are now tested at their hotspot's peak, the factors are found without it and the strong
# links, and p is of the normal scores. That changes these columns, and the rows of the tables that
# have none listed.
CHANGED = {
    "comparison": "fdr links genes links_not_in_other",
    "fdr": "links fdr fdr_se",
    "hotspots": "expected p_adjusted p_permutation p_confirmed candidates",
    "local_genes": "marker p_window q n_links",
    "pairs": "p_interaction p_interaction_adjusted best_gene_p",
    "summary_statistics": "pvalue beta se",
    **dict.fromkeys(["associations", "candidates", "links", "qq", "screening", "sweep"]),
}
DECODED = {"cohort": "genotypes", "pairs": "inputs"}  # on loading, so their last bits may vary
RULES = (
    "all check check_inputs standardize read_design read_markers kinship group_markers group_genes "
    "make_pairs screen sweep permute select_lambda test_pairs hotspots compare_with_scan "
    "enrichment list_genes export_statistics write_report write_workbook run_experiment "
    "summarize_study "
)
LAYERED_RULES = "tune_local scan_local select_local plain_view adjust_view fit_views estimate_links"


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release") / "study"
    shutil.copytree(RELEASE, folder, ignore=shutil.ignore_patterns("results", "joint"))
    return run(folder)


@pytest.mark.parametrize(("folder", "name"), [(f, name) for f in STORED for name in STORED[f]])
def test_stored_file_opens_whole(folder, name):
    contents = higt.load(RELEASE / folder / "work" / name)
    contents.pop(DECODED.get(name), None)
    assert outline(contents) == STORED[folder][name]


@pytest.mark.parametrize("name", DECODED)
def test_codes_give_the_matrix_that_version_1_stored(name):
    folders = RELEASE / "joint", RELEASE.parent / "9a180b7/results"
    ours, first = (higt.load(folder / "work" / name)[DECODED[name]] for folder in folders)
    np.testing.assert_allclose(ours, first, atol=1e-6)


def assert_has_old_table(results, name):
    new, old, changed = read(results, name), read(OLD, name), CHANGED.get(name, "")
    if changed is None:
        assert len(new)
        assert list(new.columns[: len(old.columns)]) == list(old.columns)
    else:
        assert_has_table(new, old, changed.split())


@pytest.mark.parametrize("name", TABLES)
def test_old_config_gives_the_old_table(fresh, name):
    assert_has_old_table(fresh, name)


def test_old_links_remain_unless_they_move_to_their_hotspots_peak_or_came_from_a_factor(fresh):
    new, old = (read(folder, "links") for folder in (fresh, OLD))
    old = old.query(
        "gene != 'g5' or kind != 'local'"
    )  # a factor had passed it other genes' effects
    assert new[["gene", "kind"]].to_numpy().tolist() == old[["gene", "kind"]].to_numpy().tolist()
    old = old.set_axis(new.index)
    stayed = new.marker == old.marker
    assert set(new.marker[~stayed]) == {read(OLD, "hotspots").marker.item()}
    assert ((new.beta - old.beta).abs() < 2 * old.se)[stayed].all()


def test_old_exported_effects_are_the_raw_ones(fresh):
    new, old = (read(own, "summary_statistics").query("view == 'plain'") for own in (fresh, OLD))
    np.testing.assert_allclose(new[["raw_beta", "raw_se"]], old[["beta", "se"]], rtol=1e-4)


def test_old_config_stores_every_old_name_and_setting(fresh):
    for name, contents in STORED["results"].items():
        assert set(higt.load(fresh / "work" / name)) >= set(contents)
    assert_keeps_settings(fresh, OLD)


def test_run_goes_on_from_the_old_results_folder(tmp_path):
    folder = shutil.copytree(RELEASE, tmp_path / "study", copy_function=shutil.copyfile)
    run(folder, "--touch", "--forceall")  # a checkout does not keep the files' times
    kept = [folder / "results/work" / name for name in ("views/plain.npz", "kinship.npz")]
    times = [path.stat().st_mtime_ns for path in kept]
    results = run(folder, "--forcerun", "check_inputs", "sweep")
    assert [path.stat().st_mtime_ns for path in kept] == times
    for name in TABLES:
        assert_has_old_table(results, name)


@pytest.mark.parametrize(
    ("config", "more"),
    [
        ({"dataset": "demo"}, f"simulate_demo {LAYERED_RULES}"),
        ({"dataset": "yeast", "analysis": "joint"}, "download_yeast convert_yeast cross_validate"),
    ],
)
def test_every_rule_name_is_kept(config, more, tmp_path):
    listed = snakemake(tmp_path, "--list-rules", config=config)
    assert set((RULES + more).split()) <= set(listed.split())


def test_steps_that_share_a_job_are_still_targets(tmp_path):
    planned = snakemake(tmp_path, "group_markers", "select_local", "--dry-run")
    assert "marker_groups.tsv" in planned and "local/links.npz" in planned
    assert "hotspots.tsv" not in planned
