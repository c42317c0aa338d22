"""Summary statistics, BED tracks and quantiles."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, place_genes, write, write_study, write_vcf
from scipy.stats import linregress, norm, rankdata

import higt
from higt.errors import InputError
from higt.io.atomic import write_table
from higt.model.permuted import Nulls
from higt.results.exports.tracks import tracks
from higt.results.quantiles import distant_quantiles

N, RNG = 120, np.random.default_rng(0)
CALLS = RNG.binomial(2, np.linspace(0.2, 0.8, 40)[:, None], (40, N)).astype(float)
CALLS[4], CALLS[5, :10] = 2 - CALLS[3], np.nan  # a copy in the other allele, and gaps
Y = (RNG.normal(size=(3, N)) + CALLS[[2, 12, 25]]).round(4)
Y[0] -= 2 * CALLS[30]


@pytest.fixture
def config(tmp_path):
    data = {"expression": write_study(tmp_path, CALLS, Y)["expression"]}
    variants = (
        f"chr{j // 20 + 1} {1000 * j + 1000} rs{j} A {'AT' if j == 1 else 'G'}" for j in range(40)
    )
    data["genotypes"] = write_vcf(tmp_path / "v.vcf", CALLS, variants)
    data["genes"] = place_genes(tmp_path, [2, 12, 25], [1, 1, 2])
    return {"data": data, "local": {"distance": 3000}}


def exported(config, **export):
    return higt.analyse(config | {"export": export})["summary_statistics"]


def test_the_statistics_do_not_depend_on_the_blocks_of_markers(config, monkeypatch):
    whole = exported(config, genes=["g0"])
    monkeypatch.setattr("higt.io.matrix.BLOCK_VALUES", 2 * N)
    assert len(whole) > 4
    pd.testing.assert_frame_equal(exported(config, genes=["g0"]), whole, atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("analysis", ["layered", "joint"])
def test_statistics_are_those_of_least_squares_for_the_alternative_allele(analysis, config):
    table = exported(config | {"analysis": analysis}, genes=["SYM0"]).set_index("rsid")
    assert table.index.tolist() == [f"rs{j}" for j in (*range(6), *range(27, 34))]
    scores = norm.ppf((rankdata(Y[0]) - 0.5) / N)
    tested = scores / scores.std(ddof=1) if analysis == "layered" else Y[0]
    for name, row in table.iterrows():
        x = CALLS[int(name[2:])]
        raw, fit = (linregress(np.nan_to_num(x, nan=np.nanmean(x)), y) for y in (Y[0], tested))
        frequency = np.nanmean(x) / 2
        expected = fit.slope, fit.stderr, fit.pvalue, frequency, min(frequency, 1 - frequency)
        found = row.beta, row.se, row.pvalue, row.alt_frequency, row.maf
        np.testing.assert_allclose(found, expected, rtol=1e-4)
        np.testing.assert_allclose([row.raw_beta, row.raw_se], [raw.slope, raw.stderr], rtol=1e-4)
        carriers = np.sum(x > 0 if frequency <= 0.5 else x < 2)
        assert (row.ac, row.an, row.ma_samples) == (np.nansum(x), 2 * np.sum(x >= 0), carriers)
    described = table.loc["rs1", ["chromosome", "position", "variant", "type", "gene_id", "n"]]
    assert described.tolist() == ["1", 2000, "chr1_2000_A_AT", "INDEL", "g0", N]


@pytest.mark.slow
def test_with_factors_and_a_kinship_a_lone_link_has_its_own_estimate(config):
    more = {"kinship": "loco", "local": {"factors": 1}, "export": {"genes": ["g1"]}}
    tables = higt.analyse(config | more)
    (link,) = tables["links"].query("gene == 'g1'").itertuples()
    (row,) = tables["summary_statistics"].query("marker == @link.marker").itertuples()
    np.testing.assert_allclose(
        [row.raw_beta, row.raw_se, row.pvalue], [link.beta, link.se, link.p], rtol=1e-3
    )


@pytest.mark.slow
def test_local_pairs_are_each_genes_window_whatever_the_chunks(config, tmp_path, monkeypatch):
    monkeypatch.setattr("higt.results.exports.local.ROWS_AT_ONCE", 5)
    tables = higt.analyse(config | {"export": {"genes": ["g0", "g1", "g2"], "local": True}})
    chosen, pairs = tables["summary_statistics"].query("view == 'local'"), tables["local_pairs"]
    assert pairs.groupby("gene_id").size().tolist() == [6, 7, 7]
    chosen = chosen.sort_values(["gene_id", "position"], ignore_index=True)
    filled = chosen.dropna(axis=1, how="all").columns
    assert "lbf_variable1" in filled and list(pairs) == list(chosen)
    pd.testing.assert_frame_equal(pairs[filled], chosen[filled], check_dtype=False, rtol=1e-4)


@pytest.mark.slow
def test_region_takes_the_genes_near_it_or_linked_to_it_unless_some_are_named(config):
    region = ["2:28,000-32000"]
    assert exported(config, regions=region).gene_id.tolist() == ["g0", "g2"] * 5
    assert exported(config, regions=region, genes=["g1"]).gene_id.tolist() == ["g1"] * 5
    with pytest.raises(InputError, match=r"export\.genes: 'LEU2' is not"):
        exported(config, genes=["LEU2"])
    with pytest.raises(InputError, match=r"export\.regions: '3:1-9' holds no marker"):
        exported(config, regions=["3:1-9"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"export": {"genes": ["g0", "SYM1x"]}}, r"export\.genes: 'SYM1x' .* mean 'SYM1'"),
        ({"export": {"regions": ["chr9"]}}, r"export\.regions: 'chr9' holds no marker"),
        ({"distant": {"factors": 500}}, r"distant\.factors is 500"),
        ({"selection": {"method": "cv", "folds": 500}}, r"selection\.folds: .* too few for 500"),
    ],
)
def test_what_the_study_cannot_give_is_refused_before_the_search(
    keys, message, config, monkeypatch
):
    monkeypatch.delattr("higt.model.groups.group_both")  # the first step of either search
    with pytest.raises(InputError, match=message):
        higt.analyse(config | keys)


def test_tables_have_six_digits_but_whole_positions(tmp_path):
    table = pd.DataFrame({"pos": [123.4567891, np.nan], "an": [1234568.0, 2], "p": [1 / 3, 1e-30]})
    write_table(tmp_path / "t", table)
    assert (tmp_path / "t").read_text().split("\n")[1:3] == [
        "123.4567891\t1234568\t0.333333",
        "\t2\t1e-30",
    ]


def test_bed_counts_from_zero_and_is_only_for_base_pairs():
    places = {
        "chrom": ["2", "1", ""],
        "pos": [50, 7, np.nan],
        "start": [41, 7, 1],
        "end": [60, 7, 1],
    }
    links = {"gene": list("abc"), "symbol": ["", "B 1", ""], "kind": "local", "p": [1e-9, 0, 1]}
    hotspots = pd.DataFrame(places | {"hotspot": "H1", "n_genes": 12})[:1]
    tables = {"links": pd.DataFrame(places | links), "hotspots": hotspots}
    assert tracks(tables, SimpleNamespace(facts={})) == {
        "links_bed": "1\t6\t7\tB_1|local\t1000\t.\t6\t7\n2\t40\t60\ta|local\t90\t.\t49\t50\n",
        "hotspots_bed": "2\t40\t60\tH1\t12\t.\t49\t50\n",
    }
    lettered = tracks(tables, SimpleNamespace(facts={"chromosome_letters": {"2": "x"}}))
    assert lettered["hotspots_bed"].startswith("X\t") and "\nX\t40" in lettered["links_bed"]
    assert tracks(tables, SimpleNamespace(facts={"in_base_pairs": False}))["links_bed"][0] == "#"


@pytest.mark.parametrize("parts", [1, 4])
def test_scores_without_effects_lie_on_the_diagonal(parts):
    scores = np.random.default_rng(1).normal(size=(21, 4000))
    links = pd.DataFrame({"score": scores[1:, : 4000 // parts].ravel()})
    nulls = Nulls(pd.DataFrame({"permutation": range(20)}), links, None, parts)
    table = distant_quantiles(scores[0], nulls).query("30 < rank < 3900")
    assert len(table) > 50
    np.testing.assert_allclose(table.observed, table.shuffled, atol=0.15)


def test_bed_of_a_map_in_mb_is_in_base_pairs():
    links = pd.DataFrame({"chrom": ["1"], "pos": 2.5, "start": 1.25, "end": 3.0, "p": 0.01})
    links = links.assign(gene="g", symbol="", kind="distant")
    tables = {"links": links, "hotspots": links.assign(hotspot="H1", n_genes=7)}
    cohort = SimpleNamespace(facts={"in_base_pairs": False, "base_pairs_per_unit": 1e6})
    assert tracks(tables, cohort)["hotspots_bed"].split()[:4] == ["1", "1249999", "3000000", "H1"]


@pytest.mark.slow
def test_keys_name_each_variant_once_and_each_introns_gene(tmp_path):
    rng = np.random.default_rng(0)
    calls = rng.binomial(2, 0.4, (5, 60))
    data = write_study(tmp_path, calls, rng.normal(size=(3, 60)))
    variants = [
        "1 100 rs12;rs9912 a g",
        "1 200 x C <DUP>",
        "1 200 y C <DUP>",
        "1 300 u A T",
        "1 300 v A T",
    ]
    vcf = Path(write_vcf(tmp_path / "g.vcf", calls, variants))
    for end in (600, 9000):
        vcf.write_text(vcf.read_text().replace("<DUP>\t.\t.\t.", f"<DUP>\t.\t.\tEND={end}", 1))
    genes = "id\tchrom\tstart\tend\tgene_id\ng0\t1\t90\t400\tA\ng1\t1\t95\t400\tA\ng2\t1\t1\t9\tB\n"
    data = {
        "genotypes": str(vcf),
        "expression": data["expression"],
        "genes": write(tmp_path / "genes", genes),
    }
    config = {"data": data, "local": {"distance": 1000}, "export": {"genes": ["A"], "local": True}}
    tables = higt.analyse(config | QUICK)
    pairs = tables["local_pairs"].query("gene_id == 'A'")
    for table in tables["summary_statistics"], pairs:
        assert set(table.molecular_trait_id) == {"g0", "g1"}
        assert set(table.gene_id) | set(table.molecular_trait_object_id) == {"A"}
        rows = table[table.molecular_trait_id == "g1"]
        named = [
            "chr1_100_A_G",
            "chr1_200_C_<DUP>_600",
            "chr1_200_C_<DUP>_9000",
            "chr1_300_A_T",
            "v",
        ]
        assert rows.variant.tolist() == named
        assert rows[["ref", "type", "rsid"]].iloc[0].tolist() == ["A", "SNP", "rs12"]
