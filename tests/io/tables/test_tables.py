import gzip

import numpy as np
import pytest
from helpers import write

from higt.errors import InputError
from higt.io.annotations.gmt import read_gmt
from higt.io.annotations.positions import read_gene_positions, read_marker_positions
from higt.io.tables.grid import read_grid
from higt.io.tables.layout import layouts
from higt.io.tables.numbers import Numbers

CLEAN = "id\t007\tsé\tc\nNA\t1.5\t-2\t0.25\n010\t3\tNA\t1e-3\nlast\t0\t1\t2\n"
SAVED = {
    "clean": CLEAN.encode(),
    "gzipped": gzip.compress(CLEAN.encode()),
    "commas": CLEAN.replace("\t", ",").encode(),
    "commas and spaces": CLEAN.replace("\t", ", ").encode(),
    "aligned": CLEAN.replace("\t", "   ").encode(),
    "semicolons, decimal commas": CLEAN.replace("\t", ";").replace(".", ",").encode(),
    "tabs, decimal commas": CLEAN.replace(".", ",").encode(),
    "spaces, decimal commas": CLEAN.replace("\t", " ").replace(".", ",").encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "bare cr": CLEAN.replace("\n", "\r").encode(),
    "quotes": ('"' + CLEAN.replace("\t", '","').replace("\n", '"\n"')[:-1]).encode(),
    "blank rows": ("\n" + CLEAN.replace("\n", "\n\t\t\t\n\n")).encode(),
    "title": ("Liver, second batch\n\n" + CLEAN).encode(),
    "padded title": ("Liver\t\t\t\n" + CLEAN).encode(),
    "comments": ("# made today\n# by a script\n" + CLEAN + "# end\n").encode(),
    "hash header": ("#" + CLEAN).encode(),
    "r header": CLEAN[3:].encode(),
    "r header, spaces": CLEAN[3:].replace("\t", " ").encode(),
    "empty corner": CLEAN[2:].encode(),
    "trailing tabs": CLEAN.replace("\n", "\t\n").encode(),
    "empty first column": ("\t" + CLEAN.replace("\n", "\n\t")).encode(),
    "no last newline": CLEAN[:-1].encode(),
    **{
        f"missing as {word!r}": CLEAN.replace("\tNA", f"\t{word}").encode()
        for word in ("", ".", "NaN", "#N/A", "null", "-")
    },
}


def read_matrix(path, decimal="auto"):
    layout = layouts(path)[0]
    return read_grid(layout, Numbers(layout.table(), decimal))


@pytest.mark.parametrize(
    "odd", ["1", "+.5", "-0", "1e-320", "NA", "nan", "0x10", "1e999", "nan(1)"]
)
def test_wide_rows_are_read_as_python_reads_each_number(odd, tmp_path):
    cells = [odd, *map(repr, np.random.default_rng(0).standard_cauchy(299).tolist())]
    rows = [["id", *(f"s{i}" for i in range(300))], ["a", *cells[1:], "0.5"], ["b", *cells]]
    (tmp_path / "t").write_text("".join("\t".join(row) + "\n" for row in rows))
    if odd in ("0x10", "1e999", "nan(1)"):
        with pytest.raises(InputError, match=r"line 3.*not a finite number"):
            read_matrix(tmp_path / "t").whole()
    else:
        expected = [float(cell.replace("NA", "nan")) for cell in cells]
        np.testing.assert_array_equal(read_matrix(tmp_path / "t").whole().values[1], expected)


