"""The single-marker scan of each gene against each marker, with links and FDR as in the model."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix

from higt.model.inputs import ModelInputs
from higt.model.links import effects, join_by_ld
from higt.model.loci import scan_loci
from higt.model.permuted import Nulls
from higt.model.regression import Model
from higt.model.scan import Scan, scan_floor
from higt.solver.problem import Lambdas
from higt.solver.runtime.threads import using
from higt.solver.screening.product import all_above
from higt.solver.screening.screen import Screening
from higt.solver.screening.sieve import sieve, sieve_and_list
from higt.solver.sieved import on_inputs
from higt.stats.arrays import Floats, Ints
from higt.stats.association import critical_r
from higt.stats.qvalues import plug_in_fdr


def scan(model: Model, screening: Screening | None = None, floor: float | None = None) -> Scan:
    """Return the gene-marker correlations above `floor`, which is by default `least_r`. They come
    from `screening` if it has stored them all."""
    problem, markers = model.problem, model.inputs.n_markers
    floor = least_r(model) if floor is None else floor
    if model.matrices.tags is not None:
        return _scan_of_loci(model, model.matrices.tags, floor)
    if screening and screening.large is not None and screening.floor <= floor:
        large = screening.large.where(screening.large.values > floor)
    else:
        with using(model.options.threads):
            large = all_above(problem, range(markers), floor)
    return _scan_without_pairs(model, *problem.split(large.keys), large.values)


def least_r(model: Model) -> float:
    """Return the smallest absolute correlation that the single-marker scan keeps."""
    return critical_r(scan_floor(min(model.inputs.n_markers, model.tested)), model.matrices.freedom)


def sieve_and_scan(model: Model, at: Lambdas, floor: float) -> tuple[Ints, Scan]:
    """Screen the predictors and scan the single markers, in one pass over the genotypes.

    Return the predictors that could enter an empty model at the penalties `at`, and the gene-marker
    correlations with |r| above `floor`.
    """
    problem, everyone = model.problem, np.arange(model.problem.K)
    within = model.within or range(problem.J)
    if model.matrices.tags is not None:  # the sieve cannot discard a group of inputs
        return np.array(within), _scan_of_loci(model, model.matrices.tags, floor)
    survivors = sieve(problem, problem.Y, everyone, at, floor, within)
    few = on_inputs(problem, survivors := np.union1d(survivors, within[:1]))
    exact, large = sieve_and_list(few, at, floor)  # the first, 8-bit pass kept too many
    rows, places = few.split(large.keys)
    found = _scan_without_pairs(model, rows, survivors[places], large.values)
    return survivors[np.union1d(exact, [0])], found


def _scan_of_loci(model: Model, tags: Ints, floor: float) -> Scan:
    """Return the tests of a model's loci with many founders that are as strong as |r| > `floor`."""
    problem, founders = model.problem, model.matrices.founders
    rows = np.array(model.within or range(problem.J))
    X, loci = problem.design.rows(rows), tags[rows[::founders] // founders]
    found = scan_loci(problem.Y, X, loci, floor, model.matrices.freedom)
    return Scan(*model.by_gene(found.genes, found.markers, found.r))


def _scan_without_pairs(model: Model, rows: Ints, inputs: Ints, r: Floats) -> Scan:
    single = inputs < model.inputs.n_markers
    return Scan(*model.by_gene(rows[single], inputs[single], r[single]))


def scan_links(found: Scan, inputs: ModelInputs, threshold: float, r2: float) -> pd.DataFrame:
    """Join gene-marker pairs with |r| >= `threshold` into links by LD, and return their table."""
    keep, shape = found.r >= threshold, (found.genes.max(initial=0) + 1, inputs.n_markers)
    sizes = csr_matrix((found.r[keep], (found.genes[keep], found.markers[keep])), shape)
    return effects(sizes, inputs, r2)


def scan_profile(found: Scan, inputs: ModelInputs, r2: float) -> pd.DataFrame:
    """Tabulate how a single-marker scan's link count changes as its threshold passes each |r|."""
    _, change = join_by_ld(found.genes, found.markers, found.r, inputs, r2)
    return pd.DataFrame({"r": found.r[change != 0], "change": change[change != 0]})


def scan_threshold(fdr: float, profile: pd.DataFrame, nulls: Nulls) -> tuple[float, float]:
    """Return the lowest |r| threshold at which a scan meets the permutation `fdr`, and its FDR.

    If none does, return (inf, nan). A row of `profile` has the `change` in the number of links in
    the unpermuted data when the threshold is lowered to its `r`.
    """
    thresholds = np.unique(profile.r)
    links, null = (_links_at(thresholds, table) for table in (profile, nulls.scans))
    rates = plug_in_fdr(null / nulls.parts, nulls.scanned / nulls.parts, links)
    within = np.flatnonzero(rates <= fdr)
    return (thresholds[within[0]], rates[within[0]]) if len(within) else (np.inf, np.nan)


def _links_at(thresholds: Floats, profile: pd.DataFrame) -> Ints:
    """Return a single-marker scan's number of links at each |r| threshold. A row of `profile` has
    the `change` in that number when the threshold is lowered to its `r`."""
    ordered = profile.sort_values("r")
    from_top = np.append(np.cumsum(ordered.change.to_numpy()[::-1])[::-1], 0)
    return from_top[np.searchsorted(ordered.r.to_numpy(), thresholds)]
