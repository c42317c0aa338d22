"""The sample sheet, which gives each sample's donor and condition. The Snakefile reads it too."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from higt.errors import InputError, agreeing, counted, examples
from higt.io.notes import note, took
from higt.io.tables.cells import is_missing
from higt.io.tables.levels import with_one_spelling
from higt.io.tables.sheets import Row
from higt.io.tables.table import Table, read_table
from higt.settings import DataSettings

# Accepted column names, in lower case and with only their letters. The best name comes first.
_NAMES = {
    "sample": "sample sampleid samplename sampid",
    "donor": "donor donorid genotypeid individual individualid subject subjectid subjid",
    "condition": "condition",
}
# Columns that tell unlike samples apart, which must not be averaged as replicates.
_SAMPLE_KINDS = "qtlgroup tissue tissuetype tissuename smtsd smts organ celltype cellpopulation"


class Entry(NamedTuple):
    line: int
    sample: str
    donor: str
    condition: str  # empty if the sheet has no such column


@dataclass(frozen=True)
class SampleSheet:
    path: str
    entries: Sequence[Entry]

    @property
    def conditions(self) -> list[str]:
        """Return the names of the sheet's conditions, in order of first appearance."""
        return list(dict.fromkeys(entry.condition for entry in self.entries if entry.condition))

    def by_sample(self, condition: str = "") -> dict[str, Entry]:
        """Return each sample's row of the sheet in `condition` (any if ""). Refuse conflicts."""
        found = dict[str, Entry]()
        for entry in self.entries:
            if condition and entry.condition not in ("", condition):
                continue
            if (first := found.setdefault(entry.sample, entry))[2:] != entry[2:]:
                what = "donor" if first.donor != entry.donor else "condition"
                cause = f"the sample {entry.sample!r} has another {what} on line {first.line}"
                raise InputError.at(self.path, entry.line, cause)
        return found

    def donors(
        self, samples: Sequence[str], path: str, condition: str, alone: bool
    ) -> dict[str, str]:
        """Return {sample: donor} for the `samples` of the expression file `path` that are in
        `condition`, or for all if it is "". `alone` says that the file holds no other condition."""
        entries = self.by_sample(condition if alone else "")
        if absent := [sample for sample in samples if sample not in entries]:
            under = f" under the condition {condition!r}" * bool(alone and self.conditions)
            raise InputError(
                f"{self.path} lacks {len(absent):,} of the samples of {path}{under}: "
                f"{examples(absent, 8)}. Give each a row, or leave it out of {path}."
            )
        wanted = {sample: entry.donor for sample, entry in self.by_sample(condition).items()}
        if (self.conditions or not alone) and (unused := sorted(wanted.keys() - set(samples))):
            line = min(entries[sample].line for sample in unused)
            lacked, are = counted(len(unused), "sample"), agreeing(len(unused), "is", "are")
            note(f"{lacked} of {self.path} {are} not in {path}, from line {line} on.")
        if wanted.keys().isdisjoint(samples):
            raise InputError(f"{path} has no sample that {self.path} puts in {condition!r}")
        return {sample: wanted[sample] for sample in samples if sample in wanted}


def read_sample_sheet(data: DataSettings) -> SampleSheet:
    """Read `data.samples`. If all samples are in one expression file, a column such as `tissue`
    also gives conditions, provided that it tells some donor's samples apart."""
    table = read_table(path := data.samples)
    plain = [re.sub("[^a-z]", "", name.lower()) for name in table.header]
    columns = {
        use: plain.index(name)
        for use, names in _NAMES.items()
        for name in reversed(names.split())
        if name in plain
    }
    if lacking := [use for use in ("sample", "donor") if use not in columns]:
        raise table.error(
            table.header_line,
            f"there is no column {lacking[0]!r} among {examples(table.header, 8)}. A sample sheet "
            "has the columns sample, donor and optionally condition.",
        )
    rows, named = list(table.rows), {use: repr(table.header[i]) for use, i in columns.items()}
    if not rows:
        raise InputError(f"{path} lists no sample")
    cells = {use: _filled(table, rows, i, use) for use, i in columns.items()}
    names = _levels(cells.get("condition", [""] * len(rows)), path)
    kinds = [plain.index(name) for name in _SAMPLE_KINDS.split() if name in plain]
    for i in kinds if isinstance(data.expression, str) else []:
        given = _levels([None if is_missing(row[i]) else row[i] for _, row in rows], path)
        if finer := _told_apart(cells["donor"], names, given):
            _filled(table, rows, i, table.header[i])
            earlier = [named["condition"]] if "condition" in named else []
            names, named["condition"] = finer, " and ".join([*earlier, repr(table.header[i])])
    took(path, named)
    lines = (line for line, _ in rows)
    return SampleSheet(path, list(map(Entry, lines, cells["sample"], cells["donor"], names)))


def _told_apart(donors: list[str], conditions: list[str], kinds: list[str]) -> list[str]:
    """Return each sample's condition, refined by its kind (such as its tissue). The result is
    empty if no donor has samples of two kinds in one condition, which would be averaged."""
    seen = {sample for sample in zip(donors, conditions, kinds, strict=True) if sample[2]}
    if len(seen) == len({sample[:2] for sample in seen}):
        return []
    both = list(zip(kinds, conditions, strict=True))
    return kinds if len(set(both)) == len(set(kinds)) else list(map("_".join, both))


def _filled(table: Table, rows: list[Row], column: int, use: str) -> list[str]:
    """Return the cells of a column, and refuse an empty one. `use` names the column."""
    for line, row in rows:
        # As a condition, `none` is the usual name of no treatment.
        if is_missing(row[column]) and row[column].lower() != "none":
            raise table.error(line, f"the row of {next(filter(None, row))!r} has no {use}")
    return [row[column] for _, row in rows]


def _levels(cells: Sequence[str | None], path: str) -> list[str]:
    return [name or "" for name in with_one_spelling(cells, f"{path}: the condition")]
