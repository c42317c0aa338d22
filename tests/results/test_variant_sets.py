"""The credible sets of the founders' variants."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp
from scipy.stats import binom, multivariate_t
from simulations.founder_variants import QUICK, judged

import higt
from higt.datasets.outbred import Sizes, write_outbred
from higt.datasets.outbred_effects import Design
from higt.results.variant_sets import sets
from higt.results.variant_sets.tables import CLEARLY
from higt.stats.founders.merge import SIZES, Merging, Places, Signal
from higt.stats.residuals import unit

MOST_LISTED = 30
CONFIG = QUICK | {"local": {"permutations": 200}, "distant": {"factors": 0}}


def test_the_bayes_factors_are_ratios_of_multivariate_t_densities():
    rng, samples = np.random.default_rng(0), 30
    X, alleles = rng.normal(size=(2, 4, samples)), np.array([1.0, 0, 1, 0])
    y = unit(alleles @ X[0] + rng.normal(size=samples))
    places = Places.of(np.array([10.0, 20]), unit(X.reshape(2, -1)))
    merging = Merging.of(Signal(y[:, None], X, samples - 1), places)
    place = places.holding(np.array([13.0]))
    share = places.shares[place[0]]
    assert share == pytest.approx(0.3, abs=0.01)
    dosages = (1 - share) * X[0] + share * X[1]

    def log_bayes_factor(rows):
        def density(size):  # with almost no degrees of freedom, the noise's scale is unknown
            shape = np.eye(samples) + size * rows.T @ rows / np.sum(rows**2)
            return multivariate_t(shape=shape, df=1e-10).logpdf(y)

        return logsumexp(list(map(density, SIZES)), b=1 / len(SIZES)) - density(0)

    of_variant = merging.of_variants(place, alleles[None])
    assert of_variant == pytest.approx(log_bayes_factor(alleles[None] @ dosages))
    assert merging.of_founders()[place] == pytest.approx(log_bayes_factor(dosages))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    sizes = Sizes(mice=150, autosomes=2, markers=180, variants=3000)
    design = Design(120, (20,), local_share=0.7, strength=2.5)
    return write_outbred(tmp_path_factory.mktemp("mice"), sizes, design, seed=0)


@pytest.fixture(scope="module")
def tables(study):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sets, "ALL_LISTED", 0)
        patch.setattr(sets, "FEWEST_LISTED", MOST_LISTED)
        return higt.analyse({"data": study.data, "screening": {"chunks": 2}} | CONFIG, threads=1)


def assert_sets_hold_their_variants(qtls):
    """A Bayes factor against the true model reaches CLEARLY with a chance of 1/CLEARLY at most."""
    one = qtls[qtls.alleles == "variant"]
    assert len(one) > 40 and one.flagged.sum() <= binom.ppf(0.99, len(one), 1 / CLEARLY)
    whole = one[~one.flagged & (one.set_size <= MOST_LISTED)]
    assert len(whole) > 30 and whole.held.sum() >= binom.ppf(0.01, len(whole), 0.95)
    assert (one.set_size < one.in_interval).all() and one.inside[one.held].all()


@pytest.mark.slow
def test_the_sets_hold_the_planted_variants_and_other_qtls_are_flagged(study, tables):
    qtls, _ = judged(tables, study)
    assert_sets_hold_their_variants(qtls)
    assert set(qtls.kind) == {"local", "lone", "hotspot"}
    many = qtls[qtls.alleles == "founders"]  # more are flagged than chance could explain
    assert many.flagged.sum() > binom.ppf(0.99, len(many), 1 / CLEARLY)


@pytest.mark.slow
def test_the_tables_agree_with_each_other_and_with_the_vcf(study, tables):
    links, members = tables["links"].set_index("link"), tables["credible_sets"]
    flagged = links.caveats.str.contains("no_single_variant")
    assert ((members.carriers == "") == members.link.map(flagged)).all()
    sizes = links.set_size.where(flagged, links.set_size.clip(upper=MOST_LISTED))
    assert members.groupby("link").size().equals(sizes.rename(None))
    patterns = tables["credible_patterns"].groupby("link")
    sums = patterns[["variants", "pip"]].sum()[patterns.size() < sets.MOST_PATTERNS].join(links)
    assert len(sums) > 40 and (sums.variants == sums.set_size).all()
    assert (sums.pip / sums.pp_variant).between(0.95, 1 + 1e-9).all()
    mice, listed = study.population, members[members.carriers != ""]
    rows = pd.Index(mice.variants.marker).get_indexer(listed.marker)
    assert listed.pos.tolist() == mice.variants.pos[rows].tolist()
    carriers = [",".join(np.compress(row, mice.founders)) for row in mice.alleles["variant"][rows]]
    assert listed.carriers.tolist() == carriers
    targets = members[members.link.map(links.hotspot) == "H1"].groupby("link").marker.agg(tuple)
    assert targets.value_counts().max() >= 10


@pytest.mark.slow
def test_with_two_conditions_the_sets_come_from_the_one_that_has_the_effects(study, tmp_path):
    expression = pd.read_csv(study.data["expression"], sep="\t", index_col=0)
    expression[:] = np.random.default_rng(0).normal(size=expression.shape)
    expression.iloc[:, 20:].to_csv(noise := tmp_path / "noise.tsv", sep="\t")
    data = study.data | {"expression": {"noise": str(noise), "liver": study.data["expression"]}}
    tables = higt.analyse({"data": data, "kinship": "loco"} | CONFIG, threads=1)
    assert_sets_hold_their_variants(judged(tables, study)[0])


@pytest.mark.slow
def test_a_study_without_links_gets_empty_tables(study, tmp_path):
    expression = pd.read_csv(study.data["expression"], sep="\t", index_col=0)[:8]
    expression[:] = np.random.default_rng(0).normal(size=expression.shape)
    expression.to_csv(noise := tmp_path / "noise.tsv", sep="\t")
    tables = higt.analyse({"data": study.data | {"expression": str(noise)}} | CONFIG, threads=1)
    assert tables["links"].empty and tables["credible_patterns"].empty
    assert "carriers" in tables["credible_sets"]
