"""The positions of genes and markers, brought to common chromosome names and a common unit."""

from typing import Any

import numpy as np
import pandas as pd

from higt.data import genome
from higt.data.genome import unversioned
from higt.data.prepare.expression.gene_names import with_clusters, with_one_spelling_of_groups
from higt.errors import InputError, agreeing, counted, examples
from higt.io.annotations.positions import Positions, read_gene_positions
from higt.io.atomic import Location
from higt.io.columns import is_named
from higt.io.long_tables import distinct, in_order, in_pieces, with_columns
from higt.io.notes import note
from higt.io.packing import is_numeric
from higt.io.spill import spilled, spilled_table
from higt.settings import DataSettings
from higt.solver.runtime.mapped import stretches

BASE_PAIRS = {"bp": 1, "kb": 1e3, "Mb": 1e6}
MISMATCH = 200  # the ratio of two maps' extents from which their units must differ
STRAY_SHARE, STRAY_GENES = 0.05, 100  # on chromosomes without markers: worth a note


def with_positions(
    genes: pd.DataFrame, positions: Positions | None, data: DataSettings
) -> pd.DataFrame:
    """Add each gene's position, strand, symbol and group to the gene table. They are empty where
    they are unknown, except that an unknown strand counts as the forward one."""
    columns = ["gene", "chrom", "start", "end", "scale", "symbol", "given_id", "reverse"]
    genes = genes.reindex(columns=columns + ["group"] * ("group" in genes))
    genes["symbol"] = genes.symbol.astype(object).fillna("")
    if positions:
        # An Ensembl id matches whatever its version, if it has no exact match.
        table = pd.concat([positions.table, positions.table.rename(index=unversioned)])
        table, ids = table[~table.index.duplicated()], genes.gene
        for other in (genes.given_id, genes.given_id.map(unversioned), genes.symbol):
            ids = ids.where(ids.isin(table.index), other)
        if not (found := ids.isin(table.index)).any():
            raise InputError(
                f"{data.genes} has none of the genes of {data.expression_file}. Its ids look "
                f"like {examples(table.index)}, and theirs like {examples(genes.gene)}"
            )
        placed = table.reindex(ids).set_axis(genes.index)
        placed["symbol"] = placed.symbol.where(found & (placed.symbol != ""), genes.symbol)
        if "group" in placed:  # a group that is merely the row's id does not count
            grouped = found & (placed.group != ids)
            placed["group"] = placed.group.where(grouped, genes.get("group", ""))
        genes = genes.assign(**{str(column): placed[column] for column in placed})
        if len(lost := genes.gene[~found]):
            genes_are = counted(len(lost), "gene is", "genes are")
            note(f"{genes_are} not in {data.genes} ({examples(lost)}).")
        if len(copied := genes.gene[ids.isin(positions.scattered)]):
            note(
                f"{counted(len(copied), 'gene has', 'genes have')} copies at several loci in "
                f"{data.genes} ({examples(copied)}). The first copy's position is used."
            )
    genes["reverse"] = genes.reverse.eq(True)
    if data.group == "none":
        genes = genes.drop(columns="group", errors="ignore")
    elif data.group != "auto" and not (positions and "group" in positions.table):
        if not is_named(data.group, "symbol") or not genes.symbol.any():
            raise InputError(
                f"data.group: {data.genes or 'data.genes'} has no column {data.group!r}"
            )
        genes["group"] = genes.symbol
    texts = genes[genes.columns.intersection(["chrom", "symbol", "group"])].items()
    text = {str(name): cells.astype(object).fillna("").astype(str) for name, cells in texts}
    genes = with_clusters(genes.assign(**text)) if data.group == "auto" else genes.assign(**text)
    return with_one_spelling_of_groups(genes) if "group" in genes else genes


def marker_ids(labels: pd.DataFrame, ids: "pd.Series[str]", known: pd.Index) -> "pd.Series[str]":
    """Return the marker ids to look up in a table of positions. If no id is among the `known`,
    append each marker's allele, as a PLINK .raw file does."""
    if "allele" not in labels or ids.isin(known).any():
        return ids
    return ids + "_" + labels.allele.astype(object).fillna("")


