"""Addresses, searches, filters and downloads, in Chromium."""

from io import BytesIO
from urllib.parse import quote
from xml.etree import ElementTree

import pandas as pd
from browser import column, downloaded, needs_chromium, open_gene, opened, settle, traces
from helpers import read
from openpyxl import load_workbook
from playwright.sync_api import expect

from higt.tables import read_result

pytestmark = needs_chromium


def test_an_address_opens_its_view_and_back_and_forward_move_between_views(page_of):
    links = read_result(page_of() / "links.tsv", "links").sort_values("p")
    strong, weak = links[links.gene == "a&b #%"].link[:2]
    with opened(page_of() / "report.html", address="#hotspot=H1") as page:

        def shows(gene, link):
            expect(page.locator("#gene-name")).to_contain_text(gene)
            expect(page.locator("#gene-name")).to_be_in_viewport()
            expect(page.locator("#link-name")).to_contain_text(f"Link {link},")
            expect(page.locator("#gene-links .chosen a").first).to_have_text(str(link))

        expect(page.locator("#hotspot-about")).to_be_in_viewport()
        open_gene(page, "a&b")
        shows("a&b #%", strong)
        page.locator("#gene-links").get_by_role("link", name=str(weak), exact=True).click()
        assert page.url.endswith(f"#gene={quote('a&b #%')}&link={weak}")
        shows("a&b #%", weak)
        page.reload()
        shows("a&b #%", weak)
        page.go_back()
        shows("a&b #%", strong)
        page.go_back()
        expect(page.locator("#hotspot-about")).to_be_in_viewport()
        page.go_forward()
        shows("a&b #%", strong)

        first = links.groupby("gene").link.first()
        page.evaluate("location.hash = '#gene=1:20:30:clu_1_+'")
        shows("clu_1_+", first["1:20:30:clu_1_+"])
        open_gene(page, "ensg00000000001.12")
        shows("ENSG00000000001.7", first["ENSG00000000001.7"])
        page.fill("#gene-search", "no such gene")
        expect(page.locator("#suggestions")).to_contain_text("No gene")
        expect(page.locator("#gene-view")).to_be_hidden()
        page.evaluate("location.hash = '#hotspot=H99'")
        expect(page.locator("#no-hotspot")).to_be_in_viewport()
        expect(page.locator("#hotspot-view")).to_be_hidden()


def filtered(page, table):
    return pd.read_csv(downloaded(page, f"#{table} :text('Download .tsv')")[1], sep="\t")


def test_filters_choose_the_rows_that_they_name_and_those_are_downloaded(page_of):
    links = read(page_of(), "links")
    with opened(page_of() / "report.html", width=700) as page:

        def holds(query):
            expected = links.query(query)
            assert len(expected) and sorted(filtered(page, "links").link) == sorted(expected.link)

        def field(name):
            return page.locator("#links").get_by_label(f"Filter by {name}", exact=True)

        page.fill("#links input", "ym1")
        holds("symbol.str.startswith('SYM1')")
        page.fill("#links input", "sym1")  # a whole name, so SYM10 is not meant
        holds("symbol == 'SYM1'")
        page.fill("#links input", "")
        field("kind").select_option("local")
        field("chrom").select_option("2")
        field("q").fill("0,001")
        holds("kind == 'local' and chrom == 2 and q <= 0.001")
        expect(page.locator("#links .count")).to_contain_text(
            "chrom is 2 and q ≤ 0.001 and kind is"
        )
        field("q").fill("> 1e-30")
        field("beta").fill("-9 to 2.5")
        field("pos").fill(">= 1,000 < 5e9")
        holds("kind == 'local' and chrom == 2 and q > 1e-30 and beta <= 2.5")
        field("beta").fill("large")
        expect(page.locator("#links .count")).to_contain_text("which is no bound")
        field("beta").fill("")

        scroller = page.locator("#links .scroll")
        assert scroller.evaluate("box => (box.scrollLeft = 9999, box.scrollLeft)") > 100
        gene = page.locator("#links td").first
        assert gene.bounding_box()["x"] == scroller.bounding_box()["x"]


def test_tables_save_with_their_ids_as_text_and_plots_save_as_svg(page_of):
    links = read_result(page_of() / "links.tsv", "links").query("hotspot == 'H1'")
    with opened(page_of() / "report.html", address="#hotspot=H1") as page:
        assert page.locator("a[href='tables.xlsx']").is_visible()
        name, path = downloaded(page, "#hotspot-targets :text('Download .xlsx')")
        header, *rows = load_workbook(BytesIO(path.read_bytes())).active.iter_rows()
        cells = dict(zip((cell.value for cell in header), zip(*rows, strict=True), strict=True))
        assert name == "H1_targets.xlsx" and {"007", "=1+1"} <= set(links.gene)
        assert {(c.value, c.data_type) for c in cells["gene"]} == {(id, "s") for id in links.gene}
        assert sorted(cell.value for cell in cells["link"]) == sorted(links.link)

        assert (
            "Samples used\t120" in downloaded(page, "#checks-saving :text('.tsv')")[1].read_text()
        )

        open_gene(page, "007")
        traces(page, "map")
        link = column(page, "gene-links", "link")[0]
        for button, expected, words in [
            ("#map [data-title='Save as SVG']", "eQTL_map", "Gene position"),
            ("#genotypes [data-title='Save as SVG']", f"SYM1_link_{link}_by_genotype", "n = "),
            ("#locus [data-title='Save as SVG']", f"SYM1_link_{link}_locus", "pip"),
            ("[data-figure=targets]", "targets_along_the_genome", "H1"),
        ]:
            name, path = downloaded(page, button)
            assert name == f"{expected}.svg"
            assert words in "".join(ElementTree.parse(path).getroot().itertext())


def test_rows_of_contexts_and_of_conditions_open_their_own_links(finished):
    results = finished("layered-several").results
    links = read(results, "links").sort_values("p")
    second = links[links.gene.duplicated()].iloc[0]
    with opened(results / "report.html") as page:
        page.locator("#context_effects").get_by_label("Filter by link").fill(str(second.link))
        page.click("#context_effects td a")
        settle(page)
        expect(page.locator("#link-name")).to_contain_text(f"Link {second.link},")
        assert len(traces(page, "genotypes")) == 4  # the samples and the means of two conditions
        differing = links.link[links.q_differs <= 0.05]
        assert len(differing) and set(filtered(page, "differing").link) == set(differing)
        page.locator("#links").get_by_label("Filter by conditions").select_option("24")
        acting = links.link[links.conditions.str.split(",").map(lambda names: "24" in names)]
        assert len(acting) < len(links) and set(filtered(page, "links").link) == set(acting)
