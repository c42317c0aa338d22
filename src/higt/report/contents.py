"""Everything that a finished run wrote, gathered for the report."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from higt.data.annotations.symbols import Symbols
from higt.data.cohort import Cohort, load_cohort
from higt.data.pairs.stored import Pairs, load_pairs
from higt.data.prepare.sex import is_sex
from higt.io import store
from higt.model.scan import Scan
from higt.report.layout import Layout, unit_of
from higt.results.coloc.results import Colocalizations
from higt.results.pair_tables import pair_name
from higt.settings import Settings
from higt.stats.arrays import Floats, Ints
from higt.tables import read_results


class CovariateNames(NamedTuple):
    ordinary: list[str]  # the covariates that were regressed out of everything
    factors: list[str]  # those that were taken as hidden factors


@dataclass(frozen=True)
class Contents:
    """The settings, data and result tables of a finished run, from which the report is made."""

    settings: Settings
    cohort: Cohort
    tables: dict[str, pd.DataFrame]  # by the names of their files
    notes: list[str]
    value: float | None  # the selected lambda
    local_distance: float
    followed: dict[str, dict[str, Any]]  # pairs.follow by name: targets and FDR at the last lambda
    pairs: Pairs | None
    checked: Mapping[str, Any]  # what the rule check_inputs stored
    scan: Scan | None  # the single-marker scan, which a layered analysis keeps
    points: pd.DataFrame | None  # the markers of the locus plots, in a layered analysis
    covariates: list[CovariateNames]  # of the study, or of each condition
    colocalizations: Colocalizations | None  # if the study has GWAS traits

    @cached_property
    def symbols(self) -> Symbols:
        return dict(self.checked.get("symbols", {}))

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(self.cohort)

    def places(self, markers: "pd.Series[str]") -> Floats:
        """Return the x coordinates of these named markers on the genome-wide axis."""
        return self.layout.of_markers(self.cohort.marker_rows(markers))

    def locus(self, chrom: str, start: float, end: float) -> str:
        """Return a stretch of the genome in words, as "chromosome 2, 1,500 to 2,700 bp"."""
        ends = " to ".join(dict.fromkeys(f"{at:,.10g}" for at in (start, end)))
        return f"chromosome {chrom.removeprefix('chr')}, {ends} {unit_of(self.cohort)}"

    def gene_rows(self, genes: "pd.Series[str]") -> Ints:
        return np.asarray(pd.Index(self.cohort.genes.gene).get_indexer(pd.Index(genes)))

    @property
    def reach(self) -> str:
        """Return how far a cis window reaches from its gene, as text such as "1,000 kb"."""
        if (unit := unit_of(self.cohort)) != "bp":
            return f"{self.local_distance:g} {unit}"
        return f"{self.local_distance / 1000:,.0f} kb"

    @cached_property
    def links(self) -> pd.DataFrame:
        """Return one row of associations.tsv for each link: that of its lead marker."""
        associations = self.tables["associations"]
        return associations[associations.lead.astype(bool)]

    @property
    def layered(self) -> bool:
        return self.settings.analysis == "layered"

    @property
    def conditions(self) -> list[str]:
        """Return the names of the conditions (such as tissues), or [] if there is only one."""
        return list(self.cohort.facts.get("conditions", []))

    @property
    def circular(self) -> bool:
        """Return whether an enriched GO term was also used to define the model's gene groups."""
        return bool(np.any(self.tables["enrichment"].get("circular", False)))

    @cached_property
    def hotspots(self) -> pd.DataFrame:
        """Return the table of hotspots, with the confirmed hotspots first."""
        hotspots = self.tables["hotspots"].astype({"confirmed": bool})
        return hotspots.sort_values("confirmed", ascending=False, kind="stable")

    @property
    def leading_hotspots(self) -> pd.DataFrame:
        """Return the hotspots to feature: the confirmed ones, or all if none were tested."""
        tested = self.settings.selection.method == "permutation"
        return self.hotspots[self.hotspots.confirmed] if tested else self.hotspots

    @cached_property
    def distinct_terms(self) -> pd.DataFrame:
        """Return the enriched GO terms, without near-duplicates of stronger terms."""
        terms = self.tables["enrichment"]
        return terms[terms.duplicate_of == ""]

    def best_terms(self, count: int) -> pd.DataFrame:
        """Return the top `count` enriched GO terms of each hotspot or marker pair. Biological
        processes are preferred, since they say more than the other namespaces."""
        terms = self.distinct_terms
        terms = terms[terms.name != terms.namespace]  # a root says only that genes are annotated
        order = np.argsort((terms.namespace != "biological_process").to_numpy(), kind="stable")
        return terms.iloc[order].groupby("source", sort=False).head(count).sort_index()


def load_contents(files: Mapping[str, str], settings: Settings) -> Contents:
    """Read the results, from the report rule's input `files`."""
    selected, targets = store.load(files["selected"]), store.load(files["targets"])
    cohort, checked = load_cohort(files["cohort"]), store.load(files["checked"])
    names = [_covariate_names(load_cohort(path)) for path in files.get("each_cohort", [])]
    return Contents(
        settings,
        cohort,
        read_results(files),
        [*cohort.facts["notes"], *checked.get("warnings", []), *selected["notes"]],
        selected["value"],
        targets["local_distance"],
        {pair_name(fit["marker_a"], fit["marker_b"]): fit for fit in targets["followed"]},
        load_pairs(files["pair_terms"]) if "pair_terms" in files else None,
        checked,
        Scan.load(files["scanned"]) if "scanned" in files else None,
        selected.get("points"),
        names or [_covariate_names(cohort)],
        Colocalizations.load(files["colocalizations"]) if "colocalizations" in files else None,
    )


def _covariate_names(cohort: Cohort) -> CovariateNames:
    """Return the names of the covariates that the analysis adjusted for, for the methods paragraph.
    Sex is among them even if it came from the genotype files, such as a PLINK .fam, and not from
    the table of covariates."""
    given = [] if cohort.covariates is None else list(map(str, cohort.covariates))
    if any(cohort.sexes) and not any(map(is_sex, given)):
        given.append("sex")
    dropped = cohort.dropped.id[cohort.dropped.kind == "covariate"]
    unused = {*dropped, *(factors := cohort.facts.get("factors", []))}
    return CovariateNames([name for name in given if name not in unused], factors)
