"""Each format of GWAS file, against planted effects and against the real PLINK 2."""

import gzip
import shutil

import numpy as np
import pytest
from gwas_files import COLUMNS, SAMPLES, SD, SITE, as_text, swapped
from helpers import printed_by, write, write_columns
from scipy.special import expit
from scipy.stats import norm

from higt.data.traits.trait import VARIANT_COLUMNS, Trait
from higt.errors import InputError


@pytest.mark.parametrize("form", COLUMNS)
def test_each_format_gives_the_planted_effects_of_the_counted_allele(study, form):
    truth = study.table
    gwas = swapped(truth, truth.index % 4 == 1).sample(frac=1, random_state=0)
    trait = study.read(gwas, form, samples=SAMPLES if form in ("bolt", "metal") else None)
    unit = SD if form == "metal_z" else 1  # z-scores say nothing of the trait's unit
    assert trait.variants.dtypes.to_dict() == VARIANT_COLUMNS
    assert trait.variants.site.tolist() == truth.index.tolist()
    np.testing.assert_allclose(trait.variants.z, truth.z, rtol=1e-5)
    np.testing.assert_allclose(trait.variants.se, truth.se / unit, rtol=1e-5)
    assert trait.variants.signed.all() and (trait.variants.n == SAMPLES).all()
    assert (trait.binary, trait.sd, trait.notes) == (False, pytest.approx(SD / unit), [])
    assert dict(trait.rows)["Alleles"] == "30 swapped, 0 on the other strand"


@pytest.mark.parametrize("alleles", ["A1=alt A2=ref", "REF=ref ALT=alt", "REF=alt ALT=ref A1=alt"])
def test_another_table_is_read_with_a_warning_on_its_effect_allele(study, alleles):
    trait = study.read(study.table, f"CHR=chrom BP=pos {alleles} BETA=beta SE=se N=n")
    np.testing.assert_allclose(trait.variants.z, study.table.z, rtol=1e-5)
    assert "taken to be those of the allele in" in trait.notes[0]


def test_a_trait_is_stored_and_loaded(study, tmp_path):
    trait = study.read(study.table)
    trait.save(tmp_path / "trait.npz")
    loaded = Trait.load(tmp_path / "trait.npz")
    assert loaded.variants.equals(trait.variants) and loaded.unmatched.empty
    assert dict(loaded.rows) == dict(trait.rows)


@pytest.mark.skipif(not shutil.which("plink2"), reason="needs plink2")
@pytest.mark.parametrize(
    ("binary", "modifiers"),
    [(False, []), (False, ["log10", "cols=+ax"]), (True, []), (True, ["no-firth", "cols=+beta"])],
)
def test_the_output_of_plink2_gives_the_effects_of_the_studys_dosages(study, binary, modifiers):
    rng, calls, folder = np.random.default_rng(2), study.calls, study.folder
    y, age = calls[7] - calls[8] + rng.normal(size=200), rng.normal(size=200)
    y = 1.0 + (y > np.median(y)) if binary else y
    ids = {"#IID": study.cohort.samples}
    command = ["plink2", "--vcf", "genotypes.vcf", "--chr", "1,2", "--threads", "1"]
    command += ["--memory", "640", "--pheno", write_columns(folder / "y.tsv", **ids, y=y)]
    command += ["--covar", write_columns(folder / "age.tsv", **ids, age=age), "--glm", *modifiers]
    printed_by([*command, "--out", out := f"glm{binary}{len(modifiers)}"], cwd=folder)
    trait = study.read(None, name=next(folder.glob(f"{out}.y.glm.*")).name)
    assert trait.binary == binary and dict(trait.rows)["Left out"] == "80 not the additive test"
    assert not dict(trait.rows)["Alleles"].startswith("0 ")  # A1 is REF where ALT is the commoner
    for row in trait.variants.itertuples():
        design = np.column_stack([study.cohort.dosages([row.site])[0], age, np.ones(200)])
        beta, se = (logistic_fit(design, y - 1) if binary else linear_fit(design, y))[:, 0]
        assert (row.z, row.se) == pytest.approx((beta / se, se), abs=2e-3) and row.signed


def linear_fit(design, y):
    beta, squares = np.linalg.lstsq(design, y)[:2]
    return np.array([beta, np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * squares / 197)])


