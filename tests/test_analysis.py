"""The layered analysis as a whole, against planted truth."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_within_fdr, most_false, place_genes, searched, write, write_study
from oracle import least_squares, scores_given
from simulations.panels import f2_panel
from simulations.planted import plant, shuffled_noise
from simulations.power import against_truth

import higt
from higt.datasets.demo import simulate_cross
from higt.io.config import resolve

N = 150
DATA_SETS = 12  # `assert_within_fdr` checks that they are enough
NULL_STUDIES = 40  # a rate of 20% in place of 5% then fails seven times in ten


@pytest.mark.slow
def test_each_layer_beats_the_scan_within_its_fdr_under_correlated_heavy_tailed_noise():
    """In every other data set a permutation fits a fifth of the genes, as in a large study."""
    settings = [resolve({"selection": {"parts": parts}}) for parts in (1, 5)]
    panels = (f2_panel(seed, samples=N, markers=400, genes=1000) for seed in range(DATA_SETS))
    total = pd.concat(
        against_truth(plant(panel, seed), settings[seed % 2]) for seed, panel in enumerate(panels)
    )
    spots, total = total[total.kind == "hotspot"].sum(), total[total.kind != "hotspot"]
    assert spots.links > 3 * DATA_SETS
    assert spots.links - spots.covered <= most_false(spots.links)
    layers, scan = (total[total.method == m].groupby("kind").sum() for m in ("higt", "scan"))
    assert (layers.found / scan.found > pd.Series({"distant": 1.25, "local": 1.8})).all()
    for _, layer in total[total.method == "higt"].groupby("kind"):
        assert_within_fdr(layer["false"] / layer.links)
    assert (layers["false"] / layers.links > 0.015).all()  # nor is it needlessly strict
    assert (layers.covered / (layers.links - layers["false"]) > 0.9).all()


@pytest.mark.slow
@pytest.mark.exhaustive
def test_studies_without_effects_seldom_give_a_link_or_a_confirmed_hotspot():
    """Without effects, the FDR of a layer is the chance that it gives any link."""
    panels = (f2_panel(seed, samples=80, markers=150, genes=300) for seed in range(NULL_STUDIES))
    runs = pd.concat(against_truth(shuffled_noise(panel, 0), resolve({})) for panel in panels)
    with_any = runs.query("method == 'higt'").groupby("kind").links.agg(np.count_nonzero)
    assert with_any.index.tolist() == ["distant", "hotspot", "local"]
    assert (with_any <= most_false(NULL_STUDIES)).all(), with_any


@pytest.fixture
def cross():
    rng = np.random.default_rng(0)
    return simulate_cross(rng, N, 5, 40) + simulate_cross(rng, N, 5, 40)


def analyse(folder, genotypes, expression, homes=None, **config):
    data = write_study(folder, genotypes, np.round(expression, 3), 5)
    if homes is not None:
        data["genes"] = place_genes(folder, homes, np.asarray(homes) // 40 + 1)
    return higt.analyse({"data": data | config.pop("data", {}), **config})


def test_estimates_are_those_of_least_squares_at_the_most_significant_marker(cross, tmp_path):
    rng = np.random.default_rng(1)
    age, homes = rng.normal(size=N).round(2), np.arange(10) * 4
    expression = (3 * (rng.normal(size=(10, N)) + cross[homes] + age)).round(3)
    expression[0] -= 4 * cross[150]
    ages = write(tmp_path / "c", "id,age\n" + "".join(f"s{i:03},{a}\n" for i, a in enumerate(age)))
    tables = analyse(tmp_path, cross, expression, homes, data={"covariates": ages})
    links = tables["links"].assign(row=lambda table: table.marker.str[1:].astype(int))
    assert links[links.gene == "g0"].kind.tolist() == ["local", "distant"]
    assert links.symbol.tolist() == links.gene.str.replace("g", "SYM").tolist()

    def fit(y, marker, others):
        return least_squares(y, cross[marker], [np.ones(N), age, *cross[others]])

    for link in links.itertuples():
        y = expression[int(link.gene[1:])]
        others = links.row[(links.gene == link.gene) & (links.row != link.row)]
        assert (link.beta, link.se) == pytest.approx(fit(y, link.row, others)[:2], 1e-3, 0)
        y = scores_given(y, [np.ones(N), age, *cross[others]])
        assert link.p == pytest.approx(fit(y, link.row, others)[2], 1e-3, 0)
        neighbours = range(max(link.row - 5, 0), link.row + 6)
        assert link.p <= min(fit(y, j, others)[2] for j in neighbours) * 1.001
        assert link.start <= link.pos <= link.end


@pytest.mark.slow
def test_one_strong_link_is_reported_however_few_the_permutations(cross, tmp_path):
    expression = np.random.default_rng(2).normal(size=(30, N))
    expression[7] += 1.5 * cross[100]
    tables = analyse(tmp_path, cross, expression, selection={"permutations": 3})
    assert tables["links"][["gene", "chrom", "kind"]].to_numpy().tolist() == [
        ["g7", "3", "distant"]
    ]


@pytest.mark.slow
def test_hotspot_casts_no_shadow_on_a_marker_that_resembles_it_by_chance(cross, tmp_path):
    rng = np.random.default_rng(3)
    cross[190, :60] = cross[20, :60]
    assert np.corrcoef(cross[190], cross[20])[0, 1] > 0.35
    links = analyse(tmp_path, cross, rng.normal(size=(60, N)) + 3 * cross[20])["links"]
    assert np.sum(links.chrom == "1") >= 60
    assert np.sum(links.marker == "m190") <= 1


@pytest.mark.slow
def test_only_a_real_distant_hotspot_is_confirmed(cross, tmp_path):
    rng = np.random.default_rng(4)
    expression, homes = rng.normal(size=(400, N)), rng.integers(200, size=400)
    expression[:150] += 2 * rng.normal(size=N)  # a module, whose chance links come in bursts
    homes[150:190], homes[190:202] = 60, 10
    expression[150:190] += 1.5 * cross[60]  # a cluster of local effects
    expression[190:202] += 2 * cross[140]  # a small hotspot of strong links
    tables = analyse(tmp_path, cross, expression, homes)
    hotspots = tables["hotspots"]
    assert hotspots.chrom[hotspots.confirmed].tolist() == ["4"]
    assert not hotspots.genes.str.contains("g15[0-9]|g1[678][0-9]")[hotspots.chrom == "2"].any()
    assert set(tables["links"].query("kind == 'local'").hotspot) == {""}


@pytest.mark.slow
@pytest.mark.parametrize("method", ["clusters", "go"])
def test_enrichment_for_the_terms_that_made_the_groups_is_marked(method, cross, tmp_path):
    expression = np.random.default_rng(5).normal(size=(80, N))
    expression[:15] += 1.5 * cross[100]
    obo = "".join(
        f"[Term]\nid: GO:{i}\nname: term {i}\nnamespace: biological_process\n\n" for i in (1, 2)
    )
    terms = "".join(f"g{k}\tGO:{1 + (k >= 15)}\n" for k in range(80))
    go = {"ontology": write(tmp_path / "o", obo), "annotations": write(tmp_path / "a", terms)}
    tables = analyse(tmp_path, cross, expression, go=go, groups={"genes": {"method": method}})
    assert tables["enrichment"][["go_id", "circular"]].to_numpy().tolist() == [
        ["GO:1", method == "go"]
    ]


@pytest.mark.slow
def test_pairs_take_nothing_from_a_hotspot_and_have_an_fdr_of_their_own(cross, tmp_path):
    expression = np.random.default_rng(6).normal(size=(200, N))
    expression[:40] += 2.5 * (cross[20] > 0)  # dominant, and between the markers of a pair
    expression[40:70] += 1.5 * (cross[60] - 1) * (cross[140] - 1)
    listed = [(17, 23), (20, 24), (20, 100), (60, 140), *((j, j + 85) for j in range(0, 110, 9))]
    pairs = write(tmp_path / "pairs", "".join(f"m{a}\tm{b}\n" for a, b in listed))
    tables = analyse(tmp_path, cross, expression, pairs={"file": pairs, "coding": "product"})
    (hotspot,) = tables["hotspots"].query("chrom == '1'").itertuples()
    assert (hotspot.n_genes >= 40, hotspot.n_echo_genes, hotspot.echo_genes) == (True, 0, "")
    links, verdicts = tables["pair_links"], tables["pairs"].query("verdict == 'interaction'")
    true = (links.marker_a == "m60") & links.gene.str[1:].astype(int).between(40, 69)
    assert true.sum() == 30
    assert (~true).sum() <= most_false(len(links))
    assert set(verdicts.marker_a) & {"m17", "m20", "m60"} == {"m60"}
    assert tables["fdr"].set_index("layer").links["pair"] == len(links)


@pytest.mark.slow
def test_sweep_that_stops_early_is_permuted_where_it_stopped(tmp_path, caplog):
    rng = np.random.default_rng(0)
    genotypes = simulate_cross(rng, 100, 3, 30)
    data = write_study(tmp_path, genotypes, rng.normal(size=(90, 100)) + 1.5 * genotypes, 3)
    config = {"data": data, "selection": {"permutations": 4, "jobs": 1}}
    planned = higt.analyse(config)["sweep"]["lambda"].min()
    study = searched(tmp_path, config | {"solver": {"max_coefficients": 400}})
    assert "The sweep stopped early" in caplog.text
    last = study.tables["sweep"]["lambda"].min()
    (nulls,) = map(higt.load, study.files["nulls"])
    assert set(nulls["fits"]["lambda"]) == {last}
    assert last > planned
    assert len(higt.load(study.files["selected"])["effects"]) > 5
