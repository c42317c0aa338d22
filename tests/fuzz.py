"""Damage small inputs of every format at random. Each must give a result or an InputError.

    python tests/fuzz.py [INPUTS_PER_FILE [SEED]]

It prints each other outcome with its number, by which a seed gives the same input again.
"""

import json
import logging
import os
import random
import re
import resource
import signal
import sys
import tempfile
import traceback
from functools import cache
from pathlib import Path

os.environ.update(ARROW_DEFAULT_MEMORY_POOL="system", OPENBLAS_NUM_THREADS="1")

from gwas_files import as_text, planted
from helpers import settings_for

from higt.data.prepare.standardize import standardize
from higt.data.traits.reading import read_trait
from higt.errors import InputError
from higt.io.annotations.edges import read_edges
from higt.io.annotations.gmt import read_gmt
from higt.io.annotations.go import read_annotations, read_ontology
from higt.io.builds import stated_build
from higt.io.config import resolve
from higt.io.documents import read_yaml
from higt.io.kinship import read_kinship
from higt.settings import GwasSettings

MOST_BYTES, MOST_SECONDS = 2 << 30, 60  # the second leaves time to compile a kernel
PIECES = [
    *"\t\n\r ,;|:\"'#./-=<>[]{}*&!%\\0129eXN\0\x1a\ufeff\u2212\u00b2\u0663",
    *"NA nan inf 1e999 -1 99999999999999999999 ./. 0/7 |0 1,5 chrX total id null []".split(),
    "x" * 5000,
]
SAMPLES, RNG = [f"s{i}" for i in range(12)], random.Random(0)
COPIES = [[RNG.randrange(3) for _ in SAMPLES] for _ in range(5)]
VALUES = [[round(RNG.gauss(8, 1), 2) for _ in SAMPLES] for _ in range(4)]
SITES = [(f"m{j}", "1123X"[j], 100 * (j + 1)) for j in range(5)]
PEOPLE = [(name, name, 0, 0, 1 + i % 2, -9) for i, name in enumerate(SAMPLES)]


def text(*rows, mark="\t"):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def calls(spellings):
    return [[spellings[copies] for copies in row] for row in COPIES]


def by_site(lead, spellings):
    return [(*lead(*site), *row) for site, row in zip(SITES, calls(spellings), strict=True)]


def by_sample(leads, rows):
    return [(*lead, *cells) for lead, *cells in zip(leads, *rows, strict=True)]


