"""The report of an experimental cross: LOD curves, and the effects of many founders."""

import base64
import json
import re
import zlib
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from browser import column, needs_chromium, opened, settle, traces
from helpers import QUICK, reported, run_r, write
from scipy.stats import norm, rankdata

from higt.analysis import open_study, read_and_check
from higt.data.cohort import load_cohort
from higt.data.kinship import load_kinship
from higt.datasets.demo import simulate_cross
from higt.datasets.outbred import Sizes, write_outbred
from higt.datasets.outbred_effects import Design
from higt.io.config import resolve
from higt.report import lod_curves
from higt.report.contents import load_contents
from higt.report.founders import effect_arrays
from higt.report.layout import Layout
from higt.report.loci import set_members
from higt.report.profiles import lod_profiles
from higt.stages.loading import load_tester, load_testers

pytestmark = pytest.mark.slow
SIZES = Sizes(mice=150, autosomes=2, markers=150, variants=300)
DESIGN = Design(genes=80, hotspots=(24,), strength=2.5, polygenic=3)
SCAN1 = """library(qtl2)
cross <- read_cross2("do.json")
probs <- genoprob_to_alleleprob(calc_genoprob(cross, error_prob = 0.002))
traits <- t(read.delim("expression.tsv", row.names = 1))[, 1:20]
sex <- setNames(as.numeric(cross$is_female), ind_ids(cross))
scores <- function(y) qnorm((rank(y) - 0.5) / length(y))
traits[] <- apply(traits, 2, function(y) ave(y, sex, FUN = scores))
loco <- lapply(0:2, function(i) as.matrix(read.csv(paste0("kinship", i), row.names = 1)))
lod <- scan1(probs, traits, setNames(loco, names(probs)), addcovar = sex)
write.csv(unclass(lod), "scan1.csv")
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("outbred")


@pytest.fixture(scope="module")
def mice(folder):
    data = write_outbred(folder, SIZES, DESIGN, seed=2).data
    del data["founder_variants"]
    return reported(folder, {"data": data} | QUICK)


def curves(study):
    """Return the LOD curves that the page holds, as genes by bins."""
    page = study.files["page"].read_text(encoding="utf-8")
    data = json.loads(re.search(r'id="data">(.*?)</script>', page, re.S)[1])
    levels = np.frombuffer(zlib.decompress(base64.b64decode(data["arrays"]["levels"])), np.uint8)
    levels = levels.reshape(len(data["genes"]["ids"]), -1)
    return pd.DataFrame((levels / data["profiles"]["steps"]) ** 2, data["genes"]["ids"])


def test_lod_curves_without_hidden_factors_are_those_of_scan1_with_the_same_kinship(mice, folder):
    cohort, kinship = load_cohort(mice.files["cohort"]), load_kinship(mice.files["kinship"])
    for i, matrix in enumerate(kinship.matrices):
        pd.DataFrame(matrix, cohort.samples, cohort.samples).to_csv(folder / f"kinship{i}")
    run_r("qtl2", SCAN1, folder)
    tester = load_tester({"kinship": mice.files["kinship"]}, cohort, None, mice.settings)
    loci = np.arange(len(cohort.markers))
    ours = lod_curves.highest_lods(tester, lod_curves.curve_views(tester), loci, loci)[:20]
    theirs = pd.read_csv(folder / "scan1.csv", index_col=0).loc[cohort.markers.marker].T.to_numpy()
    assert theirs.max() > 10
    np.testing.assert_allclose(ours, theirs, rtol=0.05, atol=0.3)  # our heritabilities are rounded


def test_the_curve_of_a_gene_with_one_link_passes_through_its_lod(mice):
    links = mice.tables["links"].drop_duplicates("gene", keep=False)
    markers = load_cohort(mice.files["cohort"]).marker_rows(links.marker)
    drawn = curves(mice).loc[links.gene].to_numpy()[np.arange(len(links)), markers]
    assert links.view.nunique() > 1
    np.testing.assert_allclose(drawn, links.lod, rtol=0.1)  # a local link is ranked once more


def test_a_large_study_is_scanned_at_its_tags_and_keeps_each_bins_peak(mice, monkeypatch):
    tester = next(load_testers(mice.files, mice.settings))
    cohort, views = tester.cohort, lod_curves.curve_views(tester)
    everywhere = np.arange(len(cohort.markers))
    whole = lod_curves.highest_lods(tester, views, everywhere, everywhere)
    for name, value in {"MOST_LOCI": 40, "LOCI_AT_ONCE": 7, "GENES_AT_ONCE": 3}.items():
        monkeypatch.setattr(lod_curves, name, value)
    loci = lod_curves.scanned_loci(cohort)
    assert len(loci) == 40 and set(loci) < set(cohort.tags)
    binned = lod_curves.highest_lods(tester, views, loci, np.arange(0, 40, 5))
    np.testing.assert_allclose(binned, whole[:, loci].reshape(-1, 8, 5).max(axis=2), rtol=1e-3)


def test_an_rqtl_cross_gets_the_lod_scores_of_least_squares(tmp_path):
    rng = np.random.default_rng(0)
    X = simulate_cross(rng, 100, 2, 12).astype(int)
    Y = rng.normal(size=(6, 100)) + 1.5 * X[::4]
    table = pd.DataFrame(Y.T).add_prefix("g").join(pd.DataFrame(np.where(X.T, "H", "A")))
    names = ["id", *table.columns[:6], *(f"m{j}" for j in range(24))]
    header = names, [""] * 7 + [1] * 12 + [2] * 12, [""] * 7 + [*range(0, 60, 5)] * 2
    text = "".join(",".join(map(str, row)) + "\n" for row in header) + table.to_csv(header=False)
    cross = write(tmp_path / "cross.csv", text)
    config = {"data": {"genotypes": cross, "expression": cross}, "results": str(tmp_path / "out")}
    read_and_check(study := open_study(resolve(config), 1))
    cohort = load_cohort(study.files["cohort"])
    assert lod_curves.is_cross(cohort)
    found = lod_profiles(load_tester(study.files, cohort, None, study.settings), Layout.of(cohort))
    markers = cohort.markers.marker
    scores = norm.ppf((rankdata(Y, axis=1) - 0.5) / 100)
    r = np.corrcoef(scores, X[markers.str[1:].astype(int)])[:6, 6:]
    expected = -100 / 2 * np.log10(1 - r**2)
    np.testing.assert_allclose(found.levels, found.steps * np.sqrt(expected), atol=0.51)


def test_each_condition_has_its_own_founder_effects_or_none():
    rows = [(1, "heart", "A", 0.1), (1, "heart", "B", -0.1), (2, "liver", "A", 0.2)]
    table = pd.DataFrame(rows, columns=["link", "condition", "founder", "effect"]).assign(se=1.0)
    contents = SimpleNamespace(
        cohort=SimpleNamespace(founders=["A", "B"]),
        conditions=["liver", "heart"],
        tables={"founder_effects": table},
    )
    held = effect_arrays(contents, pd.Series([2, 1]))["founderEffects"]
    np.testing.assert_allclose(held[:, 0], [0.2, *[np.nan] * 5, 0.1, -0.1])


def test_a_set_may_hold_variants_that_are_not_markers_or_share_a_markers_id(mice):
    contents, links = load_contents(mice.files, mice.settings), mice.tables["links"][:2]
    first, second = links.to_dict("records")
    sets = pd.DataFrame([first, second, second])[["link", "chrom", "pos"]].assign(pip=0.5)
    sets["marker"] = first["marker"], first["marker"], "rs1"
    sets = sets.assign(alt=["", "T", "G"], carriers=["", "A,B", "C"])
    sets.loc[2, "pos"] += 500
    found = set_members(replace(contents, tables={"credible_sets": sets}), links)
    assert found["members"] == [0, 1, 2] and found["markers"]["carriers"] == ["", "A,B", "C"]
    assert found["markers"]["x"][2] == pytest.approx(contents.places(links.marker)[1] + 500, abs=1)


@needs_chromium
def test_the_page_draws_the_curve_the_effects_and_the_hotspots_pattern(mice):
    tables = mice.tables
    link = tables["links"].sort_values("p").iloc[0]
    with opened(mice.files["page"], address=f"#gene={link.gene}") as page:
        curve, *points = traces(page, "profile")
        assert page.text_content("#profile .ytitle") == "LOD" and curve["y"].count(None) == 2
        assert pytest.approx(link.lod, rel=1e-3) in [y for some in points for y in some["y"]]
        assert float(column(page, "gene-links", "lod")[0]) == pytest.approx(link.lod, rel=1e-3)
        assert "all 8 founders" in page.text_content("#profile-about")
        assert page.text_content("#genotypes .xtitle") == f"Copies from {link.allele}"
        (drawn,) = traces(page, "founder-effects")
        effects = tables["founder_effects"][tables["founder_effects"].link == link.link]
        np.testing.assert_allclose(drawn["y"], effects.effect, rtol=1e-4)
        np.testing.assert_allclose(drawn["error_y"]["array"], 1.96 * effects.se, rtol=1e-4)

        page.evaluate("location.hash = 'hotspot=H1'")
        settle(page)
        targets, *candidates = traces(page, "patterns")
        pattern = tables["hotspot_founders"].query("hotspot == 'H1'").effect
        np.testing.assert_allclose(targets["y"], pattern, rtol=1e-3)
        alike = [abs(np.corrcoef(pattern, drawn["y"])[0, 1]) for drawn in candidates]
        assert alike[0] == max(alike) > 0.9  # the planted regulator ranks first
        assert float(column(page, "hotspot-candidates", "founder_r2")[0]) > 0.8
        methods = page.text_content("#methods")
    for words in ("error rate of 0.002", "ratios 0:1:0.02", "Broman KW", "founder probabilities"):
        assert words in methods
    assert "minor allele" not in methods and "Yalcin" not in methods
