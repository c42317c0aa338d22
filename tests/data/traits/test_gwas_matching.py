"""Matching the variants of a GWAS to a study's markers: alleles, strands, duplicates and builds."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from gwas_files import SITE, as_text, on_other_strand, planted, swapped
from helpers import write

from higt.errors import InputError


def assert_planted(trait, truth):
    """Check that the trait has the truth's markers and z, or its size where it is unsigned."""
    assert trait.variants.site.tolist() == truth.index.tolist()
    expected = np.where(trait.variants.signed, truth.z, truth.z.abs())
    np.testing.assert_allclose(trait.variants.z, expected, rtol=1e-5)


def test_a_file_on_the_other_strand_is_turned_without_frequencies(study):
    truth = study.table
    gwas = on_other_strand(swapped(truth, truth.index % 4 == 1), truth.index >= 0)
    trait = study.read(gwas, f"{SITE} beta=beta se=se")
    assert_planted(trait, truth)
    assert trait.variants.signed.all()


@pytest.mark.parametrize("column", ["eaf", "maf", "info"])
def test_in_a_file_of_mixed_strands_only_clear_frequencies_orient_palindromes(study, column):
    truth, j = study.table, study.table.index
    gwas = on_other_strand(swapped(truth, j % 4 == 1), j % 5 < 2)
    gwas.loc[[2, 5], "f"] = 0.45
    trait = study.read(gwas, f"{SITE} beta=beta se=se {column}=f")
    assert_planted(trait, truth)
    unsigned = [2, 5] if column == "eaf" else j[j % 3 == 2].tolist()
    assert np.flatnonzero(~trait.variants.signed).tolist() == unsigned


def test_a_palindrome_whose_frequency_contradicts_the_files_strand_is_unsigned(study):
    trait = study.read(on_other_strand(study.table, study.table.index == 8))
    assert_planted(trait, study.table)
    assert np.flatnonzero(~trait.variants.signed).tolist() == [8]


def test_frequencies_of_the_other_allele_get_a_warning_and_orient_nothing(study):
    trait = study.read(study.table.eval("f = 1 - f"))
    assert_planted(trait, study.table)
    assert trait.variants.signed.all() and "100% of the frequencies fit the other" in trait.notes[0]


@pytest.mark.parametrize("match", ["position", "rsid"])
def test_indels_and_sites_with_several_alleles(other_study, match):
    truth = planted(60)
    alleles = [("A", "G"), ("A", "C"), ("CTT", "CT"), ("G", "GA"), ("T", "TAC"), ("TAC", "T")]
    truth.loc[:5, ["ref", "alt"]] = alleles
    truth.loc[[1, 5], ["pos", "id"]] = truth.loc[[0, 4], ["pos", "id"]].to_numpy()
    truth.loc[[1, 5], "id"] += ":2"
    study, gwas = other_study(truth), truth.assign(id=truth.id.str.removesuffix(":2"))
    gwas.loc[2:3, ["ref", "alt"]] = [("ct", "c"), ("D", "I")]
    assert_planted(study.read(gwas, match=match), truth)
    # In a file that keeps REF first, GA>G is a deletion, and not the study's insertion.
    gwas.loc[3, ["ref", "alt"]] = "GA", "G"
    assert_planted(study.read(gwas, match=match), truth.drop(3))
    # In a file that does not, it is swapped, and T/TAC could be either of two markers.
    gwas = swapped(truth, truth.index % 4 == 3).assign(id=gwas.id)
    assert_planted(study.read(gwas, match=match), truth.drop([4, 5]))


@pytest.mark.usefixtures("short_stretches")
def test_every_row_is_matched_or_counted_under_its_cause(study):
    truth = study.table
    strong = truth.assign(z=9.0, beta=9 * truth.se, p=np.nan)
    extra = [
        swapped(truth[:2], np.array([True, False])),
        strong[2:3].assign(n=10),
        strong[3:4],
        strong[4:5].assign(alt="C"),
        strong[118:119].assign(pos=7, id="new"),
        strong[5:6].assign(chrom="9"),
        strong[6:7].assign(beta=np.nan),
    ]
    trait = study.read(pd.concat([truth, *extra]), match="position")
    assert_planted(trait, truth.drop(3))
    assert set(dict(trait.rows)["Left out"].split("; ")) == {
        "3 repeating another row",
        "2 contradicting another row of the same variant",
        "1 with other alleles than the study's marker",
        "1 not in the study",
        "1 on chromosomes without markers",
        "1 without a usable statistic",
    }
    lacking = [["1", 4000, "rs4", 9], ["1", 5000, "rs5", 9], ["X", 7, "new", 9]]
    assert trait.unmatched[trait.unmatched.z > 8].to_numpy().tolist() == lacking


