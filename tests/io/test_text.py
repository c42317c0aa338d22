import gzip
import pickle
import tarfile

import pytest

from higt.errors import InputError
from higt.io.notes import listening
from higt.io.text import lines

# Statistical detectors misread most of these, since they are short or full of symbols.
SHORT = ["sé", "Müller", "°C,1.5,2,3", "±1", "“CAFÉ”", "id\tµg\t€", "?;?", "#,#,#", "a"]
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
def test_short_text_is_decoded_exactly(encoding, tmp_path):
    for line in SHORT:
        (tmp_path / "t").write_bytes(f"id\r\n{line}\r\n".encode(encoding))
        assert list(lines(tmp_path / "t")) == [(1, "id"), (2, line)]


@pytest.mark.parametrize("encoding", [*UNICODE, "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("header", ["基因\ts1", "ген,s1", "一,s1", "a一,s1", "🧬,s1"])
def test_text_may_start_beyond_latin_1(header, encoding, tmp_path):
    (tmp_path / "t").write_bytes(f"{header}\nYAL001C,1.5\n".encode(encoding))
    assert list(lines(tmp_path / "t")) == [(1, header), (2, "YAL001C,1.5")]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_file_joined_from_files_of_several_encodings(pack, tmp_path):
    parts = [b"a" * 100_000 + b"\n\n", "é\r".encode("cp1252"), "é\r\n".encode("utf-8-sig")]
    (tmp_path / "t").write_bytes(pack(b"".join([*parts, b"\x81\n\x1a"])))
    with listening() as heard:
        assert list(lines(tmp_path / "t"))[1:] == [(3, "é"), (4, "é"), (5, "\ufffd")]
    assert heard.notes == [f"{tmp_path / 't'} is not UTF-8, so it is read as Windows-1252."]


@pytest.mark.parametrize(
    "content", [b"l\x1b\x01\x00\xff\x03", bytes(100), b"id\ta\nb\x00\t1\n", bytes(range(256))]
)
def test_binary_file_is_refused(content, tmp_path):
    (tmp_path / "t").write_bytes(content)
    with pytest.raises(InputError, match="is a binary file"):
        list(lines(tmp_path / "t"))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"\x89HDF\r\n\x1a\n\0\0\0\0\0\x08\x08\0\x04\0\x10\0" + b"\xff" * 99, "HDF5.*h5ad"),
        (gzip.compress(b"X\n\0\0\0\x03\0\x04\x03\x01", mtime=0), "R's objects. In R, write"),
        (pickle.dumps({"gene": [1.5]}, 4), "pickle"),
        (gzip.compress(tarfile.TarInfo("expression.tsv").tobuf(), mtime=0), "tar archive. Unpack"),
    ],
)
def test_known_binary_format_is_named_with_a_remedy(content, name, tmp_path):
    (tmp_path / "t").write_bytes(content)
    with pytest.raises(InputError, match=name):
        list(lines(tmp_path / "t"))


def test_utf16_that_is_cut_short_is_refused(tmp_path):
    (tmp_path / "t").write_bytes("a\nb\n".encode("utf-16")[:-1])
    with pytest.raises(InputError, match="line 2: not valid utf-16"):
        list(lines(tmp_path / "t"))
