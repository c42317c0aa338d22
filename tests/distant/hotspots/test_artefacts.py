"""Whole analyses of studies in which a hidden factor or an artefact imitates a hotspot."""

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, most_false, reported, write, write_study
from simulations import confounded
from simulations.power import distant_counts, found_by_each

import higt
from higt.io.config import resolve

pytestmark = pytest.mark.slow
SETTINGS = resolve(QUICK)


def files_of(planted, folder):
    """Write a simulated cohort as a user's files, and return the config's `data`."""
    cohort = planted.cohort
    calls = cohort.dosages(np.arange(len(cohort.markers))).round()
    data = write_study(folder, calls, cohort.expression)
    for key, columns in (
        ("markers", ["marker", "chrom", "pos"]),
        ("genes", ["gene", "chrom", "start", "end"]),
    ):
        table = getattr(cohort, key)[columns].assign(chrom=lambda t: "chr" + t.chrom + "a")
        data[key] = write(folder / f"{key}.tsv", table.to_csv(sep="\t", index=False))
    return data


def test_a_marker_that_a_dominant_factor_follows_by_chance_gets_no_burst_of_lone_links():
    """The marker is no hotspot, and its z-score with the factor is the largest of a genome's."""
    planted = confounded.dominant_factor(0)
    cohort, rng = planted.cohort, np.random.default_rng(0)
    factor = np.linalg.svd(cohort.expression, full_matrices=False)[2][0]
    while (factor @ (x := rng.permutation(cohort.genotypes[470]))) ** 2 < 0.38**2:
        pass
    cohort.genotypes[470] = x
    counts = distant_counts(planted, SETTINGS)
    assert counts["false"] <= most_false(counts["links"]) and counts["false_hotspots"] == 0


def test_targets_of_a_cell_types_share_are_found_and_marked_but_direct_targets_are_not():
    for planted, marked in (confounded.cell_share(1), True), (confounded.dominant_factor(1), False):
        links = planted.score(found_by_each(planted.cohort, SETTINGS)[0].query("method == 'higt'"))
        true = links[links.true & (links.hotspot != "")]
        assert len(true) > len(planted.truth) / 2
        assert np.mean((true.caveats == "via_factor") == marked) > 0.8


def test_private_alleles_are_no_hotspot_and_their_carriers_are_named(tmp_path):
    planted = confounded.private_alleles(0)
    config = {"data": files_of(planted, tmp_path), "report": {"sample_values": False}, **QUICK}
    study = reported(tmp_path, config)
    spots, links = study.tables["hotspots"], study.tables["links"].query("kind == 'distant'")
    real, private = spots[spots.confirmed], spots[~spots.confirmed]
    assert real[["marker", "caveats"]].to_numpy().tolist() == [["m25", ""]]
    assert set(private.caveats) == {"few_carriers"} and private.credible_start.isna().all()
    assert set(",".join(private.carrier_samples).split(",")) == {"s000", "s001", "s002"}
    assert (links.marker != "m25").sum() <= most_false(len(links))
    assert "'s000'" in study.files["summary"].read_text()
    page = study.files["page"].read_text()
    assert "share rare alleles" in page and "s000" not in page.partition('id="data"')[0]


def test_a_rare_allele_whose_carriers_share_nothing_else_is_a_hotspot(tmp_path):
    rng = np.random.default_rng(1)
    calls, expression = rng.binomial(2, 0.3, (200, 100)), rng.normal(size=(200, 100))
    calls[50] = np.arange(100) < 8
    expression[:40] += 3 * calls[50]
    spots = higt.analyse({"data": write_study(tmp_path, calls, expression, 5), **QUICK})["hotspots"]
    assert spots[["marker", "confirmed", "caveats"]].to_numpy().tolist() == [["m50", True, ""]]


@pytest.fixture(scope="module")
def paralogs(tmp_path_factory):
    """The data of a study in which g1 to g6 copy g0, and a table of cross-mapping that says so."""
    folder = tmp_path_factory.mktemp("paralogs")
    pairs = write(folder / "pairs.txt", "".join(f"g{k}\tg0\t57\n" for k in range(1, 7)))
    return files_of(confounded.cross_mapping(0), folder), pairs


def test_a_hotspot_whose_targets_copy_a_gene_at_its_peak_gets_a_caveat(paralogs, tmp_path):
    study = reported(tmp_path, {"data": paralogs[0], **QUICK})
    spots, links = study.tables["hotspots"], study.tables["links"]
    assert spots[["caveats", "copied_gene"]].to_numpy().tolist() == [
        ["", ""],
        ["cross_mapping", "g0"],
    ]
    assert links.caveats.str.contains("cross_mapping").equals(
        (links.hotspot == "H2") & (links.kind == "distant")
    )
    page, bound = study.files["page"].read_text(), spots.min_true_targets[0]
    assert "paralogs or pseudogenes" in page and f"confidence, at least {bound} of its" in page


@pytest.mark.parametrize("analysis", ["layered", "joint"])
def test_links_to_a_cross_mapping_gene_are_listed_but_count_nowhere(analysis, paralogs):
    data = paralogs[0] | {"cross_mapping": paralogs[1]}
    tables = higt.analyse({"data": data, "analysis": analysis, **QUICK})
    links = tables["associations"].query("lead and kind == 'distant'")
    aside = links[links.caveats.str.contains("cross_mapping")]
    assert set(aside.gene) == {f"g{k}" for k in range(1, 7)} and set(aside.hotspot) == {""}
    assert tables["hotspots"][["marker", "caveats"]].to_numpy().tolist() == [["m25", ""]]
    assert tables["fdr"].set_index("layer").links["distant"] == len(links) - len(aside)


@pytest.mark.parametrize("chromosomes", [4, 9])
def test_neighbours_without_positions_are_no_hotspot_however_much_genome_is_noise(chromosomes):
    planted = confounded.neighbours(0, chromosomes)
    tables = found_by_each(planted.cohort, SETTINGS)[1]
    spots = planted.score_hotspots(tables["hotspots"].query("confirmed"))
    assert spots.true.tolist() == [True]
    linked = tables["links"].gene[tables["links"].hotspot == ""]
    assert pd.Series([f"g{k}" for k in range(200)]).isin(linked).all()


def test_a_study_without_links_has_its_columns_of_caveats_as_text(tmp_path):
    rng = np.random.default_rng(0)
    data = write_study(tmp_path, rng.binomial(2, 0.4, (50, 60)), rng.normal(size=(30, 60)))
    tables = higt.analyse({"data": data, **QUICK})
    for name in ("links", "hotspots"):
        assert tables[name].caveats.str.contains("cross_mapping").tolist() == []
