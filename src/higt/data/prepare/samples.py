"""Choosing a study's samples: those that are in every input file, and that have data."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from higt.data.prepare.reading_log import ReadingLog
from higt.errors import InputError, agreeing, counted, examples
from higt.io.atomic import Location
from higt.io.inputs import StudyFiles
from higt.io.notes import note
from higt.settings import DataSettings
from higt.stats.arrays import Ints

NEXT_TO_NONE = 0.05  # a sample with under this share of the fullest sample's values is empty
FEWEST_SAMPLES = 5


@dataclass(frozen=True)
class Fold:
    """One fold of a cross-validation: part `number` of `count` random parts of the samples."""

    number: int
    count: int
    seed: int

    def held_out_last(self, samples: list[str]) -> tuple[list[str], int]:
        """Reorder the samples so that this fold comes last. Also return the training set's size."""
        out = np.random.default_rng(self.seed).permutation(len(samples)) % self.count == self.number
        if not out.any() or np.sum(~out) < FEWEST_SAMPLES:
            raise InputError(
                f"selection.folds: {len(samples)} samples are too few for {self.count}"
            )
        return [samples[i] for i in np.argsort(out, kind="stable")], int(np.sum(~out))


def shared_samples(present: dict[str, list[str]], reading_log: ReadingLog) -> list[str]:
    """Return the samples that all files have, and log the others. `present` lists them by file.
    They are sorted by id, so that the order in the files cannot change a result."""
    shared = set.intersection(*map(set, present.values()))
    require_shared(present, len(shared), "samples")
    everyone = dict.fromkeys(sample for ids in present.values() for sample in ids)
    for path, ids in zip(present, map(set, present.values()), strict=True):
        leave_out([sample for sample in everyone if sample not in ids], path, reading_log)
    return sorted(shared)


def samples_with_donors(
    files: StudyFiles, data: DataSettings, reading_log: ReadingLog
) -> list[str]:
    """Return the expression samples that have a genotyped donor, and covariates if in use."""
    source, donors = str(files.genotypes.path), files.donors
    genotyped, expressed = set(files.genotypes.samples), list(dict.fromkeys(donors.values()))
    present = {source: files.genotypes.samples, data.samples or data.expression_file: expressed}
    require_shared(present, len(genotyped.intersection(expressed)), "donors")
    leave_out([s for s in donors if donors[s] not in genotyped], source, reading_log)
    samples = sorted(s for s in donors if donors[s] in genotyped)
    if not data.condition:  # otherwise these donors may be in another condition
        leave_out(sorted(genotyped.difference(expressed)), data.expression_file, reading_log)
    if files.covariates is None:
        return samples
    listed = files.covariates.index.tolist()
    kept, present = sorted(set(samples) & set(listed)), {data.expression_file: samples}
    require_shared(present | {data.covariate_file: listed}, len(kept), "samples")
    leave_out(sorted(set(samples) - set(kept)), data.covariate_file, reading_log)
    return kept


def require_shared(present: dict[str, list[str]], count: int, noun: str) -> None:
    """Refuse input files that have too few ids in common (`count`). `present` lists ids by file."""
    if count < FEWEST_SAMPLES:
        ids = "".join(
            f"\n  {path} has {len(names)}: {examples(names)}" for path, names in present.items()
        )
        found = f"only {count} {noun}" if count else f"no {noun}"
        raise InputError(f"the files share {found}, and at least {FEWEST_SAMPLES} are needed:{ids}")


def leave_out(absent: list[str], path: str, reading_log: ReadingLog) -> None:
    """Log these samples as dropped because they are not in the file `path`, and tell the user."""
    if absent:
        reading_log.drop("sample", absent, f"not in {path}")
        samples, are = counted(len(absent), "sample"), agreeing(len(absent), "is", "are")
        note(f"{samples} {are} not in {path} and {are} left out: {examples(absent)}.")


def next_to_none(counts: Ints) -> np.ndarray:
    """Return whether each sample has almost no data, given the samples' counts of values."""
    return np.asarray(counts < NEXT_TO_NONE * counts.max())


def without_empty(
    samples: list[str], empty: np.ndarray, what: str, path: Location, reading_log: ReadingLog
) -> list[str]:
    """Remove and log the `empty` samples, which lack `what`: "genotypes" or "expression"."""
    kept, left_out = (list(compress(samples, mask)) for mask in (~empty, empty))
    samples_have = counted(len(left_out), "sample has", "samples have")
    found = f"{samples_have} no {what} in {path}, or next to none"
    if len(kept) < FEWEST_SAMPLES:
        raise InputError(f"{found}. That leaves {len(kept)}, and {FEWEST_SAMPLES} are needed.")
    if left_out:
        reading_log.drop("sample", left_out, f"no {what}")
        they = agreeing(len(left_out), "It is", "They are")
        note(f"{found}. {they} left out: {examples(left_out)}. If that is wrong, check the file.")
    return kept
