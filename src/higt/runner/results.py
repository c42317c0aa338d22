"""Writing the result tables that a stage has returned."""

import pandas as pd

from higt.data.annotations.symbols import load_symbols, with_symbols
from higt.io.atomic import write_pieces
from higt.runner.chunk import Files
from higt.tables import LongTables, Tables


def save_results(tables: LongTables, inputs: Files, outputs: Files) -> Tables:
    """Add the genes' symbols to these tables, and write each to the file of its name in `outputs`.
    Return the tables that were given whole. A table that comes in pieces is only written."""
    whole = {name: table for name, table in tables.items() if isinstance(table, pd.DataFrame)}
    symbols = load_symbols(inputs["checked"]) if "checked" in inputs else {}
    whole = with_symbols(whole, symbols)
    for name, table in tables.items():
        if isinstance(table, pd.DataFrame):
            write_pieces(outputs[name], [whole[name]])
        else:
            write_pieces(outputs[name], (with_symbols({name: p}, symbols)[name] for p in table))
    return whole
