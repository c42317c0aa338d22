"""The kernels for the usual records give what htslib gives."""

import random

import numpy as np
import pandas as pd
import pytest
from fuzz import damaged
from vcfs import as_bcf, bgzipped, header, records

from higt.errors import InputError
from higt.io.genotypes.vcf import batches, read_vcf
from higt.io.genotypes.vcf.bcf import Bcf
from higt.io.genotypes.vcf.records import Records
from higt.io.genotypes.vcf.text import Text
from higt.io.notes import listening
from higt.settings import DataSettings

N = 7
TEXT = header(N) + "".join(records(200, N, random.Random(0)))


def read(path, **settings):
    with listening(quiet=True) as heard:
        try:
            block = read_vcf(path, DataSettings(**settings)).whole()
        except InputError as error:
            return str(error)
    return pd.concat([block.labels, pd.DataFrame(block.values)], axis=1).to_csv(), heard.notes


def by_htslib(path, monkeypatch, **settings):
    with monkeypatch.context() as patch:
        for source in (Text, Bcf):
            patch.setattr(source, "decode", lambda *_: None)
        return read(path, **settings)


@pytest.mark.parametrize("form", ["vcf", "crlf", "bcf"])
@pytest.mark.parametrize("settings", [{}, {"vcf_field": "DS"}, {"keep_calls_without_reads": True}])
def test_sound_records(form, settings, tmp_path, monkeypatch):
    text, path, left = TEXT.replace("\n", "\r\n") if form == "crlf" else TEXT, tmp_path / "g", []
    path.write_bytes(bgzipped(as_bcf(text, tmp_path) if form == "bcf" else text.encode()))
    expected, unusual = by_htslib(path, monkeypatch, **settings), Records.unusual
    monkeypatch.setattr(Records, "unusual", lambda *both: left.append(1) or unusual(*both))
    assert read(path, **settings) == expected
    assert ("without reads" in expected[1][-1]) == ("keep_calls_without_reads" not in settings)
    assert 0 < len(left) < (160 if "vcf_field" in settings else 60)


def test_damaged_records(tmp_path, monkeypatch):
    rng, path, refused = random.Random(1), tmp_path / "g", 0
    for _ in range(60):
        path.write_text(header(3) + damaged("".join(list(records(3, 3, rng))[1:]), rng))
        outcome = read(path)
        assert outcome == by_htslib(path, monkeypatch)
        refused += isinstance(outcome, str)
    assert 0 < refused < 60


@pytest.mark.parametrize("late", [b"\r", b"\xe9\n", b" \n\n"])
def test_text_that_stops_being_plain_loses_no_record(late, tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_BYTES", 300)
    calls = ["0/0", "0/1", "1/1"] * 20
    rows = [f"1\t{j + 1}\t.\tA\tG\t.\t.\t.\tGT:X\t{gt}:a".encode() for j, gt in enumerate(calls)]
    body = b"\n".join(rows[:40]) + late + b"\n".join(rows[40:])
    (tmp_path / "g").write_bytes(header(1).encode() + body)
    block = read_vcf(tmp_path / "g", DataSettings()).whole()
    np.testing.assert_array_equal(block.labels.pos, np.arange(1, 61))
    np.testing.assert_array_equal(block.values[:, 0], [0, 1, 2] * 20)


@pytest.mark.parametrize("place", [1, 1100])  # among the records that are tallied first, and after
def test_bcf_with_calls_stored_as_characters_is_refused(place, tmp_path):
    calls = ["1/1" if j == place else "0/0" for j in range(1200)]
    rows = [f"1\t{j}\t.\tA\tG\t.\t.\t.\tGT\t{calls[j]}\n" for j in range(1, 1200)]
    content = as_bcf(header(1) + "".join(rows), tmp_path)
    (tmp_path / "g").write_bytes(bgzipped(content.replace(b"\x21\x04\x04", b"\x27\x04\x04")))
    assert f"GT at 1:{place} is not stored as integers" in read(tmp_path / "g")


def test_bcf_that_is_cut_short_names_its_last_whole_record(tmp_path):
    rows = [f"1\t{j + 1}\t.\tA\tG\t.\t.\t.\tGT\t0/0\n" for j in range(1200)]
    (tmp_path / "g").write_bytes(bgzipped(as_bcf(header(1) + "".join(rows), tmp_path)[:-3]))
    assert "g: the record after 1:1199 cannot be read: the file ends" in read(tmp_path / "g")