def test_metal_may_mix_rsids_with_names_that_are_positions(study):
    truth = study.table
    places = "chr" + truth.chrom.mask(truth.index > 100, "23") + ":" + truth.pos.astype(str)
    names = truth.id.where(truth.index % 2 == 0, places + "_" + truth.ref + "_" + truth.alt)
    assert_planted(study.read(truth.assign(id=names), "metal"), truth)


@pytest.mark.parametrize("match", ["position", "rsid"])
def test_a_study_without_alleles_is_matched_without_signs(other_study, match):
    truth = planted(30).assign(chrom="1", id=[f"m{j}" for j in range(30)])
    study = other_study(truth, None)
    old = study.cohort.names.drop(columns=["other", "average", "low", "high"])
    for names in (study.cohort.names, old):
        study.cohort = replace(study.cohort, names=names)
        trait = study.read(truth, match=match)
        assert_planted(trait, truth)
        assert not trait.variants.signed.any() and "name no alleles" in trait.notes[0]


@pytest.mark.parametrize(
    ("name", "form", "comments"),
    [
        ("GCST1_buildGRCh37.tsv", "ssf", ""),
        ("1-GCST1-EFO_1-build37.f.tsv", "ssf", ""),
        ("described.tsv", "ssf", ""),
        ("gwas.vcf", "vcf", "##contig=<ID=1,length=249250621>\n"),
    ],
)
def test_a_stated_build_is_refused_by_name_unless_rsids_are_matched(study, name, form, comments):
    write(study.folder / "described.tsv-meta.yaml", "genome_assembly: hg19\n")
    text = as_text(study.table, form, comments)
    with pytest.raises(InputError, match=r"build GRCh37, .* study is of GRCh38.*`match: rsid`"):
        study.read(text, name=name)
    assert_planted(study.read(text, name=name, match="rsid"), study.table)


def test_rsids_at_other_positions_show_another_build(study):
    with pytest.raises(InputError, match=r"100% of 120 rsids .* study of GRCh38.*`match: rsid`"):
        study.read(study.table.eval("pos = pos + 5000"))
    with pytest.raises(InputError, match="count from 0"):
        study.read(study.table.eval("pos = pos - 1"))


def test_positions_past_the_end_of_a_chromosome_name_the_build(study):
    gwas = study.table.assign(pos=study.table.pos + 242_500_000, id=".")  # on 2, only in GRCh37
    with pytest.raises(InputError, match=r"Only 0 of .* GRCh37, and the study of GRCh38.*build\.$"):
        study.read(gwas)


def test_on_another_build_unmatched_variants_move_with_their_neighbours(study):
    lacking = study.table.loc[[10, 50, 51]].assign(beta=1, se=0.1, p=np.nan, id=["a", "b", "far"])
    gwas = pd.concat([study.table, lacking.assign(pos=[11_300, 50_900, 9_000_000])])
    trait = study.read(gwas.eval("pos = pos + 70000 * (1 + (chrom == '2'))"), match="rsid")
    assert trait.unmatched.to_numpy().tolist() == [["1", 11_300, "a", 10], ["2", 50_900, "b", 10]]
    assert "1 of unknown position" in dict(trait.rows)["Strong variants left out"]


@pytest.mark.parametrize(
    ("changes", "form", "cause"),
    [
        ({"chrom": "7"}, "saige", "Its chromosomes are 'chr7', not '1', '2', 'X'"),
        ({"id": "kgp1"}, "metal", "no positions. The file's names look like 'kgp1'.*'rs1'"),
        ({"add": "DOM"}, "regenie", "120 not the additive test"),
    ],
)
def test_too_few_matches_are_refused_with_the_likely_cause(study, changes, form, cause):
    with pytest.raises(InputError, match=f"Only 0 of the 120 rows.*{cause}"):
        study.read(study.table.assign(**changes), form)


def test_names_that_are_positions_do_not_serve_as_rsids(study):
    with pytest.raises(InputError, match="no rsids, so remove `match: rsid`"):
        study.read(study.table, "metal_z", match="rsid")
