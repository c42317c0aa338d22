"""What ca6a912 stored in format version 2, and a layered config written for it, still work.

Its folder joint/ has what it stored for the config of 9a180b7.
"""

from pathlib import Path

import numpy as np
import pytest
from helpers import read, snakemake
from release.compare import (
    DECODED,
    Release,
    assert_has_corrected_table,
    assert_has_table,
    assert_keeps_settings,
    assert_opens_whole,
    assert_stores_every_old_name,
)

HERE = Path(__file__).parent
OLD = Release(HERE / "ca6a912")
JOINT = Release(OLD.folder, results_name="joint", outlines="stored_joint.json")
# 2868063 tests targets at their hotspot's peak, finds the factors without the peak and the strong
# links, and takes p from the normal scores. That changed these columns, and the rows of the tables
# that have none listed. LATER holds these tables as 2868063 wrote them, and two that it added: in
# fresh/ from the data alone, and in resumed/ going on from the results of ca6a912.
LATER = HERE / "2868063/of_ca6a912"
CHANGED = {
    "comparison": "fdr links genes links_not_in_other",
    "fdr": "links fdr fdr_se",
    "hotspots": "expected p_adjusted p_permutation p_confirmed candidates",
    "local_genes": "marker p_window q n_links",
    "pairs": "p_interaction p_interaction_adjusted best_gene_p",
    "summary_statistics": "pvalue beta se",
    **dict.fromkeys(["associations", "candidates", "links", "qq", "screening", "sweep"]),
}
TABLES = [*sorted(set(OLD.table_names) - {"scan"}), "credible_sets", "hotspot_evidence"]
RULES = (
    "all check check_inputs standardize read_design read_markers kinship group_markers group_genes "
    "make_pairs screen sweep permute select_lambda test_pairs hotspots compare_with_scan "
    "enrichment list_genes export_statistics write_report write_workbook run_experiment "
    "summarize_study "
)
LAYERED_RULES = "tune_local scan_local select_local plain_view adjust_view fit_views estimate_links"


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    return OLD.analyse(tmp_path_factory.mktemp("tables"))


@pytest.fixture(scope="module")
def resumed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("resumed") / "study"
    return OLD.resume(folder, "--forcerun", "check_inputs", "sweep")


@pytest.mark.parametrize("name", OLD.stored)
def test_stored_file_opens_whole(name):
    assert_opens_whole(OLD, name)


@pytest.mark.parametrize("name", JOINT.stored)
def test_stored_file_of_the_joint_analysis_opens_whole(name):
    assert_opens_whole(JOINT, name)


@pytest.mark.parametrize("name", DECODED)
def test_codes_give_the_matrix_that_version_1_stored(name):
    decoded, first = (old.load(name)[DECODED[name]] for old in (JOINT, Release(HERE / "9a180b7")))
    np.testing.assert_allclose(decoded, first, atol=1e-6)


def without_scan(table):
    """The releases' single-marker scan ignored the kinship, so that its FDR did not hold among
    relatives. Leave out the rows that changed when that was corrected."""
    if "layer" in table:
        return table[table.layer != "scan"]
    if "method" in table:
        return table[table.method == "higt"].assign(links_not_in_other=0)
    return table


def assert_has_old_table(results, name, later):
    """Compare with ca6a912 the values that have not changed, and with `later` all others."""
    new, changed = without_scan(read(results, name)), CHANGED.get(name, "")
    if name in CHANGED or name not in OLD.table_names:
        assert_has_corrected_table(new, without_scan(read(later, name)), name)
    if name in OLD.table_names:
        old = without_scan(read(OLD.results, name))
        assert list(new.columns[: len(old.columns)]) == list(old.columns)
        if changed is not None:
            assert_has_table(new, old, changed.split())


@pytest.mark.parametrize("name", TABLES)
def test_old_config_gives_the_old_table(fresh, name):
    assert_has_old_table(fresh, name, LATER / "fresh")


def test_old_links_remain_unless_they_move_to_their_hotspots_peak_or_came_from_a_factor(fresh):
    new, old = (read(folder, "links") for folder in (fresh, OLD.results))
    # A factor had passed other genes' effects to g5.
    old = old.query("gene != 'g5' or kind != 'local'")
    assert new[["gene", "kind"]].to_numpy().tolist() == old[["gene", "kind"]].to_numpy().tolist()
    old = old.set_axis(new.index)
    stayed = new.marker == old.marker
    assert set(new.marker[~stayed]) == {read(OLD.results, "hotspots").marker.item()}
    assert ((new.beta - old.beta).abs() < 2 * old.se)[stayed].all()


def test_the_scan_keeps_its_columns_and_most_of_its_links(fresh):
    new, old = (read(folder, "scan") for folder in (fresh, OLD.results))
    assert list(new.columns[: len(old.columns)]) == list(old.columns)
    assert len(old.merge(new, on=["gene", "chrom"])) > len(old) * 2 / 3


def test_old_exported_effects_are_the_raw_ones(fresh):
    new, old = (
        read(folder, "summary_statistics").query("view == 'plain'")
        for folder in (fresh, OLD.results)
    )
    np.testing.assert_allclose(new[["raw_beta", "raw_se"]], old[["beta", "se"]], rtol=1e-4)


@pytest.mark.slow
def test_run_goes_on_from_the_old_results_folder_and_keeps_every_setting(resumed):
    new, kept = resumed
    assert kept >= {"views/plain.npz", "kinship.npz"} and "selected.npz" not in kept
    for name in TABLES:
        assert_has_old_table(new.results, name, LATER / "resumed")
    assert_keeps_settings(new.results, OLD.results)


@pytest.mark.slow
def test_old_config_stores_every_old_name(resumed, tmp_path):
    assert_stores_every_old_name(*resumed, OLD.store_anew(tmp_path / "study", resumed[1]))


@pytest.mark.slow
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


@pytest.mark.slow
def test_steps_that_share_a_job_are_still_targets(tmp_path):
    planned = snakemake(tmp_path, "group_markers", "select_local", "--dry-run")
    assert "marker_groups.tsv" in planned and "local/links.npz" in planned
    assert "hotspots.tsv" not in planned
