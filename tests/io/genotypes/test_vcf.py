import gzip

import numpy as np
import pytest
from cyvcf2 import VCF, Writer
from helpers import write

from higt.errors import InputError
from higt.io import matrix
from higt.io.genotypes.variants import distinct_ids
from higt.io.genotypes.vcf import is_vcf, read_vcf
from higt.settings import DataSettings

HEADER = """##fileformat=VCFv4.2
##contig=<ID=1>
##FORMAT=<ID=GT,Number=1,Type=String,Description="">
##FORMAT=<ID=DS,Number=A,Type=Float,Description="">
#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT 007 NA c
"""
RECORDS = """1 10 rs1 A G . . . GT 0/0 0|1 1|1
1 20 . C T . . . GT ./. 1/0 0/.
1 30 rs1 G A,T . . . GT 1/2 2/2 0/1
1 40 rs1 T C . . . GT 0 1 .
1 50 mixed T C . . . GT 1 0/1 0
1 60 dosed T C . . . DS 0.25 . 1.9
1 70 both T C . . . GT:DS 0/0:0.1 0/1:0.9 1/1:2
"""
TEXT = (HEADER + RECORDS).replace(" ", "\t")
SAVED = {
    "gzip": gzip.compress(TEXT.encode()),
    "crlf and blank lines": (TEXT + "\n\n").replace("\n", "\r\n").encode(),
    "bare cr": TEXT.replace("\n", "\r").encode(),
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
}
nan = np.nan
EXPECTED = {
    "rs1": [0, 1, 2],
    "1:20:C:T": [nan, 1, nan],
    "rs1:A": [1, 0, 1],
    "rs1:T": [1, 2, 0],
    "1:40:T:C": [0, 1, nan],
    "mixed": [2, 1, 0],
    "dosed": [0.25, nan, 1.9],
    "both": [0, 1, 2],
}


def converted(path, mode):
    source, target = VCF(path), f"{path}.{mode}"
    writer = Writer(target, source, mode)
    for record in source:
        writer.write_record(record)
    writer.close()
    return target


@pytest.mark.parametrize("form", ["plain", "wz", "wb", *SAVED])
def test_copies_of_each_alternative_allele(form, tmp_path):
    path = write(tmp_path / "calls", TEXT)
    if form in SAVED:
        (tmp_path / "calls").write_bytes(SAVED[form])
    assert is_vcf(path)
    matrix = read_vcf(converted(path, form) if form[0] == "w" else path, DataSettings())
    block = matrix.whole()
    assert matrix.samples == ["007", "NA", "c"]
    assert distinct_ids(block.labels, path).tolist() == list(EXPECTED)
    assert "".join(block.labels.allele) == "GTATCCCC"
    np.testing.assert_array_equal(block.values, list(EXPECTED.values()))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16-be"])
def test_ids_outside_ascii(encoding, tmp_path):
    (tmp_path / "v").write_bytes(
        TEXT.replace("mixed", "mêlé").replace("NA", "Zoë").encode(encoding)
    )
    matrix = read_vcf(tmp_path / "v", DataSettings())
    assert matrix.samples == ["007", "Zoë", "c"] and "mêlé" in set(matrix.whole().labels.id)


def test_dosages_on_request(tmp_path):
    text = (HEADER + RECORDS.splitlines(True)[-1]).replace(" ", "\t")
    assert read_vcf(
        write(tmp_path / "v", text), DataSettings(vcf_field="DS")
    ).whole().values.tolist() == [[0.1, 0.9, 2]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0|1", "0|x", "line 6: '0|x' is not a valid GT, for the sample 'NA'"),
        ("0.25", "0.4x", "line 11: '0.4x' is not a valid DS"),
        ("\t1/1:2\n", "", "line 12: the record has 11 fields, not 12"),
        ("\tboth\tT\tC\t.\t.\t.\tGT:DS\t0/0:0.1\t0/1:0.9\t1/1:2\n", "", "line 12: .* has 2 fields"),
        ("\t60\t", "\t6O\t", "line 11: '1' and '6O' are not a contig's name and a position"),
        ("\tc\n", "\t007\n", "'007' occurs 2 times"),
        ("0|1", "0|3", "line 6: '0|3' has an allele that ALT lacks"),
    ],
)
def test_bad_record_is_refused_with_its_place(old, new, message, tmp_path):
    with pytest.raises(InputError, match=f"bad.vcf.*{message.replace('|', '.')}"):
        read_vcf(write(tmp_path / "bad.vcf", TEXT.replace(old, new)), DataSettings()).whole()


def test_bgzip_file_cut_between_blocks_is_refused(tmp_path):
    converted(write(tmp_path / "v", TEXT), "wz")
    (tmp_path / "cut").write_bytes((tmp_path / "v.wz").read_bytes()[:-28])
    with pytest.raises(InputError, match="truncated"):
        read_vcf(tmp_path / "cut", DataSettings())


def values_of(tmp_path, records):
    path = write(tmp_path / "g.vcf", (HEADER + records).replace(" ", "\t"))
    return read_vcf(path, DataSettings()).whole()


@pytest.mark.parametrize("rows_at_once", [1, 100])
def test_dots_of_a_split_site_are_its_other_alleles(rows_at_once, tmp_path, monkeypatch):
    monkeypatch.setattr(matrix, "BLOCK_VALUES", 3 * rows_at_once)
    records = """1 10 g A G . . . GT 1/. ./. 0/.
1 10 t A T . . . GT ./1 1/1 0/.
1 20 deletion ACT A . . . GT 0/1 1/1 ./.
1 21 within C G . . . GT 0|. ./. ./.
1 30 snp A G . . . GT 0/0 0/1 ./.
1 30 indel A AT . . . GT 0/0 0/0 1/1
"""
    expected = [[1, 0, nan], [1, 2, nan], [1, 2, nan], [0, 0, nan], [0, 1, nan], [0, 0, 2]]
    np.testing.assert_array_equal(values_of(tmp_path, records).values, expected)


def test_a_contig_in_angle_brackets_is_read(tmp_path):
    block = values_of(
        tmp_path, "<1> 10 a A G . . . GT 0/0 0/1 1/1\n1 5 b A G . . . GT 1/1 0/1 0/0\n"
    )
    assert block.labels.chrom.tolist() == ["<1>", "1"]
    assert block.values.tolist() == [[0, 1, 2], [2, 1, 0]]
