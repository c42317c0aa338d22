"""Past a limit a file is refused, before it is held in memory."""

import bz2
import gzip
import zipfile

import pytest
from helpers import write

from higt.errors import InputError
from higt.io import text
from higt.io.annotations.go import read_ontology
from higt.io.compression import open_bytes
from higt.io.documents import read_yaml
from higt.io.genotypes.vcf import read_vcf
from higt.io.genotypes.vcf import text as vcf_text
from higt.io.tables.table import read_table
from higt.settings import DataSettings


def read_records(path):
    read_vcf(path, DataSettings()).whole()


@pytest.mark.parametrize("read", [lambda path: list(text.lines(path)), read_records])
@pytest.mark.parametrize("line", [2, 4])
def test_line(read, line, tmp_path, monkeypatch):
    def with_length(length):
        rows = ["##fileformat=VCFv4.2", "##a=*", "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT s"]
        rows += ["1 1 * A G . . . GT 0/1"]
        rows[line - 1] = rows[line - 1].replace("*", "x" * (length + 1 - len(rows[line - 1])))
        return write(tmp_path / "t", "\n".join([*rows, ""]).replace(" ", "\t"))

    for module in (text, vcf_text):
        monkeypatch.setattr(module, "LONGEST_LINE", 1000)
    read(with_length(999))
    with pytest.raises(InputError, match=f"line {line}: it has over .* characters"):
        read(with_length(1001))


@pytest.mark.parametrize("packer", [gzip, bz2])
def test_expansion(packer, tmp_path):
    (tmp_path / "t").write_bytes(packer.compress(b"0" * 4_000_000) * 1000)
    with pytest.raises(InputError, match="expands to over 800"), open_bytes(tmp_path / "t") as file:
        while file.read(1 << 20):
            pass
    with pytest.raises(InputError, match=r"the limit for a (line|compressed file)"):
        read_table(tmp_path / "t")


def test_workbook(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/sharedStrings.xml", b"<si/>" * 8_000_000)
    with pytest.raises(InputError, match="expands to 40,000,000 bytes"):
        read_table(tmp_path / "t.xlsx")


def test_yaml_that_is_deep_or_multiplies_its_aliases(tmp_path):
    with pytest.raises(InputError, match=r"line 1: .*it is nested over 20 levels"):
        read_yaml(write(tmp_path / "t", "a: " + "[" * 5000 + "]" * 5000))
    levels = [f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 10)}]" for i in range(12)]
    with pytest.raises(InputError, match="over 1,000,000 characters or values"):
        read_yaml(write(tmp_path / "t", "\n".join(["a0: &a0 [1, 2]", *levels])))


@pytest.mark.parametrize(("count", "cause"), [(3000, "nested over 100"), (3, "own ancestors")])
def test_ontology_that_is_deep_or_circular(count, cause, tmp_path):
    parents = [f"is_a: GO:{(i + 1) % 3 if count == 3 else i - 1}" for i in range(count)]
    terms = (f"[Term]\nid: GO:{i}\n{parent}\n" for i, parent in enumerate(parents))
    with pytest.raises(InputError, match=cause):
        read_ontology(write(tmp_path / "t", "".join(terms)))
