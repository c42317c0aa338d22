"""The links of the default analysis, beside those of the usual practice and a single-marker scan.

Links are judged by planted effects, or by held-out samples. All methods have the same stated FDR.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from higt.analysis import search_in_layers
from higt.data.cohort import Cohort
from higt.data.windows import Windows
from higt.distant.candidates import thresholded
from higt.distant.hotspots.search import find_targets
from higt.distant.layer import DistantLayer
from higt.model.groups import Grouping
from higt.model.sweep import Sweep
from higt.settings import Settings
from higt.stages import links as link_stages
from higt.stats.arrays import Ints
from higt.stats.association import critical_r
from higt.stats.residuals import unit, without
from higt.tables import Tables
from simulations.planted import Planted
from simulations.stored import stored_study
from simulations.usual import usual_links

METHODS, KINDS = ("higt", "usual", "scan"), ("local", "distant")
DISCOVERY_SHARE = 0.6  # of the samples. The others are held out
CONFIRMING_P = 0.05  # two-sided, and the sign must agree


def found_by_each(
    cohort: Cohort,
    settings: Settings,
    positions: bool = True,
    usual: bool = False,
    pathways: Grouping | None = None,
) -> tuple[pd.DataFrame, Tables]:
    """Analyse a cohort, and return the links of every method and higt's result tables.

    Args:
        cohort: The study to analyse.
        settings: higt's settings. The other methods take their FDR and seed from these too.
        positions: Whether higt is told the positions of the genes.
        usual: Whether to run the usual practice too.
        pathways: Gene groups to use in place of the co-expression clusters.

    Returns:
        The links have a `method`, and their gene and marker as row numbers. For every method,
        their `kind` is local if the marker lies in the gene's cis window, and distant otherwise.
    """
    seen = cohort if positions else replace(cohort, genes=cohort.genes.assign(start=np.nan))
    with stored_study(seen, settings) as study:
        if pathways and settings.groups.genes.method == "clusters":
            pathways.save(study.files["gene_grouping"], len(cohort.genes))
        search_in_layers(study)
        study.run(link_stages.hotspots)
        study.run(link_stages.compare_with_scan)
    tables = study.tables
    scan = tables["scan"].rename(columns={"r": "beta"}).assign(method="scan")
    links = pd.concat([tables["links"].assign(method="higt"), scan], ignore_index=True)
    genes = pd.Index(cohort.genes.gene).get_indexer(pd.Index(links.gene))
    markers = pd.Index(cohort.markers.marker).get_indexer(pd.Index(links.marker))
    windows = Windows.of(cohort, None)
    links = links.assign(gene=genes, marker=markers)
    if usual:
        of_usual = usual_links(cohort.matrices, windows, settings).assign(method="usual")
        links = pd.concat([links, of_usual], ignore_index=True)
    near = windows.contain(links.gene.to_numpy(), links.marker.to_numpy())
    links["kind"] = np.where(near, *KINDS)
    return links, tables


@contextmanager
def without_regression() -> Iterator[None]:
    """Let a plain threshold on each view's correlations propose the distant links, in place of the
    regression's coefficients. It admits the pairs that could each enter the regression alone."""

    def last_lambdas(sweeps: Sequence[Sweep]) -> list[float]:
        return [sweep.steps[-1].summary["lambda"] for sweep in sweeps]

    def targets(layer: DistantLayer, regions: Any, loci: Any, lambdas: Any, *more: Any) -> Any:
        terms = list(map(thresholded, map(layer.model_of, layer.views), lambdas))
        return find_targets(layer, regions, loci, terms, *more)

    with patch.multiple("higt.stages.distant", last_terms=last_lambdas, find_targets=targets):
        yield


