"""Choice of one locus for each gene, from the rows of its transcripts, exons or copies."""

import re

import numpy as np
import pandas as pd

LONGEST_GAP = 1_500_000  # bp between the parts of one gene: more than the longest known intron
_ALTERNATIVE = re.compile(r"_(alt|fix|random|hap\d*)$|patch|^(chr_?)?(un|h[sg])|^n[tw]_|^(chr)?y$")


def main_loci(rows: pd.DataFrame) -> tuple[pd.DataFrame, frozenset[str]]:
    """Return each gene's chrom, start, end, symbol and whether it is on the `reverse` strand, and
    the genes that have several loci. A gene that is listed with its start after its end is on that
    strand.

    `rows` are transcripts or exons. If a name is both an id and a symbol, the id (lower `rank`)
    wins. Nearby spans merge into a locus. Of several loci the first in the file is taken, but loci
    on patches, alternative haplotypes and Y come last.
    """
    ends = rows[["start", "end"]].to_numpy()
    rows = rows.assign(reverse=rows.reverse | (rows.start > rows.end))
    rows = rows.assign(start=ends.min(axis=1), end=ends.max(axis=1), order=np.arange(len(rows)))
    rows = rows[rows["rank"] == rows.groupby("id")["rank"].transform("min")]
    rows = rows.sort_values(["id", "chrom", "start"], ignore_index=True)
    same = rows.duplicated(["id", "chrom"])
    reach = rows.end.groupby((~same).cumsum()).cummax().shift()
    locus = (~same | (rows.start - reach > LONGEST_GAP)).cumsum()
    rules = {"id": "first", "chrom": "first", "start": "min", "end": "max", "order": "min"}
    loci = rows.groupby(locus).agg(rules | {"reverse": "first"})
    lesser = [chrom for chrom in loci.chrom.unique() if _ALTERNATIVE.search(chrom.lower())]
    loci["lesser"] = loci.chrom.isin(lesser)
    loci = loci[loci.lesser == loci.groupby("id").lesser.transform("min")].sort_values("order")
    table = loci.drop_duplicates("id").set_index("id").rename_axis(None)
    table = table[["chrom", "start", "end", "reverse"]]
    symbols = rows[rows.symbol != ""].sort_values("order").drop_duplicates("id").set_index("id")
    table["symbol"] = symbols.symbol.reindex(table.index, fill_value="")
    return table, frozenset(loci.id[loci.id.duplicated()])
