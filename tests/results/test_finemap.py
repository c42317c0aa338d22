"""Credible sets, against planted variants, susieR and coloc."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import (
    QUICK,
    ROOT,
    calls_in_ld,
    most_false,
    place_genes,
    read,
    run_r,
    write_columns,
    write_rows,
    write_study,
    write_vcf,
)
from scipy.stats import linregress, norm, rankdata

import higt
from higt.io.atomic import write_table
from higt.stats.residuals import unit
from higt.stats.susie import inclusion, susie

N, MARKERS, GENES = 300, 120, 60  # of the markers, each of two chromosomes has so many
RNG = np.random.default_rng(0)
CALLS = np.vstack([calls_in_ld(RNG, MARKERS, N) for _ in range(2)])
CALLS[21] = 2 - CALLS[20]
NAMES = np.array([f"rs{j}" for j in range(2 * MARKERS)])
# Each gene has one to three variants near it, on the first chromosome. Five have a distant one.
CAUSAL = [[20 + k % 5, 60 + k % 7, 100 + k % 9][: 1 + k % 3] for k in range(GENES)]
CAUSAL = [own + [130 + 20 * k] * (k < 5) for k, own in enumerate(CAUSAL)]
Y = np.array([0.8 * RNG.choice([-1, 1], len(own)) @ CALLS[own] for own in CAUSAL])
Y += RNG.normal(size=Y.shape)


def analyse(folder, expression=Y, factors=0, covariates=None, **config):
    data = {"expression": write_study(folder, CALLS, expression)["expression"]}
    data |= {"covariates": covariates} if covariates else {}
    variants = (f"{j // MARKERS + 1} {1000 * j + 1000} {name} A G" for j, name in enumerate(NAMES))
    data["genotypes"] = write_vcf(folder / "v.vcf", CALLS, variants)
    data["genes"] = place_genes(folder, [60] * len(expression), [1] * len(expression))
    local = {"distance": 200_000, "factors": factors, "distance_prior": False}
    return higt.analyse({"data": data, "local": local, "kinship": "none"} | config)


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    return analyse(tmp_path_factory.mktemp("sets"), export={"genes": ["g7"]})


def assert_sets_hold_the_planted_variants(tables):
    sets, links = tables["credible_sets"], tables["links"]
    planted = {(f"g{k}", NAMES[j]) for k, own in enumerate(CAUSAL) for j in own}
    held = pd.MultiIndex.from_frame(sets[["gene", "marker"]]).isin(planted)
    assert len(planted) - held.sum() <= most_false(len(planted))
    assert sets.link.nunique() - sets.link[held].nunique() <= most_false(sets.link.nunique())
    assert links.set_size.median() <= 3
    assert set(sets.gene[held & (sets.kind == "distant")]) == {f"g{k}" for k in range(5)}


@pytest.mark.slow
def test_sets_hold_the_planted_variants(tables):
    assert_sets_hold_the_planted_variants(tables)


@pytest.mark.slow
def test_equally_strong_signals_do_not_cost_their_gene_its_links(tables):
    planted = [sum(j < MARKERS for j in own) for own in CAUSAL]
    assert (tables["local_genes"].n_links >= planted).all()


@pytest.mark.slow
def test_sets_hold_them_with_a_covariate_factors_and_a_kinship(tmp_path):
    rng, samples = np.random.default_rng(1), [f"s{i:03}" for i in range(N)]
    families, hidden = np.eye(N // 5).repeat(5, axis=1), rng.normal(size=(1, N))
    age = CALLS[40] + rng.normal(size=N)
    noise = rng.normal(size=(GENES, 1)) * hidden + rng.normal(size=(GENES, N // 5)) @ families / 2
    kinship = pd.DataFrame((families.T @ families + np.eye(N)) / 2, samples, samples)
    kinship.to_csv(tmp_path / "k.tsv", sep="\t")
    pd.DataFrame({"age": age}, samples).to_csv(tmp_path / "c.tsv", sep="\t", index_label="id")
    unlinked = 3 * rng.normal(size=(300, 1)) * hidden + rng.normal(size=(300, N))
    expression = np.vstack([Y + noise + age, unlinked])
    more = {"kinship": str(tmp_path / "k.tsv"), "covariates": str(tmp_path / "c.tsv")}
    assert_sets_hold_the_planted_variants(analyse(tmp_path, expression, factors=1, **more))


def test_links_and_sets_tell_one_story(tables):
    sets, links = tables["credible_sets"], tables["links"].set_index("link")
    assert sets.groupby("link").size().to_dict() == links.set_size.to_dict()
    for link, own in sets.groupby("link"):
        row = links.loc[link]
        assert set(own.gene) == {row.gene} and row.marker in own.marker.tolist()
        assert own.pos.between(row.start, row.end).all() or row.purity < 0.5
        assert own.pip.sum() >= 0.95
    counts = tables["local_genes"].set_index("gene").n_links
    assert counts.to_dict() == links[links.view == "local"].groupby("gene").size().to_dict()
    copies = sets[sets.marker.isin(["rs20", "rs21"])].groupby("link").pip
    assert len(copies) > 10 and (copies.size() == 2).all() and (copies.nunique() == 1).all()


@pytest.mark.slow
def test_pips_are_susiers(tables, tmp_path):
    """For genes without a false link, whose noise may be fitted by any of several local optima."""
    counts = tables["local_genes"].n_links
    genes = [k for k in range(5, GENES) if counts[k] == len(CAUSAL[k])]
    assert GENES - 5 - len(genes) <= most_false(GENES - 5)
    X, scores = CALLS[:MARKERS], norm.ppf((rankdata(Y[genes], axis=1) - 0.5) / N)
    np.savetxt(tmp_path / "x", X.T)
    np.savetxt(tmp_path / "y", scores.T)
    np.savetxt(tmp_path / "links", counts[genes] + 1)
    script = """X <- as.matrix(read.table("x"))
    pips <- mapply(function(y, L) susieR::susie(X, y, L)$pip, read.table("y"), scan("links"))
    write.table(pips, "pips", row.names = FALSE, col.names = FALSE)"""
    run_r("susieR", script, tmp_path)
    X, prior = unit(X - X.mean(axis=1, keepdims=True)), np.full(MARKERS, 1 / MARKERS)
    sets, links = tables["credible_sets"], tables["links"].query("view == 'local'")
    for k, y, theirs in zip(genes, scores, np.loadtxt(tmp_path / "pips").T, strict=True):
        starts = links.marker[links.gene == f"g{k}"].str[2:].to_numpy(int)
        ours = inclusion(susie(X, unit(y), prior, starts, N - 1))
        listed = np.isin(NAMES[:MARKERS], sets.marker[sets.gene == f"g{k}"])
        assert np.abs(ours - theirs)[listed].max() < 0.01 and listed[theirs > 0.5].all()


def recipe_results(folder, tables, genes, causal):
    """Run the recipe of the docs for each gene, against a trait with this causal marker."""
    (folder / "results/mine").mkdir(parents=True)
    write_table(folder / "results/mine/summary_statistics.tsv", tables["summary_statistics"])
    rng = np.random.default_rng(2)
    others = calls_in_ld(rng, MARKERS, 3000)
    trait = 0.3 * others[causal] + rng.normal(size=3000)
    fits = [linregress(x, trait) for x in others]
    variants = [f"chr1_{1000 * j + 1000}_A_G" for j in range(MARKERS)]
    rows = [(name, fit.slope, fit.stderr) for name, fit in zip(variants, fits, strict=True)]
    write_table(folder / "trait.tsv", pd.DataFrame(rows, columns=["variant", "beta", "se"]))
    recipe = re.search(r"```r\n(.*?)```", (ROOT / "docs/finemapping.md").read_text(), re.S)[1]
    recipe += "rows <- rbind(t(one), if (!is.null(each)) each[, names(one), with = FALSE])\n"
    recipe += 'write.table(rows, "LEU2.tsv", sep = "\\t")\n'
    run_r("coloc", "".join(recipe.replace("LEU2", gene) for gene in genes), folder)
    return [read(folder, gene).to_dict("records") for gene in genes]


@pytest.mark.slow
@pytest.mark.parametrize("shared", [True, False])
def test_recipe_of_the_docs_tells_a_shared_variant_from_a_distinct_one(shared, tables, tmp_path):
    causal = CAUSAL[7][1] + 8 * (not shared)
    ((one, first, second),) = recipe_results(tmp_path, tables, ["SYM7"], causal)
    assert first["PP.H3.abf"] > 0.9
    assert second["PP.H4.abf" if shared else "PP.H3.abf"] > 0.9
    assert one["nsnps"] == MARKERS and one["PP.H3.abf"] + one["PP.H4.abf"] > 0.99


@pytest.mark.slow
def test_recipe_copes_without_symbols_without_a_link_and_with_a_constant_marker(tmp_path):
    rng, calls, donors = np.random.default_rng(4), CALLS[:MARKERS].copy(), range(N)
    calls[5, : N // 2] = 0  # the liver's donors
    values = rng.normal(size=(2, N)) + np.outer([1, 0], calls[60])
    variants = (f"1 {1000 * j + 1000} rs{j} A G" for j in range(MARKERS))
    places = {"gene": ["g0", "g1"], "chrom": 1, "start": 60_000, "end": 61_000}
    data = {
        "genotypes": write_vcf(tmp_path / "v.vcf", calls, variants),
        "genes": write_columns(tmp_path / "genes.tsv", **places),
        "expression": {
            name: write_rows(tmp_path / f"{name}.tsv", values[:, part], donors[part])
            for name, part in {"liver": slice(N // 2), "lung": slice(N // 2, N)}.items()
        },
    }
    more = {"local": {"distance": 200_000}, "export": {"genes": ["g0", "g1"]}, "kinship": "none"}
    tables = higt.analyse({"data": data, **more, **QUICK})
    (one, signal), (unlinked,) = recipe_results(tmp_path, tables, ["g0", "g1"], 60)
    assert one["nsnps"] == signal["nsnps"] == unlinked["nsnps"] == MARKERS - 1
    assert min(one["PP.H4.abf"], signal["PP.H4.abf"]) > 0.9 and unlinked["PP.H4.abf"] < 0.5


@pytest.mark.slow
def test_link_keeps_a_set_of_markers_that_are_not_all_in_ld(tmp_path):
    rng = np.random.default_rng(5)
    causal = rng.integers(MARKERS, size=GENES)
    tables = analyse(tmp_path, 0.35 * CALLS[causal] + rng.normal(size=(GENES, N)), **QUICK)
    links, sets = tables["links"].set_index("link"), tables["credible_sets"]
    assert (links.set_size > 0).all()
    for link, markers in sets.groupby("link").marker:
        r = np.corrcoef(CALLS[markers.str[2:].astype(int)])
        assert links.purity[link] == pytest.approx(np.abs(r).min(), abs=1e-5)
    impure = sets[sets.purity < 0.5]
    held = impure.marker == NAMES[causal[impure.gene.str[1:].astype(int)]]
    assert (count := impure.link.nunique()) >= 10 and count - held.sum() <= most_false(count)


@pytest.mark.slow
def test_outlier_does_not_choose_the_lead(tmp_path):
    x, beside = CALLS[[20, 19]]
    y = 2 * x + np.random.default_rng(3).normal(size=N)
    y[np.argmax(beside - x)] = 100
    assert linregress(beside, y).pvalue < linregress(x, y).pvalue
    (link,) = analyse(tmp_path, np.vstack([y, Y[1:]]))["links"].query("gene == 'g0'").itertuples()
    assert link.marker == "rs20"
    raw, scores = linregress(CALLS[20], y), norm.ppf((rankdata(y) - 0.5) / N)
    assert (link.beta, link.se) == pytest.approx((raw.slope, raw.stderr), rel=1e-4)
    assert np.log(link.p) == pytest.approx(np.log(linregress(x, scores).pvalue), rel=0.02)
