"""Correcting sample mix-ups, from the table that the user names in `data.swaps`.

Each listed expression sample is assigned to the donor whose data it matches, or is dropped.
"""

from collections import Counter
from dataclasses import replace

from higt.data.prepare.reading_log import ReadingLog
from higt.errors import counted, examples
from higt.io.inputs import StudyFiles
from higt.io.matrix import Block, sample_columns
from higt.io.notes import note
from higt.io.tables.cells import is_missing
from higt.io.tables.table import read_table
from higt.settings import DataSettings

RELABEL, DROP = "relabel", "drop"
REASON = "listed in data.swaps"


def with_swaps_corrected(
    files: StudyFiles, data: DataSettings, reading_log: ReadingLog
) -> StudyFiles:
    """Return the study's files with each listed sample given to the donor that it fits, or dropped.

    Without a sample sheet a donor has one sample. A sample is then dropped if the donor that it
    fits keeps a sample of its own, or if another sample fits that donor too.
    """
    changes = _read_swaps(files, data)
    donors = {sample: changes.get(sample, donor) for sample, donor in files.donors.items()}
    claims = Counter(donors.values())
    doubled = {s for s in changes if claims[donors[s]] > 1 and not data.samples}
    kept = {sample: donor for sample, donor in donors.items() if donor and sample not in doubled}
    reading_log.drop("sample", dropped := sorted(donors.keys() - kept.keys()), REASON)
    if changes:
        note(
            f"As {data.swaps} says, "
            f"{counted(len(changes) - len(dropped), 'sample is', 'samples are')} relabelled, and "
            f"{counted(len(dropped), 'is', 'are')} dropped."
        )
    if data.samples:
        return replace(files, donors=kept)
    columns = sample_columns(files.expression.samples, list(kept))
    blocks = (Block(b.labels, b.values.take(columns, axis=1)) for b in files.expression.blocks)
    expression = replace(files.expression, samples=list(kept.values()), blocks=blocks)
    return replace(files, expression=expression, donors={name: name for name in kept.values()})


def _read_swaps(files: StudyFiles, data: DataSettings) -> dict[str, str]:
    """Return the new donor of each listed sample of this condition, or "" if it is dropped."""
    table, changes = read_table(data.swaps), dict[str, str]()
    header = [name.lower() for name in table.header]
    if "sample" not in header or not {"fits", "action"} & set(header):
        cause = f"expected the columns sample and fits, but found {examples(table.header, 8)}"
        raise table.error(table.header_line, cause)
    for line, cells in table.rows:
        row = dict(zip(header, cells, strict=True))
        sample, condition, fits = row["sample"], row.get("condition", ""), row.get("fits", "")
        action = DROP if data.drop_swaps else row.get("action", "").lower() or RELABEL
        if data.condition and condition not in ("", data.condition):
            continue
        if action not in (RELABEL, DROP):
            raise table.error(line, f"the action {action!r} is neither {RELABEL} nor {DROP}")
        if sample not in files.donors:
            if data.condition and not condition:
                continue
            raise table.error(line, f"{sample!r} is no sample of {data.expression_file}")
        if action == DROP or (is_missing(fits) and fits not in files.genotypes.samples):
            fits = ""
        elif fits not in files.genotypes.samples:
            raise table.error(line, f"{fits!r} is no sample of {files.genotypes.path}")
        if changes.setdefault(sample, fits) != fits:
            raise table.error(line, f"{sample!r} is listed twice, with another donor")
    return changes
