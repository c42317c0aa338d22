"""The links of another run, matched to this study's genes and markers so that it can test them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from higt.data.cohort import Cohort
from higt.data.prepare.expression.gene_names import as_spelt_in
from higt.data.traits.alleles import SIGNS, Alleles, Fit, compare
from higt.data.traits.keys import name_keys, place_keys
from higt.data.traits.markers import Markers
from higt.errors import InputError, examples
from higt.io.long_tables import take_rows
from higt.io.tables.cells import as_typed, is_missing
from higt.io.tables.coordinates import positions_of
from higt.io.tables.layout import Layout
from higt.io.tables.table import Table, read_table
from higt.io.tables.totals import without_summary_rows
from higt.stats.arrays import Floats

REQUIRED, OPTIONAL = ["gene", "marker", "beta"], "link kind hotspot chrom pos allele ref".split()
CAUSES = {
    "no_gene": "of a gene that this study lacks",
    "no_variant": "at a variant that this study lacks",
    "other_alleles": "at a variant with other alleles here",
}


@dataclass(frozen=True)
class OtherLinks:
    """Another run's links, and where this study has their genes and variants."""

    # The file's columns, with each link's `status`: `tested`, or a key of CAUSES. A link to be
    # tested has the `row` of its gene and the `site` of its marker. Its `sign` is 1 if both studies
    # count the same allele, -1 if they count opposite alleles, and NaN if that is unknown.
    table: pd.DataFrame
    found: pd.DataFrame  # the links to be tested, as `Tester.links`. `link` is a row of `table`

    def summary(self) -> str:
        """Say how many links can be tested, and why the others cannot."""
        counts = self.table.status.value_counts()
        causes = [
            f"{counts[status]:,} {text}" for status, text in CAUSES.items() if status in counts
        ]
        return "; ".join([f"{len(self.found):,} of {len(self.table):,} can be tested", *causes])


def read_other_links(path: str, cohort: Cohort) -> OtherLinks:
    """Read another run's links.tsv, and find each link's gene and variant in this study.

    A variant is found by its name, or else by its position, and must have the same alleles.
    """
    table = _read(path, "bp" if cohort.facts.get("in_base_pairs") else "")
    ids = as_spelt_in(table.gene.tolist(), cohort.genes.gene.tolist())
    table = table.join(_variants(table, cohort))
    table["row"] = pd.Index(cohort.genes.gene).get_indexer(pd.Index(ids))
    failures = table.row < 0, table.site.isna(), table.fit == Fit.DIFFERENT
    table["status"] = np.select(failures, list(CAUSES), "tested")
    usable = table[table.status == "tested"]
    markers = cohort.sites.rows[usable.site.to_numpy(np.int64)]
    found = pd.DataFrame({"link": usable.index, "gene": usable.row, "marker": markers})
    links = OtherLinks(table, found.assign(kind=usable.kind))
    if len(table) and found.empty:
        raise InputError(
            f"replicate: of the links in {path}, {links.summary()}. Its genes look like "
            f"{examples(table.gene, 2)} and its markers like {examples(table.marker, 2)}. Both "
            "studies need the same gene ids, and the same marker names or genome build."
        )
    return links


def _read(path: str, unit: str) -> pd.DataFrame:
    """Read the discovery study's eQTLs from its links.tsv.

    Each needs a gene, a marker and an effect (beta). A column that the file may lack, such as the
    position or the alleles, is then left empty. `unit` is that of this study's positions.
    """
    source = read_table(path)
    header = [name.lower() for name in source.header]
    if absent := [name for name in REQUIRED if name not in header]:
        cause = f"replicate needs the links.tsv of a run, but this has no column {absent[0]!r}"
        raise source.error(source.header_line, cause)
    layout = Layout("links", lambda: source, header.index("gene"), (), False)
    rows = dict(without_summary_rows(layout).table().rows)
    table = pd.DataFrame(rows.values(), list(rows), header, str)
    table = table.loc[:, ~table.columns.duplicated()]
    table = table.reindex(columns=REQUIRED + OPTIONAL, fill_value="")
    numbers = {name: _numbers(table[name], source) for name in ("link", "beta")}
    cells = {"pos": list(zip(rows, table.pos, strict=True))}
    places = positions_of(path, table.chrom.tolist(), cells, unit)
    return table.assign(**numbers, **places, kind=table.kind.str.lower()).reset_index(drop=True)


def _numbers(cells: "pd.Series[str]", source: Table) -> Floats:
    """Parse a column of cells, which is indexed by their lines. A missing value becomes NaN."""
    values = pd.to_numeric(cells.map(as_typed).replace(",", ".", regex=True), errors="coerce")
    for line, cell in cells[values.isna()].reset_index().to_numpy():
        if not is_missing(cell):
            raise source.error(line, f"{cell!r} in the column {cells.name!r} is not a number")
    return values.to_numpy(float)


def _variants(table: pd.DataFrame, cohort: Cohort) -> pd.DataFrame:
    """Find the variant of each of the discovery study's eQTLs among this study's markers.

    A marker may match by name or by position, and the one whose alleles agree best is taken. The
    result has that marker's index (`site`) and how the alleles agree (`fit`). Its `sign` is 1 if
    both studies count the same allele, -1 if they count opposite alleles, and NaN if that is
    unknown. It is indexed like `table`, and lacks the eQTLs whose variant is not found.
    """
    markers, (codes, chromosomes) = Markers(cohort), pd.factorize(table.chrom)
    pairs = [markers.by_name.pairs(name_keys(table.marker, not markers.placed))]
    if markers.placed:
        places = place_keys(markers.numbered(list(chromosomes))[codes], table.pos.to_numpy())
        pairs.append(markers.by_place.pairs(places))
    rows, sites = map(np.concatenate, zip(*pairs, strict=True))
    theirs = Alleles.of(table.allele, table.ref).at(rows)
    found = pd.DataFrame({"site": sites, "fit": compare(theirs, markers.alleles.at(sites))}, rows)
    # Markers without bases, as in a cross, have a known sign only if both runs code them alike.
    alike = take_rows(cohort.names[["allele"]], sites).allele.array == table.allele.array[rows]
    signs = np.where((found.fit == Fit.NOT_COMPARED) & alike, 1, SIGNS[found.fit])
    found["sign"] = np.where(signs, signs, np.nan)
    found = found.assign(palindromic=theirs.is_palindromic).sort_values("fit", kind="stable")
    found = found[~found.index.duplicated()]
    if found.fit.isin([Fit.OTHER_STRAND, Fit.OTHER_STRAND_SWAPPED]).any():
        found["sign"] = found.sign.mask(found.palindromic)  # A/T and C/G could be on either strand
    return found
