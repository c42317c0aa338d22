"""From the user's files to a cohort on disk."""

import logging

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

log = logging.getLogger(__name__)
FEWEST_SAMPLES = 5


def standardize(data: Settings, folder: Location) -> None:
    """Match the samples, drop and merge rows, centre and scale. `data` is that config section."""
    account = Account()
    genotypes = read_matrix(data["genotypes"], data["decimal"])
    expression = read_matrix(data["expression"], data["decimal"])
    samples = _shared_samples([genotypes, expression], account)
    scaler = Scaler(np.ones((len(samples), 1)), len(samples))
    measured = expression.whole()
    measured = Block(measured.labels, measured.values[:, _columns(expression, samples)])
    genes, values = standardize_genes(measured, scaler, data, account)
    genes = with_positions(genes, data, account)
    with replacing(folder) as scratch:
        scratch.mkdir()
        np.save(scratch / "expression.npy", values)
        markers, names = standardize_markers(
            genotypes,
            _columns(genotypes, samples),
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
            basis=scaler.basis,
            facts=account.facts,
        )
    log.info("%s", account.facts)


def _columns(matrix: Matrix, samples: list[str]) -> np.ndarray:
    place = {sample: i for i, sample in enumerate(matrix.samples)}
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
