"""Reading of the calls at some of a bundle's markers, without converting the others."""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import repeat

import numpy as np
import pandas as pd

from higt.errors import InputError
from higt.io.control import Control
from higt.io.genotypes.calls import note_unknown_calls
from higt.io.genotypes.crosses.bundle import bundle_table, genotype_codes
from higt.io.matrix import require_distinct
from higt.io.tables.cells import is_missing
from higt.io.tables.numbers import picked
from higt.stats.hmm.posterior import MISSING, NOT_AA

UNLISTED = 255  # stands for a call whose code the control file does not list


def individuals(control: Control, key: str) -> list[str]:
    """Return the ids of the individuals in a bundle's "geno" or "founder_geno" files."""
    found = list[str]()
    for path in control.files(key):
        table = bundle_table(control, path)
        ids = table.header[1:] if control.is_transposed(key) else [row[0] for _, row in table.rows]
        require_distinct(path, ids)
        found += ids
    return list(dict.fromkeys(found))


def read_codes(
    control: Control, key: str, markers: Collection[str], ids: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """Read the calls at `markers` from a bundle's "geno" or "founder_geno" files.

    Return R/qtl2's codes, as a table of the markers that the files have by the individuals `ids`.
    Also return the names of all the markers in the files.
    """
    names, wanted = list[str](), set(markers)
    tables = [_read_file(control, key, path, wanted, names) for path in control.files(key)]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{control.path}: the marker {repeated[0]!r} occurs twice in `{key}`")
    tables = [table.reindex(columns=ids, fill_value=MISSING) for table in tables]
    return pd.concat(tables).astype(np.uint8), names


def _read_file(
    control: Control, key: str, path: str, wanted: set[str], names: list[str]
) -> pd.DataFrame:
    """Read one file's calls at the `wanted` markers, and add all its markers to `names`."""
    table, transposed = bundle_table(control, path), control.is_transposed(key)
    header, ids, unlisted = table.header, list[str](), Counter[str]()
    codes = {code: n for code, n in genotype_codes(control).items() if n <= NOT_AA}
    codes |= dict.fromkeys(control.listed("na.strings"), MISSING)
    columns = [i for i in range(1, len(header)) if transposed or header[i] in wanted]
    names += [] if transposed else header[1:]

    def rows() -> Iterator[bytes]:
        for _, cells in table.rows if columns else ():
            names.extend(cells[:1] if transposed else ())
            if not transposed or cells[0] in wanted:
                ids.append(cells[0])
                chosen = picked(cells, columns)
                row = bytes(map(codes.get, chosen, repeat(UNLISTED)))
                if UNLISTED in row:
                    unlisted.update(cell for cell in chosen if cell not in codes)
                yield row.replace(bytes([UNLISTED]), bytes([MISSING]))

    values = np.frombuffer(b"".join(rows()), np.uint8).reshape(len(ids), len(columns))
    unknown = Counter({cell: n for cell, n in unlisted.items() if not is_missing(cell)})
    note_unknown_calls(path, unknown, f"the `genotypes` of {control.path}")
    calls = pd.DataFrame(values, ids, [header[i] for i in columns])
    return calls if transposed else calls.T
