import cProfile
import os
import pstats
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import cohort_of, model_of, most_false, printed_by, settings_for, write, write_study
from scipy.optimize import minimize_scalar
from scipy.stats import chi2
from simulations import related

import higt
from higt.data import kinship as kinships
from higt.data.kinship import leaving_one_out, make_kinship
from higt.datasets.tables import write_matrix
from higt.distant.views import make_view
from higt.errors import InputError
from higt.settings import Settings
from higt.stats.adjustment import Adjustment
from higt.stats.association import associate
from higt.stats.factors import Components, Factors
from higt.stats.mixed import Kinship, MixedModel
from higt.stats.residuals import unit

MICE = Path(os.getenv("HIGT_MICE") or "/usr/share/doc/gemma/example")
N = 120


@pytest.fixture
def families():
    """Twelve families of ten, on four chromosomes, with polygenic genes."""
    rng = np.random.default_rng(0)
    genotypes = rng.binomial(2, np.repeat(rng.beta(2, 2, (400, 12)), 10, axis=1))
    expression = rng.normal(size=(6, N)) + rng.normal(size=(6, 400)) @ genotypes / 14
    expression[0] += 2 * genotypes[50]
    return genotypes, expression.round(3)


@pytest.fixture
def stock(tmp_path):
    """A cohort of 150 mosaics of four founders. Its 40 genes are polygenic on chromosomes 1 to 3,
    and half of them follow one heritable factor. Chromosomes 4 to 6 affect no gene."""
    rng, samples, each = np.random.default_rng(1), 150, 200
    families = rng.dirichlet(np.full(4, 0.5), (6 * each // 25, samples // 10))
    origins = rng.multinomial(2, np.repeat(families, 10, axis=1)).repeat(25, axis=0)
    genotypes = np.einsum("mf,msf->ms", rng.integers(0, 2, (6 * each, 4)), origins)
    polygenic = rng.normal(size=(41, 3 * each)) @ genotypes[: 3 * each]
    traits = polygenic / polygenic.std(axis=1)[:, None] + rng.normal(size=(41, samples))
    traits[:20] += 3 * traits[40]
    return cohort_of(tmp_path, write_study(tmp_path, genotypes, traits[:40], 6))


def test_genes_along_a_damped_factor_have_no_inflated_tests_among_relatives(stock):
    matrices, local = stock.matrices, pd.DataFrame({"gene": [], "marker": []}, dtype=int)
    factors = Components.of(matrices.expression).damping(1)
    view = make_view("", matrices, local, factors, pd.DataFrame(), leaving_one_out(matrices))
    null = np.flatnonzero(matrices.chromosomes >= 3)
    squares = (view.at_peaks(matrices, null, matrices.genotypes[null]) ** 2).mean(axis=1)
    # A gene's mean is over about 72 independent chi-squares: three for each of 24 stretches.
    assert squares[:20].mean() < chi2.ppf(0.99, 72) / 72


def test_with_unrelated_samples_the_kinships_degrees_of_freedom_are_the_usual_ones(stock):
    matrices, samples = stock.matrices, len(stock.samples)
    factors, covariates = Components.of(matrices.expression).damping(3), matrices.covariates
    rows = matrices.scores(matrices.expression, factors)
    unrelated = Kinship(np.eye(samples)[None], 0 * matrices.chromosomes)
    mixed = MixedModel.fit(rows, unrelated, covariates, factors)
    usual = factors.freedom(rows, covariates)
    assert usual.max() > 1.05 * matrices.freedom
    np.testing.assert_allclose(Adjustment(covariates, factors, mixed).freedom(rows), usual, 1e-4)


def test_joint_response_has_the_scale_of_the_exact_test_on_each_chromosome(stock):
    matrices, none = stock.matrices, Factors.none(len(stock.samples))
    mixed = MixedModel.fit(stock.expression, leaving_one_out(matrices), matrices.covariates, none)
    model = replace(model_of(stock, Settings(analysis="joint")), mixed=mixed)
    for segment, piece in enumerate(model.pieces()):
        X = matrices.genotypes[np.array(piece.within)]
        exact = mixed.correlations(segment, stock.expression, X)
        assert np.mean((piece.problem.Y @ X.T) ** 2) == pytest.approx(np.mean(exact**2), rel=0.03)


@pytest.mark.slow
def test_heritability_and_effect_are_those_of_reml_and_generalized_least_squares(
    families, tmp_path
):
    genotypes, expression = families
    K = np.cov(genotypes[100:].T)
    np.savetxt(tmp_path / "k.txt", K)
    data = write_study(tmp_path, *families, 4)
    tables = higt.analyse({"data": data, "kinship": str(tmp_path / "k.txt")})
    centre = np.eye(N) - 1 / N
    K = centre @ K @ centre * (N - 1) / np.trace(centre @ K)

    def fit(h, y, design):
        W = np.linalg.inv(h * K + (1 - h) * np.eye(N))
        information = design.T @ W @ design
        coef = np.linalg.solve(information, design.T @ W @ y)
        squares = (y - design @ coef) @ W @ (y - design @ coef)
        logs = np.linalg.slogdet(information)[1] - np.linalg.slogdet(W)[1]
        se = np.sqrt(squares / (N - design.shape[1]) * np.linalg.inv(information)[0, 0])
        return logs + (N - 1) * np.log(squares), coef[0], se

    ones = np.ones((N, 1))
    best = [
        minimize_scalar(lambda h, y=y: fit(h, y, ones)[0], bounds=(0, 0.99)).x for y in expression
    ]
    np.testing.assert_allclose(tables["heritability"].heritability, best, atol=0.011)
    (link,) = tables["links"].query("marker == 'm50'").itertuples()
    expected = fit(best[0], expression[0], np.column_stack([genotypes[50], ones]))[1:]
    assert (link.beta, link.se) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("chromosomes", [4, 1])
def test_kinship_leaves_out_the_tested_chromosome_or_window(chromosomes, families, tmp_path):
    kinship = leaving_one_out(
        cohort_of(tmp_path, write_study(tmp_path, *families, chromosomes)).matrices
    )
    X = np.delete(families[0], range(100, 200), axis=0)
    X = unit(X - X.mean(axis=1, keepdims=True))
    np.testing.assert_allclose(kinship.matrices[kinship.segments[150]], X.T @ X, atol=1e-4)


@pytest.mark.slow
def test_auto_keeps_the_fdr_in_two_populations_where_none_does_not(tmp_path):
    study = related.two_populations(tmp_path, 100)
    mixed, plain = (higt.analyse(study.config | {"kinship": how}) for how in ("auto", "none"))
    assert (len(mixed["heritability"]), len(plain["heritability"])) == (400, 0)
    assert study.is_false(mixed["links"]).sum() <= most_false(len(mixed["links"]))
    assert study.is_false(plain["links"]).mean() > 0.3
    assert np.sum(~study.is_false(mixed["links"])) > 140


@pytest.mark.slow
def test_joint_analysis_allows_for_structure_unless_told_not_to_and_cv_stops(tmp_path, caplog):
    study = related.two_populations(tmp_path, 101)
    config = study.config | {"analysis": "joint", "selection": {"permutations": 5}}
    links = higt.analyse(config)["associations"].query("lead")
    assert "population structure" not in caplog.text
    assert study.is_false(links).sum() <= most_false(len(links))
    assert len(links) > 100
    without = config | {"kinship": "none", "penalty": {"lambdas": [0.3]}}
    assert higt.analyse(without)["heritability"].empty
    assert "population structure" in caplog.text
    with pytest.raises(InputError, match=r"population structure.*`selection.method: permutation`"):
        higt.analyse(config | {"selection": {"method": "cv"}})


@pytest.mark.slow
def test_interaction_is_found_among_relatives_and_their_resemblance_is_none(families, tmp_path):
    rng = np.random.default_rng(1)
    expression = rng.normal(size=(60, N)) + 2 * np.repeat(rng.normal(size=(60, 12)), 10, axis=1)
    expression[:10] += 3 * (families[0][7] - 1) * (families[0][207] - 1)
    data = write_study(tmp_path, families[0], expression, 4)
    listed = write(tmp_path / "p", "".join(f"m{j}\tm{j + 200}\n" for j in range(60)))
    links = higt.analyse({"data": data, "pairs": {"file": listed}, "kinship": "loco"})["pair_links"]
    true = (links.marker_a == "m7") & (links.gene.str.len() == 2)
    assert true.sum() == 10
    assert np.sum(~true) <= 2


def test_too_many_samples_are_refused_before_the_genotypes_are_read(
    families, tmp_path, monkeypatch
):
    monkeypatch.setattr(kinships, "MOST_RELATED", 100)
    data = write_study(tmp_path, *families, 4)
    with pytest.raises(InputError, match=r"population structure, but .* up to 100 samples"):
        higt.analyse({"data": data})
    write(Path(data["genotypes"]), Path(data["genotypes"]).read_text()[:-2] + "x\n")
    with pytest.raises(InputError, match=r"up to 100 samples.*genotype PCs"):
        higt.analyse({"data": data, "kinship": "loco"})
    monkeypatch.undo()
    monkeypatch.setattr(kinships, "MOST_IN_KINSHIP_FILE", 100)
    with pytest.raises(InputError, match=r"your own takes up to 100 samples.*`kinship: loco`"):
        higt.analyse({"data": data, "kinship": write(tmp_path / "k.txt", "1\n")})


@pytest.mark.slow
def test_structure_is_sought_and_the_map_and_the_kinship_are_read_once(families, tmp_path):
    np.savetxt(tmp_path / "k.txt", np.cov(families[0].T))
    config = {"data": write_study(tmp_path, *families, 4), "kinship": str(tmp_path / "k.txt")}
    with cProfile.Profile() as profile:
        higt.analyse(config)
    calls = pstats.Stats(profile).get_stats_profile().func_profiles
    for name in ("find_structure", "read_marker_positions", "read_kinship"):
        assert calls[name].ncalls == "1", name


def test_too_few_samples_are_refused(families, tmp_path):
    data = write_study(tmp_path, *(values[:, ::10] for values in families), 4)
    with pytest.raises(InputError, match="12 samples are too few"):
        higt.analyse({"data": data, "kinship": "loco"})


@pytest.mark.slow
@pytest.mark.skipif(
    not (shutil.which("gemma") and (MICE / "mouse_hs1940.bed.gz").exists()),
    reason="needs Debian's gemma and gemma-doc, or the latter's example folder in HIGT_MICE",
)
@pytest.mark.parametrize("trait", [1, 6])
def test_p_values_of_the_mices_real_traits_are_gemmas(trait, tmp_path):
    bed = related.write_mice(MICE, tmp_path, 600)
    gemma = ["gemma", "-bfile", "mice", "-outdir", ".", "-n", str(trait), "-o", "out"]
    printed_by([*gemma, "-gk", "1"], cwd=tmp_path)
    printed_by([*gemma, "-lmm", "-k", "out.cXX.txt"], cwd=tmp_path)
    fam = pd.read_csv(bed.with_suffix(".fam"), sep="\t", header=None).dropna(subset=4 + trait)
    write_matrix(tmp_path / "y.tsv", "gene", ["trait"], fam[1], [fam[4 + trait].to_numpy()])
    data = {"genotypes": str(bed), "expression": str(tmp_path / "y.tsv")}
    cohort = cohort_of(tmp_path, data)
    kinship = make_kinship(cohort, settings_for(data, kinship=str(tmp_path / "out.cXX.txt")))[0]
    model = MixedModel.whole(cohort.expression, kinship, cohort.matrices.covariates)
    X, y = (unit(model.whiten(0, 0, rows)) for rows in (cohort.genotypes, cohort.expression[0]))
    both = cohort.names.merge(
        pd.read_csv(tmp_path / "out.assoc.txt", sep="\t"), left_on="marker", right_on="rs"
    )
    higt_p, gemma_p = (
        -np.log10(associate(X, y, np.empty((len(y), 0)), cohort.matrices.freedom).p[both.row]),
        -np.log10(both.p_wald),
    )
    r, slope = np.corrcoef(higt_p, gemma_p)[0, 1], higt_p @ gemma_p / (gemma_p @ gemma_p)
    print(f"{len(both)} markers: r = {r:.4f}, slope {slope:.3f}")
    assert len(both) > 8000
    assert r >= 0.99
    assert slope == pytest.approx(1, abs=0.05)
