"""Both entry points give the same tables, and those are as tables.yaml declares them."""

import openpyxl
import pandas as pd
import pytest
from helpers import assert_library_agrees
from studies import KINDS, OUTBRED

from higt.tables import declared_tables, read_result

DTYPE_KINDS = {"text": "O", "integer": "if", "number": "if", "flag": "bO"}  # empty cells widen it


@pytest.mark.parametrize("kind", KINDS)
def test_the_library_gives_every_table_of_the_workflow(kind, finished):
    study = finished(kind)
    tables = assert_library_agrees(study.folder, study.config)
    assert all(len(tables[name]) for name in ("hotspots", "enrichment", "summary_statistics"))
    if study.config["export"]["local"]:
        exported = pd.read_parquet(study.results / "local_pairs")
        pd.testing.assert_frame_equal(exported, tables["local_pairs"])


def test_the_library_gives_every_table_of_many_founders(finished):
    study = finished(OUTBRED)
    tables = assert_library_agrees(study.folder, study.config)
    assert all(len(tables[name]) for name in ("hotspot_founders", "credible_patterns"))


def test_the_tables_have_the_declared_columns_and_types(finished):
    # These need cross-validation, genes of several rows, or many founders in several conditions,
    # which none of the studies has.
    seen = {"sweep": {"cv_error", "cv_se"}, "links": {"group"}, "local_genes": {"group"}}
    seen["founder_effects"] = {"condition"}
    folders = [finished(kind).results for kind in (*KINDS, OUTBRED)]
    for path in (path for folder in folders for path in folder.glob("*.tsv")):
        table, types = read_result(path, path.stem), declared_tables()[path.stem].types
        seen.setdefault(path.stem, set()).update(table.columns)
        for name, cells in ((name, table[name].dropna()) for name in table):
            assert cells.empty or cells.dtype.kind in DTYPE_KINDS[types[name]], (path, name)
            assert types[name] != "integer" or (cells % 1 == 0).all(), (path, name)
            assert types[name] != "flag" or cells.isin([True, False]).all(), (path, name)
    assert seen == {name: set(table.types) for name, table in declared_tables().items()}


@pytest.mark.parametrize("kind", KINDS)
def test_the_workbook_has_every_table_or_says_where_it_is(kind, finished):
    results = finished(kind).results
    book = openpyxl.load_workbook(results / "tables.xlsx")
    explained = {(table, meaning) for table, _, meaning in book["columns"].values}
    for path in results.glob("*.tsv"):
        if path.stem in book:
            assert book[path.stem].max_row == len(path.read_text().splitlines())
        else:
            assert any(f"see {path.name}" in text for name, text in explained if name == path.stem)
    assert ("hotspot_evidence" in book) == kind.startswith("layered")