def logistic_fit(design, y):
    beta = np.zeros(3)
    for _ in range(10):
        p = expit(design @ beta)
        covariance = np.linalg.inv(design.T * p * (1 - p) @ design)
        beta += covariance @ design.T @ (y - p)
    return np.array([beta, np.sqrt(np.diag(covariance))])


@pytest.mark.parametrize("statistics", ["standard_error=se", "ci_lower=low ci_upper=high", "p=p"])
def test_odds_ratios_give_the_errors_of_log_odds_ratios(study, statistics):
    truth = study.table[study.table.z.abs() > 1]
    limits = np.exp([truth.beta - 1.959964 * truth.se, truth.beta + 1.959964 * truth.se])
    trait = study.read(truth.assign(low=limits[0], high=limits[1]), f"{SITE} OR=odds {statistics}")
    assert (trait.binary, trait.sd) == (True, 1)
    np.testing.assert_allclose(trait.variants[["z", "se"]], truth[["z", "se"]], rtol=1e-5)


def test_p_values_alone_give_unsigned_z_and_the_errors_of_coloc(study):
    truth = study.table.assign(p=["1e-400", *study.table.p[1:]])
    form = "SNP=id MAF=f P=p"
    trait = study.read(truth, form, samples=9000, cases=3000)
    assert norm.logsf(trait.variants.z[0]) + np.log(2) == pytest.approx(-400 * np.log(10))
    np.testing.assert_allclose(trait.variants.z[1:], truth.z[1:].abs(), rtol=1e-5)
    variance = 1 / (2 * 9000 * truth.f * (1 - truth.f) * 2 / 9)
    np.testing.assert_allclose(trait.variants.se**2, variance, rtol=1e-5)
    assert not trait.variants.signed.any() and "not its sign" in trait.notes[0]
    with pytest.raises(InputError, match=r"no standard errors.*Set gwas\.height\.samples\."):
        study.read(truth, form)


def test_a_p_value_of_zero_is_reported_as_a_strong_variant_that_is_left_out(study):
    trait = study.read(study.table.assign(p=[0, *study.table.p[1:]]), f"{SITE} p=p n=n")
    assert trait.unmatched.variant.tolist() == ["1:1000:A:G"]
    assert trait.unmatched.z[0] == trait.variants.z.max() and "p-value of 0" in trait.notes[1]


def test_p_values_restore_the_digits_that_metal_rounds_away(study):
    truth = study.table[study.table.z.abs() > 1]
    rounded = truth.assign(beta=(truth.beta / 20).round(4), se=(truth.se / 20).round(4))
    assert np.abs(rounded.beta / rounded.se - truth.z).max() > 0.05
    np.testing.assert_allclose(study.read(rounded, "metal").variants.z, truth.z, rtol=1e-5)


def test_errors_that_do_not_fit_the_p_values_get_a_warning(study):
    assert "do not follow" in study.read(study.table.assign(se=study.table.se * 2)).notes[0]


