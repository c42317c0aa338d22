"""The numbers and the words that the page holds, against the tables. These need no browser."""

import base64
import json
import re
import zlib
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from higt.errors import counted
from higt.report.hotspot_words import descriptions
from higt.report.references import REFERENCES
from higt.tables import read_result


def table_of(folder, name):
    return read_result(folder / f"{name}.tsv", name)


def part_of(folder, name):
    """Return the content of the page's element with this id."""
    page = (folder / "report.html").read_text(encoding="utf-8")
    return re.search(rf'<(\w+)[^<>]* id="{name}">(.*?)</\1>', page, re.S)[2]


def drawn_slopes(folder, conditions=1):
    """Return the least-squares slope in each plot by genotype, by link and then condition."""
    data = json.loads(part_of(folder, "data"))
    classes = np.frombuffer(zlib.decompress(base64.b64decode(data["arrays"]["classes"])), "<f4")
    slopes = {}
    for panel, rows in pd.DataFrame(classes.reshape(-1, 5).astype(float)).groupby(0):
        link = data["tables"]["links"]["columns"]["link"][int(panel) // conditions]
        slopes[link, panel % conditions] = np.polyfit(rows[1], rows[3], 1, w=np.sqrt(rows[2]))[0]
    return pd.Series(slopes).sort_index()


@pytest.mark.parametrize("study", ["hidden factors", "gaps and strata", "kinship"])
def test_every_plot_by_genotype_has_its_links_beta_as_its_slope(study, demo, page_of, finished):
    folder = {
        "hidden factors": lambda: demo,
        "gaps and strata": page_of,
        "kinship": lambda: finished("layered-one").results,
    }[study]()
    links = table_of(folder, "links").sort_values("link")
    assert links.gene.duplicated().any() and links.view.nunique() > 1
    np.testing.assert_allclose(drawn_slopes(folder), links.beta, rtol=2e-3)


@pytest.mark.parametrize("kind", ["layered-several", "joint-several"])
def test_each_condition_has_a_panel_with_its_own_beta(kind, finished):
    folder = finished(kind).results
    effects = table_of(folder, "condition_effects").dropna(subset="beta")
    np.testing.assert_allclose(drawn_slopes(folder, 2), effects.beta, rtol=2e-3, atol=1e-4)


def test_methods_name_the_covariates_the_strata_and_the_build(page_of):
    methods = part_of(page_of(), "methods")
    assert "adjusted for age, batch and PC1 to PC4." in methods
    assert "3 strata, defined by batch." in methods and "genome build GRCm39." in methods
    assert "genome build" not in part_of(page_of(placed=False), "methods")


def test_methods_list_the_references_of_what_the_run_used_and_no_other(finished, page_of):
    used = {
        finished("layered-one").results: {"Yang", "Saha", "Wang", "Wilson", "Ashburner"},
        finished("joint-several").results: {"Urbut", "Ashburner"},
        page_of(): {"Wang", "Wilson"},
    }
    optional = set().union(*used.values())
    for folder, expected in used.items():
        paragraph, references = part_of(folder, "methods").split("</p>")
        assert set(re.findall(r"<li>(\w+)", references)) & optional == expected
        assert set(re.findall(r"\(([A-Z][^()]* \d{4})\)", paragraph)) <= set(REFERENCES)


def test_a_hotspots_words_count_genes_and_links_and_say_where_its_candidates_lie():
    """Two target genes have three links, and the one candidate lies beyond the interval."""
    spot = {"hotspot": "H1", "marker": "m1", "chrom": "2", "pos": 150, "confirmed": True}
    spot |= {"credible_start": 100, "credible_end": 200, "n_genes": 2, "min_true_targets": 1}
    contents = SimpleNamespace(
        hotspots=pd.DataFrame([spot | {"caveats": "", "copied_gene": ""}]),
        links=pd.DataFrame({"hotspot": "H1", "beta": [1, -1, -1], "caveats": ""}),
        tables={"candidates": pd.DataFrame({"hotspot": ["H1"], "gene": ["far"]})},
        cohort=SimpleNamespace(genes=pd.DataFrame({"start": [500], "end": [600]})),
        gene_rows=lambda _: [0],
        locus=lambda *_: "there",
        layered=True,
        reach="1 kb",
    )
    words = descriptions(contents)["H1"]
    assert "2 target genes have 3 links" in words["about"]
    assert "1 of those links goes up and 2 go down" in words["about"]
    assert "No measured gene lies in its interval. 1 candidate lies outside" in words["candidates"]


def test_counts_take_the_singular_only_for_one():
    assert [counted(n, "gene") for n in (0, 1, 1200)] == ["0 genes", "1 gene", "1,200 genes"]
    assert counted(1, "sample is", "samples are") == "1 sample is"
