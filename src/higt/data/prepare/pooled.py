"""The union of several conditions' (tissues') donors and genes, with their mean expression.
The genotypes are read once, for these donors, so a marker has one row in every condition."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from higt.data.kinship import require_sample_count
from higt.data.prepare.covariates import covariate_design, with_strata
from higt.data.prepare.design import save_design
from higt.data.prepare.expression.gene_names import as_spelt_in
from higt.data.prepare.reading_log import ReadingLog
from higt.data.prepare.samples import FEWEST_SAMPLES, leave_out, without_empty
from higt.data.prepare.sex import sample_strata
from higt.errors import InputError, agreeing, counted, examples
from higt.io import store
from higt.io.atomic import Location
from higt.io.inputs import open_inputs
from higt.io.notes import by_condition, listening, note
from higt.io.tables.covariates import require_named
from higt.settings import Settings
from higt.stats.arrays import Floats, Ints
from higt.stats.scaling import Scaler

NOT_IN_ALL = "not in every condition"
UNIT_RATIO = 5  # conditions whose typical SDs differ by more than this may be in different units
Labels = dict[str, Any]
_LABELS = "samples genotyped genes dropped sexes sex_is_given covariates facts".split()


def pool_designs(
    settings: Settings,
    designs: Iterable[Location],
    folder: Location,
    uncalled: Collection[str] = (),
) -> None:
    """Combine the donors, covariates and mean expression of all conditions, read from the folders
    `designs`, and store them in `folder`. Drop the `uncalled` donors, who have no genotypes."""
    paths, reading_log = list(designs), ReadingLog()
    loaded = [{key: part[key] for key in _LABELS} for part in map(store.load, paths)]
    parts = {part["facts"]["condition"]: part for part in loaded}
    if names := [name for part in loaded for name in part["facts"]["covariate_names"]]:
        require_named(list(dict.fromkeys(names)), settings.data)
    with listening() as heard:
        for text in by_condition({name: part["facts"]["notes"] for name, part in parts.items()}):
            note(text)
        donors = _donors(parts, settings, uncalled, reading_log)
        genes = _genes(parts)
        _warn_of_mismatches(parts, settings)
        covariates, sexes = _common_covariates(loaded, donors.index), donors.sex.to_numpy(object)
        strata, scaler = _design(covariates, sexes, loaded, donors.index, settings)
        rows = [pd.Index(genes.gene).get_indexer(part["genes"].gene) for part in loaded]
        means = _means(paths, rows, len(genes), donors.index)
    scaled, gaps = scaler.scale(scaler.predict(means)), np.isnan(means)
    for name, part in parts.items():
        for kind, rows in part["dropped"].groupby("kind"):
            reading_log.drop(kind, rows.id, (rows.reason + f" ({name})").tolist())
    first, facts = store.load(paths[0], "design"), [part["facts"] for part in loaded]
    labels = {key: first[key] for key in ("genotypes", "units", "marker_map")} | {
        "samples": donors.name.tolist(),
        "genotyped": donors.index.to_numpy(),
        "genes": genes.assign(scale=np.where(scaled.usable, scaled.scale, 1)),
        "dropped": reading_log.dropped,
        "strata": strata,
        "sexes": sexes.tolist(),
        "sex_is_given": any(part["sex_is_given"] for part in loaded),
        "basis": scaler.extended.T,
        "covariates": covariates,
        "said": [text for part in facts for text in part["notes"]],  # without the conditions' names
        "facts": {
            "conditions": list(parts),
            "fitted": len(donors),
            "founders": facts[0]["founders"],
            "forms": {"genotypes": facts[0]["forms"]["genotypes"]},
            "covariates": len(scaler.extended) - 1,
            "sample_ids": sorted({s for part in facts for s in part.get("sample_ids", [])}),
            "replicates": any(part.get("replicates") for part in facts),
            "columns": {path: uses for part in facts for path, uses in part["columns"].items()},
            "notes": heard.notes,
        },
    }
    matrices = {"expression": scaled.values} | ({"gaps": gaps} if gaps.any() else {})
    save_design(folder, labels, matrices)


def _donors(
    parts: Mapping[str, Labels],
    settings: Settings,
    uncalled: Collection[str],
    reading_log: ReadingLog,
) -> pd.DataFrame:
    """Return the `name` and `sex` of the donors of any condition, by place in the genotype file.

    `parts` has each condition's metadata. The `uncalled` donors, who have no genotypes, are left
    out. `analysis: joint` keeps only the donors that are in every condition.
    """
    listed = pd.concat(
        pd.DataFrame({"name": part["samples"], "sex": part["sexes"]}, part["genotyped"])
        for part in parts.values()
    )
    by_donor = listed.mask(listed == "").groupby(level=0)
    donors = by_donor.first().fillna("").assign(conditions=by_donor.size()).sort_values("name")
    if len(unclear := donors.name[by_donor.sex.nunique()[donors.index] > 1]):
        raise InputError(
            f"data.covariates: the conditions differ on the sex of {examples(unclear)}"
        )
    with listening(quiet=True):
        genotypes = open_inputs(settings.data).genotypes
    unused = [name for i, name in enumerate(genotypes.samples) if i not in donors.index]
    leave_out(unused, "any condition", reading_log)
    empty = donors.name.isin(uncalled).to_numpy()
    without_empty(donors.name.tolist(), empty, "genotypes", genotypes.path, reading_log)
    donors = donors[~empty]
    if settings.analysis == "joint":
        if (in_all := donors.conditions == len(parts)).sum() < FEWEST_SAMPLES:
            raise InputError(
                "analysis: joint takes the donors that all conditions have, but "
                f"{examples(parts, 8)} share {in_all.sum()}, and {FEWEST_SAMPLES} are needed. "
                "Set `analysis: layered`."
            )
        if len(others := donors.name[~in_all]):
            reading_log.drop("sample", others, NOT_IN_ALL)
            note(
                f"{counted(len(others), 'donor is', 'donors are')} {NOT_IN_ALL}, and a joint "
                f"analysis leaves {agreeing(len(others), 'it', 'them')} out: {examples(others)}."
            )
        donors = donors[in_all]
    if settings.asks_for_kinship:
        require_sample_count(len(donors), settings.kinship)
    return donors


def _genes(parts: Mapping[str, Labels]) -> pd.DataFrame:
    """Return the genes of all conditions, and respell the ids in `parts` to match. An id that
    differs between conditions only in its version is spelt as in the first that has it."""
    tables, changes = list[pd.DataFrame](), dict[str, str]()
    for part in parts.values():
        given = part["genes"].gene.tolist()
        ids = as_spelt_in(given, [gene for table in tables for gene in table.gene])
        changes |= {old: new for old, new in zip(given, ids, strict=True) if old != new}
        part["genes"] = part["genes"].assign(gene=ids)
        tables.append(part["genes"])
    if changes:
        note(
            f"{counted(len(changes), 'id differs', 'ids differ')} between the conditions only in "
            f"version or cluster number: {examples(changes, 2)} "
            f"{agreeing(len(changes), 'is', 'are')} taken as {examples(changes.values(), 2)}."
        )
    return pd.concat(tables).drop_duplicates("gene", ignore_index=True)


def _warn_of_mismatches(parts: Mapping[str, Labels], settings: Settings) -> None:
    """Warn if the conditions' gene ids or expression units keep them from being compared."""
    spreads = pd.DataFrame(
        {
            name: part["genes"].set_index("gene").scale / np.sqrt(len(part["samples"]))
            for name, part in parts.items()
        }
    )
    shared = spreads[spreads.count(axis=1) > 1]
    for name in shared.columns[shared.count() == 0]:
        note(
            f"The condition {name!r} shares no gene with the others, and so no evidence. Its ids "
            f"look like {examples(parts[name]['genes'].gene, 2)}."
        )
    logs = shared.apply(np.log)
    typical = logs.sub(logs.mean(axis=1), axis=0).median()
    if (ratio := np.exp(typical.max() - typical.min())) > UNIT_RATIO:
        note(
            f"A typical gene varies {ratio:,.0f} times as much in {typical.idxmax()!r} as in "
            f"{typical.idxmin()!r}. If their units differ, so do equal effects, and q_differs "
            "means nothing. Give all conditions on one scale."
        )
    if settings.preprocessing.inverse_normal:
        note(
            "With preprocessing.inverse_normal each condition is scaled to its own noise, so "
            "q_differs also calls equal effects under unequal noise. The search does not need it."
        )


