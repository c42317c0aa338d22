import numpy as np
import pandas as pd
import pytest
from helpers import cohort_of, write, write_study

from higt.data import genome
from higt.errors import InputError
from higt.io import matrix

A, B = [0, 1, 2, 0, 1, 2, 2, 0], [0, 0, 0, 1, 1, 2, 1, 1]


@pytest.fixture
def data(tmp_path):
    expression = np.random.default_rng(0).normal(size=(4, 8)).round(3)
    expression[1] = 0.1
    return write_study(tmp_path, [[1] * 8, A, B, A, [2 - a for a in A]], expression)


def rewrite(path, change):
    change(pd.read_csv(path, sep="\t", index_col=0)).to_csv(path, sep="\t")


@pytest.mark.parametrize("block_values", [1, 10**6])
def test_constant_rows_go_and_copies_merge_without_shifting_labels(
    data, tmp_path, block_values, monkeypatch
):
    monkeypatch.setattr(matrix, "BLOCK_VALUES", block_values)
    cohort = cohort_of(tmp_path, data)
    assert cohort.markers.marker.tolist() == ["m1", "m2"]
    assert cohort.genes.gene.tolist() == ["g0", "g2", "g3"]
    assert cohort.names[["marker", "row", "sign"]].to_numpy().tolist() == [
        ["m1", 0, 1],
        ["m2", 1, 1],
        ["m3", 0, 1],
        ["m4", 0, -1],
    ]
    assert set(cohort.dropped.id) == {"g1", "m0", "m3", "m4"}
    raw = pd.read_csv(data["expression"], sep="\t", index_col=0).drop("g1")
    expected = np.corrcoef([A, B], raw)[:2, 2:]
    np.testing.assert_allclose(cohort.genotypes @ cohort.expression.T, expected, atol=1e-6)


def test_order_of_samples_and_markers_does_not_matter(data, tmp_path):
    before = cohort_of(tmp_path / "before", data)
    rewrite(data["genotypes"], lambda table: table.iloc[::-1, [3, 1, 2, 0, 7, 6, 5, 4]])
    rewrite(data["expression"], lambda table: table.iloc[:, ::-1])
    after = cohort_of(tmp_path / "after", data)
    np.testing.assert_array_equal(after.genotypes, before.genotypes)
    np.testing.assert_array_equal(after.expression, before.expression)
    pd.testing.assert_frame_equal(after.names, before.names)


def test_samples_in_one_file_only_are_listed(data, tmp_path):
    rewrite(data["expression"], lambda table: table.rename(columns={"s002": "stranger"}))
    cohort = cohort_of(tmp_path, data)
    assert len(cohort.samples) == 7
    assert set(cohort.dropped.query("kind == 'sample'").id) == {"s002", "stranger"}


def test_no_shared_samples_shows_ids_from_both_sides(data, tmp_path):
    rewrite(data["expression"], lambda table: table.add_prefix("X"))
    with pytest.raises(InputError, match=r"(?s)share no samples.*'s000'.*'Xs000'"):
        cohort_of(tmp_path, data)


def test_gap_becomes_the_mean_and_is_counted(tmp_path):
    data = write_study(tmp_path, [[np.nan, *A[1:]]], [[*B[:-1], np.nan], B])
    cohort = cohort_of(tmp_path, data)
    assert cohort.genotypes[0, 0] == pytest.approx(0, abs=1e-7)
    assert (cohort.facts["genotypes_imputed"], cohort.facts["expression_imputed"]) == (1, 1)


def test_nothing_but_constant_markers_is_explained(tmp_path):
    with pytest.raises(InputError, match=r"no marker is left to test \(constant: 1\)"):
        cohort_of(tmp_path, write_study(tmp_path, [[1] * 8], [B]))


def test_positions_for_other_ids_are_an_error(data, tmp_path):
    data["genes"] = write(tmp_path / "genes.tsv", "gene\tchrom\tstart\tend\nYAL001C\t1\t5\t9\n")
    with pytest.raises(InputError, match=r"'YAL001C'.*'g0'"):
        cohort_of(tmp_path, data)


@pytest.mark.parametrize(
    ("names", "known"),
    [
        (["1", "2", "X"], ["chr1", "chr2", "chrX"]),
        (["chrI", "chrIX", "chrX"], ["1", "9", "10"]),
        (["chr01", "chr9", "chr10"], ["I", "IX", "X"]),
        (["I", "V", "X"], ["1", "5", "X"]),
    ],
)
def test_chromosome_spellings_agree(names, known):
    assert list(genome.translate(names, known).values()) == known
    assert genome.in_order(reversed(known)) == known