@pytest.mark.parametrize("form", SAVED)
def test_table_reads_the_same_however_it_was_saved(form, tmp_path):
    (tmp_path / "t").write_bytes(SAVED[form])
    matrix = read_matrix(tmp_path / "t")
    block = matrix.whole()
    assert matrix.samples == ["007", "sé", "c"]
    assert block.labels.id.tolist() == ["NA", "010", "last"]
    np.testing.assert_array_equal(block.values, [[1.5, -2, 0.25], [3, np.nan, 0.001], [0, 1, 2]])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.25", "0.4x", r"line 2: '0.4x' in column 4 \(c\) of 'NA' is not a finite number"),
        ("1e-3", "inf", "line 3: 'inf'"),
        ("1e-3", "1e999", "line 3: '1e999'"),
        ("1e-3", "1_0", "line 3: '1_0'"),
        ("\t1\t2\n", "\t1", "line 4: the row that begins 'last', '0', ... has 3 fields, not 4"),
        ("1e-3", "1\t2", "line 3: .* has 5 fields, not 4"),
        ("\tc\n", "\t007\n", "sample id '007' occurs 2 times"),
        ("\tc\n", "\tc\td\te\n", "line 1: the header has 6 fields"),
        ("last", "010", "line 4: the id '010' is also on line 3"),
        ("last", "", "line 4: the row has no id"),
        ("0.25", "0,25", "'0,25' has a comma, but '1.5' on line 2 has a decimal point"),
        (CLEAN, "", "holds no table"),
        (CLEAN, "id\ta\tb\n", "a header but no rows"),
    ],
)
def test_bad_table_is_refused_with_its_place(old, new, message, tmp_path):
    path = write(tmp_path / "bad.tsv", CLEAN.replace(old, new))
    with pytest.raises(InputError, match=f"bad.tsv.*{message}"):
        read_matrix(path).whole()


def test_truncated_gzip_is_refused(tmp_path):
    (tmp_path / "cut.gz").write_bytes(gzip.compress(CLEAN.encode())[:-12])
    with pytest.raises(InputError, match=r"cut\.gz is truncated"):
        read_matrix(tmp_path / "cut.gz").whole()


def test_ambiguous_comma_asks_for_the_setting(tmp_path):
    path = write(tmp_path / "t", "id\ta\tb\nx\t1,234\t5\n")
    with pytest.raises(InputError, match=r"decimals or thousands.*data\.decimal"):
        read_matrix(path).whole()
    assert read_matrix(path, "comma").whole().values[0, 0] == 1.234
    assert read_matrix(path, "point").whole().values[0, 0] == 1234


@pytest.mark.parametrize(
    "text",
    [
        "marker\tchrom\tpos\na\t1\t100000\nb\tX\t1234567\n",
        "Position,Chr,SNP\n1e+05,1,a\n1234567,X,b\n",
        "id;chr;pos\na;1;100.000\nb;X;1.234.567\n",
        "a 1 100000\nb X 1234567\n",
        "snp\tchr\tpos\na\t1\t100,000\nb\tX\t1,234,567\nc\tNA\tNA\n",
    ],
)
def test_marker_positions(text, tmp_path):
    positions = read_marker_positions(write(tmp_path / "t", text)).table
    assert positions.to_dict("split")["data"] == [["1", 100000], ["X", 1234567]]
    assert positions.index.tolist() == ["a", "b"]


def test_gene_on_the_reverse_strand_is_turned_round(tmp_path):
    genes = read_gene_positions(write(tmp_path / "t", "geneid\tchr\ts1\ts2\ng\tchr1\t90\t10\n"))
    assert genes.table.loc["g"].tolist() == ["chr1", 10, 90, True, ""]


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (
            read_marker_positions,
            "marker\tchrom\tpos\na\t1\tfar\n",
            "line 2: 'far' is not a position",
        ),
        (read_marker_positions, "marker,chrom,pos\na,1,5\na,1,6\n", "line 3: 'a' has another"),
        (read_marker_positions, "marker\tchrom\na\t1\n", "expected the columns id, chrom, pos"),
        (read_gmt, "set a b\n", "line 1: expected a name, a description and at least one member"),
        (read_gmt, "s\t\ta\ns\t\tb\n", "line 2: the group 's' is also on line 1"),
    ],
)
def test_bad_positions_and_groups(reader, text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        reader(write(tmp_path / "t", text))
