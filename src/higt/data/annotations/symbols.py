"""The genes' symbols, such as LEU2, which every result table shows beside their ids."""

from collections.abc import Mapping

import pandas as pd

from higt.data.cohort import Cohort
from higt.io import store
from higt.io.atomic import Location

Symbols = Mapping[str, str]
# For each column of gene ids, the name of its column of symbols.
ONE = {"gene": "symbol", "gene_a": "symbol_a", "gene_b": "symbol_b"}
ONE |= {"molecular_trait_id": "symbol", "best_gene": "best_symbol", "top_target": "top_symbol"}
SEVERAL = {"genes": "symbols", "echo_genes": "echo_symbols", "members": "symbols"}
SEVERAL |= {"candidates": "candidates"}  # here the symbols replace the ids
# Columns that follow the symbols, so that those keep the place in which they were released.
LATER = "credible_start credible_end min_true_targets caveats carrier_samples copied_gene".split()
LATER += ["purity"]
WITHOUT_GENES = ("sweep", "comparison", "marker_groups")  # here `genes` or `members` are no ids


def gene_symbols(cohort: Cohort, annotated: Symbols) -> dict[str, str]:
    """Return each gene's symbol by its id: from the input files, or else from GO's `annotated`."""
    given = cohort.genes[["gene", "symbol"]].to_numpy()
    return {**annotated, **{gene: symbol for gene, symbol in given if symbol}}


def with_symbols(tables: Mapping[str, pd.DataFrame], symbols: Symbols) -> dict[str, pd.DataFrame]:
    """Return the tables with a column of symbols added at the end for each column of gene ids.
    In a comma-separated list of genes, a gene without a symbol keeps its id."""

    def one(gene: str) -> str:
        return symbols.get(gene, "")

    def listed(ids: str) -> str:
        return ",".join(symbols.get(gene, gene) for gene in ids.split(","))

    named = dict(tables)
    for name in tables.keys() - set(WITHOUT_GENES):
        table = tables[name]
        more = {new: table[old].map(one) for old, new in ONE.items() if old in table}
        more |= {new: table[old].map(listed) for old, new in SEVERAL.items() if old in table}
        later = {column: table[column] for column in LATER if column in table}
        named[name] = table.drop(columns=list(later)).assign(**more, **later)
    return named


def load_symbols(checked: Location) -> Symbols:
    """Load the symbols by gene id from checked.npz. A file from higt 0.1 has none."""
    return dict(store.load(checked, "check").get("symbols", {}))


def label(gene: str, symbols: Symbols) -> str:
    """Return a gene's name for a figure or a sentence: "SYMBOL (id)", or just its id."""
    return gene if symbols.get(gene, gene) == gene else f"{symbols[gene]} ({gene})"
