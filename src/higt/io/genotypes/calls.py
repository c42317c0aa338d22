"""Reading of genotypes from a table: as numbers in any additive coding, letters or given codes."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from higt.errors import InputError, counted, examples
from higt.io.atomic import Location
from higt.io.genotypes.letters import Letters, from_letters
from higt.io.genotypes.sexes import plink_sexes, table_sexes
from higt.io.matrix import Block, Matrix, Values
from higt.io.notes import note
from higt.io.tables.cells import is_missing, mostly_text
from higt.io.tables.grid import read_grid
from higt.io.tables.layout import Layout
from higt.io.tables.numbers import Numbers, picked
from higt.io.tables.table import Table
from higt.io.tables.totals import without_last_total, without_summaries
from higt.settings import DataSettings

_SENTINELS = (-9, 9, -99, 99, -999, 999)  # missing, if a marker's other calls are -1 to 4


def read_calls(layout: Layout, data: DataSettings) -> Matrix:
    """Read a table of genotypes, coded as numbers, as letters or by data.genotype_codes."""
    missing = {str(spelling).upper() for spelling in data.missing_genotypes}
    layout = without_summaries(layout)
    table = layout.table()
    seen = (cell for cells in table.first_rows() for cell in picked(cells, layout.columns)[:2000])
    if data.genotype_codes:
        codes = {str(code): float(copies) for copies, code in enumerate(data.genotype_codes)}
        codes |= {str(spelling): np.nan for spelling in data.missing_genotypes}
        matrix = read_coded(layout, codes, "data.genotype_codes or data.missing_genotypes")
    elif mostly_text(cell for cell in seen if cell.upper() not in missing):
        parser = Letters(table, missing, layout)
        matrix = read_grid(layout, parser)
        form = f"{matrix.form}, coded as letters"
        matrix = replace(matrix, form=form, blocks=from_letters(matrix, parser))
    else:
        numbers = _Dosages(table, data.decimal, layout.id_column)
        numbers.missing = missing
        matrix = without_last_total(read_grid(layout, numbers))
        matrix = replace(matrix, blocks=_from_numbers(matrix))
    if "sex" in layout.about:
        cells = (row[layout.about["sex"]] for _, row in layout.table().rows)
        given = dict(zip(matrix.samples, cells, strict=True))
        sexes = plink_sexes(given) if "PLINK" in layout.form else table_sexes(table.path, given)
        matrix = replace(matrix, sexes=sexes)
    return matrix


def read_coded(
    layout: Layout, codes: Mapping[str, float], source: str, strict: bool = True
) -> Matrix:
    """Read a genotype table whose `codes` map each call to an allele count or NaN. Other calls are
    refused if `strict`, and else missing. `source` names the codes' origin in messages."""
    parser = _Coded(layout.table(), codes, source, layout.id_column, strict)
    matrix, high = read_grid(layout, parser), np.nanmax([1, *codes.values()])
    blocks = (Block(b.labels.assign(low=0, high=high), b.values) for b in matrix.blocks)
    return replace(matrix, blocks=blocks)


class _Coded(Numbers):
    def __init__(
        self, table: Table, codes: Mapping[str, float], source: str, id_column: int, strict: bool
    ) -> None:
        super().__init__(table, id_column=id_column)
        self.codes, self.source, self.strict, self.unknown = codes, source, strict, Counter[str]()

    def parse(self, line: int, cells: list[str], columns: Sequence[int]) -> Values:
        chosen = picked(cells, columns)
        for cell, count in Counter(chosen).items():
            if cell not in self.codes and not is_missing(cell):
                if self.strict:
                    column = columns[chosen.index(cell)]
                    raise self.refusal(line, column, cells, f"in {self.source}")
                self.unknown[cell] += count
        return np.array([self.codes.get(cell, np.nan) for cell in chosen], np.float64)

    def finish(self) -> None:
        note_unknown_calls(self.table.path, self.unknown, self.source)


def note_unknown_calls(path: Location, unknown: Counter[str], source: str) -> None:
    """Warn of any calls that are read as missing because `source` does not list their codes."""
    if unknown:
        note(
            f"{path} has {counted(unknown.total(), 'call')} of {examples(unknown)}, not among "
            f"{source}. Such calls are taken as missing. If they are genotypes, list them there."
        )


class _Dosages(Numbers):
    missing: set[str]

    def parse(self, line: int, cells: list[str], columns: Sequence[int]) -> Values:
        if self.missing:
            kept = cells[self.id_column]
            cells = ["" if cell.upper() in self.missing else cell for cell in cells]
            cells[self.id_column] = kept
        return super().parse(line, cells, columns)


def _from_numbers(matrix: Matrix) -> Iterator[Block]:
    """Yield blocks of a table's numeric genotypes, with missing-value codes like -9 set to NaN. The
    homozygotes' codes (`low`, `high`) are taken to be the extremes of all markers read so far."""
    low, high, above_two = np.inf, -np.inf, set[float]()
    for block in matrix.blocks:
        values = block.values
        odd = np.isin(values, _SENTINELS)
        usual = ~np.any(((values < -1) | (values > 4)) & ~odd, axis=1, keepdims=True)
        values[odd & usual] = np.nan
        if matrix.form == "R/qtl" and set(np.unique(values[~np.isnan(values)])) <= {1, 2, 3, 4, 5}:
            values[values > 3] = np.nan  # R/qtl's codes for 'not BB' and 'not AA'
        lows, highs = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
        whole = np.all(np.isnan(values) | (values == values.round()), axis=1)
        for name in block.labels.id[(lows == -1) & (highs >= 2) & whole][:1]:
            raise InputError(
                f"{matrix.path}: the marker {name!r} has both -1 and 2, so -1 may be a genotype "
                "or a missing one. If it is missing, set data.missing_genotypes to [-1]."
            )
        low, high = np.fmin.reduce([low, *lows]), np.fmax.reduce([high, *highs])
        above_two |= set(np.unique(values[values > 2])[:2])
        if low < 1 and len(above_two) == 1 and high.is_integer():
            _require_three_codes(matrix, block, high)
        yield Block(block.labels.assign(low=np.floor(low), high=np.ceil(high)), values)


def _require_three_codes(matrix: Matrix, block: Block, high: float) -> None:
    """Refuse genotypes that have one code above 2, `high`, unless they are 0, high / 2 and high.
    Such a code probably means missing, but could be a polyploid's dosage."""
    codes = np.unique(block.values[~np.isnan(block.values)])
    if high in codes and not set(codes) <= {0, high / 2, high}:
        name = block.labels.id[np.any(block.values == high, axis=1)].iloc[0]
        raise InputError(
            f"{matrix.path}: the marker {name!r} has a {high:g}, and the table has the codes "
            f"{examples(f'{code:g}' for code in codes)}. If one means missing, list it in "
            "data.missing_genotypes. If all are genotypes, list them in data.genotype_codes."
        )
