"""Prediction models from a study's files, against planted effects and donors they have not seen."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    CHANCE,
    calls_in_ld,
    most_false,
    place_genes,
    write_columns,
    write_rows,
    write_study,
)
from scipy.stats import kstest, norm, sem
from simulations.held_out import loaded, models_of, tuned

from higt.results.weights.models import Models
from higt.solver.runtime.threads import using

SURE = norm.isf(CHANCE / 2)  # standard errors


def study_of(folder, calls, expression, chromosomes=1, data=None, **config):
    """Tune a study whose genes are spread over the markers, each with a window of 41."""
    files = write_study(folder, calls, expression, chromosomes)
    homes = np.arange(len(expression)) * len(calls) // len(expression)
    files["genes"] = place_genes(
        folder, homes, pd.read_csv(files["markers"], sep="\t").chrom[homes]
    )
    local = {"distance": 20_000, "factors": config.pop("factors", 0)}
    return tuned({"data": files | (data or {}), "local": local, "kinship": "none"} | config, folder)


def predictions(study, models, calls):
    """Predict from the calls of the study's files, as genes by conditions by donors."""
    cohort, weights = loaded(study).cohort, models.weights
    markers = cohort.names.marker.str[1:].astype(int).to_numpy()[weights.site]
    sums = np.zeros((len(cohort.genes), len(study.conditions) or 1, calls.shape[1]))
    np.add.at(
        sums, (weights.gene, weights.condition), weights.weight.to_numpy()[:, None] * calls[markers]
    )
    return sums


def assert_uniform(p):
    assert kstest(p, "uniform").pvalue > CHANCE
    assert np.sum(p < 0.01) <= most_false(len(p), 0.01)


