import numpy as np
import pytest
from helpers import write
from pgenlib import PgenWriter

from higt.errors import InputError
from higt.io.genotypes.plink import read_plink
from higt.settings import DataSettings

# By the specification, from the low bits up: 00 two first alleles, 01 missing, 10 one, 11 none.
BED = bytes([0x6C, 0x1B, 0x01, 0b11_10_01_00, 0b10, 0b00_00_11_11, 0b11, 0xFF, 0b00])
BIM = "1\trs1\t0\t100\tA\tG\n1\t.\t0\t200\tT\tC\n0\trs3\t0\t0\tG\tA\n"


@pytest.fixture
def bed(tmp_path):
    (tmp_path / "x.y.bed").write_bytes(BED)
    write(tmp_path / "x.y.bim", BIM)
    write(tmp_path / "x.y.fam", "".join(f"family 00{i} 0 0 0 -9\n" for i in range(5)))
    return tmp_path / "x.y.bed"


def test_first_allele_is_counted(bed):
    matrix = read_plink(bed, DataSettings())
    block = matrix.whole()
    assert matrix.samples == ["000", "001", "002", "003", "004"]
    expected = [[2, np.nan, 1, 0, 1], [0, 0, 2, 2, 0], [0, 0, 0, 0, 2]]
    np.testing.assert_array_equal(block.values, expected)
    assert block.labels.id.tolist() == ["rs1", "1:200:C:T", "rs3"]
    assert block.labels.allele.tolist() == ["A", "T", "G"]
    np.testing.assert_array_equal(block.labels.pos, [100, 200, np.nan])


def test_files_that_disagree_are_refused(bed):
    bed.write_bytes(BED[:-1])
    with pytest.raises(InputError, match=r"has 8 bytes, but the 3 variants .* need 9"):
        read_plink(bed, DataSettings()).whole()
    write(bed.with_suffix(".bim"), BIM + "1\trs4\n")
    with pytest.raises(InputError, match=r"y\.bim, line 4: expected 6 fields"):
        read_plink(bed, DataSettings()).whole()


def test_pgen_with_dosages_and_several_alleles(tmp_path):
    with PgenWriter(bytes(tmp_path / "a.pgen"), 3, variant_ct=1, dosage_present=True) as file:
        file.append_dosages(np.array([0.25, -9, 2]))
    with PgenWriter(bytes(tmp_path / "b.pgen"), 3, variant_ct=1, allele_ct_limit=3) as file:
        file.append_alleles(np.array([0, 1, 1, 2, 2, 2], np.int32), allele_ct=3)
    for name, alt, expected in (
        ("a", "G", [[0.25, np.nan, 2]]),
        ("b", "G,T", [[1, 1, 0], [0, 1, 2]]),
    ):
        write(tmp_path / f"{name}.pvar", f"##x\n#CHROM\tPOS\tID\tREF\tALT\n1\t5\trs\tA\t{alt}\n")
        write(tmp_path / f"{name}.psam", "#IID\tSEX\nx\tNA\ny\tNA\nz\tNA\n")
        matrix = read_plink(tmp_path / f"{name}.pgen", DataSettings())
        block = matrix.whole()
        assert (matrix.samples, ",".join(block.labels.allele)) == (["x", "y", "z"], alt)
        np.testing.assert_array_equal(block.values, expected)