def in_genome_order(
    names: pd.DataFrame,
    table: pd.DataFrame | None,
    gene_chromosomes: list[str],
    files: tuple[Location, Location],
) -> pd.DataFrame:
    """Return the marker table `names` sorted by position, with unplaced markers last. `table` is an
    optional marker map, and `files` are the paths of the genotypes and of that map."""
    if table is not None:
        ids = marker_ids(names, names.marker, table.index)
        if not ids.isin(table.index).any():
            raise InputError(
                f"{files[1]} has none of the markers of {files[0]}. Its ids look like "
                f"{examples(table.index)}, and theirs like {examples(names.marker)}"
            )
        placed = table.reindex(ids)
        names = with_columns(names, chrom=placed.chrom.fillna("").array, pos=placed.pos.to_numpy())
    for column, nothing in (("chrom", ""), ("pos", np.nan), ("allele", ""), ("other", "")):
        if column not in names or (nothing == "" and is_numeric(names[column])):
            pieces = (pd.Series(nothing, piece.index) for piece in in_pieces(names))
            names = with_columns(names, **{column: spilled(pieces)})
    if "" in (given := distinct(names.chrom)):
        lost = spilled(piece.marker[piece.chrom == ""] for piece in in_pieces(names))
        note(
            f"{counted(len(lost), 'marker has', 'markers have')} no position ({examples(lost)}), "
            f"and {agreeing(len(lost), 'is', 'are')} taken in the order of {files[0]}. Positions "
            "can be given in data.markers."
        )
    # The genes' chromosome names show whether PLINK's numbers, such as 23, stand for X, Y or MT.
    spelling = genome.unified(filter(None, given), gene_chromosomes)
    ordered = pd.Index([*genome.in_order(spelling.values()), ""], dtype="str")
    rank = pd.Series(ordered.get_indexer(pd.Index([spelling.get(n, "") for n in given])), given)

    def respelled(chroms: "pd.Series[str]") -> dict[str, Any]:
        """Return each marker's chromosome in the common spelling, and its rank in genome order."""
        codes, spelt = pd.factorize(chroms)
        ranks = rank[spelt].to_numpy(np.int32)[codes]
        return {"chrom": ordered.array[ranks], "rank": ranks}

    names = with_columns(names, **spilled_table(map(respelled, in_pieces(names.chrom))))
    keys = names.pos.to_numpy(), names.pop("rank").to_numpy()
    overlapping = ([key[run.start : run.stop + 1] for key in keys] for run in stretches(len(names)))
    if all(np.all(np.diff(np.lexsort(run_keys)) > 0) for run_keys in overlapping):
        return names
    return in_order(names, np.lexsort(keys))


def rescaled(markers: pd.DataFrame, scale: float) -> pd.DataFrame:
    """Return the marker table with its positions multiplied by `scale`, to change their unit."""
    return with_columns(markers, pos=spilled(piece * scale for piece in in_pieces(markers.pos)))


def on_marker_chromosomes(
    genes: pd.DataFrame, markers: pd.DataFrame, positions: Positions | None
) -> pd.DataFrame:
    """Return the gene table with its chromosomes spelt as the markers' chromosomes are."""
    listed = [*genes.chrom.unique(), *(positions.table.chrom.unique() if positions else ())]
    names, known = set(listed) - {""}, set(distinct(markers.chrom)) - {""}
    usual = {name: (positions.chromosomes if positions else {}).get(name, name) for name in names}
    direct, indirect = (genome.translate(sorted(n), sorted(known)) for n in (names, usual.values()))
    spelling = {n: direct[n] if direct[n] in known else indirect[usual[n]] for n in names}
    return genes.assign(chrom=genes.chrom.map({"": "", **spelling}))


def warn_of_stray_genes(genes: pd.DataFrame, markers: pd.DataFrame) -> None:
    """Warn if many genes lie on chromosomes without markers, as when the names differ."""
    placed, typed = genes.chrom[genes.chrom != ""], list(filter(None, distinct(markers.chrom)))
    stray = placed[~placed.isin(typed)]
    if len(typed) and len(stray) >= max(1, min(STRAY_GENES, STRAY_SHARE * len(placed))):
        which = "No gene is on a chromosome with markers, so no link is local. The genes are on"
        if len(stray) < len(placed):
            which = f"{counted(len(stray), 'gene')} can have no local link, as no marker is on "
            which += agreeing(len(stray), "its chromosome. It is", "their chromosomes. They are")
            which += " on"
        note(f"{which} {examples(stray.unique(), 6)}, and the markers on {examples(typed, 30)}.")


