"""The pairs of genes whose reads can map to each other, from the table `data.cross_mapping`.

Such a gene takes on its partner's local effect, and so seems to have a distant link there.
"""

from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix

from higt.data.cohort import Cohort
from higt.data.genome import unversioned
from higt.data.prepare.places import every_gene
from higt.errors import InputError, agreeing, counted, examples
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
    path, genes, measured = data.cross_mapping, cohort.genes, _names_of_rows(cohort.genes)
    placed = _places_by_name(cohort, measured, data)
    names = pd.Index(measured).append(placed.index).unique()
    pairs, unplaced = _pairs_among(path, names, names.isin(measured), names.isin(placed.index))

    # The product leads from each row of the expression to its names, their partners, and places.
    places = placed.groupby(PLACE, sort=False).ngroup().to_numpy()
    partners = placed.drop_duplicates().reset_index(drop=True)
    rows = measured.index.to_numpy()
    of_rows = _incidence(rows, names.get_indexer(pd.Index(measured)), len(genes), len(names))
    to_places = _incidence(names.get_indexer(placed.index), places, len(names), len(partners))
    shared = csr_matrix(of_rows @ pairs @ to_places)
    if shared.nnz == 0:
        ids = [name for piece in islice(read_gene_pairs(path), 1) for name in piece[:3].stack()]
        raise InputError(
            f"{path} pairs no measured gene with a gene that has a position. Its ids look like "
            f"{examples(ids)}, and those of {data.expression_file} like {examples(genes.gene)}"
        )
    lost = (
        f"{counted(len(unplaced), 'gene')} in {path} {agreeing(len(unplaced), 'has', 'have')} no "
        f"position ({examples(sorted(unplaced))}). A link near such a gene cannot be set aside. "
        "data.genes may list genes that were not measured."
    )
    return CrossMapping(partners, shared.indptr, shared.indices, [lost] if unplaced else [])


def _names_of_rows(genes: pd.DataFrame) -> "pd.Series[str]":
    """Return every id, symbol and group of the measured genes, indexed by their rows."""
    labels = genes[genes.columns.intersection(["gene", "given_id", "symbol", "group"])]
    names: pd.Series[str] = pd.concat(labels[column] for column in labels)
    return names[names != ""].map(unversioned)


def _places_by_name(cohort: Cohort, measured: "pd.Series[str]", data: DataSettings) -> pd.DataFrame:
    """Return the positions of the `measured` names, and of all genes in `data.genes`, by name."""
    placed = cohort.genes.loc[measured.index, PLACE].set_axis(measured).dropna(subset="start")
    if data.genes:
        listed = every_gene(data, cohort.markers, cohort.facts.get("gene_scale", 1))
        placed = pd.concat([placed, listed[PLACE].rename(index=unversioned)])
    if placed.empty:
        raise InputError("data.cross_mapping needs the genes' positions. Give them in data.genes")
    return placed


def _pairs_among(
    path: str, names: pd.Index, measured: np.ndarray, placed: np.ndarray
) -> tuple[csr_matrix, set[str]]:
    """Read the file's pairs into a symmetric matrix of `names` by `names`.

    Also return the partners of measured genes that have no position. `measured` and `placed` are
    masks of the `names`.
    """
    pairs, unplaced = csr_matrix((len(names), len(names)), dtype=bool), set[str]()
    measured, placed = np.append(measured, False), np.append(placed, False)  # for unknown names
    for piece in read_gene_pairs(path):
        codes, ids = pd.factorize(piece.to_numpy().ravel())
        ends = names.get_indexer(pd.Index(list(map(unversioned, ids))))[codes].reshape(-1, 2)
        unplaced.update(piece.to_numpy()[measured[ends[:, ::-1]] & ~placed[ends]])
        known = ends[(ends >= 0).all(axis=1)]
        pairs += _incidence(known[:, 0], known[:, 1], len(names), len(names))
    return pairs + pairs.T, unplaced


def _incidence(rows: Ints, columns: Ints, height: int, width: int) -> csr_matrix:
    """Return a sparse matrix of this size that is true at each (rows[i], columns[i])."""
    return csr_matrix((np.ones(len(rows), np.bool_), (rows, columns)), shape=(height, width))
