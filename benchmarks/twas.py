"""Check that TWAS p-values are uniform for a trait on which no variant has an effect.

Half of the GEUVADIS donors give the prediction models and the LD, and the GWAS is simulated in the
other half. So the two studies' LD differs by chance, as in real use. This needs the same data as
geuvadis.py.
"""

import time
from pathlib import Path

import numpy as np
import pandas as pd
from geuvadis import DATA, unpack
from harness import Row, print_table, run_benchmarks
from scipy.stats import sem
from threadpoolctl import threadpool_limits

from higt.data.cohort import Cohort
from higt.data.prepare.standardize import standardize
from higt.data.traits.trait import VARIANT_COLUMNS, Trait
from higt.data.windows import Windows
from higt.io.config import resolve
from higt.local.tuning import tune_local
from higt.results.weights.fit import fit_models
from higt.results.weights.models import Models
from higt.results.weights.twas import twas_tests
from higt.stats.arrays import Floats
from higt.stats.residuals import unit

FOLDER = Path("results/power/twas")
SEED, TRAITS = 2, 100
LEVELS = 0.5, 0.05, 0.01, 0.001


def split(rng: np.random.Generator) -> tuple[Cohort, Floats]:
    """Return the study of a random half of the donors, and the other half's standardized dosages
    at the study's sites. A marker that does not vary in the other half has a row of zeros."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    whole = standardize(resolve({"data": DATA}), FOLDER / "whole")
    others = rng.permutation(len(whole.samples)) < len(whole.samples) // 2
    table = pd.read_csv(DATA["expression"], sep="\t").drop(columns=np.array(whole.samples)[others])
    table.to_csv(path := FOLDER / "expression.bed", sep="\t", index=False)
    study = standardize(resolve({"data": DATA | {"expression": str(path)}}), FOLDER / "half")
    sites = pd.Index(whole.names.marker).get_indexer(pd.Index(study.names.marker))
    dosages = whole.dosages(sites.clip(0))[:, others]
    centred = np.nan_to_num(dosages - np.nanmean(dosages, axis=1, keepdims=True))
    return study, unit(centred * (sites >= 0)[:, None])


def null_trait(genotypes: Floats, missing: float, rng: np.random.Generator) -> Trait:
    """Return the GWAS of a trait that is pure noise, without a random share of the variants."""
    z = genotypes @ rng.normal(size=genotypes.shape[1])
    variants = pd.DataFrame({"site": range(len(z)), "z": z, "se": 1, "n": np.nan, "signed": True})
    variants = variants[(z != 0) & (rng.random(len(z)) >= missing)].astype(VARIANT_COLUMNS)
    return Trait("noise", variants, pd.DataFrame(), False, 1, [], [])


def calibration(models: Models, study: Cohort, traits: list[Trait]) -> Row:
    """Return the share of p-values below each level, with its standard error between traits."""
    started = time.process_time()
    tests = [twas_tests(models, study, trait) for trait in traits]
    seconds, p = time.process_time() - started, pd.DataFrame([table.p for table in tests])
    row = {"models with a z": f"{p.notna().to_numpy().mean():.1%}"}
    for level in LEVELS:
        shares = (p < level).sum(axis=1) / p.count(axis=1)
        row[f"p < {level}"] = f"{shares.mean():.4f} ± {sem(shares):.4f}"
    return row | {"CPU ms a gene": f"{1000 * seconds / p.size:.2f}"}


def uniformity() -> None:
    """Print the calibration of the TWAS, for a whole GWAS and for two that lack variants."""
    rng, settings, rows = np.random.default_rng(SEED), resolve({}), []
    study, genotypes = split(rng)
    with threadpool_limits(1):
        tuning = tune_local(study.matrices, Windows.of(study, None), settings.local, settings.seed)
        models = fit_models(study, tuning, settings.seed)
        print(f"{len(models.models)} models have {len(models.weights):,} weights.\n")
        for missing in (0, 0.1, 0.5):
            traits = [null_trait(genotypes, missing, rng) for _ in range(TRAITS)]
            rows.append({"variants missing": f"{missing:.0%}"} | calibration(models, study, traits))
    print_table(rows)


if __name__ == "__main__":
    if unpack():
        run_benchmarks({"twas": uniformity})
    else:
        print("The TWAS is skipped: it needs Debian's qtltools and qtltools-example.")
