"""Genotypes as codes: their size, their precision, and the analyses that read them in place."""

import numpy as np
import pandas as pd
import pytest
from helpers import cohort_of, settings_for, write, write_study
from simulations.population import write_population

import higt
from higt.data import cohort as cohorts
from higt.data.prepare.design import read_design
from higt.data.prepare.genotypes.markers import read_markers
from higt.data.prepare.standardize import gather, standardize
from higt.errors import InputError
from higt.io import compact
from higt.io.genotypes import plink
from higt.solver.screening import rounded

N = 100


@pytest.mark.parametrize(("decimals", "width"), [(0, 1), (3, 2), (5, 4)])
def test_values_come_back_from_the_fewest_bytes(decimals, width, tmp_path):
    rng = np.random.default_rng(0)
    dosages = rng.uniform(0, 2, (30, N)).round(decimals)
    dosages[rng.random(dosages.shape) < 0.05] = np.nan
    cohort_of(tmp_path, write_study(tmp_path, dosages, rng.normal(size=(3, N))))
    codes = tmp_path / "cohort/genotypes.bin"
    assert codes.stat().st_size == width * dosages.size
    centred = np.nan_to_num(dosages - np.nanmean(dosages, axis=1, keepdims=True))
    stored = higt.load(tmp_path / "cohort")
    scales = stored["markers"].scale.to_numpy()[:, None]
    np.testing.assert_allclose(stored["genotypes"] * scales, centred, atol=3e-7)
    codes.write_bytes(codes.read_bytes()[:-1])
    with pytest.raises(InputError, match="cut short"):
        higt.load(tmp_path / "cohort")


def test_recent_rows_are_those_of_the_file_in_any_order(tmp_path, monkeypatch):
    monkeypatch.setattr(compact, "RECENT_VALUES", 3 * compact.RUN * N)
    rng = np.random.default_rng(0)
    dosages = rng.binomial(2, 0.4, (700, N))
    recent = compact.RecentGenotypes(
        cohort_of(tmp_path, write_study(tmp_path, dosages, rng.normal(size=(3, N)))).calls
    )
    centred = dosages - dosages.mean(axis=1, keepdims=True)
    expected = centred / np.linalg.norm(centred, axis=1, keepdims=True)
    near = (rng.integers(first, first + 200, (4, 5)) for first in rng.integers(501, size=40))
    for index in [*near, 699, -1, slice(650, 900), slice(None), np.arange(0)]:
        np.testing.assert_allclose(rows := recent[index], expected[index], atol=1e-7)
        rows[:] = 0  # which must not reach what is kept
    with pytest.raises(IndexError):
        recent[701]


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("population")
    write_population(folder, N=2 * N, J=1500, K=400, seed=0)
    ages = "".join(f"s{i},{i * 37 % 50}\n" for i in range(2 * N))
    return {
        "genotypes": str(folder / "genotypes.bed"),
        "expression": str(folder / "expression.tsv"),
        "genes": str(folder / "genes.tsv"),
        "covariates": write(folder / "ages.csv", "id,age\n" + ages),
    }


def test_reading_in_parts_gives_the_same_bytes(data, tmp_path, monkeypatch):
    monkeypatch.setattr(plink, "block_rows", lambda samples: 128)
    settings, parts = settings_for(data), [tmp_path / str(i) for i in range(5)]
    standardize(settings, tmp_path / "whole")
    read_design(settings, tmp_path / "design")
    for i, part in enumerate(parts):
        read_markers(settings, tmp_path / "design", part, 0, (i, 5))
        assert 0 < len(higt.load(part)["labels"]) < 400
    gather(settings, tmp_path / "design", parts, tmp_path / "parts")
    for file in (tmp_path / "whole").iterdir():
        assert file.read_bytes() == (tmp_path / "parts" / file.name).read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize(
    "config",
    [
        {},
        {"kinship": "loco"},
        {"analysis": "joint"},
        {"selection": {"method": "cv", "folds": 2}},
        {"analysis": "joint", "pairs": {"follow": [["m3", "m900"]], "permutations": 3}},
    ],
)
def test_codes_give_the_links_that_floats_give_with_or_without_avx2(config, data, monkeypatch):
    config = {"data": data, "selection": {"permutations": 4}} | config
    floats = higt.analyse(config)["associations"].query("lead")
    assert len(floats) > 30
    monkeypatch.setattr(cohorts, "DECODED_WHOLE", 0)
    for _ in range(1 if len(config) > 2 else 2):
        links = higt.analyse(config)["associations"].query("lead")
        pd.testing.assert_frame_equal(links, floats, atol=1e-3)
        monkeypatch.setattr(rounded, "has_avx2", lambda: False)
