"""The docs describe every result column, and their links lead somewhere."""

import re

import pytest
from helpers import ROOT

from higt.tables import declared_tables

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]
NEEDS = {
    "layered": "the default, layered analysis",
    "permutations": "`selection.method: permutation`, the default",
    "pairs": "marker pairs to test",
    "conditions": "[several conditions](conditions.md)",
    "context": "[a `context`](contexts.md)",
    "export": "`export.genes` or `export.regions`",
    "significant_pairs": "`export.significant_pairs`",
    "weights": "`export.weights`",
    "gwas": "[a `gwas`](traits.md)",
    "replicate": "[`replicate`](replication.md)",
    "regression": "`layers` with `distant`, as by default",
    "founders": "[a population of many founders](founders.md)",
    "founder_variants": "[`data.founder_variants`](founders.md#which-variant)",
}


def section_of(name, table):
    """Return the text with which docs/outputs.md must describe a table."""
    needs = "".join(f" It needs {NEEDS[need]}." for need in table.needs)
    rows = (f"| {columns} | {meaning} |\n" for columns, (_, meaning) in table.columns.items())
    return f"### {name}.tsv\n\n{table.about}{needs}\n\n| column | meaning |\n|---|---|\n" + "".join(
        rows
    )


def test_the_page_on_outputs_describes_each_table_as_it_is_declared():
    page = (ROOT / "docs/outputs.md").read_text(encoding="utf-8")
    for name, table in declared_tables().items():
        assert section_of(name, table) in page, f"It should say:\n\n{section_of(name, table)}"
    assert set(re.findall(r"^### (\w+)\.tsv", page, re.M)) == set(declared_tables())


def prose_of(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose_of(target), re.M)
            anchors = {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}
            assert anchor in anchors, f"{path}#{anchor}"
