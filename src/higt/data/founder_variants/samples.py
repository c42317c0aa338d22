"""Which sample of the founders' VCF is which founder."""

import re

import numpy as np

from higt.errors import InputError, examples
from higt.settings import DataSettings
from higt.stats.arrays import Ints

REFERENCE = "reference"  # in data.founder_samples: the founder that has every REF allele
MOST_NAMED = 100  # of the VCF's samples, in a message


def founder_columns(founders: list[str], samples: list[str], data: DataSettings) -> Ints:
    """Return each founder's column among the VCF's `samples`, or -1 for the reference strain.

    A founder that `data.founder_samples` does not list is sought under its own name. If no sample
    is spelt exactly so, case and punctuation are ignored, so that A/J matches A_J.
    """
    given, path = dict(data.founder_samples or {}), data.founder_variants
    both = (
        f"The founders are {examples(founders, MOST_NAMED)}, and the samples of {path} are "
        f"{examples(samples, MOST_NAMED)}."
    )
    if unknown := [name for name in given if name not in founders]:
        raise InputError(f"data.founder_samples: there is no founder {examples(unknown)}. {both}")
    wanted = {founder: given.get(founder, founder) for founder in founders}
    columns = {founder: _column(name, samples) for founder, name in wanted.items()}
    if lacking := [wanted[founder] for founder in founders if columns[founder] is None]:
        raise InputError(
            f"data.founder_variants: no sample is named {examples(lacking, MOST_NAMED)}. {both} "
            f"Give each founder's sample in data.founder_samples, as in {{{founders[0]}: "
            f"{samples[0]}}}. For the strain of the reference genome, write `{REFERENCE}` there."
        )
    taken = list(columns.values())
    if twice := [founder for founder in founders if taken.count(columns[founder]) > 1]:
        raise InputError(
            f"data.founder_samples: the founders {examples(twice, MOST_NAMED)} do not each have "
            f"a sample of their own. {both}"
        )
    return np.array(taken)


def _column(name: str, samples: list[str]) -> int | None:
    if name in samples:
        return samples.index(name)
    alike = [i for i, sample in enumerate(samples) if _plain(sample) == _plain(name)]
    return alike[0] if len(alike) == 1 else -1 if name == REFERENCE else None


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()
