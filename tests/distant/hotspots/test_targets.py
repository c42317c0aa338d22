"""Hotspots and their targets in whole analyses of small planted studies."""

import numpy as np
import pandas as pd
import pytest
from helpers import most_false, place_genes, write, write_study

import higt
from higt.datasets.demo import simulate_cross

N, EACH, CHROMOSOMES = 150, 60, 5


@pytest.fixture
def cross():
    return simulate_cross(np.random.default_rng(0), N, CHROMOSOMES, EACH)


def study(folder, cross, expression, homes):
    data = write_study(folder, cross, np.round(expression, 3), CHROMOSOMES)
    data["genes"] = place_genes(folder, homes, np.asarray(homes) // EACH + 1)
    return data


def analyse(config):
    return higt.analyse(config | {"selection": {"permutations": 8}})


def noise_and_homes(genes, seed):
    """The genes lie on the last three chromosomes."""
    rng = np.random.default_rng(seed)
    return rng.normal(size=(genes, N)), rng.integers(2 * EACH, CHROMOSOMES * EACH, genes)


def numbers(names):
    return names.str[1:].astype(int)


def holds(hotspots, marker):
    return (hotspots.credible_start <= 1000 * (marker + 1)) & (
        1000 * (marker + 1) <= hotspots.credible_end
    )


def confirmed(tables):
    return tables["hotspots"].query("confirmed")


@pytest.mark.slow
@pytest.mark.parametrize("kinship", ["none", "loco"])
def test_weak_targets_are_found_at_their_hotspot_given_a_covariate(kinship, cross, tmp_path):
    expression, homes = noise_and_homes(600, 1)
    age = (cross[80] + np.random.default_rng(2).normal(size=N)).round(2)
    expression[:150] += 0.55 * cross[30]  # a z of 3.3
    expression[300:] += age
    ages = "id,age\n" + "".join(f"s{i:03},{a}\n" for i, a in enumerate(age))
    data = study(tmp_path, cross, expression, homes) | {"covariates": write(tmp_path / "c", ages)}
    tables = analyse({"data": data, "kinship": kinship})
    assert holds(confirmed(tables), 30).tolist() == [True]
    links = tables["links"].query("kind == 'distant'")
    true = (numbers(links.gene) < 150) & (links.chrom == "1")
    alone = analyse({"data": data, "kinship": kinship, "hotspots": {"min_genes": 1000}})
    assert true.sum() > 1.3 * (alone["links"].kind == "distant").sum()
    assert (~true).sum() <= most_false(len(links))
    assert not links.duplicated(["gene", "chrom"])[true].any()


@pytest.mark.slow
def test_two_hotspots_on_one_arm_are_two_rows_with_their_own_targets(cross, tmp_path):
    expression, homes = noise_and_homes(500, 3)
    expression[:60] += cross[20]
    expression[60:120] += cross[29]
    assert 0.3 < np.corrcoef(cross[20], cross[29])[0, 1] ** 2 < 0.5
    spots = confirmed(analyse({"data": study(tmp_path, cross, expression, homes)}))
    spots = spots.sort_values("pos")
    assert (holds(spots, 20).tolist(), holds(spots, 29).tolist()) == ([True, False], [False, True])
    for first, genes in zip((0, 60), spots.genes, strict=True):
        assert numbers(pd.Series(genes.split(","))).between(first, first + 59).mean() > 0.8


@pytest.mark.slow
def test_few_strong_targets_among_many_genes_confirm_a_hotspot_that_the_scan_misses(
    cross, tmp_path
):
    expression, homes = noise_and_homes(6000, 4)
    expression[:6] += 1.5 * cross[30]
    spots = confirmed(analyse({"data": study(tmp_path, cross, expression, homes)}))
    assert (holds(spots, 30).tolist(), spots.p_permutation.isna().tolist()) == ([True], [True])


@pytest.mark.slow
def test_gene_in_a_hotspot_is_its_target_though_the_local_factors_take_the_hotspot(cross, tmp_path):
    expression, homes = noise_and_homes(400, 5)
    expression[:120] += 2 * cross[30]
    homes[0] = 30
    data = study(tmp_path, cross, expression, homes)
    tables = analyse({"data": data, "local": {"factors": 2}})
    assert tables["local_genes"].set_index("gene").n_links["g0"] == 0
    link = tables["links"].query("gene == 'g0'")
    assert link[["kind", "hotspot"]].to_numpy().tolist() == [["local", "H1"]]
    assert (
        tables["fdr"].set_index("layer").links["local"] == (tables["links"].kind == "local").sum()
    )


@pytest.mark.slow
def test_neighbours_whose_own_locus_reaches_past_the_window_are_local_and_no_hotspot(
    cross, tmp_path
):
    expression, homes = noise_and_homes(200, 6)
    expression[:9] += 3 * cross[30]
    homes[:9] = 37
    expression[9:21] += 2 * cross[90]
    tables = analyse({"data": study(tmp_path, cross, expression, homes)})
    assert tables["hotspots"].chrom.tolist() == ["2"]
    for name in ("links", "associations"):
        own = tables[name][(numbers(tables[name].gene) < 9) & (tables[name].chrom == "1")]
        assert (own.gene.nunique(), set(own.kind)) == (9, {"local"})


@pytest.mark.slow
def test_genes_without_a_position_are_marked_and_make_no_hotspot_unless_none_has_one(
    cross, tmp_path
):
    expression, homes = noise_and_homes(200, 7)
    expression[-12:] += 2 * cross[30]
    data = study(tmp_path, cross, expression, homes[:-12])
    tables = analyse({"data": data})
    links = tables["links"]
    assert tables["hotspots"].empty
    assert (~links.placed).sum() >= 12
    assert links.placed.equals(numbers(links.gene) < 188)
    del data["genes"]
    assert holds(confirmed(analyse({"data": data})), 30).tolist() == [True]


@pytest.mark.slow
@pytest.mark.parametrize(("column", "links", "hotspots"), [("gid", 1, 0), ("score", 8, 1)])
def test_introns_of_one_gene_count_once(column, links, hotspots, cross, tmp_path):
    expression, homes = noise_and_homes(100, 8)
    expression[:8] += 2 * cross[30]
    homes[:8] = 200
    data = write_study(tmp_path, cross, expression.round(3), CHROMOSOMES)
    table, starts = pd.read_csv(data["expression"], sep="\t"), 1000 * homes + np.arange(100)
    about = {"#Chr": homes // EACH + 1, "start": starts, "end": starts + 50, "pid": table.pop("id")}
    about |= {column: np.maximum(table.index, 7), "strand": "+"}
    bed = pd.DataFrame(about).join(table).to_csv(sep="\t", index=False)
    tables = analyse({"data": data | {"expression": write(tmp_path / "introns.bed", bed)}})
    assert (numbers(tables["links"].query("chrom == '1'").gene) < 8).sum() == links
    assert len(tables["hotspots"]) == hotspots


@pytest.mark.slow
def test_gene_groups_lend_their_members_evidence_at_a_hotspot(cross, tmp_path):
    expression, homes = noise_and_homes(1200, 9)
    expression[:200] += 0.5 * cross[30]
    data = study(tmp_path, cross, expression, homes)
    sets = "".join(
        "\t".join([f"set{i}", "", *(f"g{k}" for k in range(i, i + 10))]) + "\n"
        for i in range(0, 1200, 10)
    )
    found = []
    for genes in ({"method": "none"}, {"file": write(tmp_path / "sets.gmt", sets)}):
        links = analyse({"data": data, "groups": {"genes": genes}})["links"]
        links = links.query("kind == 'distant'")
        true = (numbers(links.gene) < 200) & (links.chrom == "1")
        assert (~true).sum() <= most_false(len(links))
        found.append(true.sum())
    assert found[1] > 1.05 * found[0]
