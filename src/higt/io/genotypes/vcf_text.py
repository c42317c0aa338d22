"""A VCF's text: made safe for htslib to read, and searched for the line that it refused."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from higt.errors import InputError
from higt.io.atomic import Location
from higt.io.compression import first_bytes, open_bytes
from higt.io.limits import LONGEST_LINE, line_too_long
from higt.io.matrix import require_distinct
from higt.io.text import lines

START = b"##fileformat=VCF"
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_CELLS = {
    "GT": re.compile(r"[/|]?(\d+|\.)([/|](\d+|\.))*"),
    "DS": re.compile(r"(,?(\.|[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|nan))+", re.IGNORECASE),
}
_SITE = re.compile(rb'([^\t,<>"#][^\t,<>"]*)\t\d{1,18}\t')
_PHASE_MARK = re.compile(r"\t[/|](?=[\d.])")  # before a call's first allele, from VCF 4.4 on


def is_bcf(path: Location) -> bool:
    return first_bytes(path, 4) == b"BCF\x02"


def require_whole(path: Location) -> None:
    """Refuse a bgzip file that ends between two blocks, which would pass for a shorter one."""
    with Path(path).open("rb") as file:
        start = file.read(16)
        if start[:4] == _BGZF_END[:4] and start[12:14] == b"BC":
            file.seek(max(0, Path(path).stat().st_size - len(_BGZF_END)))
            if file.read() != _BGZF_END:
                raise InputError(f"{path} is truncated: it lacks the end mark of a bgzip file")


def header_samples(path: Location) -> list[str]:
    """The samples that the #CHROM line of a text file names."""
    number, line = next((row for row in lines(path) if not row[1].startswith("##")), (0, ""))
    if not line:
        raise InputError(f"{path} has no #CHROM line. Is it cut short?")
    if not line.startswith("#CHROM\t"):
        raise InputError.at(path, number, "expected the #CHROM line, with tabs between its fields")
    return line.rstrip().split("\t")[9:]


@contextmanager
def readable(path: Location, samples: int) -> Iterator[tuple[str, list[str]]]:
    """The file itself or a clean copy, and the contigs of its records.

    cyvcf2 crashes on a record that is cut short, and on a bad one that begins an undeclared contig.
    So each record's shape is checked first, and the contigs must be declared to htslib.
    """
    contigs = [] if is_bcf(path) else _contigs_if_plain(path, samples)
    if contigs is not None:
        yield str(Path(path).resolve()), contigs
        return
    with tempfile.NamedTemporaryFile(suffix=".vcf") as copy:
        found, in_header = dict[str, None](), True
        for number, text in lines(path):
            line = _PHASE_MARK.sub("\t", text.rstrip()).encode() + b"\n"
            if not in_header:
                found[_contig(path, number, line, samples)] = None
            in_header &= line.startswith(b"##")
            copy.write(line)
        copy.flush()
        yield copy.name, list(found)


def _contigs_if_plain(path: Location, samples: int) -> list[str] | None:
    """None if htslib cannot read the file's compression, encoding, white space or phase marks."""
    found, in_header = dict[str, None](), True
    if str(path).endswith((".zst", ".bz2", ".xz")) or not first_bytes(path).startswith(START):
        return None
    with open_bytes(path) as file:
        for number, line in enumerate(iter(lambda: file.readline(LONGEST_LINE + 1), b""), 1):
            if line.find(b"\r", 0, -2) >= 0 or line.rstrip(b"\r\n")[-1:] in b" \t\x1a":
                return None
            if len(line) > LONGEST_LINE:
                raise line_too_long(path, number)
            if b"\t|" in line or b"\t/" in line or not _is_utf8(line):
                return None
            if not in_header:
                found[_contig(path, number, line, samples)] = None
            in_header &= line.startswith(b"##")
    return list(found)


def _contig(path: Location, number: int, line: bytes, samples: int) -> str:
    """Of a record, which must have all its fields."""
    if (fields := line.count(b"\t") + 1) != 9 + samples:
        cause = f"the record has {fields} fields, not {9 + samples}. Is the file cut short?"
        raise InputError.at(path, number, cause)
    if (site := _SITE.match(line)) and b"\0" not in line:
        return site[1].decode()
    chrom, pos = line.decode().split("\t")[:2]
    cause = f"{chrom!r:.40} and {pos!r:.40} are not a contig's name and a position"
    raise InputError.at(path, number, "it has a NUL character" if site else cause)


def _is_utf8(line: bytes) -> bool:
    return line.isascii() or "\ufffd" not in line.decode(errors="replace")


def diagnosis(path: Location, cause: str) -> InputError:
    """The error with its line, found by reading the file again since htslib names none."""
    header: list[str] = []
    for number, line in [] if is_bcf(path) else lines(path):
        cells = line.rstrip().split("\t")
        if line.startswith("#CHROM") and not header:
            header = cells
            require_distinct(path, header[9:])
        elif len(cells) == len(header) > 9 and (fault := _fault(cells, header)):
            return InputError.at(path, number, fault)
    return InputError(f"{path}: {cause}")


def _fault(cells: list[str], header: list[str]) -> str:
    keys, seen, listed = cells[8].split(":"), set(), cells[4].count(",") + (cells[4] != ".")
    for sample, cell in zip(header[9:], cells[9:], strict=True):
        if cell not in seen:
            seen.add(cell)
            for key, value in zip(keys, cell.split(":"), strict=False):
                if key in _CELLS and not _CELLS[key].fullmatch(value):
                    return f"{value!r} is not a valid {key}, for the sample {sample!r}"
                if key == "GT" and any(float(n) > listed for n in re.findall(r"\d+", value)):
                    return f"{value!r} has an allele that ALT lacks, for the sample {sample!r}"
    return ""