def unit_scales(
    genes: pd.DataFrame, markers: pd.DataFrame, stated: dict[str, str], data: DataSettings
) -> dict[str, float]:
    """Return the factors that bring the positions of "markers" and "genes" to a common unit, given
    the units `stated` in their files. The genes' factor is NaN for cM against bp."""
    given = {side: getattr(data.units, side) for side in ("markers", "genes")}
    smaller = _in_larger_unit(genes, markers)
    # If markers and genes span similar ranges, ignore the stated units unless data.units is set.
    if not smaller and set(given.values()) == {"auto"}:
        return dict.fromkeys(given, 1.0)
    units = {side: stated[side] if unit == "auto" else unit for side, unit in given.items()}
    if smaller and not units[smaller]:
        raise InputError(
            f"the markers' positions reach {markers.pos.max():,.0f}, and the genes' "
            f"{genes.end.max():,.0f}, so their units seem to differ. Set data.units.{smaller} to "
            "bp, kb, Mb or cM."
        )
    # If markers or genes state no unit and the positions agree, they take the other's unit.
    fallback = "bp" if smaller else units["markers"] or units["genes"]
    units = {side: unit or fallback for side, unit in units.items()}
    scales = {side: float(BASE_PAIRS.get(unit, 1)) for side, unit in units.items()}
    said = f"The markers' positions are taken to be in {units['markers']}, and the genes' in "
    if list(units.values()).count("cM") == 1 and genes.start.notna().any():
        note(
            f"{said}{units['genes']}. These units cannot be compared, so no link is called local. "
            "Give both in bp in data.markers and data.genes, or correct data.units."
        )
        return scales | {"genes": np.nan}
    if set(scales.values()) != {1}:
        note(f"{said}{units['genes']}. The results give both in bp.")
    return scales


def in_base_pairs(markers: pd.DataFrame, stated: dict[str, str], data: DataSettings) -> bool:
    """Return whether the markers' positions, as they were given, appear to be in base pairs."""
    return marker_unit(stated, data) in ("", "bp") and not _has_fractions(markers.pos)


def base_pairs_per_unit(stated: dict[str, str], data: DataSettings) -> float | None:
    """Return the factor that converts marker positions to base pairs, such as 1e6 for a map in Mb.

    Return None for a genetic map in cM, or if neither the file nor the config gives the unit.
    """
    return BASE_PAIRS.get(marker_unit(stated, data))


def marker_unit(stated: dict[str, str], data: DataSettings) -> str:
    """Return the unit of the markers' positions: from the config, or else as their file states."""
    return stated["markers"] if data.units.markers == "auto" else data.units.markers


def _has_fractions(positions: "pd.Series[float]") -> bool:
    """Return whether any position is not a whole number, as in Mb or cM."""
    return any((np.floor(piece) < piece).any() for piece in in_pieces(positions))


def _in_larger_unit(genes: pd.DataFrame, markers: pd.DataFrame) -> str:
    """Return which of "markers" and "genes" has far smaller positions, or "" if they agree."""
    ends = pd.concat(piece.groupby("chrom").pos.max() for piece in in_pieces(markers))
    reach = genes.groupby("chrom").end.max() / ends.groupby(level=0).max()
    if (reach := reach[np.isfinite(reach)]).empty:
        return ""
    for side, ratio, places in (("markers", reach, markers.pos), ("genes", 1 / reach, genes.end)):
        smaller = ratio.median() > MISMATCH and places.max() < 1e6
        if smaller and (places.count() >= 10 or _has_fractions(places)):
            return side
    return ""


def every_gene(data: DataSettings, markers: pd.DataFrame, scale: float) -> pd.DataFrame:
    """Read the positions of all genes in data.genes, measured or not. Spell their chromosomes as in
    `markers`, and multiply the positions by `scale` to get the markers' unit."""
    positions = read_gene_positions(data.genes)
    genes = on_marker_chromosomes(positions.table, markers, positions)
    return genes.assign(start=genes.start * scale, end=genes.end * scale).dropna(subset="start")
