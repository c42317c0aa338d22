"""Simulated Diversity Outbred mice, from their R/qtl2 bundle to the tables."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import cohort_of
from scipy.stats import binom, norm, rankdata

import higt
from higt.data.kinship import leaving_one_out
from higt.datasets.outbred import FOUNDERS, Sizes, write_outbred
from higt.datasets.outbred_effects import Design
from higt.distant.views import make_view
from higt.errors import InputError
from higt.io.inputs import open_inputs
from higt.settings import DataSettings
from higt.stats.factors import Components
from higt.stats.residuals import unit, without

pytestmark = pytest.mark.slow
SIZES = Sizes(mice=200, autosomes=3, markers=400, variants=1200)
DESIGN = Design(genes=240, hotspots=(40,), strength=2)
QUICK = {"selection": {"permutations": 5}, "hotspots": {"permutations": 79}}
NEAR = 20e6  # a link this close to a QTL has found it. LD reaches about half as far


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    found = write_outbred(tmp_path_factory.mktemp("outbred"), SIZES, DESIGN, seed=5)
    del found.data["founder_variants"]
    return found


@pytest.fixture(scope="module")
def tables(study):
    return higt.analyse({"data": study.data, "context": ["sex"]} | QUICK, threads=1)


def with_truth(links, truth):
    """Return the links that have found a planted QTL, each beside that QTL."""
    pairs = links.merge(truth, on=["gene", "chrom"], suffixes=("", "_true"))
    return pairs[(pairs.pos - pairs.pos_true).abs() < NEAR]


def assert_found_once_each(links, truth, share):
    """Check that this `share` of the QTLs is found, each by one link, at an FDR of 5%."""
    true = with_truth(links, truth)
    assert true.link.nunique() >= share * len(truth)
    assert len(links) - true.link.nunique() <= binom.ppf(0.99, len(links), 0.05)
    assert not true.duplicated(["gene", "marker_true"]).any()


def test_each_qtl_is_one_link_whose_interval_holds_the_variant(study, tables):
    assert_found_once_each(tables["links"], study.truth, 0.7)
    true = with_truth(tables["links"], study.truth)
    assert set(true.alleles) == {"variant", "founders"}
    assert set(true.kind_true) == {"local", "distant", "hotspot"}
    assert true.pos_true.between(true.start, true.end).sum() >= binom.ppf(0.01, len(true), 0.95)


def test_a_strong_links_allele_names_the_founders_that_carry_its_variant(study, tables):
    true = with_truth(tables["links"], study.truth).query("alleles == 'variant' and lod > 20")
    true = true[~true.role.isin(["regulator", "neighbour"])]  # hidden factors absorb part of these
    assert len(true) >= 5
    for _, link in true.iterrows():
        groups = [link[FOUNDERS][side.split(",")].astype(float) for side in (link.allele, link.ref)]
        assert [group.nunique() for group in groups] == [1, 1]
        assert abs(link.beta - (groups[0].mean() - groups[1].mean())) < 5 * link.se


def test_the_founders_effects_are_those_that_were_planted(study, tables):
    true = with_truth(tables["links"], study.truth).set_index("link")
    found = tables["founder_effects"].pivot(index="link", columns="founder", values="effect")
    found, planted = found.loc[true.index].to_numpy(), true[FOUNDERS].to_numpy()
    assert np.corrcoef(found.ravel(), planted.ravel())[0, 1] > 0.9
    assert np.sum(found * planted) / np.sum(found**2) == pytest.approx(1, abs=0.15)


def test_the_hotspot_has_its_regulators_pattern_and_ranks_it_first(study, tables):
    (regulator,) = study.truth.query("role == 'regulator'").to_dict("records")
    (hotspot,) = tables["hotspots"].to_dict("records")
    assert hotspot["confirmed"] and hotspot["chrom"] == regulator["chrom"]
    assert hotspot["credible_start"] <= regulator["pos"] <= hotspot["credible_end"]
    pattern = tables["hotspot_founders"].effect
    assert abs(np.corrcoef(pattern, [regulator[name] for name in FOUNDERS])[0, 1]) > 0.95
    candidates = tables["candidates"].set_index("gene")
    assert candidates.index[0] == regulator["gene"] and candidates.founder_r2.iloc[0] > 0.9
    neighbours = candidates.index.isin(study.truth.query("role == 'neighbour'").gene)
    assert neighbours.any() and candidates.founder_r2[neighbours].max() < 0.5


def test_no_effect_changes_with_sex(tables):
    p = tables["context_effects"].p.dropna()
    assert len(p) > 100 and np.sum(p <= 0.05) <= binom.ppf(0.99, len(p), 0.05)


def test_the_lod_score_is_that_of_the_regression_on_all_founders(study):
    plain = {"kinship": "none", "local": {"factors": 0}, "distant": {"factors": 0}}
    links = higt.analyse({"data": study.data} | QUICK | plain, threads=1)["links"]
    loci = open_inputs(DataSettings(**study.data)).genotypes.whole()
    expression = pd.read_csv(study.data["expression"], sep="\t", index_col=0)
    sexes = np.transpose([study.population.female, ~study.population.female]).astype(float)

    def squares(y, *columns):
        X = np.hstack([sexes, *columns])
        return np.sum((y - X @ np.linalg.lstsq(X, y, 1e-5)[0]) ** 2)

    for link in links.drop_duplicates("gene", keep=False).head(20).itertuples():
        y = expression.loc[link.gene].to_numpy().copy()
        for members in sexes.T > 0:
            y[members] = norm.ppf((rankdata(y[members]) - 0.5) / members.sum())
        dosages = loci.values[loci.labels.id == link.marker][0].T
        expected = (len(y) - 1) / 2 * np.log10(squares(y) / squares(y, dosages))
        assert link.lod == pytest.approx(expected, rel=0.02)


def test_traits_that_make_up_a_damped_factor_keep_their_heritability(study, tmp_path):
    """Otherwise their tests would ignore the kinship. Half of each trait's variance is genetic."""
    matrices, rng = cohort_of(tmp_path, study.data).matrices, np.random.default_rng(0)
    X, basis = matrices.by_founder(matrices.tags).reshape(-1, SIZES.mice), matrices.covariates.basis
    genetic, noise = rng.normal(size=(29, len(X))) @ X, rng.normal(size=(29, SIZES.mice))
    traits = unit(unit(genetic) + unit(without(noise, basis)))
    Y = unit(2 * traits[np.minimum(np.arange(26) // 5, 2)] + traits[3:])
    matrices, none = replace(matrices, expression=Y), pd.DataFrame(columns=["gene", "marker"])
    factors = Components.of(Y).damping(1)
    view = make_view("adjusted", matrices, none, factors, none, leaving_one_out(matrices))
    assert view.mixed.heritabilities[-1, 10:].mean() > 0.25


def test_a_joint_analysis_selects_whole_loci(study):
    tables = higt.analyse({"data": study.data, "analysis": "joint"} | QUICK, threads=1)
    links = tables["associations"].query("lead")
    assert tables["sweep"].converged.all()
    assert_found_once_each(links, study.truth, 0.4)
    true = with_truth(links, study.truth)
    carried = true.apply(lambda link: link[link.allele.split(",")].mean(), axis=1)
    assert np.mean(np.sign(true.beta_per_allele) == np.sign(carried)) > 0.95
    assert set(tables["founder_effects"].link) == set(links.link)


def test_an_effect_in_one_of_two_conditions_is_found_there(study, tmp_path):
    """The second condition has four fifths of the mice, and noise in place of half of the genes."""
    first = pd.read_csv(study.data["expression"], sep="\t", index_col=0)
    rng, silent = np.random.default_rng(0), first.index[::2]
    second = first + rng.normal(size=first.shape)
    second.loc[silent] = rng.normal(size=(len(silent), first.shape[1]))
    second.iloc[:, 40:].to_csv(tmp_path / "b.tsv", sep="\t")
    files = {"a": study.data["expression"], "b": str(tmp_path / "b.tsv")}
    tables = higt.analyse({"data": study.data | {"expression": files}} | QUICK, threads=1)
    assert_found_once_each(tables["links"], study.truth, 0.6)
    assert len(tables["hotspots"]) == 1
    true = with_truth(tables["links"], study.truth).query("lod > 8")
    in_both = true.conditions == "a,b"
    assert (
        in_both[true.gene.isin(silent)].mean() < 0.2 < 0.8 < in_both[~true.gene.isin(silent)].mean()
    )
    rows = tables["founder_effects"].condition.value_counts().to_dict()
    assert rows == dict.fromkeys("ab", len(FOUNDERS) * len(tables["links"]))


@pytest.mark.parametrize(
    ("config", "key"),
    [
        ({"export": {"weights": True}}, "export.weights"),
        ({"groups": {"markers": {"method": "ld"}}}, "groups.markers.method: ld"),
        ({"gwas": {"trait": __file__}}, "gwas"),
    ],
)
def test_a_setting_that_needs_snps_is_refused_by_name(study, config, key):
    with pytest.raises(InputError, match=f"{key} needs markers with two alleles.* 8 founders"):
        higt.analyse({"data": study.data} | config, threads=1)
