"""Comparing one eQTL signal with a trait's signals in the same region."""

from typing import NamedTuple

import numpy as np

from higt.data.linkage import PROXY_R2
from higt.results.coloc.region import Region
from higt.results.coloc.signals import Signal
from higt.stats.arrays import Floats
from higt.stats.coloc import posteriors, shares

FEWEST_VARIANTS = 50  # with fewer, the causal variants are unlikely to be among them
LEAST_OVERLAP = 0.5  # coloc's limit on the share of a posterior that the shared variants hold
LIKELY = 0.5  # the posterior probability from which a hypothesis is worth describing


class Comparison(NamedTuple):
    """The colocalization of an eQTL signal with the trait's signal that it most likely shares."""

    variants: int = 0  # that both studies have in the region
    caveats: str = ""
    method: str = ""
    trait_signals: int = 0
    trait_signal: int = 0  # which of them was compared
    trait_site: int = -1  # that signal's strongest variant
    trait_z: float = np.nan  # there, and without its sign
    pp_h3: float = np.nan
    pp_h4: float = np.nan
    site: int = -1  # the likeliest shared variant
    site_pp: float = np.nan  # the probability that it is the shared one, if there is one
    direction: str = ""


def compare(signal: Signal, region: Region) -> Comparison:
    """Return coloc's posteriors for an eQTL signal and a trait, on the variants that both have.

    Where both have a signal, the posteriors are withheld if either study lacks the other's lead
    variant and any proxy for it. The remaining variants could make two signals look like one.
    """
    if not len(region.sites):
        return Comparison(caveats="few_variants")
    logs = signal.logs[region.sites - signal.sites[0]]
    each = np.array([posteriors(logs, of_trait) for of_trait in region.logs])
    best = int(each[:, 4].argmax())
    tagged, z = min(_lead_tagged(signal, logs), region.lead_tagged), region.z[best]
    caveats = {
        "few_variants": len(region.sites) < FEWEST_VARIANTS,
        "ld_mismatch": region.fits_ld is False,
        "lead_missing": tagged < 1,
    }
    found = Comparison(
        len(region.sites),
        ",".join(code for code, applies in caveats.items() if applies),
        "susie" if region.fits_ld else "single_variant",
        len(region.z),
        best,
        region.sites[np.abs(z).argmax()],
        np.abs(z).max(),
    )
    (pp_h3, pp_h4), as_shared, direction = each[best, 3:], shares(logs + region.logs[best]), ""
    if tagged < PROXY_R2 and pp_h3 + pp_h4 > LIKELY:
        return found
    at = int(as_shared.argmax())
    if pp_h4 > LIKELY and signal.z_at and region.signed[at]:
        direction = "same" if signal.z_at(region.sites[[at]])[0] * z[at] > 0 else "opposite"
    shared = {"site": region.sites[at], "site_pp": as_shared[at], "direction": direction}
    return found._replace(pp_h3=pp_h3, pp_h4=pp_h4, **shared)


def _lead_tagged(signal: Signal, logs: Floats) -> float:
    """Estimate the r² with which the GWAS's variants tag the eQTL's lead marker.

    `logs` are the eQTL's log Bayes factors at those variants. A tag's is about r² times the lead
    marker's. The result is one if those variants hold most of the eQTL's posterior.
    """
    overlap = np.exp(np.logaddexp.reduce(logs) - np.logaddexp.reduce(signal.logs))
    if overlap >= LEAST_OVERLAP or signal.logs.max() <= 0:
        return 1
    return float(logs.max() / signal.logs.max())
