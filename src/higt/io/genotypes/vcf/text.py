"""Access to the records of a text VCF, with checks that protect htslib and locate faults."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from higt.errors import InputError
from higt.io.atomic import Location
from higt.io.compression import open_bytes
from higt.io.genotypes.vcf import htslib
from higt.io.genotypes.vcf.batches import Batch, Framing, Share, batches, joined
from higt.io.genotypes.vcf.text_kernel import MOST_KEYS, decode_text, key_code
from higt.io.genotypes.vcf.usual import Cells, Decoded, Keys, Sites
from higt.io.limits import LONGEST_LINE
from higt.io.matrix import require_distinct
from higt.io.text import BLANK, decoded, lines
from higt.stats.arrays import Ints

START = b"##fileformat=VCF"
_CELLS = {
    "GT": re.compile(r"[/|]?(\d+|\.)([/|](\d+|\.))*"),
    "DS": re.compile(r"(,?(\.|[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|nan))+", re.IGNORECASE),
}
_SITE = re.compile(rb'(<[^\t,<>"]+>|[^\t,<>"#][^\t,<>"]*)\t\d{1,18}\t')
_PHASE_MARK = re.compile(r"\t[/|](?=[\d.])")  # before a call's first allele, from VCF 4.4 on


class Text:
    """An opened text VCF, with methods that read its raw records and decode them."""

    def __init__(self, path: Location) -> None:
        kept = list[bytes]()
        for number, line in lines(path):
            if not line.startswith("##contig=") or not kept:  # a draft genome has very many
                kept.append(_cleaned(line))
            if not line.startswith("##"):
                self.header_lines = number
                break
        else:
            raise InputError(f"{path} has no #CHROM line. Is it cut short?")
        if not line.startswith("#CHROM\t"):
            cause = "expected the #CHROM line, with tabs between its fields"
            raise InputError.at(path, self.header_lines, cause)
        self.path, self.header, self.samples = path, b"".join(kept), line.rstrip().split("\t")[9:]

    def keys(self, field: str) -> Keys:
        with htslib.opened(self.header) as file:
            return htslib.keys_of(htslib.entries_of(file), lambda key: key_code(key.name), field)

    def batches(self, share: Share) -> Iterator[Batch]:
        """Yield a job's `share` of the records, cut from the raw bytes for speed. Where that fails
        (UTF-16, bare CR), read on line by line, or raise if several jobs share the file."""
        done, region = self.header_lines, 0
        try:
            for batch in batches(self.path, self._framing(), share):
                yield batch
                done, region = done + len(batch.edges) - 1, batch.region
        except ValueError:
            if share.count > 1:
                raise
            rest = (f"{line}\n".encode() for number, line in lines(self.path) if number > done)
            yield from (Batch(region, data, _edges(data)) for data in joined(rest))

    def _framing(self) -> Framing:
        with open_bytes(self.path) as file:
            header = b"".join(file.readline(LONGEST_LINE) for _ in range(self.header_lines))
        if not header.startswith(START):
            raise ValueError(f"it does not start with the bytes {START.decode()}")
        _edges(header + b"\n")
        return Framing(len(header), _edges, lambda data: data.find(b"\n") + 1, lambda _: b"\n")

    def decode(self, batch: Batch, keys: Keys, cells: Cells, out: Decoded) -> None:
        room = np.empty((2, MOST_KEYS), np.int64)
        decode_text(np.frombuffer(batch.data, np.uint8), batch.edges, keys, cells, out, room)

    def sites(self, batch: Batch, numbers: Ints) -> Sites:
        """Return the columns ID, CHROM, POS, REF, ALT and FILTER of some records in `batch`. Each
        row of `numbers` starts with the byte offsets that enclose a record's CHROM to FILTER."""
        spans = map(slice, *numbers.T[:2].tolist())
        cells = b"\t".join(map(batch.data.__getitem__, spans)).decode().split("\t")
        chrom, pos, name, ref, alt, _, filters = (cells[column::7] for column in range(7))
        return [name, chrom, list(map(int, pos)), ref, alt, filters]

    def parsed(self, records: Sequence[bytes]) -> Iterator[Any]:
        """Parse raw VCF lines with htslib, with None for a blank line. Field counts are checked and
        contigs declared first, as cyvcf2 crashes on a short record or a bad one on a new contig."""
        texts = (decoded(record, self.path) for record in records)
        cleaned = [_cleaned(text) if text.strip(BLANK) else b"" for text in texts]
        given = list(filter(None, cleaned))
        contigs = dict.fromkeys(_contig(line, len(self.samples)) for line in given)
        parsed = htslib.parsed(self.header, given, contigs)
        return (next(parsed) if line else None for line in cleaned)

    def diagnosis(self, cause: str) -> InputError:
        """Reread the VCF to return an error that names the faulty line, since htslib names none."""
        require_distinct(self.path, self.samples)
        first = None
        for number, line in (row for row in lines(self.path) if row[0] > self.header_lines):
            try:
                _contig(_cleaned(line), len(self.samples))
            except ValueError as error:
                return InputError.at(self.path, number, str(error))
            if not first and (fault := _fault(line.rstrip().split("\t"), self.samples)):
                first = InputError.at(self.path, number, fault)
        return first or InputError(f"{self.path}: {cause}")


def _edges(data: bytes) -> Ints:
    """Return 0 and the offset after each line feed. Refuse a bare CR and an overlong line."""
    edges = np.append(0, np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1)
    if b"\r" in data and data.count(b"\r", 0, -1) != data.count(b"\r\n"):
        raise ValueError("a line ends in a bare CR")
    if np.diff(edges).max(initial=0) > LONGEST_LINE:
        raise ValueError("a line is too long")
    return edges


def _cleaned(line: str) -> bytes:
    """Return a VCF line as bytes for htslib, without trailing space or leading phase marks."""
    line = line.rstrip()
    if "\t|" in line or "\t/" in line:
        line = _PHASE_MARK.sub("\t", line)
    return line.encode() + b"\n"


def _contig(line: bytes, samples: int) -> str:
    """Return a VCF line's CHROM. Raise a ValueError if its field count, CHROM or POS is invalid."""
    if (fields := line.count(b"\t") + 1) != 9 + samples:
        cause = f"the record has {fields} fields, not {9 + samples}. Is the file cut short?"
        raise ValueError(cause)
    if (site := _SITE.match(line)) and b"\0" not in line:
        return site[1].decode()
    chrom, pos = line.decode().split("\t")[:2]
    cause = f"{chrom!r:.40} and {pos!r:.40} are not a contig's name and a position"
    raise ValueError("it has a NUL character" if site else cause)


def _fault(cells: list[str], samples: list[str]) -> str:
    """Return a message about the first invalid GT or DS in a VCF line's cells, or "" for none."""
    keys, seen, listed = cells[8].split(":"), set(), cells[4].count(",") + (cells[4] != ".")
    for sample, cell in zip(samples, cells[9:], strict=True):
        if cell not in seen:
            seen.add(cell)
            for key, value in zip(keys, cell.split(":"), strict=False):
                if key in _CELLS and not _CELLS[key].fullmatch(value):
                    return f"{value!r} is not a valid {key}, for the sample {sample!r}"
                if key == "GT" and any(float(n) > listed for n in re.findall(r"\d+", value)):
                    return f"{value!r} has an allele that ALT lacks, for the sample {sample!r}"
    return ""
