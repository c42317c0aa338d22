"""Reading our own result tables back."""

from collections.abc import Mapping

import pandas as pd

from higt.data.annotations.symbols import ONE, SEVERAL
from higt.io.atomic import Location

_TEXT = ["gene", "marker", "chrom", "allele", "kind", "hotspot", "identical_markers", "genes"]
_TEXT += ["marker_a", "marker_b", "gene_a", "gene_b", "best_gene", "verdict", "source", "go_id"]
_TEXT += ["name", "namespace", "method", "top_target", "echo_genes", "symbol", "view", "layer"]
_TEXT += ["candidates", "local_marker", "duplicate_of", *ONE.values(), *SEVERAL.values()]
_TEXT += ["molecular_trait_id", "molecular_trait_object_id", "gene_id", "chromosome", "ref", "alt"]
_TEXT += ["variant", "type", "rsid", "group", "context", "level"]
_TEXT += ["condition", "conditions", "condition_a", "condition_b"]


def read_result(path: Location, counts_genes: bool = False) -> pd.DataFrame:
    """One of our own tables. Ids stay text, even `007` or `NA`."""
    text = [column for column in _TEXT if column != "genes" or not counts_genes]
    table = pd.read_csv(
        path, sep="\t", dtype=dict.fromkeys(text, str), keep_default_na=False, na_values=[""]
    )
    return table.fillna({column: "" for column in text if column in table})


def read_results(files: Mapping[str, str]) -> dict[str, pd.DataFrame]:
    """The tables among these files."""
    tables = {key: path for key, path in files.items() if str(path).endswith(".tsv")}
    return {key: read_result(path, key in ("sweep", "comparison")) for key, path in tables.items()}
