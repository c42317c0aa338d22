"""The simulated Diversity Outbred mice agree with their truth, and R/qtl2 reads their files."""

import numpy as np
import pandas as pd
import pytest
from cyvcf2 import VCF
from helpers import ROOT, run_r
from scipy import stats

from higt.datasets.outbred import FOUNDERS, Sizes, write_outbred
from higt.datasets.outbred_effects import Design, neutral_alleles
from higt.io.documents import read_yaml

SIZES, DESIGN = Sizes(mice=150, autosomes=2, markers=600, variants=900), Design(200, (20, 10))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("outbred")


@pytest.fixture(scope="module")
def study(folder):
    return write_outbred(folder, SIZES, DESIGN, seed=0)


def test_the_examples_config_names_the_files(study, folder):
    data = read_yaml(ROOT / "config/outbred.yaml")["data"]
    moved = {k: v.replace("results/outbred/simulated_data", str(folder)) for k, v in data.items()}
    assert moved == study.data


def test_founders_carry_an_allele_as_often_as_neutrality_predicts():
    carriers = neutral_alleles(np.random.default_rng(0), 5000, 8).sum(axis=1)
    expected = 5000 * 140 / 363 / np.arange(1, 8)  # 1 + 1/2 + ... + 1/7 = 363/140
    assert stats.chisquare(np.bincount(carriers)[1:], expected).pvalue > 0.01


def test_a_variants_effects_follow_its_alleles_in_the_vcf(study):
    vcf = VCF(study.data["founder_variants"], gts012=True)
    assert vcf.samples == FOUNDERS
    alleles = {variant.ID: variant.gt_types.copy() for variant in vcf}
    truth = study.truth[study.truth.alleles == "variant"]
    for marker, effects in zip(truth.marker, truth[FOUNDERS].to_numpy(), strict=True):
        assert abs(np.corrcoef(alleles[marker], effects)[0, 1]) == pytest.approx(1)


def test_only_the_regulator_has_its_hotspots_pattern(study):
    for _, qtls in study.truth.query("hotspot > 0").groupby("hotspot"):
        r = np.abs(np.corrcoef(qtls[FOUNDERS]))[qtls.role == "regulator"][0]
        assert r[qtls.role == "target"] == pytest.approx(1)
        assert np.sum(r[qtls.role == "neighbour"] < 0.5) == DESIGN.neighbours


@pytest.mark.parametrize("kind", ["local", "hotspot", "distant"])
def test_the_expression_has_the_stated_founder_effects(study, kind):
    truth = study.truth[study.truth.kind == kind]
    expression = pd.read_csv(study.data["expression"], sep="\t", index_col=0).loc[truth.gene]
    values = np.einsum("qsf,qf->qs", study.population.dosages(truth.row), truth[FOUNDERS])
    slopes = [np.polyfit(x, y, 1)[0] for x, y in zip(values, expression.to_numpy(), strict=True)]
    assert abs(np.mean(slopes) - 1) < 3 * stats.sem(slopes) < 0.3


@pytest.mark.slow
def test_qtl2_reads_the_bundle_and_infers_the_true_founders(study, folder):
    script = """cross <- qtl2::read_cross2("do.json")[1:10, c("1", "X")]
        stopifnot(qtl2::check_cross2(cross))
        probs <- qtl2::genoprob_to_alleleprob(qtl2::calc_genoprob(cross, error_prob = 0.002))
        writeBin(unlist(probs, use.names = FALSE), "probs.bin")"""
    run_r("qtl2", script, folder)
    chrom = study.population.variants.chrom[study.on_array]
    true = study.population.dosages(study.on_array[chrom != "2"])[:, :10].transpose(0, 2, 1)
    inferred = np.fromfile(folder / "probs.bin").reshape(true.shape)
    for part in np.split(np.arange(len(true)), 2):  # the autosome, and X
        assert np.corrcoef(true[part].ravel(), inferred[part].ravel())[0, 1] > 0.9
