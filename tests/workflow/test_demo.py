"""The demo, through Snakemake, against what was planted in it."""

import hashlib
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
from helpers import most_false, read, snakemake, tables_in, write_tables
from reruns import rules_to_run
from simulations.planted import R2

import higt


def test_planted_links_are_found_and_few_others(demo):
    """A link is true if it is in LD with a marker that was planted for its gene."""
    truth = read(demo, "simulated_data/truth").query("kind != 'interaction'")
    links = read(demo, "associations").query("lead")
    r2 = read(demo, "simulated_data/genotypes").set_index("marker").T.corr().stack() ** 2
    both = links.merge(truth, on="gene", suffixes=("", "_planted"))
    both = both[r2[list(zip(both.marker, both.marker_planted, strict=True))].to_numpy() >= R2]
    assert len(both.drop_duplicates(["gene", "marker_planted"])) > 0.9 * len(truth)
    false = ~links.link.isin(both.link)
    for layer in (false, false[links.kind == "local"], false[links.kind == "distant"]):
        assert layer.sum() <= most_false(len(layer))
    local = links.merge(truth.query("kind == 'local'"), on=["gene", "marker"], suffixes=("", "_"))
    assert set(local.kind) == {"local"}
    assert (np.sign(local.beta) == np.sign(local.effect)).all()


def test_each_planted_hotspot_has_one_row_and_its_term(demo):
    truth = read(demo, "simulated_data/truth").query("kind in ('hotspot', 'additive')")
    planted = sorted(marker.split(":") for marker in set(truth.marker))
    hotspots = read(demo, "hotspots").sort_values("chrom")
    assert hotspots.confirmed.all()
    assert hotspots.chrom.tolist() == [chrom for chrom, _ in planted]
    np.testing.assert_allclose(hotspots.pos, [int(pos) for _, pos in planted], atol=20_000)
    best = read(demo, "enrichment").groupby("source").go_id.first()
    assert best[hotspots.hotspot].tolist() == [f"GO:900000{i}" for i in (5, 1, 2, 5, 3)]


def test_every_lambda_is_certified_and_one_is_selected(demo):
    sweep = read(demo, "sweep")
    assert sweep[["gap", "null_gap"]].max(axis=None) <= 2 * 1e-8 * 600 / 2  # of two views
    fdr = read(demo, "fdr").set_index("layer")
    assert sweep.links[sweep.selected].item() == fdr.links["distant"]
    assert sweep.fdr[sweep.selected].item() == fdr.fdr["distant"]
    counts = read(demo, "links").kind.value_counts().to_dict()
    assert fdr.links.to_dict() == counts | {"pair": len(read(demo, "pair_links"))}
    assert ((fdr.fdr <= 0.05) & (fdr.fdr_se < fdr.fdr)).all()
    assert (fdr.fdr_se[["local", "pair"]] > 0).all()  # the distant links are all targets


def test_only_what_depends_on_a_change_runs_again(demo_folder):
    last = {"write_report", "write_workbook"}
    assert rules_to_run(demo_folder, {}) == set()
    assert rules_to_run(demo_folder, {"go": {"alpha": 0.01}}) == {"enrichment", *last}
    assert rules_to_run(demo_folder, {"hotspots": {"min_genes": 6}}) == {
        *"test_targets sweep select_lambda test_pairs place_hotspots".split(),
        "compare_with_scan",
        "hotspots",
        "enrichment",
        *last,
    }


def test_library_gives_the_workflows_tables(demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tables = higt.analyse({})
    assert not list(tmp_path.iterdir())
    write_tables(tmp_path, tables)
    assert tables_in(tmp_path) == tables_in(demo)


def test_results_record_what_made_them(demo_folder, demo):
    record = json.loads((demo / "provenance.json").read_text())
    assert (record["versions"]["higt"], record["config"]["dataset"]) == (higt.__version__, "demo")
    assert len(record["sha256"]) == 7
    for path, checksum in record["sha256"].items():
        assert hashlib.sha256((demo_folder / path).read_bytes()).hexdigest() == checksum


def test_everything_stored_loads_through_one_function(demo):
    stored = [higt.load(path) for path in demo.glob("work/**/*.npz")]
    assert {contents["format_version"] for contents in stored} == {2}
    cohort, fit = higt.load(demo / "work/cohort"), higt.load(demo / "work/selected.npz")["effects"]
    assert cohort["genotypes"].shape == (len(cohort["markers"]), 200)
    single = fit[fit.marker < len(cohort["markers"])]
    assert cohort["genes"].gene[single.gene].tolist() == read(demo, "associations").gene.tolist()


def test_interacting_pair_is_found_and_the_additive_one_is_not(demo):
    truth, pairs = read(demo, "simulated_data/truth"), read(demo, "pairs")
    pairs.index = pairs.marker_a + " x " + pairs.marker_b
    planted = truth.query("kind == 'interaction'")
    found = pairs.loc[planted.marker.iloc[0]]
    assert (found.verdict, found["rank"]) == ("interaction", 1)
    assert len(set(found.genes.split(",")) & set(planted.gene)) >= 36
    assert read(demo, "enrichment").query("source == @found.name").go_id.iloc[0] == "GO:9000004"
    additive = pairs.loc[" x ".join(truth.query("kind == 'additive'").marker.unique())]
    assert additive.n_genes == 0
    assert additive.p_interaction_adjusted > 0.2


def test_plain_snakemake_ends_with_the_summary(demo_folder, demo):
    ending = (demo_folder / "printed.txt").read_text()[-1200:]
    for layer, count, fdr in read(demo, "fdr")[["layer", "links", "fdr"]].to_numpy():
        assert f"{count} {layer} links (FDR {fdr:.1%}" in ending
    assert read(demo, "hotspots").marker[0] in ending
    assert "The report: results/demo/report.html" in ending


def test_workbook_and_tracks_have_the_new_tables(demo):
    book = openpyxl.load_workbook(demo / "tables.xlsx")
    assert book["candidates"].max_row == 1 + len(read(demo, "candidates"))
    bed = pd.read_csv(demo / "links.bed", sep="\t", header=None)
    assert sorted(bed[7]) == sorted(read(demo, "links").pos)


def test_snakemakes_own_report_has_the_figures(demo_folder):
    snakemake(demo_folder, "--report", str(demo_folder / "all.zip"))
    with zipfile.ZipFile(demo_folder / "all.zip") as archive:
        assert any(name.endswith("eqtl_map.png") for name in archive.namelist())
        assert b"Local links form the diagonal" in archive.read("all/report.html")
