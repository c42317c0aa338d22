"""Credible sets, and captions that describe what is drawn, in Chromium."""

import re

import numpy as np
from browser import column, needs_chromium, open_gene, opened, place_of, traces
from helpers import read
from playwright.sync_api import expect

from higt.tables import read_result

pytestmark = needs_chromium


def test_a_crowded_set_is_listed_drawn_whole_and_zoomed_and_its_best_variant_is_named(page_of):
    sets = read_result(page_of() / "credible_sets.tsv", "credible_sets")
    members = sets[sets.link == sets.link[sets.purity > 0.5].value_counts().idxmax()]
    best = members.marker[members.pip == members.pip.max()]
    address = f"#gene={members.gene.iloc[0]}&link={members.link.iloc[0]}"
    assert len(members) > 12  # more than the first page of a table
    with opened(page_of() / "report.html", address=address) as page:
        drawn = traces(page, "locus")
        trace = [one.get("name") for one in drawn].index(f"set {members.link.iloc[0]}")
        np.testing.assert_allclose(drawn[trace]["y"][::-1], members.pip, rtol=1e-3)
        assert re.search(r"(?:variant is|such as) (\w+)", page.inner_text("#locus-name"))[1] in set(
            best
        )
        page.mouse.move(*place_of(page, "locus", trace, len(members) - 1))
        expect(page.locator("#locus .hovertext")).to_contain_text(f"{best.iloc[0]},")
        expect(page.locator("#locus-interval")).to_contain_text("interval is chromosome 1, ")

        def width():
            return np.ptp([place_of(page, "locus", trace, i)[0] for i in range(len(members))])

        before = width()
        page.click("#locus-zoom")
        assert width() > max(before, 600)
        expect(page.locator("#locus .xtitle")).to_contain_text("position on chromosome 1 (kb)")
        page.click("#locus-set :text('Show more')")
        assert column(page, "locus-set", "marker") == members.marker.tolist()


def test_a_hotspot_has_its_place_and_counts_that_agree_with_the_tables(demo):
    spot = read(demo, "hotspots").iloc[0]
    ranked = read(demo, "candidates").query("hotspot == 'H1'")
    with opened(demo / "report.html", address="#hotspot=H1") as page:
        about = page.locator("#hotspot-about")
        expect(about).to_contain_text(f"(chromosome {spot.chrom}, {spot.pos:,} bp)")
        up, down = re.search(r"(\d+) of its targets go up and (\d+)", about.inner_text()).groups()
        assert int(up) + int(down) == spot.n_genes
        expect(page.locator("#hotspot-candidates .count")).to_contain_text(f" of {len(ranked)} row")


def test_without_gene_positions_no_caption_speaks_of_what_is_not_there(page_of):
    with opened(page_of(placed=False) / "report.html", address="#hotspot=H1") as page:
        traces(page, "map")
        open_gene(page, "007")
        text = page.inner_text("body")
        assert "No candidates were sought" in text and "GO terms were not sought" in text
        untrue = (
            "None\\.|diagonal|marks the gene|measured genes\\.|genes that were analysed|coloured"
        )
        assert re.findall(untrue, text) == []
    with opened(page_of() / "report.html", address="#gene=007") as page:
        expect(page.locator("#profile-about")).to_contain_text("The band marks the gene.")


def test_a_joint_analysis_has_the_same_views_without_credible_sets(finished):
    results = finished("joint-one").results
    links = read(results, "associations").query("lead")
    link = links.loc[links.beta.abs().idxmax()]
    with opened(results / "report.html", address=f"#gene={link.gene}&link={link.link}") as page:
        means = traces(page, "genotypes")[1]
        assert np.sign(means["y"][-1] - means["y"][0]) == np.sign(link.beta)
        expect(page.locator("#link-name")).to_contain_text(f"Link {link.link}, at {link.marker}.")
        assert "credible" not in page.inner_text("#gene-view")
        page.click("#hotspots td a")
        expect(page.locator("#hotspot-about")).to_contain_text("its markers lie on chromosome")
