"""Several conditions through `higt.analyse`, against planted truth and least squares."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    QUICK,
    assert_within_fdr,
    most_false,
    place_genes,
    write_columns,
    write_rows,
    write_study,
)
from oracle import least_squares
from simulations.conditions import PlantedConditions, found

import higt
from higt.datasets.demo import simulate_cross
from higt.datasets.tissues import Plan

N, NAMES = 120, ["a", "b", "c"]
IDS = [f"s{i:03}" for i in range(N)]

DATA_SETS = 14  # `assert_within_fdr` checks that they are enough


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """Studies with their tables. The noise has heavy tails, and is correlated between genes."""
    plan = Plan({"a": 0.9, "b": 1, "c": 1.1}, (1, 0.8, 0.9), genes=500)
    studies = [
        PlantedConditions.write(tmp_path_factory.mktemp("planted"), plan, "F2", 150, seed, 300)
        for seed in range(DATA_SETS)
    ]
    return [(study, higt.analyse({"data": study.data, **QUICK}, threads=1)) for study in studies]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["local", "distant"])
def test_each_layer_keeps_its_fdr(planted, kind):
    layers = [study.score(tables["links"].query(f"kind == '{kind}'")) for study, tables in planted]
    assert_within_fdr([np.mean(links.effect < 0) for links in layers])


@pytest.mark.slow
def test_each_row_tells_one_story(planted):
    for _, tables in planted:
        links = tables["links"].sort_values("p")
        assert links.q.between(links.p, 0.05).all()
        assert links.groupby(["gene", "kind"]).q.is_monotonic_increasing.all()
        acting = links.assign(conditions=links.conditions.str.split(",")).explode("conditions")
        assert (acting.condition == acting.conditions).sum() == len(links)


@pytest.mark.slow
def test_conditions_together_find_more_than_one_alone(planted):
    study, tables = planted[0]
    alone = higt.analyse({"data": study.data | {"condition": "a"}, **QUICK})
    assert "condition_effects" not in alone
    assert found(study.score(tables["links"])) > 1.2 * found(study.score(alone["links"]))


@pytest.mark.slow
def test_credible_sets_hold_the_causal_marker_as_often_as_they_should(planted):
    missed = []
    for study, tables in planted:
        true = study.score(tables["links"]).query("effect >= 0")
        sets = pd.MultiIndex.from_frame(tables["credible_sets"][["link", "marker"]])
        causal = pd.MultiIndex.from_arrays([true.link, study.truth.marker[true.effect]])
        missed.append(np.mean(~causal.isin(sets)))
    assert_within_fdr(missed)


@pytest.mark.slow
def test_shrunk_effects_are_nearer_the_truth_and_have_its_sign_where_the_lfsr_says(planted):
    false_signs = []
    for study, tables in planted:
        effects = tables["condition_effects"]
        assert effects.condition.tolist() == NAMES * len(tables["links"])
        true, called = study.true_effects(effects), effects.lfsr <= 0.05
        assert np.mean((effects.shrunk_beta - true) ** 2) < np.mean((effects.beta - true) ** 2)
        assert called.sum() > len(tables["links"])
        false_signs.append((true * effects.shrunk_beta <= 0)[called].mean())
    assert_within_fdr(false_signs)


def write_three(folder, genotypes, values, donors, homes=None, genes=None):
    """`values` are conditions by genes by all donors. Chromosomes have 30 markers."""
    data = write_study(folder, genotypes, values[0], len(genotypes) // 30)
    if homes is not None:
        data["genes"] = place_genes(folder, homes, np.asarray(homes) // 30 + 1)
    genes = genes or [range(values.shape[1])] * len(donors)
    parts = zip(NAMES, values, donors, genes, strict=False)
    data["expression"] = {
        name: write_rows(folder / f"{name}.tsv", matrix[np.ix_(rows, columns)], columns, rows)
        for name, matrix, columns, rows in parts
    }
    return data


@pytest.fixture
def cross():
    rng = np.random.default_rng(0)
    return simulate_cross(rng, N, 4, 30) + simulate_cross(rng, N, 4, 30)


def noise(seed, genes, sizes=(1, 1, 1)):
    rng = np.random.default_rng(seed)
    shared = rng.normal(size=(genes, N)) + rng.normal(size=(len(sizes), genes, N))
    return (np.reshape(sizes, (-1, 1, 1)) * shared / 2**0.5).round(3)


@pytest.mark.slow
def test_effects_are_each_conditions_least_squares_and_only_real_differences_are_called(
    cross, tmp_path
):
    values, homes = noise(1, 40, (0.5, 1, 2)), np.arange(40) * 3
    values += 1.2 * cross[homes]
    values[1, :4] -= 2.4 * cross[homes[:4]]  # the other sign in b
    donors, genes = [range(60), range(N), range(30, N)], [range(40), range(40), range(39)]
    data = write_three(tmp_path, cross, values, donors, homes, genes)
    tables = higt.analyse(
        {
            "data": data,
            "local": {"factors": 0},
            "export": {"genes": ["g39"], "local": True},
            **QUICK,
        }
    )
    links = tables["links"].drop_duplicates("gene", keep=False).set_index("gene")
    differing = set(tables["links"].gene[tables["links"].q_differs <= 0.05])
    assert differing >= {"g0", "g1", "g2", "g3"}
    assert len(differing) - 4 <= most_false(len(differing))
    effects = tables["condition_effects"].set_index(["gene", "condition"]).sort_index()
    for gene in links.index[:5]:
        x = cross[int(links.marker[gene][1:])]
        for name, y, present in zip(NAMES, values[:, int(gene[1:])], donors, strict=True):
            expected = least_squares(y[present], x[present], [np.ones(len(present))])[:2]
            np.testing.assert_allclose(
                effects.loc[[(gene, name)], ["beta", "se"]].iloc[0], expected, rtol=1e-4
            )
        assert links.beta[gene] == effects.beta[[(gene, links.condition[gene])]].item()
    assert effects.loc[[("g39", "c")]].n.eq(0).all() and effects.lfsr[[("g39", "c")]].isna().all()
    exported = tables["summary_statistics"].query(f"marker == '{links.marker['g39']}'")
    assert exported.condition.tolist() == ["a", "b"]
    np.testing.assert_allclose(exported.raw_beta, effects.beta["g39"][:2], rtol=1e-4)
    assert tables["local_pairs"].groupby("condition").gene_id.nunique().tolist() == [40, 40, 39]


@pytest.mark.slow
def test_order_of_the_conditions_changes_no_link(cross, tmp_path):
    homes = np.arange(40) * 3
    data = write_three(tmp_path, cross, noise(6, 40) + 0.4 * cross[homes], [range(N)] * 3, homes)
    turned = data | {"expression": dict(reversed(data["expression"].items()))}
    a, b = (higt.analyse({"data": files, **QUICK})["links"] for files in (data, turned))
    assert len(a) > 20
    pd.testing.assert_frame_equal(
        a.drop(columns="conditions"), b.drop(columns="conditions"), rtol=1e-3
    )


def test_hotspots_of_one_condition_and_of_all_are_found_without_shared_donors_or_positions(
    cross, tmp_path
):
    values = noise(2, 100)
    values[0, :15] += 1.5 * cross[15]
    values[:, 20:45] += 0.7 * cross[75]
    donors = [range(40), range(40, 80), range(80, N)]
    tables = higt.analyse({"data": write_three(tmp_path, cross, values, donors), **QUICK})
    spots = tables["hotspots"].query("confirmed").set_index("chrom")
    assert sorted(spots.index) == ["1", "3"]
    acting = tables["hotspot_conditions"].pivot(
        index="hotspot", columns="condition", values="n_targets"
    )
    first, shared = acting.loc[spots.hotspot["1"]], acting.loc[spots.hotspot["3"]]
    assert first.a >= 12 and first.b + first.c <= most_false(30)
    assert shared.min() >= 15


@pytest.mark.slow
@pytest.mark.parametrize("most_exact", [N, N // 3])
def test_kinship_and_sex_keep_false_links_off_x_and_the_families(most_exact, tmp_path, monkeypatch):
    monkeypatch.setattr("higt.data.kinship.MOST_EXACT", most_exact)
    rng, family, male = np.random.default_rng(3), np.arange(N) // 6, np.arange(N) % 2
    parents = rng.binomial(2, 0.5, (2, 900, N // 6))[..., family] / 2
    genotypes = rng.binomial(1, parents).sum(axis=0)
    genotypes[-30:] = np.where(male, 2 * rng.binomial(1, parents[0, -30:]), genotypes[-30:])
    homes = np.linspace(0, 899, 60).astype(int)
    values = noise(4, 60) * (1 + male) + rng.normal(size=(60, N))[:, family] + 2 * male
    values[:, 30:] += 1.5 * genotypes[homes[30:]]
    data = write_three(tmp_path, genotypes, values, [range(N), range(90), range(20, N)], homes)
    for key in ("markers", "genes"):
        pd.read_csv(data[key], sep="\t").replace({"chrom": {30: "X"}}).to_csv(
            data[key], sep="\t", index=False
        )
    data["covariates"] = write_columns(tmp_path / "sex.tsv", id=IDS, sex=np.array(["F", "M"])[male])
    tables = higt.analyse({"data": data, "kinship": "loco", "context": ["sex"], **QUICK})
    links = tables["links"]
    genes = links.gene.str[1:].astype(int)
    true = (genes >= 30) & (links.marker.str[1:].astype(int) == homes[genes])
    assert true.sum() >= 28 and links.chrom[true].eq("X").any()
    assert (~true).sum() <= most_false(len(links))
    for p in (links.p_differs, tables["context_effects"].p):
        assert p.notna().all() and (p <= 0.05).sum() <= most_false(len(p))


@pytest.mark.slow
@pytest.mark.parametrize("related", [False, True])
def test_joint_model_finds_by_its_groups_what_one_condition_misses(cross, tmp_path, related):
    rng, homes = np.random.default_rng(5), np.arange(60) * 2
    values = rng.normal(size=(3, 60, N)).round(3) + 0.42 * cross[homes]
    data = write_three(tmp_path, cross, values, [range(N), range(N), range(5, N)], homes)
    siblings = np.kron(np.eye(N // 4), 0.5 + 0.5 * np.eye(4))
    pd.DataFrame(siblings, IDS, IDS).to_csv(kinship := tmp_path / "kinship.tsv", sep="\t")
    config = {
        "analysis": "joint",
        "kinship": str(kinship) if related else "none",
        "selection": {"permutations": 10},
    }
    together, alone = (
        higt.analyse({"data": data | {"condition": c}, **config}) for c in (None, "a")
    )
    links = together["associations"].query("lead")
    wrong = links.marker.str[1:].astype(int) // 30 != homes[links.gene.str[1:].astype(int)] // 30
    assert wrong.sum() <= most_false(len(links))
    assert links.gene.nunique() > 1.5 * alone["associations"].gene.nunique()
    assert together["sweep"].query("selected").links.item() == len(links)
    assert len(together["condition_effects"]) == 3 * len(links)
    assert set(together["condition_effects"].n) == {N - 5}
