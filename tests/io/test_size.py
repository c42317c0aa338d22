import gzip
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import write, write_study
from simulations.population import write_population
from vcfs import as_bcf, bgzipped, header

from higt.io import size
from higt.io.size import Size, line_count, study_size


@pytest.mark.parametrize("zipped", [False, True])
def test_size_is_estimated_from_the_start_of_a_table(zipped, tmp_path, monkeypatch):
    monkeypatch.setattr(size, "GLANCE", 1 << 20)
    rng = np.random.default_rng(0)
    data = write_study(tmp_path, rng.integers(3, size=(9000, 200)), rng.normal(size=(40, 200)))
    if zipped:
        Path(data["genotypes"]).write_bytes(gzip.compress(Path(data["genotypes"]).read_bytes(), 1))
    found = study_size([data["genotypes"]], data["expression"])
    np.testing.assert_allclose([*vars(found).values()], [200, 9000, 40], rtol=0.15)


def test_size_of_plink_files_and_of_unreadable_ones(tmp_path):
    write_population(tmp_path, N=60, J=500, K=200, seed=0)
    found = study_size([str(tmp_path / "genotypes.bed")], str(tmp_path / "expression.tsv"))
    assert found == Size(60, 500, 201)
    (tmp_path / "cut.gz").write_bytes(gzip.compress(b"id\ta\n")[:-9])
    assert study_size([str(tmp_path / "cut.gz")], write(tmp_path / "empty", "")).work == 1


def test_size_of_a_bcf_with_and_without_cyvcf2(tmp_path, monkeypatch):
    calls = "\t".join(["0/1"] * 400)
    rows = "".join(f"1\t{j + 1}\t.\tA\tG\t.\t.\t.\tGT\t{calls}\n" for j in range(900))
    (tmp_path / "g.bcf").write_bytes(bgzipped(as_bcf(header(400) + rows, tmp_path), 60_000))
    files = [str(tmp_path / "g.bcf")], write(tmp_path / "empty", "")
    found = study_size(*files)
    np.testing.assert_allclose([found.samples, found.markers], [400, 900], rtol=0.1)
    monkeypatch.setitem(sys.modules, "cyvcf2", None)
    assert study_size(*files).work == pytest.approx(400 * 900, rel=0.1)


def test_size_of_a_bcf_whose_header_length_holds_a_line_feed(tmp_path):
    calls = "\t".join(["0/1"] * 380)
    rows = "".join(f"1\t{j + 1}\t.\tA\tG\t.\t.\t.\tGT\t{calls}\n" for j in range(900))
    content = as_bcf(header(380) + rows, tmp_path)
    assert b"\n" in content[5:9]
    (tmp_path / "g.bcf").write_bytes(bgzipped(content, 60_000))
    found = study_size([str(tmp_path / "g.bcf")], write(tmp_path / "empty", ""))
    np.testing.assert_allclose([found.samples, found.markers], [380, 900], rtol=0.1)


def test_size_of_a_parquet_file_with_and_without_pyarrow(tmp_path, monkeypatch):
    path = str(tmp_path / "t.parquet")
    pd.DataFrame(np.zeros((30, 4)), columns=list("abcd")).to_parquet(path)
    assert study_size([path], path) == Size(4, 30, 30)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert study_size([path], path) == Size(1, 1, 1)
    assert line_count(path) == 1
