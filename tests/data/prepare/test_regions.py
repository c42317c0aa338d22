"""A bgzipped VCF or a BCF that jobs read by region gives the cohort of a single pass."""

import gzip
import random

import numpy as np
import pytest
from helpers import settings_for, write_rows
from vcfs import as_bcf, bgzipped, header, records

import higt
from higt.data.prepare.design import read_design
from higt.data.prepare.genotypes.markers import read_markers
from higt.data.prepare.standardize import gather, standardize
from higt.errors import InputError
from higt.io import bgzf
from higt.io.config import resolve
from higt.io.genotypes.vcf import batches, bcf, read_vcf, reader
from higt.io.genotypes.vcf.findings import doubt_about
from higt.io.size import Size
from higt.runner.jobs import Jobs
from higt.settings import DataSettings

N, PARTS = 24, 3
WITH_HALF_CALLS = list(records(150, N, random.Random(0)))
ROWS = [row.replace("0/.", "./.") for row in WITH_HALF_CALLS]
MARKERS = sum(1 + row.split("\t")[4].count(",") for row in ROWS)


@pytest.fixture(autouse=True)
def small_regions(monkeypatch):
    monkeypatch.setattr(bgzf, "REGION_BYTES", 2500)
    monkeypatch.setattr(batches, "BATCH_BYTES", 3000)
    monkeypatch.setattr(reader, "TALLIED_RECORDS", 20)


def saved(folder, rows, form="vcf", block=700):
    """The VCF's header lacks two of its contigs."""
    body = "".join(rows)
    content = (
        as_bcf(header(N) + body, folder) if form == "bcf" else (header(N, "2") + body).encode()
    )
    (folder / "g").write_bytes(bgzipped(content, block))
    return str(folder / "g")


def in_parts(path, folder):
    """Require the same cohort both ways, and return how many markers each part has read."""
    expression = write_rows(
        folder / "e.tsv", np.random.default_rng(0).normal(size=(3, N)), range(N)
    )
    settings = settings_for({"genotypes": path, "expression": expression})
    parts = [folder / str(i) for i in range(PARTS)]
    read_design(settings, folder / "design")
    for i, part in enumerate(parts):
        read_markers(settings, folder / "design", part, 0, (i, PARTS))
    gather(settings, folder / "design", parts, folder / "parts")
    standardize(settings, folder / "whole")
    for file in (folder / "whole").iterdir():
        assert file.read_bytes() == (folder / "parts" / file.name).read_bytes()
    return [len(higt.load(part)["labels"]) for part in parts]


@pytest.mark.parametrize("form", ["vcf", "bcf"])
def test_same_cohort_whatever_index_lies_beside_the_file(form, tmp_path, caplog):
    for suffix in (".tbi", ".csi"):
        (tmp_path / f"g{suffix}").write_bytes(bgzipped(b"of another file"))
    counts = in_parts(saved(tmp_path, ROWS, form), tmp_path)
    assert min(counts) > 0 and sum(counts) == MARKERS and "read again" not in caplog.text
    notes = " ".join(higt.load(tmp_path / "parts")["facts"]["notes"])
    assert "3 records of" in notes and "without reads" in notes


@pytest.mark.parametrize("form", ["vcf", "bcf"])
def test_each_record_is_read_once_wherever_the_borders_fall(form, tmp_path, monkeypatch):
    """Each region is one byte of content here, so that the borders fall at every place."""
    rows = [f"1\t{j + 1}\t.\tA\tG\t.\t.\t.\tGT" + "\t0/1" * N + "\n" for j in range(3)]
    path = saved(tmp_path, rows, form, block=1)
    monkeypatch.setattr(bgzf, "REGION_BYTES", 1)
    monkeypatch.setattr(bgzf, "MOST_REGIONS", 10_000)
    source = bcf.Bcf(path) if form == "bcf" else reader.Text(path)
    whole, regions = list(source.batches(batches.Share())), bgzf.regions(path)
    expected = [batch.record(i) for batch in whole for i in range(len(batch.edges) - 1)]
    assert len(expected) == 3
    size = sum(map(len, expected))
    for border in range(size - len(expected[0]) - 2, size - len(expected[0]) + 3):
        seam = regions[-1 - border][0]
        monkeypatch.setattr(bgzf, "regions", lambda _, at=seam: [(0, at), (at, regions[-1][1])])
        parts = [read_vcf(path, DataSettings(), (i, 2)) for i in range(2)]
        assert [pos for part in parts for b in part.blocks for pos in b.labels.pos] == [1, 2, 3]
        assert not doubt_about([part.findings for part in parts])


def test_more_parts_than_regions(tmp_path):
    parts = [read_vcf(saved(tmp_path, ROWS), DataSettings(), (i, 9)) for i in range(9)]
    counts = [sum(len(block.values) for block in part.blocks) for part in parts]
    assert 0 in counts and sum(counts) == MARKERS
    assert not doubt_about([part.findings for part in parts])


def test_part_that_starts_at_the_wrong_record_is_not_used(tmp_path, monkeypatch, caplog):
    right = bcf.likely_start

    def one_late(data, *header):
        return right(data, *header) + right(data[right(data, *header) :], *header)

    monkeypatch.setattr(bcf, "likely_start", one_late)
    assert sum(in_parts(saved(tmp_path, ROWS, "bcf"), tmp_path)) < MARKERS
    assert "did not start where the one before it ended" in caplog.text


def test_ploidy_that_shows_late_holds_for_all_later_records(tmp_path, caplog):
    tetraploid = "1\t11\t.\tA\tG\t.\t.\t.\tDS" + "\t4\t1" * (N // 2) + "\n"
    in_parts(saved(tmp_path, [*ROWS[:21], tetraploid, *ROWS[21:]]), tmp_path)
    assert "higher ploidy" in caplog.text


def test_half_calls_that_other_records_explain_are_read_in_one_pass(tmp_path, caplog):
    in_parts(saved(tmp_path, WITH_HALF_CALLS), tmp_path)
    assert "calls such as ./1" in caplog.text


def test_merged_file_is_left_to_the_first_part(tmp_path):
    calls = np.random.default_rng(0).choice(["./.", "0/1", "1/1"], (600, N), p=[0.5, 0.45, 0.05])
    rows = [
        f"1\t{j + 1}\t.\tA\tG\t.\t.\t.\tGT\t" + "\t".join(c) + "\n" for j, c in enumerate(calls)
    ]
    assert in_parts(saved(tmp_path, rows), tmp_path) == [600, 0, 0]


def test_damage_in_a_later_part_is_refused_with_its_line(tmp_path):
    path = saved(tmp_path, [*ROWS[:140], "23\t71\n", *ROWS[140:]])
    line = header(N, "2").count("\n") + 141
    with pytest.raises(InputError, match=f"g, line {line}: the record has 2 fields"):
        in_parts(path, tmp_path)


def test_only_a_bgzipped_file_is_shared_among_jobs(tmp_path):
    paths = [tmp_path / name for name in ("a.vcf.gz", "b.vcf.gz")]
    paths[0].write_bytes(bgzipped(b"a"))
    paths[1].write_bytes(gzip.compress(b"b"))
    jobs = Jobs(Size(1000, 300_000, 10), resolve({}), list(map(str, paths)))
    assert jobs.reading_parts == ["1.1-of-2", "1.2-of-2", "2.1-of-1"]
