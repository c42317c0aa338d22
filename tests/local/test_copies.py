"""Markers with the same genotypes are tested once, and still count once for each of their sites."""

import numpy as np
import pandas as pd
from helpers import cohort_of, write_columns, write_study
from scipy.stats import norm, pearsonr, rankdata

from higt.data.windows import BINS, Windows
from higt.io.config import resolve
from higt.local.signals import local_signals
from higt.local.tuning import LocalTuning

N, REACH = 60, 20


def test_p_of_a_strong_signal_is_the_harmonic_mean_over_all_sites(tmp_path):
    rng, causal = np.random.default_rng(0), [30, 700]
    genotypes = rng.binomial(2, 0.4, (720, N))
    genotypes[[31, 35]], genotypes[[700, 705]] = genotypes[30], genotypes[0]  # near and far copies
    expression = 2 * genotypes[causal] + rng.normal(size=(2, N))
    data, places = write_study(tmp_path, genotypes, expression), [1000 * (j + 1) for j in causal]
    data["genes"] = write_columns(
        tmp_path / "g", gene=["g0", "g1"], chrom=1, start=places, end=places
    )
    cohort = cohort_of(tmp_path, data)
    tuning = LocalTuning(1000 * REACH, np.empty((N, 0)), np.ones((2, BINS)), pd.DataFrame())
    signals = local_signals(
        cohort.matrices, Windows.of(cohort, tuning.distance), tuning, resolve({})
    )
    for gene, j in enumerate(causal):
        scores = norm.ppf((rankdata(expression[gene]) - 0.5) / N)
        p = np.array([pearsonr(x, scores).pvalue for x in genotypes[j - REACH : j + REACH + 1]])
        found = signals.query(f"gene == {gene} and rank == 1").p_window
        np.testing.assert_allclose(found, [1 / np.mean(1 / p)], rtol=1e-3)
