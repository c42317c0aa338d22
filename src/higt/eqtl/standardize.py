"""From the user's files to a cohort on disk."""

import logging
from dataclasses import dataclass

import numpy as np

from higt.config import Settings
from higt.eqtl.account import Account
from higt.eqtl.genes import on_marker_chromosomes, standardize_genes, with_positions
from higt.eqtl.markers import standardize_markers
from higt.eqtl.scaling import Scaler
from higt.errors import InputError, examples
from higt.io import store
from higt.io.atomic import Location, replacing
from higt.io.matrix import Block, Matrix, read_matrix
from higt.io.plink import MAGIC, read_plink
from higt.io.text import first_bytes

log = logging.getLogger(__name__)
FEWEST_SAMPLES = 5


@dataclass(frozen=True)
class Inputs:
    genotypes: Matrix
    expression: Matrix


@dataclass(frozen=True)
class Fold:
    """One of `count` seeded parts of the samples, to be held out."""

    number: int
    count: int
    seed: int

    def held_out_last(self, samples: list[str]) -> tuple[list[str], int]:
        """The samples in that order, and how many come before the fold."""
        out = np.random.default_rng(self.seed).permutation(len(samples)) % self.count == self.number
        if not out.any() or np.sum(~out) < FEWEST_SAMPLES:
            raise InputError(
                f"selection.folds: {len(samples)} samples are too few for {self.count}"
            )
        return [samples[i] for i in np.argsort(out, kind="stable")], int(np.sum(~out))


def open_inputs(data: Settings) -> Inputs:
    path, decimal = data["genotypes"], data["decimal"]
    genotypes = read_plink(path) if first_bytes(path, 2) == MAGIC else read_matrix(path, decimal)
    return Inputs(genotypes, read_matrix(data["expression"], decimal))


def standardize(data: Settings, folder: Location, fold: Fold | None = None) -> None:
    """Match the samples, drop and merge rows, centre and scale. `data` is that config section."""
    account = Account()
    inputs = open_inputs(data)
    genotypes, expression = inputs.genotypes, inputs.expression
    samples = _shared_samples([genotypes, expression], account)
    samples, fitted = fold.held_out_last(samples) if fold else (samples, len(samples))
    scaler = Scaler(np.ones((len(samples), 1)), fitted)
    measured = expression.whole()
    measured = Block(
        measured.labels, measured.values[:, sample_columns(expression.samples, samples)]
    )
    genes, values = standardize_genes(measured, scaler, data, account)
    genes = with_positions(genes, data, account)
    with replacing(folder) as scratch:
        scratch.mkdir()
        np.save(scratch / "expression.npy", values)
        markers, names = standardize_markers(
            genotypes,
            sample_columns(genotypes.samples, samples),
            scaler,
            data,
            account,
            scratch / "genotypes.npy",
        )
        genes = on_marker_chromosomes(genes, markers, account)
        account.facts |= {"samples": len(samples), "markers": len(markers), "genes": len(genes)}
        store.save(
            scratch / "labels.npz",
            "cohort",
            samples=samples,
            markers=markers,
            names=names,
            genes=genes,
            dropped=account.dropped,
            basis=scaler.extended.T,
            facts=account.facts | {"fitted": fitted},
        )
    log.info("%s", account.facts)


def sample_columns(columns: list[str], samples: list[str]) -> np.ndarray:
    place = {sample: i for i, sample in enumerate(columns)}
    return np.array([place[sample] for sample in samples])


def _shared_samples(matrices: list[Matrix], account: Account) -> list[str]:
    """Sorted by id, so that the order in the files cannot change a result."""
    shared = set.intersection(*(set(matrix.samples) for matrix in matrices))
    if len(shared) < FEWEST_SAMPLES:
        ids = "".join(f"\n  {m.path} has {len(m.samples)}: {examples(m.samples)}" for m in matrices)
        found = f"only {len(shared)} samples" if shared else "no samples"
        raise InputError(f"the files share {found}, and at least {FEWEST_SAMPLES} are needed:{ids}")
    everyone = dict.fromkeys(sample for matrix in matrices for sample in matrix.samples)
    for matrix in matrices:
        present = set(matrix.samples)
        if absent := [sample for sample in everyone if sample not in present]:
            account.drop("sample", absent, f"not in {matrix.path}")
            account.note(
                f"{len(absent):,} samples are not in {matrix.path} and are left out: "
                f"{examples(absent)}."
            )
    return sorted(shared)
