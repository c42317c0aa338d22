"""What 2868063 stored for two conditions, and its configs for both analyses, still work."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import read
from release.compare import (
    Release,
    assert_has_corrected_table,
    assert_has_table,
    assert_keeps_settings,
    assert_opens_whole,
    assert_stores_every_old_name,
)

from higt.io.atomic import write_table

LAYERED = Release(Path(__file__).parent / "2868063")
JOINT = Release(LAYERED.folder, "joint.yaml", "joint", "stored_joint.json")
OLD = {"layered": LAYERED, "joint": JOINT}


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    return {
        analysis: old.analyse(tmp_path_factory.mktemp(analysis)) for analysis, old in OLD.items()
    }


@pytest.fixture(scope="module")
def resumed(tmp_path_factory):
    return LAYERED.resume(tmp_path_factory.mktemp("resumed") / "study", "--forcerun", "sweep")


def assert_has_old_tables(results, old, names):
    for name in names:
        tables = read(results, name), read(old.results, name)
        assert_has_table(*tables) if old is JOINT else assert_has_corrected_table(*tables, name)


def assert_has_old_local_pairs(new, folder):
    """Compare in any order of the rows, and as text, in which both tables get the same types."""
    for name, table in {
        "new": new,
        "old": pd.read_parquet(LAYERED.results / "local_pairs"),
    }.items():
        write_table(folder / f"{name}.tsv", table)
    new, old = (
        read(folder, name).sort_values(["condition", "gene_id", "marker"], ignore_index=True)
        for name in ("new", "old")
    )
    # 2868063 ranked a missing value along with the measured ones. Correcting that changed the
    # tests of the normal scores in a gene with gaps.
    complete = old.n == old.groupby("condition").n.transform("max")
    assert_has_table(new[complete], old[complete])
    assert_has_table(new, old, ["pvalue", "beta", "se", *old.filter(like="lbf_")])
    assert ((new.beta - old.beta).abs() < old.se / 2).all()


@pytest.mark.parametrize(("analysis", "name"), [(a, name) for a in OLD for name in OLD[a].stored])
def test_stored_file_opens_whole(analysis, name):
    assert_opens_whole(OLD[analysis], name)


@pytest.mark.parametrize("name", ["cohort", "conditions/liver/cohort", "conditions/lung/cohort"])
def test_codes_give_the_genotypes_with_the_covariates_regressed_out(name):
    cohort, calls = LAYERED.load(name), read(LAYERED.folder, "data/genotypes").set_index("marker")
    X, basis = calls.loc[cohort["markers"].marker, cohort["samples"]].to_numpy(), cohort["basis"]
    X = X - X @ basis @ basis.T
    np.testing.assert_allclose(
        cohort["genotypes"], X / np.linalg.norm(X, axis=1)[:, None], atol=1e-6
    )


@pytest.mark.slow
@pytest.mark.parametrize(("analysis", "name"), [(a, n) for a in OLD for n in OLD[a].table_names])
def test_old_config_gives_the_old_table(fresh, analysis, name):
    assert_has_old_tables(fresh[analysis], OLD[analysis], [name])


@pytest.mark.slow
def test_old_config_exports_the_old_local_pairs(fresh, tmp_path):
    assert_has_old_local_pairs(read(fresh["layered"], "local_pairs"), tmp_path)


@pytest.mark.slow
def test_run_goes_on_from_the_old_results_folder_and_keeps_every_setting(resumed, tmp_path):
    new, kept = resumed
    assert kept >= {"shared/proposals.npz", "shared/plain", "conditions/liver/views/plain.npz"}
    assert kept.isdisjoint({"selected.npz", "conditions/liver/tests.npz"})
    assert_has_old_tables(new.results, LAYERED, LAYERED.table_names)
    assert_has_old_local_pairs(pd.read_parquet(new.results / "local_pairs"), tmp_path)
    assert_keeps_settings(new.results, LAYERED.results)


@pytest.mark.slow
def test_old_config_stores_every_old_name(resumed, tmp_path):
    assert_stores_every_old_name(*resumed, LAYERED.store_anew(tmp_path / "study", resumed[1]))


@pytest.mark.slow
def test_joint_analysis_goes_on_from_its_plan_and_batches_and_stores_their_old_names(tmp_path):
    new, kept = JOINT.resume(tmp_path / "study", "joint/sweep.tsv", "--forcerun", "sweep")
    batched = {"plan.npz", "fits/1-of-1.npz", "permutations/1-to-4.1-of-1.npz"}
    assert kept >= batched and kept.isdisjoint({"sweep.npz", "selected.npz"})
    assert_has_old_tables(new.results, JOINT, ["sweep", "screening"])
    new.run(*(f"joint/work/{name}" for name in batched), "--forcerun", "plan_sweep")
    for name in (*batched, "sweep.npz", "selected.npz"):
        assert set(new.load(name)) >= set(JOINT.stored[name]), name
