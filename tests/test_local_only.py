"""`layers: [local]`: a run without the distant search."""

import shutil
from pathlib import Path

import pytest
from browser import needs_chromium, open_gene, opened
from helpers import assert_library_agrees, read, reported, snakemake
from reruns import rules_to_run
from studies import OUTBRED, write_config

import higt
from higt.errors import InputError
from higt.runner.steps import DISTANT_RULES

LOCAL_ONLY = {"layers": ["local"]}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return reported(tmp_path_factory.mktemp("local"), {"dataset": "demo"} | LOCAL_ONLY)


def test_the_links_are_those_that_a_whole_run_finds_in_the_windows(study, demo):
    whole, links = read(demo, "links").query("view == 'local'"), study.tables["links"]
    assert set(links.kind) == {"local"} and study.tables["fdr"].layer.tolist() == ["local"]
    # A whole run tests each link given its gene's distant links too, which may move or drop a few.
    assert set(whole.gene) <= set(links.gene)
    alone = read(demo, "links").drop_duplicates("gene", keep=False).query("view == 'local'")
    both = alone.merge(links, on="gene")
    assert len(both) > 50 and both.marker_x.equals(both.marker_y)
    assert both.beta_x.tolist() == pytest.approx(both.beta_y.tolist(), rel=1e-5)
    assert set(study.tables["credible_sets"].link) == set(links.link)
    assert set(study.tables) == set(study.jobs.tables()) and "sweep" not in study.tables


@needs_chromium
@pytest.mark.slow
def test_the_report_says_what_was_not_sought_and_claims_nothing_of_it(study):
    with opened(study.files["page"]) as page:
        assert "Distant links and hotspots were not sought" in page.inner_text("#summary")
        open_gene(page, study.tables["links"].gene[0])
        shown = page.inner_text("body")
        assert "Which variant?" in shown
        assert not any(words in shown for words in ("No hotspot", "duality gap", "GO terms"))


@pytest.mark.slow
def test_many_founders_get_their_effects_and_variants(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tables = higt.analyse(write_config(tmp_path, OUTBRED) | LOCAL_ONLY)
    links = set(tables["links"].link)
    assert links and set(tables["founder_effects"].link) == links
    assert len(tables["credible_patterns"]) and tables["hotspots"].empty


def test_conditions_get_their_traits_and_exports_and_both_runs_share_the_local_search(
    finished, tmp_path, monkeypatch
):
    whole = finished("layered-several")
    shutil.copytree(whole.folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    config, shared = whole.config | LOCAL_ONLY, {"tune_condition", "scan_shared", "fit_weights"}
    from_nothing = rules_to_run(tmp_path, config, "--forceall")
    assert shared <= from_nothing and not from_nothing & set(DISTANT_RULES)
    assert "Removed results/sweep.tsv" in snakemake(tmp_path, config=config)
    assert_library_agrees(tmp_path, config)
    for name in ("colocalization", "twas", "significant_pairs", "condition_effects", "qq"):
        assert len(read(Path("results"), name)), name
    adding = rules_to_run(tmp_path, whole.config)
    assert {"select_lambda", "hotspots", "write_report"} <= adding and not adding & shared


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"layers": ["distant"]}, "layers: it needs `local`"),
        ({"layers": "trans"}, "layers.0: 'trans' is not one of"),
        ({"analysis": "joint"}, "layers: it builds on the search for local links"),
        ({"pairs": {"file": "pairs.tsv"}}, "Add `distant` to `layers`"),
    ],
)
def test_what_needs_another_search_is_refused(more, cause):
    with pytest.raises(InputError, match=cause):
        higt.analyse({"dataset": "demo"} | LOCAL_ONLY | more)


def test_a_study_without_gene_positions_is_refused(study):
    data = study.settings.data
    files = {"genotypes": data.genotypes, "expression": data.expression, "markers": data.markers}
    with pytest.raises(InputError, match="layers: no gene has a position"):
        higt.analyse({"data": files} | LOCAL_ONLY)
