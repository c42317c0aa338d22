import numpy as np
import openpyxl
import pandas as pd

from higt.report import workbook


def test_cells_keep_their_values_and_ids_stay_text(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 4)
    links = pd.DataFrame(
        {
            "gene": ["=1+1", " a<b&é\x01", "", "x" * 40_000, "left out"],
            "p": [1e-300, np.nan, np.inf, -0.25, 1],
            "n": [1, 2, 3, 2**40, 5],
            "placed": [True, False, np.nan, True, True],
        }
    )
    workbook.write_workbook(tmp_path / "t.xlsx", {"links": links, "hotspots": links[:0]})
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert list(book["hotspots"].values) == [("gene", "p", "n", "placed")]
    assert list(book["links"].values)[1:] == [
        ("=1+1", 1e-300, 1, True),
        (" a<b&é\ufffd", None, 2, False),
        (None, None, 3, None),
        ("Too long for a cell: see links.tsv", -0.25, 2**40, True),
        ("1 more rows are in links.tsv", None, None, None),
    ]
    assert [cell.data_type for cell in book["links"][2]] == ["s", "n", "n", "b"]
