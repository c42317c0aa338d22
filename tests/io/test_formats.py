"""One small study in each layout that other tools use gives one and the same cohort."""

import gzip

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_cohort, cohort_of, write, write_study

from higt.errors import InputError
from higt.io.annotations.positions import read_gene_positions

RNG = np.random.default_rng(0)
SAMPLES = [f"s{i:03}" for i in range(12)]
GENOTYPES = pd.DataFrame(RNG.integers(3, size=(5, 12)), [f"m{j}" for j in range(5)], SAMPLES)
EXPRESSION = pd.DataFrame(RNG.normal(size=(3, 12)).round(3), ["g0", "g1", "g2"], SAMPLES)
CODINGS = {
    "-1/0/1": (-1, 0, 1),
    "1/2/3": (1, 2, 3),
    "halves": (0, 0.5, 1),
    "AA/AB/BB": ("AA", "AB", "BB"),
    "A/H/B": ("A", "H", "B"),
    "bases": ("C/C", "T/C", "T/T"),
    "calls": ("0/0", "0|1", "1/1"),
}


@pytest.fixture
def data(tmp_path):
    return write_study(tmp_path, GENOTYPES.to_numpy(), EXPRESSION.to_numpy())


@pytest.fixture
def clean(data, tmp_path):
    return cohort_of(tmp_path / "clean", data)


@pytest.mark.parametrize("in_rows", [False, True])
@pytest.mark.parametrize("coding", CODINGS)
def test_coding_of_genotypes(coding, in_rows, data, clean, tmp_path):
    table = GENOTYPES.map(CODINGS[coding].__getitem__)
    (table.T if in_rows else table).to_csv(data["genotypes"])
    cohort = cohort_of(tmp_path, data)
    assert_same_cohort(cohort, clean)
    counted = {"AA/AB/BB": "B", "A/H/B": "B", "bases": "T", "calls": "1"}.get(coding, "")
    assert set(cohort.markers.allele) == {counted}


@pytest.mark.parametrize("codes", [(1, 2), (-1, 1), ("A", "B")])
def test_two_genotypes_with_a_gap(codes, tmp_path):
    haploid = (GENOTYPES > 0).astype(int)
    data = write_study(tmp_path, haploid.mask(np.eye(5, 12) > 0).to_numpy(), EXPRESSION.to_numpy())
    clean = cohort_of(tmp_path / "clean", data)
    haploid.map(codes.__getitem__).astype(object).mask(np.eye(5, 12) > 0, "-").to_csv(
        data["genotypes"]
    )
    assert_same_cohort(cohort_of(tmp_path, data), clean)


@pytest.mark.parametrize("in_rows", [False, True])
@pytest.mark.parametrize("form", ["csv", "excel", "parquet"])
def test_expression_table(form, in_rows, data, clean, tmp_path):
    table, path = EXPRESSION.T if in_rows else EXPRESSION, tmp_path / "e.xlsx"
    getattr(table, f"to_{form}")(path)
    (tmp_path / "e").write_bytes(gzip.compress(path.read_bytes()))
    for name in (path, tmp_path / "e"):
        assert_same_cohort(cohort_of(tmp_path, data | {"expression": str(name)}), clean)


@pytest.mark.parametrize("more", [{}, {"gid": ".", "strand": "-"}])
def test_bed_of_tensorqtl_and_qtltools_gives_positions(more, data, clean, tmp_path):
    places = {"#chr": "chrI", "start": [9, 99, 999], "end": [10, 100, 1000], "id": EXPRESSION.index}
    bed = pd.DataFrame(places | more, EXPRESSION.index).join(EXPRESSION)
    bed.to_csv(data["expression"], sep="\t", index=False)
    cohort = cohort_of(tmp_path, data)
    assert_same_cohort(cohort, clean)
    assert (cohort.genes.start.tolist(), set(cohort.genes.chrom)) == ([10, 100, 1000], {"1"})


@pytest.mark.parametrize("rotated", [False, True])
@pytest.mark.parametrize("one_file", [False, True])
def test_rqtl_cross(one_file, rotated, data, clean, tmp_path):
    def save(name, table):
        rows = table.rename_axis("id").reset_index().T.reset_index()
        (rows if rotated else rows.T).to_csv(tmp_path / name, index=False, header=False)
        return str(tmp_path / name)

    places = pd.DataFrame([[1] * 5, [0.5, 2, 3, 4, 5]], ["", ""], GENOTYPES.index, object)
    calls = pd.concat([places, GENOTYPES.T.map("AHB".__getitem__)])
    traits = EXPRESSION.T.assign(sex="female")
    if one_file:
        both = pd.concat(
            [traits.reindex(calls.index).reset_index(drop=True), calls.reset_index(drop=True)],
            axis=1,
        )
        files = dict.fromkeys(
            ["genotypes", "expression"], save("cross", both.set_axis(calls.index))
        )
    else:
        files = {"genotypes": save("gen", calls), "expression": save("phe", traits)}
    cohort = cohort_of(tmp_path, files)
    assert_same_cohort(cohort, clean)
    assert cohort.markers.pos.tolist() == [0.5, 2, 3, 4, 5]


def test_workbook_with_notes_first_and_a_table_off_the_corner(data, clean, tmp_path):
    with pd.ExcelWriter(tmp_path / "e.xlsx") as book:
        pd.DataFrame({"Notes": ["Liver"]}).to_excel(book, sheet_name="notes", index=False)
        EXPRESSION.to_excel(book, sheet_name="values", startrow=2, startcol=1)
    assert_same_cohort(cohort_of(tmp_path, data | {"expression": str(tmp_path / "e.xlsx")}), clean)


def test_ids_that_fit_both_ways_ask_for_the_setting(data, tmp_path):
    square = pd.DataFrame(RNG.normal(size=(12, 12)), SAMPLES, SAMPLES)
    square.to_csv(data["expression"])
    with pytest.raises(InputError, match=r"rows or in its columns.*data\.samples_in\.expression"):
        cohort_of(tmp_path, data)
    cohort = cohort_of(tmp_path, data | {"samples_in": {"expression": "rows"}})
    assert np.corrcoef(cohort.expression[0], square.s000)[0, 1] == pytest.approx(1)


def test_minus_one_beside_two_asks_for_the_setting(data, tmp_path):
    GENOTYPES.mask(np.eye(5, 12) > 0, -1).to_csv(data["genotypes"])
    with pytest.raises(InputError, match=r"both -1 and 2.*data\.missing_genotypes"):
        cohort_of(tmp_path, data)
    assert cohort_of(tmp_path, data | {"missing_genotypes": [-1]}).facts["genotypes_imputed"] == 5


@pytest.mark.parametrize(
    "text",
    [
        "##gff-version 3\n2|x|gene|5|90|.|-|.|ID=gene:g1;Name=ABC\n2|x|exon|5|9|.|-|.|Parent=t\n",
        '2|x|exon|5|9|.|-|.|gene_id "g1"; gene_name "ABC";\n2|x|exon|70|90|.|-|.|gene_id "g1";\n',
    ],
)
def test_genes_from_gff3_and_gtf(text, tmp_path):
    genes = read_gene_positions(write(tmp_path / "genes", text.replace("|", "\t")))
    assert genes.table.loc[["g1", "ABC"]].to_numpy().tolist() == [["2", 5, 90, True, "ABC"]] * 2
