"""The page in Chromium, against the tables and the raw data."""

import numpy as np
import pandas as pd
import pytest
from browser import column, needs_chromium, open_gene, opened, place_of, traces
from helpers import place_genes, read, reported, write, write_study
from playwright.sync_api import expect
from scipy.stats import pearsonr

from higt.datasets.demo import simulate_cross

pytestmark = needs_chromium
MARKUP = "<b>x</b></script><img src=x onerror=alert(1)>"


def raw(demo, name):
    return read(demo, f"simulated_data/{name}").set_index(["gene", "marker"][name == "genotypes"])


def test_map_has_every_link_and_zooms_and_a_click_opens_one(demo):
    links = read(demo, "links")
    with opened(demo / "report.html") as page:
        distant, local = traces(page, "map")
        assert [
            len(distant["x"]),
            len(local["x"]),
        ] == links.kind.value_counts().sort_index().tolist()
        points = np.transpose([distant["x"] + local["x"], distant["y"] + local["y"]])
        apart = np.sort(np.linalg.norm(points[:, None] - points, axis=2))[:, 1]
        lone = int(np.argmax(apart[: len(distant["x"])]))
        link = distant["links"][lone]
        assert link["marker"] in links.marker[links.gene == link["gene"]].tolist()
        x, y = place_of(page, "map", 0, lone)
        page.mouse.move(x, y)
        expect(page.locator("#map .hovertext")).to_contain_text(link["gene"])

        page.mouse.move(x - 15, y - 15)
        page.mouse.down()
        page.mouse.move(x + 15, y + 15, steps=3)
        page.mouse.up()
        expect(page.locator("#map .xtitle")).to_contain_text(f"on chromosome {link['chrom']} (")
        page.wait_for_timeout(400)  # or it would be a double click
        page.mouse.move(*place_of(page, "map", 0, lone), steps=2)
        expect(page.locator("#map .hovertext")).to_be_visible()
        page.mouse.click(*place_of(page, "map", 0, lone))
        expect(page.locator("#link-name")).to_contain_text(link["marker"])
        expect(page.locator("#gene-name")).to_contain_text(link["gene"])
        expect(page.locator("#gene-name")).to_be_in_viewport()


def test_gene_found_by_symbol_has_its_profile_and_its_expression_by_genotype(demo):
    link = read(demo, "links").sort_values("p").drop_duplicates("gene").iloc[20]
    y, genotypes = raw(demo, "expression").loc[link.gene], raw(demo, "genotypes")
    with opened(demo / "report.html") as page:
        open_gene(page, link.symbol.lower())
        assert link.marker in column(page, "gene-links", "marker")
        best = -np.log10(min(pearsonr(x, y).pvalue for x in genotypes[y.index].to_numpy()))
        assert max(traces(page, "profile")[0]["y"]) == pytest.approx(best, rel=0.03)
        dots, means = traces(page, "genotypes")
        calls = genotypes.loc[link.marker]
        assert pd.Series(np.rint(dots["x"])).value_counts().to_dict() == dict(calls.value_counts())
        drawn = pd.Series(dots["y"]).groupby(np.rint(dots["x"]))
        np.testing.assert_allclose(means["y"], drawn.mean(), atol=np.ptp(y) / 500)
        np.testing.assert_allclose(means["error_y"]["array"], drawn.std(), atol=np.ptp(y) / 500)
        assert np.polyfit(np.rint(dots["x"]), dots["y"], 1)[0] == pytest.approx(link.beta, 0.01)


def test_locus_has_the_markers_by_their_ld_the_set_and_the_gene(demo):
    link = read(demo, "links").query("view == 'local' and set_size > 1").iloc[0]
    members = read(demo, "credible_sets").query("link == @link.link")
    genotypes = raw(demo, "genotypes")
    with opened(demo / "report.html") as page:
        open_gene(page, link.gene)
        page.locator("#gene-links a", has_text=link.marker).click()
        drawn = {trace.get("name"): trace for trace in traces(page, "locus")}
        assert drawn["lead"]["y"] == pytest.approx([-np.log10(link.p)], abs=0.05)
        ticks = [text.split(",")[0] for text in drawn[f"set {link.link}"]["hovertext"]]
        assert ticks[::-1] == members.marker.tolist()
        named = [
            (text.split(",")[0], min(float(name[:3]), 0.8))
            for name, trace in drawn.items()
            if name and name[0] == "0"
            for text in trace["hovertext"]
            if "pip" in text
        ]
        assert len(named) > 1
        for marker, least in named:
            r2 = pearsonr(genotypes.loc[marker], genotypes.loc[link.marker]).statistic ** 2
            assert least - 0.01 <= r2 <= least + 0.21
        expect(page.locator("#locus")).to_contain_text(link.symbol)
        expect(page.locator("#locus-name")).to_contain_text(f"{link.set_size} markers")


