"""A simulated human-sized study, written block by block as PLINK files and a table."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from higt.io.atomic import write_table

CHROMOSOMES, BLOCK, FOUNDERS, GENOME = 20, 25, 12, 2_500_000_000
FACTORS, MODULE = 20, 25  # hidden factors, and the genes in a co-expressed module
MUTATION = 0.02  # so that no two markers are alike
LOCAL_SHARE, HOTSPOTS, TARGETS_SHARE = 0.8, 10, 0.005
IMPUTED, IMPUTED_BLOCK = 8_000_000, 100  # markers in a whole genome, and in a block
Writer = Callable[[np.ndarray], object]  # of the next markers' dosages


def write_population(
    folder: Path, N: int, J: int, K: int, seed: int, imputed: bool = False
) -> None:
    """Write genotypes.bed, expression.tsv, genes.tsv and truth.tsv.

    Within a block of 25 markers each haplotype copies one of 12 founders, which gives LD. Four
    genes in five have a local effect, and each of ten hotspots affects one gene in 200. An effect
    explains 4% to 26% of its gene's variance. The noise has heavy tails, hidden factors that make
    up a third of it, and modules that hold a third of the genes.

    An `imputed` study has genotypes.pgen instead. Its markers are as dense as 8 million in a human
    genome, a block has 100 of them, and a third are rare.
    """
    rng = np.random.default_rng(seed)
    home = np.sort(rng.integers(J, size=K))
    local = np.flatnonzero(rng.random(K) < LOCAL_SHARE)
    parts = [pd.DataFrame({"gene": local, "marker": home[local], "kind": "local"})]
    for marker in rng.integers(J, size=HOTSPOTS):
        targets = rng.choice(K, int(K * TARGETS_SHARE), replace=False)
        parts.append(pd.DataFrame({"gene": targets, "marker": marker, "kind": "hotspot"}))
    truth = pd.concat(parts, ignore_index=True)
    truth["effect"] = rng.uniform(0.2, 0.6, len(truth)) * rng.choice([-1, 1], len(truth))
    expression = _noise(rng, K, N)
    folder.mkdir(parents=True, exist_ok=True)
    with (_pgen_writer if imputed else _bed_writer)(folder, N, J) as write:
        for first in range(0, J, 200 * BLOCK):
            write(dosages := _dosages(rng, N, min(200 * BLOCK, J - first), imputed))
            here = truth[truth.marker.between(first, first + len(dosages) - 1)]
            causal = dosages[here.marker - first]
            sizes = here.effect.to_numpy() / causal.std(axis=1)
            np.add.at(expression, here.gene.to_numpy(), sizes[:, None] * causal)

    chrom, place = np.divmod(np.arange(J), -(-J // CHROMOSOMES))
    bim = pd.DataFrame({"chrom": chrom + 1, "id": [f"m{j}" for j in range(J)], "cM": 0})
    bim = bim.assign(pos=(place + 1) * (GENOME // (IMPUTED if imputed else J)), a1="A", a2="G")
    samples, genes = [f"s{i}" for i in range(N)], np.array([f"g{k}" for k in range(K)])
    if imputed:
        names = {"chrom": "#CHROM", "pos": "POS", "id": "ID", "a2": "REF", "a1": "ALT"}
        write_table(folder / "genotypes.pvar", bim[list(names)].rename(columns=names))
        write_table(folder / "genotypes.psam", pd.DataFrame({"#IID": samples}))
    else:
        bim.to_csv(folder / "genotypes.bim", sep="\t", header=False, index=False)
        (folder / "genotypes.fam").write_text("".join(f"{s} {s} 0 0 0 -9\n" for s in samples))
    header, row = "\t".join(["gene", *samples]), "%s" + "\t%.3f" * N + "\n"
    with (folder / "expression.tsv").open("w") as table:
        table.write(header + "\n")
        table.writelines(row % (g, *y.tolist()) for g, y in zip(genes, expression, strict=True))
    starts = bim.pos.to_numpy()[home]
    positions = {"gene": genes, "chrom": chrom[home] + 1, "start": starts, "end": starts + 1000}
    write_table(folder / "genes.tsv", pd.DataFrame(positions))
    write_table(folder / "truth.tsv", truth.assign(gene=genes[truth.gene]))


def _noise(rng: np.random.Generator, K: int, N: int) -> np.ndarray:
    """Simulate the noise of K genes in N samples, with hidden factors and modules."""
    noise = rng.standard_t(5, (K, N)) * (3 / 5) ** 0.5
    members = rng.permutation(K)[: K // 3]
    modules = rng.standard_normal((len(members) // MODULE + 1, N))
    noise[members] = 0.5**0.5 * (noise[members] + modules[np.arange(len(members)) // MODULE])
    strengths = 1 / np.arange(1, FACTORS + 1) ** 0.5
    loadings = rng.standard_normal((K, FACTORS)) * strengths / np.linalg.norm(strengths)
    return np.asarray(
        (2 / 3) ** 0.5 * noise + (1 / 3) ** 0.5 * loadings @ rng.standard_normal((FACTORS, N))
    )


def _dosages(rng: np.random.Generator, N: int, count: int, imputed: bool) -> np.ndarray:
    """Simulate `count` markers in N samples, in blocks of LD."""
    block = IMPUTED_BLOCK if imputed else BLOCK
    founders = rng.random((count, FOUNDERS)) < rng.uniform(0.1, 0.5, (count, 1))
    founders[np.arange(count), rng.integers(FOUNDERS, size=count)] = True
    copied = np.repeat(rng.integers(FOUNDERS, size=(-(-count // block), 2 * N)), block, axis=0)
    haplotypes = np.take_along_axis(founders, copied[:count], axis=1)
    haplotypes ^= rng.random(haplotypes.shape, np.float32) < MUTATION
    if imputed:  # a rare allele lies on some of one founder's copies, which gives it 1.7% to 5%
        rare = np.flatnonzero(rng.random(count) < 1 / 3)
        ages = rng.random((len(copied) // block, 2 * N), np.float32)[rare // block]
        carrier = copied[rare] == rng.integers(FOUNDERS, size=(len(rare), 1))
        haplotypes[rare] = carrier & (ages < rng.uniform(0.2, 0.6, (len(rare), 1)))
    return np.asarray(haplotypes[:, :N].astype(np.uint8) + haplotypes[:, N:])


@contextmanager
def _bed_writer(folder: Path, N: int, J: int) -> Iterator[Writer]:
    """Open genotypes.bed, which has two bits for each dosage of the first allele."""

    def packed(dosages: np.ndarray) -> bytes:
        codes = np.pad(np.array([3, 2, 0], np.uint8)[dosages], ((0, 0), (0, -N % 4)))
        return bytes(
            codes[:, ::4] | codes[:, 1::4] << 2 | codes[:, 2::4] << 4 | codes[:, 3::4] << 6
        )

    with (folder / "genotypes.bed").open("wb") as bed:
        bed.write(b"\x6c\x1b\x01")
        yield lambda dosages: bed.write(packed(dosages))


@contextmanager
def _pgen_writer(folder: Path, N: int, J: int) -> Iterator[Writer]:
    from pgenlib import PgenWriter

    with PgenWriter(bytes(folder / "genotypes.pgen"), N, variant_ct=J, nonref_flags=False) as file:
        yield lambda dosages: file.append_biallelic_batch(dosages.view(np.int8))
