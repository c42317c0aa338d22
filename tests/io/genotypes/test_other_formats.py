"""Text formats, BGEN, R/qtl2 bundles and sets of files give the genotypes that were written."""

import json
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from bed_reader import to_bed
from bgen import BgenWriter
from helpers import assert_same_cohort, cohort_of, write, write_study

from higt.errors import InputError

RNG = np.random.default_rng(0)
SAMPLES, MARKERS = [f"s{i:03}" for i in range(16)], [f"m{j}" for j in range(6)]
CALLS = pd.DataFrame(RNG.integers(3, size=(6, 16)), MARKERS, SAMPLES).mask(np.eye(6, 16) > 0)
SITES = [(name, 1 + j // 3, 1000 * (j + 1)) for j, name in enumerate(MARKERS)]


def spelt(spellings, gap):
    return CALLS.map(lambda copies: gap if np.isnan(copies) else spellings[int(copies)])


def text(rows, between="\t"):
    return "".join(between.join(map(str, row)) + "\n" for row in rows)


@pytest.fixture
def data(tmp_path):
    return write_study(tmp_path, CALLS.to_numpy(), RNG.normal(size=(3, 16)), chromosomes=2)


@pytest.fixture
def same(data, tmp_path):
    """Asserts that these genotypes are the clean ones, at the same places, and returns them."""
    clean = cohort_of(tmp_path / "clean", data)

    def check(genotypes, **more):
        cohort = cohort_of(
            tmp_path, {"genotypes": genotypes, "expression": data["expression"]} | more
        )
        assert_same_cohort(cohort, clean)
        assert cohort.markers.pos.tolist() == [pos for *_, pos in SITES]
        assert cohort.markers.chrom.tolist() == list("111222")
        return cohort

    return check


def vcf(path, cells, field="GT", sites=SITES):
    head = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".split()
    rows = [(c, pos, m, "A", "G", ".", ".", ".", field, *cells.loc[m]) for m, c, pos in sites]
    declared = '##FORMAT=<ID=GT,Number=1,Type=String,Description="">\n'
    return write(path, f"##fileformat=VCFv4.2\n{declared}" + text([(*head, *cells), *rows]))


@pytest.mark.parametrize("pattern", [None, "chr*.vcf", "chr{chrom}.vcf"])
def test_one_vcf_for_each_chromosome_with_its_own_order_of_samples(pattern, same, tmp_path):
    cells = spelt(["0/0", "0/1", "1/1"], "./.")
    second = vcf(tmp_path / "chr2.vcf", cells.iloc[:, ::-1], sites=SITES[3:])
    first = vcf(tmp_path / "chr1.vcf", cells, sites=SITES[:3])
    same(str(tmp_path / pattern) if pattern else [second, first])


def test_undeclared_ds_and_a_stray_record_with_only_gl(same, tmp_path):
    path = vcf(tmp_path / "g.vcf", spelt([0, 1, 2], "."), "DS")
    with (tmp_path / "g.vcf").open("a") as file:
        file.write(text([(2, 9000, "gl", "A", "G", ".", ".", ".", "GL", *["0,-1,-2"] * 16)]))
    assert "1 record of" in same(path).facts["notes"][0]


@pytest.mark.parametrize("field", ["GT", "DS"])
def test_haploid_calls_count_double_beside_diploid_ones_and_gaps(field, same, tmp_path):
    cells = spelt(["0/0:0", "0/1:1", "1/1:2"], ".:.")
    cells.iloc[:, ::2] = spelt(["0:0", "0/1:1", "1:1"], "./.:.").iloc[:, ::2]
    same(vcf(tmp_path / "g.vcf", cells, "GT:DS"), vcf_field=field)


def people(between=" "):
    return [between.join([sample, sample, "0", "0", "0", "-9"]) for sample in SAMPLES]


@pytest.mark.parametrize(
    "calls",
    [
        ["A A", "G A", "G G", "0 0"],
        ["AA", "AG", "GG", "00"],
        ["1 1", "1 2", "2 2", "0 0"],
        *(["0 0", "0 1", "1 1", f"{gap} {gap}"] for gap in "9N2"),  # from --recode 01
    ],
)
def test_ped(calls, same, tmp_path):
    write(tmp_path / "g.map", text((chrom, name, 0, pos) for name, chrom, pos in SITES))
    rows = zip(people(), *spelt(calls, calls[3]).to_numpy(), strict=True)
    assert set(same(write(tmp_path / "g.ped", text(rows, " "))).markers.allele) == {calls[2][0]}


@pytest.mark.parametrize("alleles", ["019", "120"])
def test_ped_of_inbred_lines_with_numbers_for_alleles(alleles, data, tmp_path):
    write(tmp_path / "g.map", text((chrom, name, 0, pos) for name, chrom, pos in SITES))
    low, high, gap = (f"{code} {code}" for code in alleles)
    rows = zip(people(), *spelt([low, low, high], gap).to_numpy(), strict=True)
    data["genotypes"] = write(tmp_path / "g.ped", text(rows, " "))
    np.testing.assert_array_equal(cohort_of(tmp_path, data).dosages(range(6)), CALLS // 2 * 2)


def test_raw_without_its_sex_and_phenotype(data, same, tmp_path):
    header = ["FID IID PAT MAT SEX PHENOTYPE", *(f"{name}_G" for name in MARKERS)]
    persons = [f"{person[:-2]}{1 + i % 2}" for i, person in enumerate(people())]
    rows = zip(persons, *spelt([0, 1, 2], "NA").to_numpy(), strict=True)
    cohort = same(write(tmp_path / "g.raw", text([header, *rows], " ")), markers=data["markers"])
    assert "'PHENOTYPE'" in cohort.facts["columns"][str(tmp_path / "g.raw")]


def test_traw(same, tmp_path):
    header, cells = "CHR SNP (C)M POS COUNTED ALT".split(), spelt([0, 1, 2], "NA")
    rows = [(chrom, name, 0, pos, "G", "A", *cells.loc[name]) for name, chrom, pos in SITES]
    same(write(tmp_path / "g.traw", text([header + [f"0_{name}" for name in SAMPLES], *rows])))


@pytest.mark.parametrize("calls", [["AA", "AG", "GG", "NN"], "ARGN"])
def test_hapmap(calls, same, tmp_path):
    header = "rs# alleles chrom pos strand assembly# center protLSID assayLSID panelLSID QCcode"
    cells = spelt(calls, calls[3])
    rows = [(m, "A/G", c, pos, "+", *["NA"] * 6, *cells.loc[m]) for m, c, pos in SITES]
    same(write(tmp_path / "g.hmp.txt", text([header.split() + SAMPLES, *rows])))


@pytest.mark.parametrize("listing", ["five columns", "zstd"])
def test_bed_with_another_list_of_variants(listing, same, tmp_path):
    to_bed(tmp_path / "g.bed", CALLS.T.to_numpy(copy=True), {"iid": SAMPLES})
    rows = text((chrom, name, pos, "G", "A") for name, chrom, pos in SITES)
    write(tmp_path / "g.bim", rows)
    if listing == "zstd":
        (tmp_path / "g.bim").unlink()
        (tmp_path / "g.bim.zst").write_bytes(pa.compress(rows.encode(), "zstd", asbytes=True))
    same(str(tmp_path / "g"))


def test_bgen_whole_and_cut_short(data, same, tmp_path):
    with BgenWriter(path := tmp_path / "g.bgen", len(SAMPLES), SAMPLES) as file:
        for name, chrom, pos in SITES:
            chances = np.vstack([np.eye(3), [np.nan] * 3])[CALLS.loc[name].fillna(3).astype(int)]
            file.add_variant(name, name, str(chrom), pos, ["A", "G"], chances)
    assert set(same(str(path)).markers.allele) == {"G"}
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match=r"g\.bgen"):
        same(str(path))


@pytest.mark.parametrize("phased", [False, True])
def test_tetraploid_bgen(phased, data, tmp_path):
    copies = 2 * CALLS - (CALLS == 1) * (np.arange(16) % 2)
    with BgenWriter(tmp_path / "g.bgen", len(SAMPLES), SAMPLES) as file:
        for name, chrom, pos in SITES:
            counts = copies.loc[name].to_numpy()[:, None]
            carried = np.arange(4) < counts
            chances = (
                np.dstack([~carried, carried]).reshape(16, 8) if phased else counts == range(5)
            )
            chances = np.where(np.isnan(counts), np.nan, chances)
            file.add_variant(name, name, str(chrom), pos, ["A", "G"], chances, 4, phased)
    cohort = cohort_of(tmp_path, data | {"genotypes": str(tmp_path / "g.bgen")})
    np.testing.assert_array_equal(cohort.dosages(range(6)), copies)
    assert set(cohort.names.high) == {4}


@pytest.fixture
def bundle(tmp_path):
    spelt(["SS", "SB", "BB"], "-").T.to_csv(tmp_path / "geno.csv", index_label="id")
    rows = [(name, chrom, pos / 1e6) for name, chrom, pos in SITES]
    write(tmp_path / "pmap.csv", text([("marker", "chr", "pos"), *rows], ","))
    codes = {"genotypes": {"SS": 1, "SB": 2, "BB": 3}, "alleles": ["S", "B"], "na.strings": ["-"]}
    return {"crosstype": "f2", "geno": "geno.csv", "pmap": "pmap.csv", **codes}


@pytest.mark.parametrize("zipped", [False, True])
def test_rqtl2_bundle(zipped, bundle, same, tmp_path):
    path = write(tmp_path / "cross.json", json.dumps(bundle))
    if zipped:
        with zipfile.ZipFile(path := str(tmp_path / "cross.zip"), "w") as archive:
            for name in ("cross.json", "geno.csv", "pmap.csv"):
                archive.write(tmp_path / name, f"folder/{name}")
    assert set(same(path, units={"markers": "Mb"}).markers.allele) == {"B"}


def test_calls_that_a_bundle_does_not_list_are_missing(bundle, data, tmp_path):
    cells = spelt(["B", "H", "D"], "-").to_csv(index_label="marker")
    write(tmp_path / "geno.csv", f"% inbred lines, by marker\n{cells}")
    keys = {"crosstype": "risib", "genotypes": {"B": 1, "D": 2}, "geno_transposed": True}
    data["genotypes"] = write(
        tmp_path / "c.json", json.dumps(bundle | keys | {"comment.char": "%"})
    )
    cohort = cohort_of(tmp_path, data, max_missing=1)
    np.testing.assert_array_equal(cohort.dosages(range(6)), CALLS.mask(CALLS == 1))
    assert f"{(CALLS == 1).sum(axis=None)} calls of 'H'" in cohort.facts["notes"][0]


def test_3_beside_0_1_and_2_asks_for_the_setting(data, same):
    spelt([0, 1, 2], 3).to_csv(data["genotypes"])
    with pytest.raises(InputError, match=r"has a 3.*data\.missing_genotypes"):
        same(data["genotypes"])
    same(data["genotypes"], markers=data["markers"], missing_genotypes=[3])


@pytest.mark.parametrize(
    "calls", [["BB", "NB", "NN", "--"], ["AA", "AB", "BB", "NN"], ["AA", "AB", "BB", "not BB"]]
)
def test_nn_is_a_genotype_only_where_n_is_a_strain(calls, data, same):
    spelt(calls, calls[3]).to_csv(data["genotypes"])
    same(data["genotypes"], markers=data["markers"])


@pytest.mark.parametrize("transposed", [False, True])
def test_rqtl2_control_file_as_r_writes_it(transposed, bundle, data, tmp_path):
    places = pd.read_csv(tmp_path / "pmap.csv", index_col=0)
    write(tmp_path / "gmap.csv", "% in cM\n" + (places.T if transposed else places).to_csv())
    rows = [(sample, "F", i % 2, i % 3) for i, sample in enumerate(CALLS)]
    write(tmp_path / "covar.csv", text([("id", "sex", "dir", "cage"), *rows], ","))
    keys = {"pmap": None, "gmap": ["gmap.csv"], "gmap_transposed": transposed, "comment.char": "%"}
    keys |= {"covar": "covar.csv", "sex": {"covar": ["sex"]}, "cross_info": {"covar": ["dir"]}}
    control = write(tmp_path / "cross.json", json.dumps(bundle | keys))
    cohort = cohort_of(tmp_path, {"genotypes": control, "expression": data["expression"]})
    np.testing.assert_allclose(cohort.markers.pos, places.pos)
    assert sum("reverse" in sex for sex in cohort.sexes) == 8
    assert ["covariates 'cage', which are not used" in n for n in cohort.facts["notes"]] == [True]
