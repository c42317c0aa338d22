"""Reading of a list of gene pairs, which may have many millions of rows, a piece at a time."""

from collections.abc import Iterator
from itertools import chain, islice

import pandas as pd

from higt.errors import examples
from higt.io.atomic import Location
from higt.io.tables.roles import has_row_numbers
from higt.io.tables.table import SAMPLE_LINES, read_table

ROWS_AT_ONCE = 100_000


def read_gene_pairs(path: Location) -> Iterator[pd.DataFrame]:
    """Yield the pairs of ids in a table's first two columns, in pieces with the columns a and b.

    A third column, as in the cross-mappability tables of Saha and Battle (2018), measures how alike
    the two genes are. A pair with zero there is left out. A header is returned like any other row.
    """
    table = read_table(path)
    first_rows = list(islice(table.rows, SAMPLE_LINES))
    skipped = int(has_row_numbers(table.header, [cells for _, cells in first_rows]))
    rows = chain([(table.header_line, table.header)], first_rows, table.rows)
    while piece := {
        line: cells[skipped : skipped + 3] for line, cells in islice(rows, ROWS_AT_ONCE)
    }:
        pairs = pd.DataFrame(list(piece.values()), list(piece), dtype=object)
        pairs = pairs.reindex(columns=range(3), fill_value="").set_axis(["a", "b", "score"], axis=1)
        if len(lacking := pairs.index[(pairs.a == "") | (pairs.b == "")]):
            cause = f"expected the ids of two genes, but found {examples(piece[lacking[0]])}"
            raise table.error(lacking[0], cause)
        yield pairs.loc[pd.to_numeric(pairs.score, errors="coerce") != 0, ["a", "b"]]
