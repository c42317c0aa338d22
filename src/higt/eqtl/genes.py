"""Standardizing expression, and placing the genes."""

import numpy as np
import pandas as pd

from higt.config import Settings
from higt.eqtl import genome
from higt.eqtl.account import Account
from higt.eqtl.cohort import Floats
from higt.eqtl.scaling import Scaler
from higt.errors import InputError, examples
from higt.io.matrix import Block
from higt.io.positions import read_gene_positions


def standardize_genes(
    block: Block, scaler: Scaler, data: Settings, account: Account
) -> tuple[pd.DataFrame, Floats]:
    """The usable genes, and their rows."""
    ids, varies = block.labels.id, scaler.varies(block.values)
    scaled = scaler.scale(scaler.fill(block.values))
    keep = varies & scaled.usable
    account.drop("gene", ids[~varies], "constant")
    account.drop("gene", ids[varies & ~keep], "explained by the covariates")
    account.count("genes_read", len(ids))
    account.count("expression_imputed", np.isnan(block.values).sum(axis=1)[keep].sum())
    if not keep.any():
        raise account.nothing_left("gene", data["expression"])
    genes = block.labels.rename(columns={"id": "gene"}).assign(scale=scaled.scale)
    return genes[keep].reset_index(drop=True), scaled.values[keep]


def with_positions(genes: pd.DataFrame, data: Settings, account: Account) -> pd.DataFrame:
    """Add chrom, start and end, which are empty where they are not known."""
    if data["genes"]:
        positions = read_gene_positions(data["genes"])
        if not genes.gene.isin(positions.index).any():
            raise InputError(
                f"{data['genes']} has none of the genes of {data['expression']}. Its ids look "
                f"like {examples(positions.index)}, and theirs like {examples(genes.gene)}"
            )
        placed = positions.reindex(genes.gene)
        genes = genes.assign(**{str(column): placed[column].to_numpy() for column in placed})
        if len(lost := genes.gene[genes.chrom.isna()]):
            account.note(f"{len(lost):,} genes are not in {data['genes']} ({examples(lost)}).")
    genes = genes.reindex(columns=["gene", "chrom", "start", "end", "scale"])
    return genes.assign(chrom=genes.chrom.astype(object).fillna("").astype(str))


def on_marker_chromosomes(
    genes: pd.DataFrame, markers: pd.DataFrame, account: Account
) -> pd.DataFrame:
    """Spell the genes' chromosomes as the markers do."""
    ours, theirs = (table.chrom[table.chrom != ""].unique() for table in (genes, markers))
    spelling = genome.translate(ours, theirs)
    if len(ours) and len(theirs) and not set(spelling.values()) & set(theirs):
        account.note(
            f"No gene is on a chromosome with markers, so no link is local. The genes are on "
            f"{examples(ours)}, and the markers on {examples(theirs)}."
        )
    return genes.assign(chrom=genes.chrom.map({"": "", **spelling}))
