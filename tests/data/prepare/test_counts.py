import numpy as np
import pytest
from helpers import cohort_of, write_study

from higt.data.prepare.expression.counts import median_ratio_sizes, normalized, tmm_sizes
from higt.errors import InputError

RNG = np.random.default_rng(0)
DEPTH, CALLS = np.geomspace(1, 5, 40), RNG.integers(3, size=(4, 40))
COUNTS = RNG.poisson(RNG.lognormal(5, 1, (200, 1)) * DEPTH).astype(float)


@pytest.mark.parametrize("sizes_of", [tmm_sizes, median_ratio_sizes])
def test_sizes_follow_the_depth_though_one_gene_takes_half_of_some_libraries(sizes_of):
    counts = COUNTS.copy()
    counts[0, ::2] = counts[:, ::2].sum(axis=0)
    ratios = sizes_of(counts, 40) / DEPTH
    np.testing.assert_allclose(ratios, ratios.mean(), rtol=0.03)


def test_tmm_gives_edgers_log_cpm():
    """The values are from cpm(calcNormFactors(DGEList(counts)), log=TRUE) in edgeR 3.40."""
    counts = np.array(
        [[(7 * k * k + 31 * i * (k + i)) % 101 * (i + 1) for i in range(4)] for k in range(30)]
    )
    found = normalized(counts.astype(float), list("abcd"), 4, "tmm", "")
    expected = [[9.03162, 14.66877, 13.93494, 15.51762], [12.21133, 15.80704, 15.89832, 15.49897]]
    np.testing.assert_allclose(found[:2], expected, atol=1e-5)


def test_normalizing_shows_an_effect_that_depth_hides_and_drops_silent_genes(tmp_path):
    counts = COUNTS.copy()
    counts[0], counts[1] = RNG.poisson(2000 * DEPTH * 1.1 ** CALLS[0]), np.arange(40) % 8 == 0
    data = write_study(tmp_path, CALLS, counts)
    raw, cohort = cohort_of(tmp_path / "raw", data), cohort_of(tmp_path, data, normalize="tmm")
    assert (
        raw.expression[0] @ raw.genotypes[0]
        < 0.5
        < 0.95
        < cohort.expression[0] @ cohort.genotypes[0]
    )
    assert cohort.dropped.to_numpy().tolist() == [["gene", "g1", "barely expressed"]]


@pytest.mark.parametrize(
    ("values", "kind"),
    [(COUNTS, "raw counts"), (1e6 * COUNTS / COUNTS.sum(axis=0), "TPM"), (np.log2(COUNTS + 1), "")],
)
def test_values_that_look_unnormalized_get_a_warning_that_names_the_key(values, kind, tmp_path):
    data = write_study(tmp_path, CALLS, values)
    notes = cohort_of(tmp_path, data).facts["notes"]
    assert [f"like {kind}," in n and "preprocessing.normalize" in n for n in notes] == [
        True
    ] * bool(kind)
    assert not any("links" in note for note in notes)  # ranks lose few, as in GEUVADIS
    assert cohort_of(tmp_path, data, normalize="none").facts["notes"] == []


def test_negative_values_are_not_normalized(tmp_path):
    with pytest.raises(InputError, match=r"'g0' has -1 for 's000'.*set it to none"):
        cohort_of(tmp_path, write_study(tmp_path, CALLS, -np.eye(3, 40)), normalize="log")
