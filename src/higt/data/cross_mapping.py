"""The pairs of genes whose reads can map to each other, from the table `data.cross_mapping`.

Such a gene takes on its partner's local effect, and so seems to have a distant link there.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix

from higt.data.cohort import Cohort
from higt.data.genome import unversioned
from higt.data.prepare.places import every_gene
from higt.errors import InputError, examples
from higt.io.annotations.gene_pairs import read_gene_pairs
from higt.io.record import Record
from higt.settings import DataSettings
from higt.stats.arrays import Ints

PLACE = ["chrom", "start", "end"]


@dataclass(frozen=True)
class CrossMapping(Record):
    """Lists, for each gene in the expression file, the other genes to which its RNA-seq reads
    can also map, such as paralogs and pseudogenes.

    These are called its *partners*. A partner needs a position, but need not have been measured.
    """

    kind = "cross-mapping"

    partners: pd.DataFrame  # the distinct places of the partners: chrom, start and end
    starts: Ints  # gene k has the partners members[starts[k] : starts[k + 1]]
    members: Ints
    notes: list[str]

    @property
    def genes(self) -> int:
        """Count the measured genes that cross-map with at least one other gene."""
        return int(np.count_nonzero(np.diff(self.starts)))

    def of_gene(self, gene: int) -> Ints:
        """Return the genes that cross-map with a measured gene, as row numbers of `partners`."""
        return self.members[self.starts[gene] : self.starts[gene + 1]]


def read_cross_mapping(cohort: Cohort, data: DataSettings) -> CrossMapping:
    """Read `data.cross_mapping`, and match its genes by id, symbol or group, whatever their Ensembl
    version. A pair counts in both directions. A partner is placed by `data.genes`."""
    path, genes = data.cross_mapping, cohort.genes
    labels = genes[genes.columns.intersection(["gene", "given_id", "symbol", "group"])]
    measured = pd.concat(labels[column] for column in labels)
    measured = measured[measured != ""].map(unversioned)
    placed = genes.loc[measured.index, PLACE].set_axis(measured).dropna(subset="start")
    if data.genes:
        listed = every_gene(data, cohort.markers, cohort.facts.get("gene_scale", 1))
        placed = pd.concat([placed, listed[PLACE].rename(index=unversioned)])
    if placed.empty:
        raise InputError("data.cross_mapping needs the genes' positions. Give them in data.genes")
    places = placed.groupby(PLACE, sort=False).ngroup().to_numpy()
    names = pd.Index(measured).append(placed.index).unique()
    rows_of = _incidence(
        measured.index.to_numpy(), names.get_indexer(measured), len(genes), len(names)
    )
    places_of = _incidence(names.get_indexer(placed.index), places, len(names), places.max() + 1)

    pairs, seen, unplaced = (
        csr_matrix((len(names), len(names)), dtype=bool),
        list[str](),
        set[str](),
    )
    is_measured, is_placed = (
        np.append(names.isin(some), False) for some in (measured, placed.index)
    )
    for piece in read_gene_pairs(path):
        codes, ids = pd.factorize(piece.to_numpy().ravel())
        ends = names.get_indexer(pd.Index(list(map(unversioned, ids))))[codes].reshape(-1, 2)
        seen = seen or list(ids[:6])
        unplaced.update(piece.to_numpy()[is_measured[ends[:, ::-1]] & ~is_placed[ends]])
        known = ends[(ends >= 0).all(axis=1)]
        pairs += _incidence(known[:, 0], known[:, 1], len(names), len(names))
    shared = csr_matrix(rows_of @ (pairs + pairs.T) @ places_of)
    if shared.nnz == 0:
        raise InputError(
            f"{path} pairs no measured gene with a gene that has a position. Its ids look like "
            f"{examples(seen)}, and those of {data.expression_file} like {examples(genes.gene)}"
        )
    lost = (
        f"{len(unplaced):,} genes in {path} have no position ({examples(sorted(unplaced))}), so "
        "links near them cannot be set aside. data.genes may list genes that were not measured."
    )
    partners = placed.drop_duplicates().reset_index(drop=True)
    return CrossMapping(partners, shared.indptr, shared.indices, [lost] if unplaced else [])


def _incidence(rows: Ints, columns: Ints, height: int, width: int) -> csr_matrix:
    """Return a sparse matrix of this size that is true at each (rows[i], columns[i])."""
    return csr_matrix((np.ones(len(rows), np.bool_), (rows, columns)), shape=(height, width))
