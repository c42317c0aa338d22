"""Small VCFs of many kinds of record, and their bgzipped and binary forms."""

import gzip
import struct
import zlib
from pathlib import Path

from cyvcf2 import VCF, Writer

FORMATS = {"GT": "String", "DS": "Float", "GP": "Float", "DP": "Integer", "AD": "Integer"}
LAYOUTS = ["GT", "GT", "GT:DS", "DS", "GT:DP", "GT:AD:DP", "GT:AD", "GT:DS:GP", "GT:GP:DP"]
CELLS = {
    "GT": [*["0/0", "0|0", "0|1", "1/0", "1|1"] * 9, "./.", ".", "0/.", "0", "1"],
    "DS": ["0", "1", "2", "0.123", "1.9999999", "0.5", "."],
    "GP": ["0.1,0.2,0.7", ".", "1e-5,0,1"],
    "DP": ["0", "5", ".", "300", "70000"],
    "AD": ["0,0", "3,0", "0,400", ".", "0,."],
}
INFOS = [".", "AF=0.1", "R2=0.29", "R2=0.3;INFO=0.1", "INFO=0.1;R2=0.9", "AF=1;INFO=0.2", "R2=."]


def header(samples, contigs=("1", "2", "23")):
    rows = ["##fileformat=VCFv4.2", '##FILTER=<ID=low,Description="">']
    rows += [f"##contig=<ID={name}>" for name in contigs]
    rows += [f'##FORMAT=<ID={k},Number=.,Type={v},Description="">' for k, v in FORMATS.items()]
    rows += [f'##INFO=<ID={k},Number=1,Type=Float,Description="">' for k in ("AF", "R2", "INFO")]
    columns = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".split()
    return "\n".join([*rows, "\t".join(columns + [f"s{i:03}" for i in range(samples)]), ""])


def records(count, samples, rng):
    """Each position occurs twice, some deletions reach over many, and some sites have two ALTs."""
    for j in range(count):
        keys = rng.choice(LAYOUTS).split(":") if j % 50 else ["DP"]
        cells = [":".join(rng.choice(CELLS[key]) for key in keys) for _ in range(samples)]
        # Variant calls without reads would show an imputation.
        cells = [cell[:3] if "1" in cell[:3] and "DS" not in keys else cell for cell in cells]
        cells = [cell.partition(":")[0] if cell[:2] == "1:" else cell for cell in cells]
        site = ["1", "2", "23"][3 * j // count], 1 + j // 2, rng.choice([".", f"m{j}"])
        alleles = rng.choice(
            [("A", "G")] * 8 + [("A" * 900, "A"), ("A", "C,T" * ("DS" not in keys) or "C")]
        )
        rest = ".", rng.choice([".", "PASS", "PASS", "low"]), rng.choice(INFOS), ":".join(keys)
        yield "\t".join(map(str, [*site, *alleles, *rest, *cells])) + "\n"


def bgzipped(content, block=700):
    """In small blocks that end anywhere in a record (SAM specification, section 4.1)."""
    out = []
    for piece in [*(content[i : i + block] for i in range(0, len(content), block)), b""]:
        body = zlib.compress(piece, wbits=-15)
        out += [
            bytes.fromhex("1f8b08040000000000ff060042430200"),
            struct.pack("<H", len(body) + 25),
        ]
        out += [body, struct.pack("<II", zlib.crc32(piece), len(piece))]
    return b"".join(out)


def as_bcf(text, folder):
    """The content of the BCF that htslib makes of it."""
    Path(folder, "source.vcf").write_text(text)
    source = VCF(f"{folder}/source.vcf")
    writer = Writer(f"{folder}/made.bcf", source, "wb")
    for record in source:
        writer.write_record(record)
    writer.close()
    return gzip.decompress(Path(folder, "made.bcf").read_bytes())
