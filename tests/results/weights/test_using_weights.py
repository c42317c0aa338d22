"""The tables of weights, the PredictDB files, and the TWAS."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import CHANCE, calls_in_ld, cohort_of, write_columns, write_study, write_vcf
from scipy.stats import kstest, norm

from higt.data.traits.trait import VARIANT_COLUMNS, Trait
from higt.results.weights.models import MODEL_COLUMNS, WEIGHT_COLUMNS, Models
from higt.results.weights.predictdb import write_predictdb
from higt.results.weights.tables import prediction_table, weight_table
from higt.results.weights.twas import twas_tests

N, RNG = 300, np.random.default_rng(0)
CALLS = calls_in_ld(RNG, 100, N, 0.7)
CALLS[90] = 2 - CALLS[10]  # a copy in the other allele, far along the chromosome
CALLS[41] = np.where(np.arange(N) < 3, 1, 2 - CALLS[40])  # a close proxy
ANCESTRY = CALLS[20] + CALLS[22] + RNG.normal(size=N)
WEIGHTS = {  # by gene and condition, then by site
    (0, 0): {10: 0.5, 20: -0.3, 22: 0.2},
    (0, 1): {20: 0.1, 90: 0.4},
    (1, 0): {40: -0.6, 60: 0.1},
    (2, 1): {1: 0.2, 2: 0.3, 3: -0.1},
}


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    folder, ids = tmp_path_factory.mktemp("study"), {1: "plain", 2: "rs2;a", 3: "rs2;b"}
    data = {"expression": write_study(folder, CALLS, RNG.normal(size=(3, N)))["expression"]}
    variants = (f"chr1 {1000 * j + 1000} {ids.get(j, f'rs{j}')} A G" for j in range(len(CALLS)))
    data["genotypes"] = write_vcf(folder / "v.vcf", CALLS, variants)
    samples = [f"s{i:03}" for i in range(N)]
    data["covariates"] = write_columns(folder / "c.tsv", sample=samples, ancestry=ANCESTRY)
    study = cohort_of(folder, data)
    genes = study.genes.assign(gene=["z gene", "g1", "g2"])
    return replace(study, genes=genes, facts=study.facts | {"conditions": ["liver", "left lung"]})


def models_of(weights):
    """The given models, and a model without weights. That of gene 2 predicts nothing."""
    keys = sorted({*weights, (1, 1)})
    rows = [(*key, N, 100, *((-0.1, 0.9) if key[0] == 2 else (0.5, 0.01))) for key in keys]
    listed = [(*key, *pair) for key, model in weights.items() for pair in model.items()]
    tables = (rows, MODEL_COLUMNS), (listed, WEIGHT_COLUMNS)
    return Models(*(pd.DataFrame(t, columns=list(types)).astype(types) for t, types in tables))


def trait_of(z, lacking=(), unsigned=()):
    sites = np.arange(len(z))
    table = {"site": sites, "z": z, "se": 1, "n": 1e4, "signed": ~np.isin(sites, unsigned)}
    variants = pd.DataFrame(table).astype(VARIANT_COLUMNS).drop(list(lacking))
    return Trait("t", variants, pd.DataFrame(), False, 1.0, [], [])


def adjusted(rows):
    design = np.column_stack([np.ones(N), ANCESTRY])
    return rows - (design @ np.linalg.lstsq(design, rows.T)[0]).T


def score_test(rows, y):
    """The z-scores of a regression on each row and the covariate, with the noise of no effect."""
    rows, y = adjusted(rows), adjusted(y)
    return np.sqrt(N - 2) * rows @ y / np.linalg.norm(rows, axis=-1) / np.linalg.norm(y)


def predicted(model, calls=CALLS):
    return np.array(list(model.values())) @ calls[list(model)]


Y = 0.5 * CALLS[10] + 0.5 * CALLS[40] + RNG.normal(size=N)
Z = score_test(CALLS, Y)


def test_tables_name_each_weight_and_model(cohort, short_stretches):
    pieces = list(weight_table(models_of(WEIGHTS), cohort))
    table = pd.concat(pieces)
    assert len(pieces) == 2 and len(table) == 10
    assert list(table) == "gene condition marker chrom pos ref alt weight".split()
    assert table.iloc[4].tolist() == ["z gene", "left lung", "rs90", "chr1", 91000, "A", "G", 0.4]
    accuracy = prediction_table(models_of(WEIGHTS), cohort)
    assert accuracy.markers.tolist() == [3, 2, 2, 0, 3]
    assert accuracy.r2.tolist() == [0.25, 0.25, 0.25, 0.25, 0]
    assert "condition" not in prediction_table(models_of(WEIGHTS), replace(cohort, facts={}))


@pytest.mark.parametrize("stored_calls", [True, False])
def test_twas_is_the_regression_of_the_trait_on_predicted_expression(cohort, stored_calls):
    cohort = cohort if stored_calls else replace(cohort, calls=None)
    tests = twas_tests(models_of(WEIGHTS), cohort, trait_of(Z))
    expected = [score_test(predicted(model), Y) for model in WEIGHTS.values()]
    assert list(zip(tests.gene, tests.condition, strict=True)) == list(WEIGHTS)
    np.testing.assert_allclose(tests.z, expected, atol=1e-4)
    np.testing.assert_allclose(tests.p, 2 * norm.sf(np.abs(expected)), rtol=1e-3)
    np.testing.assert_allclose(tests.covered, 1, rtol=1e-5)
    assert tests.markers.tolist() == [3, 2, 2, 3]


@pytest.mark.parametrize("how", ["lacking", "unsigned"])
def test_identical_or_close_marker_stands_in_for_a_missing_one(cohort, how):
    models, wrong = models_of(WEIGHTS), np.where(np.isin(range(100), [10, 40]), -Z, Z)
    whole = twas_tests(models, cohort, trait_of(Z))
    tests = twas_tests(models, cohort, trait_of(wrong, **{how: [10, 40]}))
    assert tests.z[0] == pytest.approx(whole.z[0]) and tests.covered[0] == pytest.approx(1)
    assert tests.z[2] == pytest.approx(whole.z[2], abs=0.3) and whole.z[2] < -4
    assert 0.95 < tests.covered[2] < 0.999


def test_marker_without_a_proxy_is_left_out_and_a_model_that_lost_most_gets_no_z(cohort):
    tests = twas_tests(models_of(WEIGHTS), cohort, trait_of(Z, lacking=[60, 10, 90, 1, 2, 3]))
    assert tests.z.isna().tolist() == tests.p.isna().tolist() == [True, True, False, True]
    assert tests.z[2] == pytest.approx(-Z[40], abs=1e-4)
    assert tests.markers.tolist() == [2, 1, 1, 0]
    r = np.corrcoef(adjusted(CALLS[40]), adjusted(predicted(WEIGHTS[1, 0])))[0, 1]
    assert tests.covered[2] == pytest.approx(r**2) and tests.covered[3] == 0


def test_no_models_or_no_shared_variants_give_no_z(cohort, tmp_path):
    assert twas_tests(models_of({}), cohort, trait_of(Z)).empty
    assert twas_tests(models_of(WEIGHTS), cohort, trait_of(Z, range(100))).z.isna().all()
    assert [len(piece) for piece in weight_table(models_of({}), cohort)] == [0]
    write_predictdb(tmp_path / "db", models_of({}), replace(cohort, facts={}), {})
    assert all(table.empty for table in read_predictdb(tmp_path / "db/models"))


def test_p_values_are_uniform_for_a_gwas_of_other_donors_without_an_effect(cohort):
    rng, p = np.random.default_rng(1), []
    others = calls_in_ld(rng, 100, 3000, 0.7)
    others = (others - others.mean(axis=1, keepdims=True)) / others.std(axis=1, keepdims=True)
    models = models_of({(0, 0): {site: rng.uniform(0.1, 1) for site in range(60, 80)}})
    for _ in range(200):
        z, lacking = others @ rng.normal(size=3000) / 3000**0.5, rng.choice(100, 10, replace=False)
        p.append(twas_tests(models, cohort, trait_of(z, lacking)).p[0])
    assert kstest(p, "uniform").pvalue > CHANCE


def read_predictdb(stem):
    """The weights, models and covariances, by the names that MetaXcan asks for."""
    performance = ", ".join(f"`pred.perf.{name}`" for name in ("R2", "pval", "qval"))
    queries = (
        "select rsid, varID, gene, weight, ref_allele, eff_allele from weights",
        f"select gene, genename, `n.snps.in.model`, {performance} from extra order by gene",
    )
    with closing(sqlite3.connect(f"{stem}.db")) as database:
        tables = [pd.read_sql(query, database) for query in queries]
    return *tables, pd.read_csv(f"{stem}.txt.gz", sep=r"\s+")


def test_predictdb_gives_s_predixcan_the_same_z(cohort, tmp_path):
    write_predictdb(tmp_path / "db", models_of(WEIGHTS), cohort, {"z gene": "ZED"})
    weights, extra, covariances = read_predictdb(tmp_path / "db/1-liver")
    assert extra.to_numpy().tolist() == [
        ["g1", "g1", 2, 0.25, 0.01, 0.01],
        ["z_gene", "ZED", 3, 0.25, 0.01, 0.01],
    ]
    assert covariances.GENE.tolist() == ["g1"] * 3 + ["z_gene"] * 6  # in the order of `extra`
    assert weights.iloc[0].tolist() == ["rs40", "chr1_41000_A_G", "g1", -0.6, "A", "G"]
    for gene, model in (("g1", WEIGHTS[1, 0]), ("z_gene", WEIGHTS[0, 0])):
        w = weights[weights.gene == gene].set_index("rsid").weight
        half = covariances[gene == covariances.GENE].pivot(index="RSID1", columns="RSID2")["VALUE"]
        matrix = half.combine_first(half.T).loc[w.index, w.index].to_numpy()
        np.testing.assert_allclose(matrix, np.cov(adjusted(CALLS[list(model)]), ddof=2), atol=2e-6)
        z = w * np.diag(matrix) ** 0.5 @ Z[w.index.str[2:].astype(int)] / np.sqrt(w @ matrix @ w)
        assert z == pytest.approx(score_test(predicted(model), Y), abs=1e-4)
    assert read_predictdb(tmp_path / "db/2-left_lung")[1].gene.tolist() == ["z_gene"]


def test_marker_without_an_rsid_of_its_own_goes_by_its_position(cohort, tmp_path):
    write_predictdb(tmp_path / "db", models_of({(0, 0): WEIGHTS[2, 1]}), cohort, {})
    weights, _, covariances = read_predictdb(tmp_path / "db/1-liver")
    assert weights.rsid.tolist() == ["chr1_2000_A_G", "rs2", "chr1_4000_A_G"]
    assert set(covariances.RSID1) == set(weights.rsid)
