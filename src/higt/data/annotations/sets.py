"""The user's sets of markers or of genes, as rows of the cohort."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from higt.data.cohort import Cohort
from higt.data.genome import unversioned
from higt.errors import InputError, counted, examples
from higt.io.annotations.gmt import read_gmt
from higt.io.atomic import Location
from higt.io.notes import note
from higt.stats.arrays import Ints

Named = dict[str, Ints]


def marker_sets(path: Location, cohort: Cohort) -> Named:
    """Read named sets of markers from a GMT file, as rows of the genotype matrix.
    Markers with identical genotypes share a row, which any of their ids selects."""
    rows = {name: [row] for name, row in zip(cohort.names.marker, cohort.sites.rows, strict=True)}
    return _from_file(path, "marker", rows, cohort)


def gene_sets(path: Location, cohort: Cohort) -> Named:
    """Read gene sets from a GMT file, as expression rows. A gene matches by id or by symbol."""
    genes, rows = cohort.genes, dict[Any, Any]()
    for names in (genes.symbol, genes.given_id.map(unversioned), genes.gene, genes.given_id):
        rows |= names.groupby(names.to_numpy()).indices
    return _from_file(path, "gene", rows, cohort)


def _from_file(path: Location, kind: str, rows: Mapping[str, Any], cohort: Cohort) -> Named:
    """Read a GMT file's sets as row numbers, skipping members that `rows` (name to rows) lacks."""
    dropped = set(cohort.dropped.id[cohort.dropped.kind == kind])
    groups, unknown, listed = {}, dict[str, None](), read_gmt(path)
    for _, name, members in listed:
        members = [member if member in rows else unversioned(member) for member in members]
        unknown |= dict.fromkeys(m for m in members if m not in rows and m not in dropped)
        if kept := [row for member in members for row in rows.get(member, ())]:
            groups[name] = np.unique(kept)
    if not groups:
        ids = cohort.genes.gene if kind == "gene" else cohort.names.marker
        raise InputError.at(
            path,
            listed[0][0],
            f"no group has a {kind} of the data. The first has {examples(listed[0][2])}, and the "
            f"data's ids look like {examples(ids)}",
        )
    if unknown:
        note(
            f"{path} names {len(unknown):,} {kind}s that were not measured, and are left out: "
            f"{examples(unknown)}."
        )
    if empty := [name for _, name, _ in listed if name not in groups]:
        groups_have = counted(len(empty), f"group of {path} has", f"groups of {path} have")
        note(f"{groups_have} no {kind} left: {examples(empty)}.")
    return groups
