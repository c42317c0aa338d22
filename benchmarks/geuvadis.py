"""The local layer's genes beside those of `QTLtools cis --permute`, on GEUVADIS chromosome 22.

It needs Debian's qtltools, and qtltools-example or its examples.tar.xz in HIGT_GEUVADIS.
"""

import os
import shutil
import subprocess
import tarfile
from pathlib import Path

import pandas as pd
from cyvcf2 import VCF, Writer
from scipy.stats import false_discovery_control

import higt

EXAMPLES = Path(os.getenv("HIGT_GEUVADIS") or "/usr/share/doc/qtltools/examples/examples.tar.xz")
FOLDER = Path("results/power/geuvadis")
DATA = {
    "genotypes": str(FOLDER / "genotypes.chr22.vcf.gz"),
    "expression": str(FOLDER / "genes.50percent.chr22.bed.gz"),
    "covariates": str(FOLDER / "genes.covariates.pc50.txt.gz"),
}


def unpack() -> bool:
    """Whether the example and QTLtools are at hand."""
    if not (EXAMPLES.is_file() and shutil.which("QTLtools")):
        return False
    with tarfile.open(EXAMPLES) as archive:
        archive.extractall(FOLDER, filter="data")
    return True


def as_bcf() -> str:
    """The genotypes, as htslib converts them."""
    source, path = VCF(DATA["genotypes"]), str(FOLDER / "genotypes.chr22.bcf")
    writer = Writer(path, source, "wb")
    for record in source:
        writer.write_record(record)
    writer.close()
    return path


def passing(p: "pd.Series[float]") -> set[str]:
    """The genes within an FDR of 5%, by Benjamini and Hochberg."""
    return set(p.index[false_discovery_control(p) <= 0.05])


def qtltools() -> set[str]:
    """The genes that it finds, in two chunks side by side."""
    command = ["QTLtools", "cis", "--vcf", DATA["genotypes"], "--bed", DATA["expression"]]
    command += ["--cov", DATA["covariates"], "--permute", "1000", "--seed", "1", "--silent"]
    outs = {chunk: str(FOLDER / f"permuted{chunk}.txt") for chunk in "12"}
    runs = [subprocess.Popen([*command, "--chunk", i, "2", "--out", outs[i]]) for i in outs]
    if any([run.wait() for run in runs]):  # noqa: C419 (both must end)
        raise RuntimeError("QTLtools failed")
    tables = (pd.read_csv(out, sep=" ", header=None, index_col=0) for out in outs.values())
    return passing(pd.concat(tables).dropna().iloc[:, -1])


def compare() -> None:
    theirs = qtltools()
    print(f"QTLtools, at BH 5%: {len(theirs)} genes")
    for name, local in (("default", {}), ("no prior on distance", {"distance_prior": False})):
        tables = higt.analyse({"data": DATA, "local": local})
        ours = set(tables["links"].query("kind == 'local'").gene)
        ratio, shared = len(ours) / len(theirs), len(ours & theirs) / len(theirs)
        print(f"{name}: {len(ours)} genes, {ratio:.2f}x, with {shared:.1%} of theirs")
        print(tables["fdr"].to_string(index=False))


if __name__ == "__main__":
    if unpack():
        compare()
    else:
        print("GEUVADIS is skipped: it needs Debian's qtltools and qtltools-example.")
