"""Finding swapped samples, and correcting them from swaps.tsv."""

import numpy as np
import pytest
from helpers import assert_same_cohort, cohort_of, place_genes, write, write_rows, write_study

from higt import analysis
from higt.errors import InputError
from higt.io.atomic import write_table
from higt.io.config import resolve

N, HOMES = 100, np.arange(60) * 5


@pytest.fixture
def study():
    rng = np.random.default_rng(0)
    genotypes = rng.binomial(2, 0.4, (300, N))
    return genotypes, rng.normal(size=(60, N)) + 2.5 * genotypes[HOMES]


def swaps_of(folder, data):
    """Return swaps.tsv and check.txt."""
    study = analysis.open_study(resolve({"data": data, "results": str(folder / "results")}), 1)
    analysis.read_and_check(study)
    return study.tables["swaps"], study.files["text"].read_text()


@pytest.mark.parametrize("placed", [True, False])
def test_all_swaps_are_listed_and_their_table_undoes_them(placed, study, tmp_path):
    order = np.r_[np.roll(np.arange(24), 1), 24:N]
    data = write_study(tmp_path, study[0], study[1][:, order], 3)
    data |= {"genes": place_genes(tmp_path, HOMES, HOMES // 100 + 1)} if placed else {}
    swaps, text = swaps_of(tmp_path, data)
    assert swaps[["sample", "fits"]].to_numpy().tolist() == [
        [f"s{i:03}", f"s{order[i]:03}"] for i in range(24)
    ]
    assert "'s001' fits the genotypes of 's000'" in text and "4 more" in text
    write_table(tmp_path / "swaps.tsv", swaps)
    data["swaps"] = str(tmp_path / "swaps.tsv")
    clean = cohort_of(tmp_path / "clean", write_study(tmp_path / "clean", *study, 3))
    assert_same_cohort(cohort_of(tmp_path, data), clean)
    dropped = cohort_of(tmp_path, data | {"drop_swaps": True})
    assert dropped.samples == clean.samples[24:]
    assert (dropped.dropped.reason == "listed in data.swaps").sum() == 24


def test_targets_of_a_hotspot_that_share_their_noise_raise_no_alarm(study, tmp_path):
    rng = np.random.default_rng(1)
    genotypes = np.where(rng.random((300, N)) < 0.1, study[0], study[0][0])
    expression = 2 * genotypes[HOMES] + rng.standard_t(3, N) + 0.3 * rng.normal(size=(60, N))
    assert swaps_of(tmp_path, write_study(tmp_path, genotypes, expression))[0].empty


def test_a_second_sample_of_one_donor_is_dropped_unless_there_is_a_sample_sheet(study, tmp_path):
    data = write_study(tmp_path, *study) | {
        "swaps": write(tmp_path / "s", "sample,fits\ns001,s002")
    }
    assert "s001" not in cohort_of(tmp_path, data).samples
    rows = "".join(f"s{i:03},s{i:03}\n" for i in range(N))
    cohort = cohort_of(tmp_path, data | {"samples": write(tmp_path / "t", f"sample,donor\n{rows}")})
    assert np.array(cohort.samples)[cohort.owners][:3].tolist() == ["s000", "s002", "s002"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\ns001,s002", "line 1: expected the columns sample and fits"),
        ("sample,fits\ns1,s002", "line 2: 's1' is no sample of .*expression"),
        ("sample,fits\ns001,s2", "line 2: 's2' is no sample of .*genotypes"),
        ("sample,fits,action\ns001,s002,keep", "neither relabel nor drop"),
        ("sample,fits\ns001,s002\ns001,s003", "line 3: 's001' is listed twice"),
    ],
)
def test_bad_table_of_swaps_is_refused(text, message, study, tmp_path):
    with pytest.raises(InputError, match=message):
        cohort_of(tmp_path, write_study(tmp_path, *study) | {"swaps": write(tmp_path / "s", text)})


@pytest.mark.parametrize(("tissues", "action"), [("abc", "relabel"), ("ab", "drop")])
def test_without_eqtls_a_donors_conditions_show_a_swap(tissues, action, study, tmp_path):
    rng, files = np.random.default_rng(2), {}
    shared = rng.normal(size=(150, N)) + rng.normal(size=(150, 2)) @ rng.normal(size=(2, N)) / 2
    for name in tissues:
        values = shared + 0.6 * rng.normal(size=shared.shape)
        values[:, [7, 9]] = values[:, [9, 7] if name == "b" else [7, 9]]
        files[name] = write_rows(tmp_path / name, values, range(N))
    swaps = swaps_of(tmp_path, write_study(tmp_path, *study) | {"expression": files})[0]
    flagged = "b" if len(tissues) > 2 else "ab"
    assert swaps[["condition", "sample", "fits", "action"]].to_numpy().tolist() == [
        [name, *pair, action] for name in flagged for pair in (("s007", "s009"), ("s009", "s007"))
    ]