def against_truth(
    planted: Planted, settings: Settings, positions: bool = True, usual: bool = False
) -> pd.DataFrame:
    """Analyse a planted study, and count the true and false links of each method and kind.

    A row has the number of `links`, the planted effects `found`, and the `false` links. Of the true
    links' credible intervals, it has how many have `covered` the causal marker, and their median
    `width`. The last row has the same counts for the confirmed hotspots, and their `bounds`.
    """
    links, tables = found_by_each(planted.cohort, settings, positions, usual, planted.pathways)
    rows = list[tuple[object, ...]]()
    for method in METHODS:
        scored = planted.score(links[links.method == method])
        for kind in KINDS:
            of_kind = scored[scored.kind == kind]
            true = of_kind[of_kind.true]
            covered = true.causal_pos.between(true.start, true.end).sum()
            counts = len(of_kind), of_kind.hit.sum(), len(of_kind) - len(true)
            rows.append((method, kind, *counts, covered, (true.end - true.start).median()))
    spots = planted.score_hotspots(tables["hotspots"].query("confirmed"))
    width = (spots.credible_end - spots.credible_start).median()
    right, wrong = spots.true.sum(), (~spots.true).sum()
    rows.append(("higt", "hotspot", len(spots), right, wrong, spots.covered.sum(), width))
    columns = ["method", "kind", "links", "found", "false", "covered", "width"]
    table = pd.DataFrame(rows, columns=columns)
    bounds = _bounds(spots, planted.score(links[links.method == "higt"]))
    return table.assign(bounds=[bounds * (kind == "hotspot") for kind in table.kind])


def distant_counts(planted: Planted, settings: Settings) -> dict[str, Any]:
    """Analyse a planted study, and count higt's true and false distant links and hotspots.

    Links with the caveat `cross_mapping` are left out, as a user would leave them out.
    """
    links, tables = found_by_each(planted.cohort, settings)
    scored = planted.score(links[links.method == "higt"])
    distant = scored[(scored.kind == "distant") & ~scored.caveats.str.contains("cross_mapping")]
    spots = planted.score_hotspots(tables["hotspots"].query("confirmed"))
    clean = spots.caveats == ""
    return {
        "links": len(distant),
        "found": distant.hit.sum(),
        "false": (~distant.true).sum(),
        "hotspots": len(planted.hotspots),
        "real_hotspots": spots.true.sum(),
        "false_hotspots": (~spots.true & clean).sum(),
        "false_alarms": (spots.true & ~clean).sum(),
        "bounds": _bounds(spots, scored),
    }


def _bounds(spots: pd.DataFrame, scored: pd.DataFrame) -> list[float]:
    """Return each real hotspot's `min_true_targets`, divided by its true distant targets."""
    true = scored[scored.true & (scored.kind == "distant")].groupby("hotspot").gene.nunique()
    real = spots.loc[spots.true, ["hotspot", "min_true_targets"]].to_numpy()
    return [float(least / true.get(name, 1e-9)) for name, least in real]


def bound_cells(bounds: Iterable[list[float]]) -> dict[str, str]:
    """Return table cells on how often `min_true_targets` holds, and how close it comes."""
    ratios = pd.Series([ratio for of_data_set in bounds for ratio in of_data_set], dtype=float)
    return {"bound holds": f"{(ratios <= 1).mean():.1%}", "median bound": f"{ratios.median():.2f}"}


def against_held_out(
    cohort: Cohort, settings: Settings, seed: int, positions: bool = True, usual: bool = False
) -> pd.DataFrame:
    """Find links in a random part of the samples, and count how many replicate in the others.

    For each method and kind, `found` is the number of links that replicate, less the number
    expected by chance. `false` counts the links with the opposite sign in the held-out samples.
    """
    order = np.random.default_rng(seed).permutation(len(cohort.samples))
    first, rest = (
        _subset(cohort, part) for part in np.split(order, [int(DISCOVERY_SHARE * len(order))])
    )
    links = found_by_each(first, settings, positions, usual)[0]
    r = np.einsum("ij,ij->i", rest.genotypes[links.marker], rest.expression[links.gene])
    again = r * np.sign(links.beta) > critical_r(CONFIRMING_P, rest.matrices.freedom)
    links = links.assign(links=1, found=again - CONFIRMING_P / 2, false=r * links.beta < 0)
    return links.groupby(["method", "kind"])[["links", "found", "false"]].sum().reset_index()


def _subset(cohort: Cohort, samples: Ints) -> Cohort:
    """Return the cohort with only these samples, standardized again. It must lack covariates."""
    basis = np.full((len(samples), 1), len(samples) ** -0.5)
    X, Y = (unit(without(m[:][:, samples], basis)) for m in (cohort.genotypes, cohort.expression))
    return replace(
        cohort,
        genotypes=np.ascontiguousarray(X, np.float32),
        expression=np.ascontiguousarray(Y),
        samples=[cohort.samples[i] for i in samples],
        basis=basis,
        strata=cohort.strata[samples],
        sexes=[cohort.sexes[i] for i in samples],
    )
