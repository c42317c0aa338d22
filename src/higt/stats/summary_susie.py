"""Separating a GWAS locus into its signals, from z-scores and the LD of a small reference panel.

The model is SuSiE with summary statistics (Zou, Carbonetto, Wang and Stephens 2022). The panel's
correlations have a sampling variance of about 1 / donors, so subtracting a signal of size z adds
noise with the variance z² / donors to the other variants. Every conditional z-score is scaled by
that noise, as a strong signal would otherwise leave many false ones behind.
"""

import numpy as np
from scipy.special import chdtri

from higt.stats.arrays import Floats
from higt.stats.susie import single_effect

SIGNAL_Z = 4.0  # the |z| that a further signal needs, both alone and given the other signals
MOST_SIGNALS, ROUNDS = 5, 10
APART_R2 = 0.6  # a variant in more LD with the signals so far cannot start a new one
MISFIT_P = 0.001  # Bonferroni-corrected: a variant that stays this significant refutes the LD
# The variance by which the z-scores of two variants with identical genotypes in the panel may
# differ. In the GWAS a few samples tell them apart, or were imputed differently.
JITTER = 0.01


def separate_signals(z: Floats, X: Floats, donors: float) -> Floats | None:
    """Return each signal's z-scores conditional on the other signals, as signals by variants.

    Return None if the z-scores contradict the panel's LD, as under another ancestry or with wrong
    alleles. A locus without a second signal gives the z-scores as they are.

    Args:
        z: The GWAS's z-score of each variant.
        X: The panel's genotypes, as variants by donors, centred and with norm one. They must count
            the same alleles as `z`.
        donors: The panel's size, less the covariates that were regressed out of `X`.
    """
    leads = [int(np.abs(z).argmax())]
    while True:
        residual, explained = _given_leads(z, X, leads, donors)
        # Wrong LD shows as a conditional z-score where the marginal one is small or opposite.
        candidates = np.minimum(np.abs(z), residual * np.sign(z)) * (explained < APART_R2)
        if candidates.max() < SIGNAL_Z or len(leads) == MOST_SIGNALS:
            break
        leads.append(int(candidates.argmax()))
    conditional, tops = _fit_effects(z, X, leads, donors)
    worst = np.max(_given_leads(z, X, tops, donors)[0] ** 2)
    return None if worst > chdtri(1, MISFIT_P / len(z)) else conditional


def _given_leads(z: Floats, X: Floats, leads: list[int], donors: float) -> tuple[Floats, Floats]:
    """Return each variant's z-score conditional on the `leads`, as in GCTA's COJO, and the share of
    its variance that the leads explain."""
    r = X @ X[leads].T
    inverse = np.linalg.pinv(r[leads], 1e-4, hermitian=True)
    weights, signal = r @ inverse, z[leads] @ inverse @ z[leads]
    explained = np.vecdot(weights, r).clip(max=1)
    variance = (1 - explained + JITTER) * (1 + signal / donors)
    return (z - weights @ z[leads]) / np.sqrt(variance), explained


def _fit_effects(z: Floats, X: Floats, leads: list[int], donors: float) -> tuple[Floats, list[int]]:
    """Fit one SuSiE effect for each of the `leads`, starting there. Return each effect's z-scores
    conditional on the others, and its most probable variant."""
    if len(leads) == 1:
        return z[None], leads
    # An effect is held as its genetic value in each donor, so X times it gives expected z-scores.
    values = np.linalg.solve(X[leads] @ X[leads].T, z[leads])[:, None] * X[leads]
    conditional, tops = np.empty((len(leads), len(z))), list(leads)
    flat = np.full(len(z), 1 / len(z))
    for _ in range(ROUNDS):
        for i in range(len(leads)):
            others = (values.sum(axis=0) - values[i]).astype(X.dtype)
            left = z - X @ others
            conditional[i] = left / np.sqrt(1 + others @ others / donors)
            effect = single_effect(conditional[i], flat)
            values[i] = (effect.alpha * effect.shrinkage * left).astype(X.dtype) @ X
            tops[i] = int(effect.alpha.argmax())
    return conditional, tops
