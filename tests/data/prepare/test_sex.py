"""Sex, the sex chromosomes and strata."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from bed_reader import to_bed
from helpers import cohort_of, settings_for, write, write_study

import higt
from higt.data.prepare.standardize import standardize
from higt.datasets.demo import simulate_cross
from higt.errors import InputError
from higt.stats.nulls import sample_order

N = 120
SAMPLES = [f"s{i:03}" for i in range(N)]
MALE = np.arange(N) % 2 == 1
REVERSE = ~MALE & (np.arange(N) % 4 == 0)
NOISE = np.random.default_rng(0).normal(size=(3, N)).round(3)


def covariates(folder, **columns):
    return write(folder / "covariates.csv", pd.DataFrame(columns, SAMPLES).to_csv())


def dosages(folder, data):
    cohort = cohort_of(folder, data)
    rows = cohort.names.marker.str.extract(r"(\d+)")[0].astype(int).argsort()
    return cohort, cohort.dosages(rows)


def write_cross(path, calls, chromosomes, expression, **factors):
    traits = pd.DataFrame(expression.T.round(3)).add_prefix("g").assign(**factors, id=SAMPLES)
    blank, count = [""] * traits.shape[1], len(calls)
    rows = [
        [*traits, *(f"m{j}" for j in range(count))],
        blank + chromosomes,
        [*blank, *range(count)],
    ]
    rows += [[*row, *letters] for row, letters in zip(traits.to_numpy(), calls.T, strict=True)]
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    return dict.fromkeys(["genotypes", "expression"], write(path, text))


def intercross(seed):
    """Copies of B on five autosomes and X, where a male's one allele counts double."""
    rng = np.random.default_rng(seed)
    mother, father = (simulate_cross(rng, N, 6, 20) for _ in range(2))
    father[100:] = np.where(MALE, mother[100:], REVERSE)
    return mother + father, [*(str(1 + j // 20) for j in range(100)), *"X" * 20]


@pytest.mark.parametrize("first", "AS")
@pytest.mark.parametrize(("males", "reverse"), [("A-B", "-HB"), ("A-H", "-HA")])
def test_rqtl_x_in_both_of_its_codings(males, reverse, first, tmp_path):
    copies, chromosomes = intercross(0)
    calls = np.array(list("AHB"))[copies]
    for group, letters in ((MALE, males), (REVERSE, reverse)):
        calls[100:, group] = np.array(list(letters))[copies[100:, group]]
    calls, factors = np.char.replace(calls, "A", first), {"Sex": MALE * 1, "pgm": REVERSE * 1}
    cohort, values = dosages(
        tmp_path, write_cross(tmp_path / "c", calls, chromosomes, NOISE, **factors)
    )
    np.testing.assert_array_equal(values, copies if first == "A" else 2 - copies)
    np.testing.assert_allclose(cohort.expression @ np.transpose([MALE, REVERSE]), 0, atol=1e-9)
    order = sample_order(cohort.matrices.covariates, 0, 0)
    assert np.array_equal(MALE[order], MALE) and np.array_equal(REVERSE[order], REVERSE)
    assert np.mean(order != np.arange(N)) > 0.8


def rqtl2_bundle(folder, copies, chromosomes, covariates, **keys):
    names = [f"m{j}" for j in range(len(copies))]
    pd.DataFrame(np.array(list("AHB"))[copies.T], SAMPLES, names).to_csv(folder / "geno.csv")
    pd.DataFrame({"chr": chromosomes, "pos": range(len(names))}, names).to_csv(folder / "map.csv")
    pd.DataFrame(NOISE.T, SAMPLES, list("abc")).to_csv(folder / "pheno.csv")
    pd.DataFrame(covariates, SAMPLES).to_csv(folder / "covar.csv")
    files = {key: f"{key}.csv" for key in ("geno", "pheno", "covar")} | {"gmap": "map.csv"}
    path = write(folder / "cross.json", json.dumps({"crosstype": "f2", **files, **keys}))
    return dict.fromkeys(["genotypes", "expression"], path)


def test_rqtl2_cross_without_sexes_is_of_females_in_both_directions(tmp_path):
    copies, chromosomes = intercross(0)
    copies[100:, MALE] //= 2  # forward females in their place
    ways = {"covar": "way", "AxB": 0, "BxA": 1}
    covariates = {"way": np.where(REVERSE, "BxA", "AxB")}
    data = rqtl2_bundle(tmp_path, copies, chromosomes, covariates, x_chr="X", cross_info=ways)
    cohort, values = dosages(tmp_path, data)
    np.testing.assert_array_equal(values, copies)
    np.testing.assert_array_equal(cohort.strata, REVERSE)


@pytest.mark.parametrize("names", [["20"], ["6", "7"]])
def test_rqtl2_x_chr_as_a_list(names, tmp_path):
    copies, chromosomes = intercross(0)
    chromosomes[100:], copies[[100, 119], 1] = np.repeat(names, 20 // len(names)), 1
    sexes = {"covar": "sex", "w": "Female", "x": "masculine"}
    covariates = {"sex": np.where(MALE, "x", "w")}
    data = rqtl2_bundle(tmp_path, copies, chromosomes, covariates, x_chr=names, sex=sexes)
    cohort, values = dosages(tmp_path, data)
    assert cohort.facts["male_x_heterozygous"] == 2 and not np.any(values[100:, MALE] == 1)
    assert cohort.markers.chrom.nunique() == 5 + len(names)


@pytest.mark.parametrize("males", [N // 2, N, 8])
def test_23_is_an_autosome_where_males_have_two_copies(males, tmp_path):
    rng, male = np.random.default_rng(0), np.arange(N) < males
    calls = rng.binomial(2, rng.uniform(0.03, 0.3, (200, 1)), (200, N))
    data = write_study(tmp_path, calls, NOISE, ["23"] * 200)
    data["covariates"] = covariates(tmp_path, sex=np.where(male, "m", "f"))
    np.testing.assert_array_equal(cohort_of(tmp_path, data, min_maf=0).dosages(range(200)), calls)


@pytest.mark.parametrize("number", ["23", "30", "39"])
def test_x_by_plinks_number_for_the_species(number, tmp_path):
    calls = np.random.default_rng(3).binomial(2 - MALE, 0.4, (10, N))
    data = write_study(tmp_path, calls, NOISE, [number] * 10)
    data["covariates"] = covariates(tmp_path, sex=np.where(MALE, "m", "f"))
    np.testing.assert_array_equal(dosages(tmp_path, data)[1], calls * (1 + MALE))


def test_rqtl_takes_no_number_for_x(tmp_path):
    copies, chromosomes = intercross(0)
    calls, names = np.array(list("AHB"))[copies[:100]], [f"2{name}" for name in chromosomes[:100]]
    data = write_cross(tmp_path / "c", calls, names, NOISE, sex=MALE * 1)
    np.testing.assert_array_equal(dosages(tmp_path, data)[1], copies[:100])


@pytest.mark.slow
@pytest.mark.parametrize("analysis", ["layered", "joint"])
def test_sex_biased_genes_get_no_links_on_x(analysis, tmp_path):
    copies, chromosomes = intercross(1)
    expression = np.random.default_rng(1).normal(size=(120, N))
    expression[:60] += 2 * MALE
    expression[60:90] += 1.2 * copies[110]
    calls, sexes = np.array(list("AHB"))[copies], np.where(MALE, "m", "f")
    data = write_cross(tmp_path / "c", calls, chromosomes, expression, sex=sexes, pgm=REVERSE * 1)
    links = higt.analyse({"data": data, "analysis": analysis})["associations"].query("lead")
    true = links.gene.str[1:].astype(int).between(60, 89) & (links.chrom == "X")
    assert links.gene[true].nunique() == 30
    assert np.sum(~true) <= 4


def test_plink_x_pseudo_autosomal_y_and_mitochondria(tmp_path):
    rng = np.random.default_rng(2)
    calls = rng.binomial(2, 0.4, (5, N)).astype(float)  # an autosome, X, its PAR, Y, MT
    calls[1, MALE], calls[3:] = 2 * rng.integers(2, size=N // 2), 2 * rng.integers(2, size=(2, N))
    calls[3, ~MALE], calls[1, 1] = np.nan, 1  # and one male's impossible call
    sites = {"chromosome": ["1", "23", "23", "24", "MT"], "bp_position": range(1, 6)}
    to_bed(tmp_path / "g.bed", calls.T, {"iid": SAMPLES, "sex": 2 - MALE, **sites})
    data = {"genotypes": str(tmp_path / "g.bed")}
    data["expression"] = write_study(tmp_path, calls, NOISE)["expression"]
    cohort, values = dosages(tmp_path, data)
    calls[3, ~MALE], calls[1, 1] = calls[3, MALE].mean(), np.nan
    np.testing.assert_allclose(values, calls)
    assert (len(cohort.markers), cohort.facts["male_x_heterozygous"]) == (5, 1)
    np.testing.assert_allclose(cohort.genotypes[3, ~MALE], 0, atol=1e-7)


def test_joint_analysis_of_autosomes_ignores_the_sex_in_a_fam(tmp_path):
    calls = np.random.default_rng(2).binomial(2, 0.4, (5, N))
    to_bed(
        tmp_path / "g.bed",
        calls.T * 1.0,
        {"iid": SAMPLES, "sex": 2 - MALE, "chromosome": ["1"] * 5},
    )
    data = {"genotypes": str(tmp_path / "g.bed")}
    data["expression"] = write_study(tmp_path, calls, NOISE)["expression"]
    for analysis, columns in (("joint", 1), ("layered", 2)):
        cohort = standardize(settings_for(data, analysis=analysis), tmp_path / analysis)
        assert cohort.basis.shape[1] == columns


@pytest.mark.parametrize("codes", [("F", "M"), (2, 1), (0, 1)])
def test_sex_from_a_covariate_doubles_male_alleles_that_were_counted_once(codes, tmp_path):
    calls = np.random.default_rng(3).binomial(2 - MALE, 0.4, (10, N))
    data = write_study(tmp_path, calls, NOISE, ["chrX"] * 10)
    data["covariates"] = covariates(tmp_path, sex=np.array(codes)[MALE * 1])
    np.testing.assert_array_equal(dosages(tmp_path, data)[1], calls * (1 + MALE))


@pytest.mark.parametrize("hemizygous", [False, True])
def test_x_that_looks_hemizygous_is_told_of_where_sex_is_unknown(hemizygous, tmp_path):
    copies, chromosomes = intercross(4)
    if not hemizygous:
        copies[100:] = intercross(5)[0][:20]
    notes = cohort_of(tmp_path, write_study(tmp_path, copies, NOISE, chromosomes)).facts["notes"]
    assert ["looks hemizygous" in note and "'s001'" in note for note in notes] == [
        True
    ] * hemizygous


@pytest.mark.slow
def test_strata_keep_the_fdr_where_batches_differ_in_variance_and_allele_frequency(tmp_path):
    batch, false, total = np.arange(N) < 40, 0, 0
    for seed in range(4):
        rng = np.random.default_rng(seed)
        genotypes = rng.binomial(2, np.where(batch, 0.5, 0.08), (200, N))
        expression = rng.normal(size=(300, N)) * np.where(batch, 3, 1)
        expression[:100] += 2.5 * genotypes[:100]
        data = write_study(tmp_path, genotypes, expression, 4)
        data["covariates"] = covariates(tmp_path, batch=batch * 1)
        links = higt.analyse({"data": data, "selection": {"strata": "batch"}})["links"]
        false += np.sum((links.gene.str[1:] != links.marker.str[1:]) | (links.gene.str.len() > 3))
        total += len(links)
    assert total > 300
    assert false / total < 0.07


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("lab", "names 'lab', but .* has only 'age', 'batch'"),
        ("age", "too little"),
        ("batch", "'s003'"),
    ],
)
def test_bad_strata_are_refused(name, message, tmp_path):
    data = write_study(tmp_path, intercross(0)[0], NOISE)
    data["covariates"] = covariates(tmp_path, age=range(N), batch=[*"aab", "NA", *"ab" * 58])
    with pytest.raises(InputError, match=message):
        standardize(settings_for(data, selection={"strata": name}), tmp_path / "cohort")


@pytest.mark.parametrize(
    ("wrong", "told"),
    [
        ([], ""),
        (range(N), "taken to be reversed"),
        ([4, 7], r"look male \('s007'\).*look female \('s004'\)"),
    ],
)
def test_stated_sex_is_checked_against_the_calls_on_x(wrong, told, tmp_path):
    rng, male = np.random.default_rng(0), np.arange(N) % 2 == 1
    calls = rng.binomial(2, 0.4, (400, N))
    calls[200:, male] = 2 * rng.binomial(1, 0.4, (200, N // 2))
    data = write_study(tmp_path, calls, rng.normal(size=(3, N)), np.repeat(["1", "X"], 200))
    data["covariates"] = covariates(tmp_path, sex=1 * (male ^ np.isin(range(N), wrong)))
    cohort = cohort_of(tmp_path, data)
    assert [bool(re.search(told, text)) for text in cohort.facts["notes"]] == [True] * bool(told)
    if len(wrong) != 2:
        np.testing.assert_array_equal(cohort.dosages(range(400)), calls)