@pytest.mark.parametrize("kinship", ["none", "loco"])
def test_a_weight_is_the_effect_of_one_allele(tmp_path, kinship):
    rng, n = np.random.default_rng(0), 600
    calls, male = calls_in_ld(rng, 200, n, kept=0.5), np.arange(n) % 2 == 0
    calls[11], calls[12] = 2 - calls[10], calls[10]
    calls[150:, male] = rng.random((50, n // 2)) < 0.4  # a male's one X allele, counted once
    counted = calls.copy()
    counted[150:, male] *= 2
    genes = {1: 10, 4: 45, 16: 165}  # with their causal markers
    Y = rng.normal(size=(20, n)) + 3 * male
    Y[list(genes)] += 0.8 * counted[list(genes.values())]
    Y[4, rng.random(n) < 0.3] = np.nan
    sexes = write_columns(
        tmp_path / "sex.tsv",
        sample=[f"s{i:03}" for i in range(n)],
        sex=np.where(male, "male", "female"),
    )
    chromosomes = np.repeat(["1", "2", "3", "X"], 50)
    study = study_of(tmp_path, calls, Y, chromosomes, {"covariates": sexes}, kinship=kinship)
    models = models_of(study)
    assert models.models.gene.tolist() == list(range(len(Y)))
    assert models.models.n.tolist() == np.sum(~np.isnan(Y), axis=1).tolist()
    predicted = predictions(study, models, counted)[:, 0]
    for gene, marker in genes.items():
        here = ~np.isnan(Y[gene])
        design = np.column_stack([counted[marker], male, ~male])[here]
        spread = np.std(
            Y[gene, here] - design[:, 1:] @ np.linalg.lstsq(design[:, 1:], Y[gene, here])[0]
        )
        ours, ordinary = np.linalg.lstsq(
            design, np.transpose([predicted[gene], Y[gene] / spread])[here]
        )[0][0]
        assert ours == pytest.approx(ordinary, rel=0.05)  # the prior shrinks it by about 1%
    copies = models.weights.query("gene == 1").set_index("site").weight[[10, 11, 12]]
    assert np.sign(copies).tolist() == [1, -1, 1]


@pytest.mark.slow
def test_p_is_uniform_without_an_effect_in_families_with_gaps_and_hidden_factors(tmp_path):
    rng, genes, family = np.random.default_rng(1), 600, np.arange(120) // 6
    of_family = np.repeat(rng.random((60, 120)) < 0.7, 10, axis=0)
    calls = np.where(of_family, calls_in_ld(rng, 600, 20)[:, family], calls_in_ld(rng, 600, 120))
    Y = rng.normal(size=(genes, 120)) + rng.normal(size=(genes, 20))[:, family]
    Y += rng.normal(size=(genes, 3)) @ rng.normal(size=(3, 120))
    Y[::3][rng.random((genes // 3, 120)) < 0.1] = np.nan
    ids, path = [f"s{i:03}" for i in range(120)], str(tmp_path / "kinship.tsv")
    pedigree = (np.eye(120) + (family[:, None] == family)) / 2
    pd.DataFrame(pedigree, ids, ids).to_csv(path, sep="\t", index_label="id")
    assert_uniform(models_of(study_of(tmp_path, calls, Y, 10, factors=3, kinship=path)).models.p)


@pytest.mark.slow
def test_p_is_uniform_and_r_does_not_flatter_with_many_hidden_factors(tmp_path):
    rng, n, genes = np.random.default_rng(2), 150, 600
    calls, Y = calls_in_ld(rng, genes, 3 * n), rng.normal(size=(genes, 3 * n))
    Y[::3] += 0.7 * calls[::3]
    study = study_of(tmp_path, calls[:, :n], Y[:, :n], factors=30)
    models = models_of(study)
    assert_uniform(models.models.p[models.models.gene % 3 > 0])
    predicted = predictions(study, models, calls)[:, 0]
    true = np.array([np.corrcoef(a[n:], b[n:])[0, 1] for a, b in zip(predicted, Y, strict=True)])
    best = np.array([np.corrcoef(a[n:], b[n:])[0, 1] for a, b in zip(calls, Y, strict=True)])
    assert true[::3].mean() > 0.9 * best[::3].mean()
    for _, excess in (models.models.r - true).groupby(models.models.gene % 3 > 0):
        assert excess.mean() < SURE * sem(excess)


@pytest.mark.slow
def test_a_small_condition_borrows_shared_effects_and_its_p_stays_uniform(tmp_path):
    rng, n, genes = np.random.default_rng(3), 200, 240
    calls = calls_in_ld(rng, genes, 3 * n)
    Y = rng.normal(size=(genes, 3 * n)) + rng.normal(size=(2, genes, 3 * n))  # donors share noise
    kinds = np.arange(genes) // 2 % 3  # an effect in both, in the large condition only, or in none
    Y += np.array([kinds < 2, kinds < 1])[..., None] * calls
    small, has = np.arange(160, 220), np.arange(1, genes)  # it lacks the first gene
    expression = {
        "large": write_rows(tmp_path / "large.tsv", Y[0, :, :n], range(n)),
        "small": write_rows(tmp_path / "small.tsv", Y[1][np.ix_(has, small)], small, has),
    }
    study = study_of(tmp_path, calls[:, :220], Y[0, :, :220], data={"expression": expression})
    together, alone = models_of(study), models_of(study.conditions[1])
    models = together.models.query("condition == 1")
    assert models.gene.tolist() == has.tolist() and set(models.n) == {len(small)}
    assert_uniform(models.p[kinds[has] > 0])
    borrowing = predictions(study, together, calls)[has, 1]
    apart = predictions(study.conditions[1], alone, calls)[:, 0]
    scores = Y[1, has] / Y[1, has].std(axis=1, keepdims=True)
    errors = [np.var((scores - predicted)[:, 220:], axis=1) for predicted in (apart, borrowing)]
    gains = (errors[0] - errors[1])[kinds[has] == 0]
    assert gains.mean() > SURE * sem(gains)
    with using(2):
        chunks = Models.joined([models_of(study, chunk=(i, 3)) for i in range(3)])  # one is empty
    pd.testing.assert_frame_equal(chunks.models, together.models, check_exact=True)
    pd.testing.assert_frame_equal(chunks.weights, together.weights, check_exact=True)