def test_hotspots_tables_and_evidence_on_a_phone(demo):
    hotspots, links = read(demo, "hotspots"), read(demo, "links").query("hotspot == 'H2'")
    with opened(demo / "report.html", width=380) as page:
        assert "simulated" in page.title()
        page.click("#hotspots th:nth-child(5) button")
        assert column(page, "hotspots", "pos") == [f"{pos:,}" for pos in sorted(hotspots.pos)]
        page.fill("#hotspots input", links.symbol.iloc[0].lower())
        assert len(column(page, "hotspots", "hotspot")) < len(hotspots)
        page.click("#hotspots td a:text('H2')")
        expect(page.locator("#hotspot-about")).to_contain_text(f"{(links.beta > 0).sum()} of its")
        np.testing.assert_allclose(
            traces(page, "directions")[0]["y"], sorted(links.beta), rtol=1e-3
        )
        evidence = read(demo, "hotspot_evidence").query("hotspot == 'H2'")
        for panel in ("hotspot-chromosome", "hotspot-interval"):
            drawn = page.locator(f"#{panel}").evaluate("plot => plot.data")
            np.testing.assert_allclose(drawn[0]["y"], evidence.lod, rtol=1e-3)
        ranked = read(demo, "candidates").query("hotspot == 'H2'")
        assert f"{ranked.symbol.iloc[0]}, candidate 1" in drawn[1]["hovertext"]
        assert column(page, "hotspot-candidates", "symbol") == ranked.symbol[:12].tolist()
        terms = read(demo, "enrichment").query("source == 'H2' and duplicate_of.isna()")
        assert column(page, "hotspot-terms", "go_id") == terms.go_id.tolist()
        for name, panels in (("quantiles", 3), ("factors", 2)):
            page.locator(f"#{name}").scroll_into_view_if_needed()
            expect(page.locator(f"#{name} .xtitle")).to_have_count(panels)
        page.click("#copy")
        assert "600 genes" in page.evaluate("getSelection().toString()")
        assert page.evaluate("document.documentElement.scrollWidth") == 380


def test_report_to_pass_around_has_no_sample_and_ids_stay_text(tmp_path):
    rng = np.random.default_rng(0)
    genotypes = simulate_cross(rng, 60, 2, 20)
    genotypes[0, :3] = 2  # a class of three
    data = write_study(tmp_path, genotypes, rng.normal(size=(6, 60)) + 3 * genotypes[:30:5], 2)
    data["genes"] = place_genes(tmp_path, range(0, 30, 5), [1] * 4 + [2] * 2)
    genes = pd.read_csv(data["genes"], sep="\t").replace("SYM0", MARKUP)
    write(tmp_path / "genes.tsv", genes.to_csv(sep="\t", index=False))
    config = {"data": data, "report": {"sample_values": False}, "selection": {"fdr": 0.1}}
    study = reported(tmp_path, config | {"export": {"genes": ["SYM1"], "local": True}})
    assert set(study.tables["summary_statistics"].gene_id) == {"g1"}
    for chrom, genes in ((1, ["g0", "g1", "g2", "g3"]), (2, ["g4", "g5"])):
        pairs = pd.read_parquet(study.files["local_pairs"] / f"chr{chrom}.parquet")
        assert pairs.gene_id.unique().tolist() == genes
    with opened(study.files["page"]) as page:
        assert "s001" not in page.inner_text("body")
        assert "held to 10%" in page.inner_text("#methods")
        assert page.evaluate("unpack().then((all) => all.values.length + all.ranges.length)") == 0
        open_gene(page, "<b>")
        assert page.inner_text("#gene-name") == f"{MARKUP} (g0)"
        dots, means = traces(page, "genotypes")
        assert (len(dots["y"]), len(means["y"])) == (0, 2)
        traces(page, "profile")
        page.mouse.move(*place_of(page, "profile", 1, 0))
        expect(page.locator("#profile .hovertext")).to_contain_text(MARKUP)
        assert page.locator("b, img[src=x]").count() == 0
