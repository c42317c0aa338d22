"""Binary formats that higt knows but does not read, and what a user can do about each."""

from higt.errors import InputError
from higt.io.atomic import Location
from higt.io.compression import first_bytes

RDS, RDATA = b"X\n\0\0\0", (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
_TABLE = "Write its values as a table of text, or as Parquet"
_IN_R = "In R, write its values with write.table"
_UNPACK = "Unpack it first"
_COUNT = "Count the reads of each gene first, for example with featureCounts"
_INDEX = "Give the file that it belongs to"
# The bytes with which each format starts, once it is decompressed.
_FORMATS: dict[tuple[bytes, ...], tuple[str, str]] = {
    (b"\x89HDF\r\n",): (
        "an HDF5 file, such as .h5ad, .h5 or .loom",
        f"{_TABLE}. If it has single cells, first sum the counts of each donor and cell type",
    ),
    (RDS, *RDATA): ("a file of R's objects", _IN_R),
    (b"COREARRAY",): ("a GDS file", "Convert it to VCF or PLINK, with SeqArray or SNPRelate"),
    (b"ARROW1", b"FEA1"): ("a Feather file", _TABLE),
    (b"\x93NUMPY",): ("a NumPy array", f"{_TABLE}, with the ids of its rows and columns"),
    (b"\x80\x04\x95", b"\x80\x05\x95"): ("a Python pickle", _TABLE),
    (b"MATLAB 5.0", b"MATLAB 7.3"): ("a MATLAB file", _TABLE),
    (b"SQLite format 3",): ("an SQLite database", _TABLE),
    (b"$FL2@", b"$FL3@"): ("an SPSS file", _TABLE),
    (b"<stata_dta>",): ("a Stata file", _TABLE),
    (b"%PDF-",): ("a PDF", "Give the table that it was made from"),
    (b"BAM\x01", b"CRAM\x02", b"CRAM\x03"): ("a file of aligned reads", _COUNT),
    (b"TBI\x01", b"CSI\x01", b"BAI\x01"): ("an index", _INDEX),
    (b"7z\xbc\xaf", b"Rar!\x1a"): ("a 7z or RAR archive", _UNPACK),
    (b"l\x1b",): ("a PLINK file of genotypes", "It can only be given as data.genotypes"),
}
TAR_MARK = slice(257, 263)


def is_r_file(path: Location) -> bool:
    """Tell whether a file is an .rds or .RData, which higt reads only for R/qtl2's objects."""
    return first_bytes(path, len(RDS)).startswith((RDS, *RDATA))


def refuse_known_format(path: Location, head: bytes) -> None:
    """Raise an InputError that names the file's format, if its first bytes show one of these."""
    known = [format for marks, format in _FORMATS.items() if head.startswith(marks)]
    known += [("a tar archive", _UNPACK)] * (head[TAR_MARK] in (b"ustar\0", b"ustar "))
    for name, remedy in known:
        raise InputError(f"{path} is a binary file that higt does not read here: {name}. {remedy}.")