NAMES, CHROMS, PLACES = zip(*SITES, strict=True)
IDS = [[name] for name in SAMPLES]
TRAITS = [(name, 0.5 * i, i % 2, i % 3 // 2) for i, name in enumerate(SAMPLES)]
CONTROL = {"crosstype": "f2", "geno": "geno.csv", "pmap": "markers.csv", "x_chr": ["X"]}
CONTROL |= {"covar": "covar.csv", "sex": {"covar": "sex", "0": "female", "1": "male"}}
CONTROL |= {"cross_info": {"covar": "pgm"}, "genotypes": {"A": 1, "H": 2, "B": 3}}
CONTROL |= {"alleles": ["A", "B"], "na.strings": ["-"]}
FILES = {
    "genotypes.tsv": text(["id", *SAMPLES], *by_site(lambda m, c, p: [m], "012")),
    "letters.csv": text(["id", *NAMES], *by_sample(IDS, calls(["AA", "AG", "GG"])), mark=","),
    "expression.csv": text(
        ["gene", *SAMPLES, "notes"],
        *((f"g{k}", *row, '"a,\nb"') for k, row in enumerate(VALUES)),
        mark=",",
    ),
    "e.bed": text(
        ["#chr", "start", "end", "pid", "gid", "strand", *SAMPLES],
        *((1, 90 * k, 90 * k + 9, f"g{k}", "g", "+", *row) for k, row in enumerate(VALUES)),
    ),
    "e.gct": text(
        ["#1.2"],
        [4, 12],
        ["Name", "Description", *SAMPLES],
        *((f"g{k}", f"G{k}", *row) for k, row in enumerate(VALUES)),
    ),
    "covariates.tsv": text(
        ["id", "PEER1", "age", "site", "sex"],
        *by_sample(IDS, [*VALUES[:1], range(12), ["North", "north", "south"] * 4, "mf" * 6]),
    ),
    "markers.csv": text(["marker", "chr", "pos"], *SITES, mark=","),
    "genes.tsv": text(["gene", "chrom", "start", "end"], *((f"g{k}", 1, k, 99) for k in range(4))),
    "cpgs.tsv": text(*((f"g{k}", 1, 50 * k) for k in range(4))),
    "g.gff": "##gff-version 3\n##sequence-region 1 1 900\n"
    + text(*((1, ".", "gene", k + 1, 99, ".", "+", ".", f"ID=g{k};Name=G") for k in range(4))),
    "g.vcf": "##fileformat=VCFv4.2\n##contig=<ID=1,length=900>\n"
    + text(
        [*"#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".split(), *SAMPLES],
        *by_site(
            lambda m, c, p: (c, p, m, "A", "G", ".", "PASS", "R2=0.9", "GT:DP"),
            ["0/0:9", "0|1:0", "1/1:."],
        ),
        [2, 9, ".", "A", "C,G", ".", ".", ".", "DS", *["0.1,1", "1,0.2"] * 6],
    ),
    "g.ped": text(*by_sample(PEOPLE, calls(["0 0", "0 1", "1 1"])), mark=" "),
    "g.map": text(*((c, m, 0, p) for m, c, p in SITES)),
    "g.bed": "\x6c\x1b\x01" + "\x38\x0b\x2e\x0e\x23\x3a" * 2 + "\x2c\x32\x08",
    "g.bim": text(*((c, m, 0, p, "A", "G") for m, c, p in SITES)),
    "g.fam": text(*PEOPLE),
    "g.raw": text(
        ["FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE", *(f"{m}_G" for m in NAMES)],
        *by_sample(PEOPLE, COPIES),
    ),
    "g.hmp.txt": text(
        ["rs#", "alleles", "chrom", "pos", "strand", *SAMPLES],
        *by_site(lambda m, c, p: (m, "A/G", c, p, "+"), "ARG"),
    ),
    "cross.csv": text(
        ["id", "weight", "sex", "pgm", *NAMES],
        [""] * 4 + [*CHROMS],
        [""] * 4 + [*PLACES],
        *by_sample(TRAITS, calls("AHB")),
        mark=",",
    ),
    "cross.json": json.dumps(CONTROL, indent=0),
    "geno.csv": text(["id", *NAMES], *by_sample(IDS, calls("AHB")), mark=","),
    "covar.csv": text(["id", "weight", "sex", "pgm"], *TRAITS, mark=","),
    "kinship.tsv": text(["", *SAMPLES], *((a, *(int(a == b) for b in SAMPLES)) for a in SAMPLES)),
    "sets.gmt": text(["a", "about", "g0", "g1"], ["b", "", "g2", "g3"]),
    "edges.tsv": text(["a", "b", "score", "p"], ["g0", "g1", 0.5, 1e-5], ["g2", "g3", -1, 0.01]),
    "go.obo": "[Term]\nid: GO:0000001\nname: a\nnamespace: biological_process\n\n"
    "[Term]\nid: GO:0000002\nname: b\nis_a: GO:0000001\nrelationship: part_of GO:0000001\n",
    "go.gaf": "!gaf-version: 2.2\n"
    + text(["DB", "p", "g0", "", "GO:0000002", "r", "IEA", "", "P", "", "a|b", *"gtdx"]),
    "terms.tsv": text(["gene", "term"], ["g0", "GO:0000001;GO:0000002"], ["g1", "GO:0000002"]),
    "config.yaml": "dataset: demo\nseed: 1\nlocal: {factors: auto}\nexport:\n  genes: [a, 1]\n",
    "ssf.gwas-meta.yaml": "genome_assembly: hg19\nsamples:\n- sample_size: 90\n  case_count: 9\n",
}
GWAS = planted(6)[:5].assign(id=NAMES, chrom=CHROMS, pos=PLACES, ref="A", alt="G").round(4)
FILES |= {f"{form}.gwas": as_text(GWAS, form) for form in ("ssf", "vcf", "plink", "metal_z")}


def study(key, path=None):
    """Reads a study that has the damaged file, or else `path`, under this key."""

    def read(damaged):
        data = {"genotypes": "genotypes.tsv", "expression": "expression.csv", key: path or damaged}
        standardize(settings_for(data), "cohort")
        stated_build(damaged)

    return read


@cache
def genotyped():
    settings = settings_for({"genotypes": "g.vcf", "expression": "expression.csv"})
    return standardize(settings, "genotyped"), settings.data


def trait(path):
    read_trait("trait", GwasSettings(path.removesuffix("-meta.yaml")), *genotyped())


READERS = {
    **{name: trait for name in FILES if ".gwas" in name},
    **dict.fromkeys(
        "genotypes.tsv letters.csv g.vcf g.ped g.bed g.raw g.hmp.txt cross.csv cross.json".split(),
        study("genotypes"),
    ),
    **dict.fromkeys(["expression.csv", "e.bed", "e.gct"], study("expression")),
    **dict.fromkeys(["genes.tsv", "cpgs.tsv", "g.gff"], study("genes")),
    **dict.fromkeys(["g.bim", "g.fam"], study("genotypes", "g.bed")),
    **dict.fromkeys(["geno.csv", "covar.csv"], study("genotypes", "cross.json")),
    **dict.fromkeys(["go.gaf", "terms.tsv"], lambda path: read_annotations(path, ())),
    "g.map": study("genotypes", "g.ped"),
    "covariates.tsv": study("covariates"),
    "markers.csv": study("markers"),
    "kinship.tsv": lambda path: read_kinship(path, SAMPLES, SAMPLES),
    "sets.gmt": lambda path: list(read_gmt(path)),
    "edges.tsv": lambda path: read_edges(path, {"g0", "g1", "g2", "g3"}),
    "go.obo": read_ontology,
    "config.yaml": lambda path: resolve(read_yaml(path)),
}


def damaged(content, rng):
    """The content with a few of its characters, cells or lines changed, lost or repeated."""
    for _ in range(rng.choice([1, 1, 2, 5])):
        parts = re.split(rng.choice(["()", r"([\t\n ,:])", "(\n)"]), content)
        i, j = rng.randrange(len(parts)), rng.randrange(len(parts))
        changes = [[], [rng.choice(PIECES)], [parts[i], rng.choice(PIECES)], [parts[j]], parts[i:j]]
        content = "".join(
            [*parts[:i], *rng.choice(changes), *parts[i + 1 :] * (rng.random() < 0.9)]
        )
    return content


def too_slow(*_):
    raise AssertionError(f"it took over {MOST_SECONDS} s")


def faults(count, seed):
    for name, content in FILES.items():
        Path(name).write_text(content, encoding="utf-8")
    for name, read in READERS.items():
        read(name)
        for number in range(count):
            content = damaged(FILES[name], random.Random(f"{seed} {name} {number}"))
            Path(name).write_text(content, encoding="utf-8")
            signal.alarm(MOST_SECONDS)
            try:
                read(name)
            except InputError:
                pass
            except Exception as error:
                frames = traceback.extract_tb(error.__traceback__)
                last = [frame for frame in frames if "higt" in frame.filename][-1]
                yield f"{name} {number}: {error!r:.150} at {last.filename}:{last.lineno}"
        Path(name).write_text(FILES[name], encoding="utf-8")


if __name__ == "__main__":
    count, seed = [*map(int, sys.argv[1:]), *(1000, 0)[len(sys.argv) - 1 :]]
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    signal.signal(signal.SIGALRM, too_slow)
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        found = 0
        for found, fault in enumerate(faults(count, seed), 1):  # noqa: B007
            print(fault, flush=True)
    sys.exit(f"{found} inputs gave neither a result nor an InputError" if found else 0)
