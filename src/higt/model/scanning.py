"""The single-marker scan: each gene against each marker, with links and FDR as for the model."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix

from higt.model.inputs import ModelInputs
from higt.model.links import effects, link_count_changes
from higt.model.permuted import Nulls
from higt.model.regression import Model
from higt.model.scan import Scan, scan_floor
from higt.solver.runtime.threads import using
from higt.solver.screening.product import correlations_above
from higt.solver.screening.screen import Screening
from higt.stats.arrays import Floats, Ints
from higt.stats.association import critical_r
from higt.stats.qvalues import plug_in_fdr


def scan(model: Model, screening: Screening | None = None) -> Scan:
    """Correlate each gene with each marker, reusing the screening's product if it will do."""
    problem, markers = model.problem, model.inputs.n_markers
    floor = critical_r(scan_floor(markers), model.matrices.freedom)
    if screening and screening.large is not None and screening.floor <= floor:
        large = screening.large.where(screening.large.values > floor)
    else:
        with using(model.options.threads):
            everything = np.arange(problem.K), np.arange(markers), floor, problem.K * markers
            large = correlations_above(problem, problem.Y, *everything)
    genes, inputs = problem.split(large.keys)
    single = inputs < markers
    return Scan(*model.by_gene(genes[single], inputs[single], large.values[single]))


def scan_links(found: Scan, inputs: ModelInputs, threshold: float, r2: float) -> pd.DataFrame:
    """The correlations above a threshold, as `effects` gives them, with |r| in place of beta."""
    keep, shape = found.r >= threshold, (found.genes.max(initial=0) + 1, inputs.n_markers)
    sizes = csr_matrix((found.r[keep], (found.genes[keep], found.markers[keep])), shape)
    return effects(sizes, inputs, r2)


def scan_profile(found: Scan, inputs: ModelInputs, r2: float) -> pd.DataFrame:
    """The links at every threshold: the `change` in their number as it falls past each `r`."""
    change = link_count_changes(found.genes, found.markers, found.r, inputs, r2)
    return pd.DataFrame({"r": found.r[change != 0], "change": change[change != 0]})


def scan_threshold(fdr: float, profile: pd.DataFrame, nulls: Nulls) -> tuple[float, float]:
    """The lowest |r| at which a scan with this profile is within the FDR, and its FDR there."""
    thresholds = np.unique(profile.r)
    links, null = (_links_at(thresholds, own) for own in (profile, nulls.scans))
    rates = plug_in_fdr(null + nulls.parts - 1, len(nulls.numbers), links)
    within = np.flatnonzero(rates <= fdr)
    return (thresholds[within[0]], rates[within[0]]) if len(within) else (np.inf, np.nan)


def _links_at(thresholds: Floats, profile: pd.DataFrame) -> Ints:
    ordered = profile.sort_values("r")
    from_top = np.append(np.cumsum(ordered.change.to_numpy()[::-1])[::-1], 0)
    return from_top[np.searchsorted(ordered.r.to_numpy(), thresholds)]
