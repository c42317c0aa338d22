"""The real analysis, against what is known of the cross."""

import numpy as np
import pytest
import yaml
from helpers import ROOT, cohort_of, read, snakemake
from oracle import least_squares
from simulations.regulators import known_regulators

import higt
from higt.data.cohort import load_cohort
from higt.data.windows import Windows
from higt.io.config import resolve
from higt.local.tuning import tune_local

PERMUTATIONS = 6  # of the joint analysis: fewer than `make yeast` has, to keep the tests quick


@pytest.fixture(scope="module")
def results(yeast_folder, tmp_path_factory):
    folder = tmp_path_factory.mktemp("yeast")
    config = yaml.safe_load((ROOT / "config/yeast.yaml").read_text())
    config["selection"]["permutations"] = PERMUTATIONS
    config["pairs"]["permutations"] = 39
    snakemake(folder, config=config, env={"HIGT_DATA_DIR": str(yeast_folder)})
    return folder / "results/yeast"


@pytest.fixture(scope="module")
def layered(yeast_folder):
    """The default analysis, without the pairs."""
    downloads = {"folder": str(yeast_folder)}
    return higt.analyse({"dataset": "yeast", "downloads": downloads, "pairs": {"enabled": False}})


@pytest.fixture(scope="module")
def factors(results, tmp_path_factory):
    """The local layer's, as rows."""
    keys = "genotypes", "expression", "markers", "genes"
    data = {key: str(results / f"data/{key}.tsv") for key in keys}
    cohort, settings = cohort_of(tmp_path_factory.mktemp("f"), data), resolve({"dataset": "yeast"})
    windows = Windows.of(cohort, settings.local.distance)
    return tune_local(cohort.matrices, windows, settings.local, settings.seed).factors.T


@pytest.mark.parametrize("analysis", ["joint", "layered"])
@pytest.mark.parametrize(
    ("chrom", "low", "high", "term"),
    [
        ("chr2", 530_000, 590_000, "ribosome biogenesis"),
        ("chr3", 70_000, 130_000, "cellular amino acid biosynthetic process"),
        ("chr12", 640_000, 700_000, "sterol metabolic process"),
        ("chr14", 440_000, 530_000, "mitochondrion organization"),
    ],
)
def test_known_hotspot_and_its_process(analysis, results, layered, chrom, low, high, term):
    hotspots, terms = (
        read(results, name) if analysis == "joint" else layered[name]
        for name in ("hotspots", "enrichment")
    )
    here = hotspots[(hotspots.chrom == chrom) & hotspots.pos.between(low, high)]
    source, terms = here.hotspot.item(), terms.set_index(["source", "name"])
    if analysis == "joint":  # too few permutations to confirm a hotspot, but it must beat them all
        least = 1 / (PERMUTATIONS + 1)
        assert here.p_confirmed.item() == pytest.approx(least, rel=1e-5)
        assert hotspots.p_confirmed.max() > 2 * least  # which not every pile-up of links does
    else:
        assert here.confirmed.item()
    assert terms.p_adjusted[source, term] < 1e-10


def test_default_finds_about_as_many_local_links_as_is_usual(layered):
    assert 1900 < len(layered["links"].query("kind == 'local'")) < 3000


@pytest.mark.parametrize("symbol", ["LEU2", "URA3", "HO", "AMN1"])
def test_known_local_link_has_the_effect_of_least_squares(symbol, layered, results, factors):
    X, Y = (read(results, f"data/{name}") for name in ("genotypes", "expression"))
    X, Y, ones = X.set_index("marker"), Y.set_index("gene"), np.ones(112)
    links = layered["links"].query("symbol == @symbol")
    link = links.query("kind == 'local'").nsmallest(1, "p").iloc[0]
    y, x = Y.loc[link.gene], X.loc[link.marker]
    assert least_squares(y, x, [ones]).p < 1e-25
    others = X.loc[links.marker.drop(link.name)].to_numpy()
    expected = least_squares(y, x, [ones, *factors, *others])
    assert (link.beta, link.se) == pytest.approx(expected[:2], rel=1e-3, abs=0)
    assert link.p < 1e-10


def test_confirmed_regulators_come_up_as_candidates(layered):
    assert {"LEU2", "HAP1", "GPA1"} <= set(",".join(layered["hotspots"].candidates).split(","))


def test_known_regulators_lie_in_narrow_intervals(layered, results):
    known = known_regulators(layered, read(results, "data/genes"))
    assert known.hotspot.count() >= 9
    assert known.width.median() <= 35_000


def test_strong_links_inside_a_hotspot_are_not_lost(layered):
    links = layered["links"].query("kind == 'local'")
    assert {"YNL083W", "YNL088W", "YLR255C"} <= set(links.gene)  # SAL1 and TOP2 are the first two


def test_cross_gets_no_warning_of_flaws(results):
    (warning,) = higt.load(results / "work/checked.npz")["warnings"]
    assert "interactions have a gene without a position" in warning


def test_every_fit_is_certified(results):
    assert (read(results, "sweep")[["gap", "null_gap"]] <= 1e-8 * 6216 / 2).all(axis=None)


def test_names_and_samples_line_up(results):
    cohort = load_cohort(results / "work/cohort")
    assert (len(cohort.markers), len(cohort.names)) == (1226, 3244)
    row = cohort.names.set_index("marker").row
    assert row["chr1:166221"] == row["chr1:154328"]
    genes = cohort.genes.reset_index().set_index("gene")
    assert genes.index.is_unique
    assert genes.index.str.fullmatch(r"Y[A-P][LR]\d{3}[CW](-[A-Z])?").all()
    assert {"YKL134C", "YAL064W-B"} <= set(genes.index)  # '1Oct' and 'YAL064WB' in the raw file
    leu2, names = genes.loc["YCL018W"], cohort.names.query("chrom == 'chr3'")
    nearest = names.row[(names.pos - leu2.start).abs().idxmin()]
    assert np.abs(cohort.expression[leu2["index"]] @ cohort.genotypes[nearest]) > 0.95


def test_papers_pair_comes_from_the_network_and_is_followed_to_its_targets(results):
    (pair,) = read(results, "pairs").query("followed").itertuples()
    assert (pair.marker_a, pair.marker_b, pair.source) == ("chr1:154328", "chr5:350744", "network")
    assert (pair.gene_a, pair.gene_b, pair.score, pair.carriers) == (
        "YAR002W",
        "YER095W",
        -0.2929,
        7,
    )
    assert pair.p_interaction_adjusted > 0.05
    followed = read(results, "followed_pairs")
    last = followed[followed["lambda"] == followed["lambda"].min()].set_index("go_id")
    assert 455 <= last.n_genes["GO:0042254"] < 520
    assert last.p_adjusted["GO:0042254"] < 1e-30
    assert last.fdr["GO:0042254"] > 0.05
