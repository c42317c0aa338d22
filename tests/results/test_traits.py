"""Colocalization, the TWAS and the significant pairs of one study, against its planted truth."""

import numpy as np
import pandas as pd
import pytest
from browser import column, needs_chromium, opened, settle, traces
from helpers import reported, run_r
from trait_study import GENE_OF, HOMES, HOTSPOT, write_trait_study

import higt
from higt.errors import InputError

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("traits")
    return reported(folder, write_trait_study(folder))


def best_row(study, case, table="colocalization"):
    rows = study.tables[table].query(f"gene == '{GENE_OF[case]}'")
    return rows.sort_values("pp_h4", ascending=False).iloc[0]


def test_every_local_link_and_hotspot_has_one_row(study):
    table, links = study.tables["colocalization"], study.tables["links"]
    assert table.link.dropna().tolist() == links.link[links.kind == "local"].tolist()
    assert table.hotspot[table.link.isna()].tolist() == study.tables["hotspots"].hotspot.tolist()


@pytest.mark.parametrize(
    ("case", "step", "direction", "signals"),
    [
        ("shared", 0, "same", 1),
        ("opposite", 0, "opposite", 1),
        ("second of two", 0, "same", 2),
        ("second eQTL", 30, "same", 1),
    ],
)
def test_a_shared_variant_is_found_with_its_direction(study, case, step, direction, signals):
    row = best_row(study, case)
    assert row.pp_h4 > 0.8 and row.marker == f"m{HOMES[int(row.gene[1:])] + step}"
    assert (row.direction, row.trait_signals, row.method, row.caveats) == (
        direction,
        signals,
        "susie",
        "",
    )


def test_a_variant_in_ld_is_a_twas_hit_but_does_not_colocalize(study):
    assert best_row(study, "in LD").pp_h3 > 0.8
    in_ld, shared, opposite = (
        best_row(study, case, "twas") for case in ("in LD", "shared", "opposite")
    )
    assert in_ld.q < 0.05 and in_ld.pp_h4 < 0.2
    assert shared.z > 5 and opposite.z < -5 and min(shared.pp_h4, opposite.pp_h4) > 0.8
    assert best_row(study, "no signal")[["pp_h3", "pp_h4"]].sum() < 0.2


def test_a_hotspot_colocalizes_as_a_whole(study):
    row = study.tables["colocalization"].query("hotspot == 'H1'").iloc[0]
    assert row.pp_h4 > 0.8 and row.marker == f"m{HOTSPOT}"
    assert study.tables["trait_loci"].set_index("locus").hotspots[row.locus] == "H1"


@pytest.mark.parametrize("case", ["GWAS lacks the eQTL", "study lacks the lead"])
def test_posteriors_are_withheld_if_a_study_lacks_the_lead_variant_and_any_proxy(study, case):
    row = best_row(study, case)
    assert row.caveats == "lead_missing" and np.isnan(row.pp_h4)


def test_a_wrong_allele_makes_it_fall_back_to_one_causal_variant(study):
    row = best_row(study, "wrong alleles")
    assert (row.method, row.caveats, row.trait_signals) == ("single_variant", "ld_mismatch", 1)


def test_the_loci_are_led_by_the_gwas_variants_even_if_the_study_lacks_them(study):
    loci = study.tables["trait_loci"]
    assert loci.p.is_monotonic_increasing and loci.p.max() < 5e-8
    assert loci.pos[~loci.in_study].tolist() == [1000 * HOMES[5] + 1500]
    assert loci.set_index("variant").symbols[f"m{HOMES[0]}"] == "SYM0"


def test_the_posteriors_are_those_of_the_r_package_coloc(study, tmp_path):
    """A trait with several signals is left out, since coloc is given only its marginal tests."""
    study.tables["summary_statistics"].query("view == 'local'").to_csv(tmp_path / "eqtl.csv")
    script = f"""
library(coloc)
trait <- read.delim("{study.settings.traits["height"].file}")
both <- merge(read.csv("eqtl.csv"), trait, by.x = "position", by.y = "base_pair_location")
found <- lapply(split(both, both$gene_id), function(rows) {{
  gwas <- list(snp = rows$marker, beta = rows$beta.y, varbeta = rows$standard_error^2, type = "cc")
  logs <- t(rows[grep("^lbf_variable", names(rows))])
  colnames(logs) <- rows$marker
  of_trait <- setNames(finemap.abf(gwas)$lABF.[seq_len(nrow(rows))], rows$marker)
  pairs <- coloc.bf_bf(logs[complete.cases(logs), , drop = FALSE], of_trait)$summary
  data.frame(gene = rows$gene_id[1], pp_h3 = pairs$PP.H3.abf, pp_h4 = pairs$PP.H4.abf)
}})
write.csv(do.call(rbind, found), "coloc.csv")
"""
    run_r("coloc", script, tmp_path)
    ours = study.tables["colocalization"].query("trait_signals == 1 and gene in @GENE_OF.values()")
    ours, theirs = ours.dropna(subset="pp_h4"), pd.read_csv(tmp_path / "coloc.csv")
    assert ours.gene.nunique() == 6
    theirs = theirs[theirs.gene.isin(ours.gene)]
    np.testing.assert_allclose(ours[["pp_h3", "pp_h4"]], theirs[["pp_h3", "pp_h4"]], atol=1e-3)


def test_the_significant_pairs_are_all_exported_tests_within_their_genes_thresholds(study):
    limits = study.tables["nominal_thresholds"].set_index("gene").p_threshold
    genes = study.tables["local_genes"]
    assert set(limits.index) == set(genes.gene[genes.q <= 0.05])
    tests = study.tables["summary_statistics"].query("view == 'local'")
    expected = tests[tests.pvalue <= tests.gene_id.map(limits)].sort_values(["gene_id", "position"])
    pairs = (
        study.tables["significant_pairs"]
        .query("gene in @GENE_OF.values()")
        .sort_values(["gene", "pos"])
    )
    assert pairs.marker.tolist() == expected.marker.tolist()
    np.testing.assert_allclose(pairs[["beta", "maf"]], expected[["beta", "maf"]], 1e-5)


@pytest.mark.parametrize("more", [{"gwas": {"x": "x.tsv"}}, {"export": {"weights": True}}])
def test_a_joint_analysis_refuses_what_needs_local_links(more):
    with pytest.raises(InputError, match="which a joint analysis lacks"):
        higt.analyse({"dataset": "demo", "analysis": "joint", **more})


@needs_chromium
def test_the_traits_page_leads_from_a_locus_to_both_associations(study):
    row = best_row(study, "opposite")
    with opened(study.files["page"], address="#trait=height") as page:
        settle(page)
        assert "height has" in page.inner_text("#summary")
        assert column(page, "trait-loci", "locus") == study.tables["trait_loci"].locus.tolist()
        page.click(f"#trait-loci a:text-is('{row.locus}')")
        drawn = traces(page, "comparison-plot")
        assert column(page, "trait-comparisons", "gene") == [row.gene]
        assert "raises the expression lowers the trait" in page.inner_text("#comparison-about")
        above, below = (trace for trace in drawn if trace.get("name") == "likeliest shared")
        link = study.tables["links"].set_index("link").loc[row.link]
        expected = -np.log10([row.trait_p, link.p])
        np.testing.assert_allclose([*above["y"], *below["y"]], expected, 0.01)
        page.goto(page.url.partition("#")[0] + "#trait=weight")
        settle(page)
        assert "no trait" in page.inner_text("#no-trait")