def test_a_linear_model_of_cases_and_controls_is_put_on_the_log_odds_scale(study):
    information = 2 * SAMPLES * study.table.f * (1 - study.table.f)
    linear = study.table.assign(se=0.3 / information**0.5).eval("beta = z * se")
    trait = study.read(linear, "bolt", samples=SAMPLES, cases=SAMPLES // 10)
    np.testing.assert_allclose(trait.variants.se**-2, information * 0.1 * 0.9, rtol=1e-5)
    converted = linear.assign(beta=linear.beta / 0.09, se=linear.se / 0.09)
    again = study.read(converted, "bolt", samples=SAMPLES, cases=SAMPLES // 10)
    np.testing.assert_allclose(again.variants.se, trait.variants.se, rtol=1e-5)
    with pytest.raises(InputError, match=r"linear model.*gwas\.height\.samples"):
        study.read(linear, "bolt", cases=4000)


def test_the_standard_deviation_needs_a_sample_size_but_no_frequency(study):
    form = f"{SITE} beta=beta se=se"
    assert study.read(study.table, form, samples=SAMPLES).sd == pytest.approx(SD, rel=0.05)
    trait = study.read(study.table, form)
    assert trait.sd == 1 and "taken as 1" in trait.notes[0] and trait.variants.n.isna().all()


def test_metadata_gives_the_sizes_and_the_first_position(study):
    sample = "- {sample_size: 500, case_count: 100, case_control_study: true}\n"
    stated = f"genome_assembly: GRCh38\ncoordinate_system: 0-based\nsamples:\n{sample * 2}"
    write(study.folder / "zero.tsv.gz-meta.yaml", stated)
    trait = study.read(study.table.eval("pos = pos - 1"), f"{SITE} z=z", "zero.tsv")
    assert len(trait.variants) == 120
    assert dict(trait.rows)["Trait"] == "case-control, 1,000 samples, 200 cases"


def test_a_vcf_of_opengwas_has_its_sizes_in_the_header_and_may_drop_fields(study):
    stated = "##SAMPLE=<ID=trait,TotalControls=900.0,TotalCases=100.0,StudyType=CaseControl>\n"
    table = study.table.assign(keys=["SI:ES:SE:LP:AF", "SI:ES:SE:LP:AF:SS"] * 60)
    table.loc[3, "alt"] = "A,C"
    trait = study.read(as_text(table, "vcf", stated))
    assert dict(trait.rows)["Trait"] == "case-control, 1,000 samples, 100 cases"
    assert dict(trait.rows)["Left out"] == "1 without a usable statistic"
    np.testing.assert_allclose(trait.variants.z, table.z.drop(3), rtol=1e-5)


@pytest.mark.parametrize(
    ("form", "column", "failed"), [("plink", "dot", "UNFINISHED"), ("regenie", "none", "TEST_FAIL")]
)
def test_failed_tests_are_left_out(study, form, column, failed):
    trait = study.read(study.table.assign(**{column: [failed] * 2 + ["."] * 118}), form)
    assert dict(trait.rows)["Left out"] == "2 marked as failed" and trait.variants.site[0] == 2


SAVED = {
    "gzip": lambda text: gzip.compress(text.encode()),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "commas": lambda text: ("A title\n\n" + text.replace("\t", ",") + "\n# end\n").encode(),
    "aligned": lambda text: text.replace("\t", "   ").replace("\n", " \n ").encode(),
    "joined": lambda text: text.replace("\n2\t", f"\n{text.splitlines()[0]}\n2\t", 1).encode(),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_the_same_however_it_is_saved_and_split(study, way, monkeypatch):
    clean = study.read(study.table)
    monkeypatch.setattr("higt.io.gwas.blocks.BLOCK", 3000)
    (study.folder / "saved").write_bytes(SAVED[way](as_text(study.table, "ssf")))
    trait = study.read(None, name="saved")
    assert trait.variants.equals(clean.variants) and trait.rows[1:] == clean.rows[1:]


@pytest.mark.parametrize(
    ("form", "old", "new", "message"),
    [
        ("ssf", "\t90000\t", "\t9e\t", "line 91: '9e' in the column 'base_pair_location' is not a"),
        ("ssf", "\t90000\t", "\t9.5\t", "line 91: '9.5' .* is not a position in base pairs"),
        ("ssf", "\t90000\t", "\t", "line 91: the row has 9 fields, not 10"),
        ("ssf", "standard_error", "beta", "line 1: as GWAS-SSF, it has several columns named"),
        ("ssf", "\t", "_", "has no header of GWAS summary statistics"),
        ("regenie", "SE LOG10P", "SE.Y1 LOG10P.Y1", "as regenie, it has no p-value"),
        ("vcf", "\ttrait", "\ta\tb", "line 2: .* one trait after FORMAT, but has 'a', 'b'"),
        ("vcf", "NS:ES:SE:LP:AF", "GT", "line 3: .* no GWAS-VCF"),
        ("SNP=id P=lp", "", "", "is above 1. If the column holds -log10 p"),
    ],
)
def test_a_bad_file_is_refused_with_the_place_and_cause(
    study, form, old, new, message, monkeypatch
):
    monkeypatch.setattr("higt.io.gwas.blocks.BLOCK", 3000)
    with pytest.raises(InputError, match=message):
        study.read(as_text(study.table, form).replace(old, new))


def test_a_header_alone_is_refused(study):
    with pytest.raises(InputError, match="no variants"):
        study.read("SNP P\n")
