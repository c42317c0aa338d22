"""Multi-parent bundles: their blocks, their jobs, and what is said about bad ones."""

import numpy as np
import pandas as pd
import pytest
from bundles import CHROMOSOMES, MARKERS, SAMPLES, edit, opened, write_bundle

from higt.errors import InputError
from higt.io.config import resolve
from higt.io.genotypes.crosses import loci
from higt.io.inputs import open_inputs
from higt.io.notes import listening
from higt.io.size import Size
from higt.runner.jobs import Jobs
from higt.settings import DataSettings


@pytest.fixture
def control(tmp_path):
    return write_bundle(tmp_path, "do")


def with_notes(control):
    with listening() as heard:
        return opened(control).whole(), " ".join(heard.notes)


def test_blocks_hold_two_copies_of_the_founders(control, tmp_path, monkeypatch):
    monkeypatch.setattr(loci, "BLOCK_VALUES", 1000)
    edit(
        tmp_path / "geno.csv",
        lambda calls: calls.mask(np.outer(calls.index == "s3", CHROMOSOMES == "2")),
    )
    matrix = open_inputs(DataSettings(genotypes=control, expression=control)).genotypes
    assert matrix.founders == tuple(f"F{i}" for i in range(8)) and matrix.unit == "Mb"
    assert (matrix.sexes["s0"], matrix.sexes["s1"]) == ("female", "male")
    blocks = list(matrix.blocks)
    assert [block.values.shape for block in blocks] == [(10, 8, 12), (5, 8, 12)] * 3
    totals = np.full((len(MARKERS), len(SAMPLES)), 2.0)
    totals[CHROMOSOMES == "2", 3] = np.nan
    np.testing.assert_allclose(np.vstack([b.values.sum(axis=1) for b in blocks]), totals, 1e-6)


@pytest.mark.parametrize("count", [2, 3, 5])
def test_parts_make_up_the_whole(count, control):
    parts = [block.values for i in range(count) for block in opened(control, (i, count)).blocks]
    np.testing.assert_array_equal(np.concatenate(parts), opened(control).whole().values)


def test_a_large_bundle_gets_a_job_for_each_chromosome(control):
    large, small = (Jobs(Size(500, J, 10), resolve({}), [control]) for J in (70_000, 7000))
    assert large.reading_parts == ["1.1-of-3", "1.2-of-3", "1.3-of-3"]
    assert small.reading_parts == []


def test_order_orientation_and_splitting_of_the_files_change_nothing(control, tmp_path):
    expected, keys = opened(control).whole(), {"geno": ["geno.csv", "more.csv"]}
    write_bundle(tmp_path, "do", geno_transposed=True, alleles=list("ABCDEFGH"), **keys)
    calls = pd.read_csv(tmp_path / "geno.csv", index_col=0).T.sample(frac=1, random_state=0)
    calls[:20].to_csv(tmp_path / "geno.csv")
    calls[20:][SAMPLES[::-1]].to_csv(tmp_path / "more.csv")
    edit(tmp_path / "gmap.csv", lambda table: table.sample(frac=1, random_state=1))
    edit(tmp_path / "founder_geno.csv", lambda table: table[MARKERS[::-1]])
    edit(tmp_path / "cross_info.csv", lambda table: table[::-1])
    matrix = opened(control)
    assert matrix.founders == tuple("ABCDEFGH")
    np.testing.assert_array_equal(matrix.whole().values, expected.values)


def test_markers_that_a_file_lacks(control, tmp_path):
    edit(tmp_path / "gmap.csv", lambda table: table.drop("m1"))
    edit(tmp_path / "pmap.csv", lambda table: table.drop("m5"))
    edit(tmp_path / "founder_geno.csv", lambda table: table.drop(columns="m7"))
    edit(tmp_path / "geno.csv", lambda table: table.assign(m9="Z"))
    found, notes = with_notes(control)
    assert list(found.labels.id) == [m for m in MARKERS if m != "m1"]  # m5 is interpolated
    assert "`gmap` lacks 1 marker of `geno`: 'm1'" in notes and "12 calls of 'Z'" in notes
    assert "`founder_geno` lacks 1 marker of `geno`: 'm7'" in notes


def test_a_physical_map_alone_is_taken_as_genetic(tmp_path):
    expected = opened(write_bundle(tmp_path, "magic19", gmap="pmap.csv")).whole()
    found, notes = with_notes(write_bundle(tmp_path, "magic19", gmap=None))
    np.testing.assert_array_equal(found.values, expected.values)
    assert "1 Mb is taken as 1 cM" in notes


def test_without_sexes_x_is_modelled_as_female(control, tmp_path):
    expected = opened(control).whole()
    found, notes = with_notes(write_bundle(tmp_path, "do", sex=None))
    np.testing.assert_array_equal(found.values[..., ::2], expected.values[..., ::2])
    assert "Their X is modelled as female" in notes


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        ("do", {"crosstype": "hsf1"}, "no model of the crosstype 'hsf1'"),
        ("do", {"crosstype": "genril"}, "with their number of founders, as in genail8"),
        ("do", {"founder_geno": None}, "names no `founder_geno` file"),
        ("do", {"founder_geno_transposed": True}, "8 founders, but `founder_geno` has 45"),
        ("magic19", {"geno_transposed": True}, "`gmap` has none of the markers of `geno`"),
        ("do", {"cross_info": None}, "no `cross_info` for 's0'.*each sample's generation"),
        ("do", {"cross_info": {"covar": "sex"}}, "'s0' has the `cross_info` f. "),
        ("do", {"crosstype": "risib8"}, "needs each sample's funnel: the numbers 1 to 8"),
        ("do", {"crosstype": "genail8"}, "then the shares of the 8 founders"),
        ("do", {"gmap": None, "pmap": None}, "names no `gmap` file"),
        ("do", {"alleles": ["A", "B"]}, "`alleles` must have 8 different names"),
        ("do", {"geno": ["geno.csv", "geno.csv"]}, "the marker 'm0' occurs twice"),
    ],
)
def test_bad_bundles_are_refused(kind, keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        opened(write_bundle(tmp_path, kind, **keys)).whole()
