"""The genes and the regions that the config asks to export."""

import re
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd

from higt.data import genome
from higt.data.annotations.symbols import Symbols
from higt.data.cohort import Cohort, chromosome_runs
from higt.data.genome import unversioned
from higt.data.identities import gene_ids
from higt.data.windows import Windows
from higt.errors import InputError, examples
from higt.settings import ExportSettings
from higt.stats.arrays import Ints

MOST_ROWS = 5_000_000  # of an export, not counting the rows around distant links


@dataclass(frozen=True)
class Chosen:
    """The genes (as expression rows) and the regions whose summary statistics are exported."""

    genes: list[int]
    regions: list[Ints]  # the sites in each region

    @staticmethod
    def of(cohort: Cohort, windows: Windows, options: ExportSettings, symbols: Symbols) -> "Chosen":
        """Look up export.genes and export.regions. Refuse unknown names, or too large an export."""
        genes = _genes(cohort, options.genes, symbols)
        regions = [_region(cohort, str(text)) for text in options.regions]
        if regions:
            rows = sum(
                len(sites) * (len(genes) or windows.overlap(sites).sum()) for sites in regions
            )
        else:
            sizes = (windows.stop - windows.first)[genes]
            rows = np.where(sizes > 0, sizes, len(cohort.names)).sum()
        if rows > MOST_ROWS:
            raise InputError(f"export: that is over {MOST_ROWS:,} rows. Choose fewer at a time.")
        return Chosen(genes, regions)


def _genes(cohort: Cohort, wanted: tuple[str | int, ...], symbols: Symbols) -> list[int]:
    """Return the expression rows of the `wanted` ids, groups or symbols. Refuse unknown names."""
    ids, rows, faults = cohort.genes.gene, list[int](), list[str]()
    given = pd.DataFrame({"row": ids, "gene": gene_ids(cohort.genes)})
    spellings = (given, given.map(unversioned), given.map(symbols.get)) if wanted else ()
    for name in map(str, wanted):
        matches = (np.flatnonzero(spelling.eq(name).any(axis=1)).tolist() for spelling in spellings)
        rows += (found := next(filter(None, matches), list[int]()))
        faults += [] if found else [name]
    if faults:
        names = map(str, pd.concat(spellings).stack().dropna())
        known = {name.lower(): name for name in names}
        hints = " ".join(filter(None, (_hint(name, cohort, known) for name in faults[:4])))
        raise InputError(
            f"export.genes: {examples(faults, 20)} is not the id or the symbol of a gene that was "
            f"analysed. {hints or f'Those look like {examples(ids, 2)}.'}"
        )
    return list(dict.fromkeys(rows))


def _hint(name: str, cohort: Cohort, known: dict[str, str]) -> str:
    """Return a hint for an unknown gene name: why the gene was dropped, or a similar name."""
    dropped = cohort.dropped[(cohort.dropped.kind == "gene") & (cohort.dropped.id == name)]
    if len(dropped):
        return f"{name!r} was left out: {dropped.reason.iloc[0]}."
    close = get_close_matches(name.lower(), known, 1, 0.75)
    return f"Did you mean {known[close[0]]!r}?" if close else ""


def _region(cohort: Cohort, text: str) -> Ints:
    """Return the indices in `cohort.names` of the markers in `chrom:start-end`, or on `chrom`."""
    parts = re.fullmatch(r"(.+):(\d[\d,]*\.?\d*)-(\d[\d,]*\.?\d*)", text)
    runs, given = chromosome_runs(cohort.names), parts[1] if parts else text
    chrom = genome.translate([given], known := list(filter(None, runs)))[given]
    if parts and chrom in runs:
        start, end = (float(text.replace(",", "")) for text in parts.groups()[1:])
        inside = cohort.sites_between(chrom, start, end)
    else:
        run = runs.get(chrom, slice(0, 0))
        inside = np.arange(run.start, run.stop)
    if not len(inside):
        raise InputError(
            f"export.regions: {text!r} holds no marker. Write chrom:start-end, with a chromosome "
            f"among {examples(known)}."
        )
    return inside
