"""The demo, through Snakemake, against what was planted in it."""

import numpy as np
import pytest
from helpers import read, rules_to_run, snakemake


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    snakemake(folder)
    return folder


@pytest.fixture
def results(folder):
    return folder / "results/demo"


def test_planted_links_are_found_and_few_others(results):
    truth, links = (
        read(results, "simulated_data/truth"),
        read(results, "associations").query("lead"),
    )
    planted = set(zip(truth.gene, truth.marker.str.split(":").str[0], strict=True))
    found = set(zip(links.gene, links.chrom, strict=True))
    assert len(found & planted) > 0.9 * len(planted)
    assert len(found - planted) < 0.1 * len(found)
    local = links.merge(truth.query("kind == 'local'"), on=["gene", "marker"], suffixes=("", "_"))
    assert set(local.kind) == {"local"}
    assert (np.sign(local.beta) == np.sign(local.effect)).all()


def test_each_planted_hotspot_has_one_row_and_its_term(results):
    truth = read(results, "simulated_data/truth").query("kind == 'hotspot'")
    planted = sorted(marker.split(":") for marker in set(truth.marker))
    hotspots = read(results, "hotspots").sort_values("chrom")
    assert hotspots.chrom.tolist() == [chrom for chrom, _ in planted]
    np.testing.assert_allclose(hotspots.pos, [int(pos) for _, pos in planted], atol=20_000)
    best = read(results, "enrichment").groupby("source").go_id.first()
    assert best[hotspots.hotspot].tolist() == ["GO:9000001", "GO:9000002", "GO:9000003"]


def test_every_lambda_is_certified_and_one_is_selected(results):
    sweep = read(results, "sweep")
    assert (sweep[["gap", "null_gap"]] <= 1e-8 * 600 / 2).all(axis=None)
    assert 0.03 < sweep.fdr[sweep.selected].item() <= 0.05
    assert sweep.nonzeros[sweep.selected].item() == len(read(results, "associations"))


def test_only_what_depends_on_a_change_runs_again(folder):
    assert rules_to_run(folder, {}) == set()
    assert rules_to_run(folder, {"go": {"alpha": 0.01}}) == {"enrichment"}