def _common_covariates(designs: list[Labels], donors: pd.Index) -> pd.DataFrame:
    """Return the donor-level covariates: those that all conditions have, with equal values."""
    tables = []
    for design in designs:
        table = design["covariates"].set_axis(design["genotyped"])
        tables.append(table.drop(columns=design["facts"].get("factors", [])))
    names = [n for n in tables[0] if len({t[n].dtype.kind if n in t else "" for t in tables}) == 1]
    stacked = pd.concat(table[names] for table in tables)
    by_donor = stacked.mask(stacked == "").groupby(level=0)
    agreed = [name for name in names if by_donor[name].nunique().max() == 1]
    return pd.DataFrame(by_donor.first().reindex(donors)[agreed]).reset_index(drop=True)


def _design(
    covariates: pd.DataFrame,
    sexes: np.ndarray,
    designs: list[Labels],
    donors: pd.Index,
    settings: Settings,
) -> tuple[np.ndarray, Scaler]:
    """Return the donors' permutation strata in a multi-tissue study, and a Scaler that regresses
    out covariates, strata and which tissues a donor gave. `designs` list each tissue's donors."""
    name, count = settings.selection.strata, len(donors)
    if name and name not in covariates and settings.analysis == "joint":
        raise InputError(
            f"selection.strata: {name!r} differs between a donor's conditions, which a joint "
            "analysis shuffles together. Remove it, or set `analysis: layered`."
        )
    strata = sample_strata(covariates, sexes, name if name in covariates else "", "the covariates")
    # The leading space keeps these names apart from the covariates', which are stripped.
    members = {f" {i}": donors.isin(d["genotyped"]).astype(float) for i, d in enumerate(designs)}
    with listening(quiet=True):  # each condition has already warned about its covariates
        columns = covariates.assign(**members)
        design = covariate_design(columns, count, "the conditions", ReadingLog())
    return strata, Scaler(with_strata(design, strata, count, ReadingLog()), count)


def _means(designs: list[Location], rows: list[Ints], genes: int, donors: pd.Index) -> Floats:
    """Return the precision-weighted mean over tissues of the covariate-adjusted expression (genes
    by donors). `designs` are the folders that hold each tissue's expression, and `rows` give the
    places of its genes among all `genes`."""
    sums, weights = np.zeros((2, genes, len(donors)))
    for path, of_genes in zip(designs, rows, strict=True):
        part = store.load(path, "design")
        columns, scales = donors.get_indexer(part["genotyped"]), part["genes"].scale.to_numpy()
        places = np.ix_(of_genes, columns[columns >= 0])
        measured = ~part["gaps"] if "gaps" in part else np.ones(part["expression"].shape, np.bool_)
        precisions = (measured.sum(axis=1) / scales**2)[:, None] * measured[:, columns >= 0]
        weights[places] += precisions
        sums[places] += precisions * scales[:, None] * part["expression"][:, columns >= 0]
    weights[~weights.any(axis=1)] = 1  # a gene that was measured only in dropped donors
    return np.asarray(sums / np.where(weights > 0, weights, np.nan))
