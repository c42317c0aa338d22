"""A quick estimate of a study's size from the start of its files, used only to size the jobs."""

import re
import zipfile
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from higt.io.companions import companions
from higt.io.compression import ZIP, first_bytes, open_bytes
from higt.io.control import TWO_PARENTS, Control, read_control
from higt.io.foreign import is_r_file
from higt.io.text import lines

GLANCE = 1 << 22  # bytes that are read from the start of a file
XML_PER_CELL, BCF_PER_CALL = 35, 2  # typical bytes of a workbook's cell, and of a genotype call
VCF_SITE_COLUMNS = 9  # from CHROM to FORMAT
R_BYTES_PER_CALL = 64  # a sample's probabilities of eight founders at one locus
R_COPIES = 3.2  # the peak memory of reading an R file, over its uncompressed size
TWO_PARENT_BYTES, FOUNDER_BYTES = 20, 8  # of memory for a call, and for each founder's dosage
_UNREADABLE = OSError, ValueError, zipfile.BadZipFile, ImportError  # Snakemake may lack pyarrow


@dataclass(frozen=True)
class Size:
    samples: int
    markers: int
    genes: int

    @property
    def work(self) -> int:
        """Return samples x markers x genes: the cost of multiplying expression by genotypes."""
        return self.samples * self.markers * self.genes


def study_size(genotypes: Sequence[str], *expression: str) -> Size:
    """Estimate a study's numbers of samples, markers and genes (of its largest expression file). If
    a file cannot be read here, return a size of 1: the job that reads it will report any fault."""
    try:
        counts = [_samples_and_markers(path, expression) for path in genotypes]
        samples, markers = counts[0][0], sum(markers for _, markers in counts)
        genes = max(_genes(path, samples) for path in expression)
        return Size(*(max(1, round(count)) for count in (samples, markers, genes)))
    except _UNREADABLE:
        return Size(1, 1, 1)


@dataclass(frozen=True)
class Held:
    """What it takes to read a file of a cross's genotypes, which cannot be read as a stream."""

    chromosomes: int = 0  # of a multi-parent bundle, which can be read one at a time
    bytes_per_call: float = 0  # of memory, for each sample at each marker that a job reads


def held_genotypes(path: str) -> Held:
    """Tell how a file of genotypes is held in memory, if it is one of R/qtl2's."""
    try:
        if is_r_file(path):
            return Held(0, R_COPIES * R_BYTES_PER_CALL)
        if not (control := read_control(path)):
            return Held()
        if control.kind in TWO_PARENTS:
            return Held(0, TWO_PARENT_BYTES)
        return Held(_chromosome_count(control), FOUNDER_BYTES * control.founders)
    except _UNREADABLE:
        return Held()


def _chromosome_count(control: Control) -> int:
    """Count the chromosomes in a bundle's map, whose second column (or row) names them."""
    key, names = "gmap" if control.files("gmap") else "pmap", set[str]()
    for path in control.files(key):
        rows = [re.split(r"[\s,;|]+", line) for _, line in lines(path) if not line.startswith("#")]
        columns = rows if control.is_transposed(key) else list(zip(*rows, strict=False))
        names.update(*(column[1:] for column in columns[1:2]))
    return len(names)


def line_count(path: str) -> int:
    try:
        return round(_shape(path)[0])
    except _UNREADABLE:
        return 1


def _genes(path: str, samples: float) -> float:
    """Estimate the genes in an expression file, as its dimension that is less like `samples`."""
    rows, columns = _expression_shape(path)
    return columns if abs(rows - samples) < abs(columns - samples) else rows


def _expression_shape(path: str) -> tuple[float, float]:
    control = read_control(path)
    return _shape([*control.files("pheno"), path][0] if control else path)


def _samples_and_markers(path: str, expression: Sequence[str]) -> tuple[float, float]:
    lists = companions(path)
    if is_r_file(path):  # an array's shape comes only after its values
        samples = max((min(_expression_shape(table)) for table in expression), default=1)
        return samples, _head(path)[1] / max(samples, 1) / R_BYTES_PER_CALL
    if control := read_control(path):
        shapes = [sorted(_shape(name)) for name in control.files("geno")]
        return shapes[0][0], sum(markers for _, markers in shapes)
    if "variant_list" in lists:
        return _shape(lists.get("sample_list", path))[0], _shape(lists["variant_list"])[0]
    if path.endswith(".bgen"):
        head = first_bytes(path, 16)
        return int.from_bytes(head[12:], "little"), int.from_bytes(head[8:12], "little")
    samples, markers = sorted(_shape(path))
    return samples, markers


def _shape(path: str) -> tuple[float, float]:
    """Estimate the numbers of rows and columns in a text, Parquet, Excel or BCF file."""
    head, length = _head(path)
    if head.startswith(b"PAR1"):
        from pyarrow.parquet import read_metadata

        metadata = read_metadata(path)
        return metadata.num_rows, metadata.num_columns
    if head.startswith(ZIP):
        with zipfile.ZipFile(path) as book:
            return _usual_shape(max(part.file_size for part in book.infolist()) / XML_PER_CELL)
    if head.startswith(b"BCF\x02"):
        return _bcf_shape(path, length)
    rows = [line for line in head.splitlines() if len(line) > 1] or [b"-"]
    columns = max(len(re.findall(rb"[^\s,;]+", line)) for line in [*rows[:3], rows[-1]])
    return len(rows) * length / max(1, len(head)), columns


def _bcf_shape(path: str, length: float) -> tuple[float, float]:
    """Estimate the rows and columns that a BCF of `length` unpacked bytes would have as a VCF."""
    try:
        from cyvcf2 import VCF

        with closing(VCF(path)) as file:
            columns, header = VCF_SITE_COLUMNS + len(file.samples), len(file.raw_header)
    except Exception:  # Snakemake may be installed without cyvcf2, which raises plain Exceptions
        return _usual_shape(length / BCF_PER_CALL)
    return max(length - header, 0) / columns / BCF_PER_CALL, columns


def _usual_shape(cells: float) -> tuple[float, float]:
    """Guess the rows and columns of a table from its number of cells, at 64 rows per column."""
    return cells**0.5 * 8, cells**0.5 / 8


def _head(path: str) -> tuple[bytes, float]:
    """Return a file's first bytes after any ## lines, and its estimated uncompressed length."""
    with open_bytes(path) as file:
        while (line := file.readline(GLANCE)).startswith(b"##"):
            pass
        head = line + file.read(GLANCE)
        if len(head) < len(line) + GLANCE:
            return head, len(head)
        stored = getattr(getattr(file, "raw", None), "packed", file)
        size = Path(path).stat().st_size if Path(path).is_file() else 20 * GLANCE  # in an archive
        # A decompressor reads ahead. Reading further makes that error in the ratio smaller.
        further = len(file.read(0 if stored is file else 3 * GLANCE))
        return head, (len(head) + further) * size / stored.tell()
