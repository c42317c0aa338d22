"""Colocalization beside coloc.susie, with variants planted on the LD of GEUVADIS chromosome 22.

It needs what geuvadis.py does, and an Rscript with coloc, such as conda-forge's r-coloc.
"""

import os
import subprocess
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from finemap import panel
from geuvadis import unpack
from harness import Row, print_table, run_benchmarks
from simulations.traits import Planted, gwas_of, plant

from higt.data.cohort import Cohort
from higt.data.traits.trait import Trait
from higt.io.config import resolve
from higt.local.selection import select_local
from higt.local.signals import local_signals
from higt.local.tuning import tune_local
from higt.results.coloc.comparing import compare
from higt.results.coloc.region import Regions
from higt.results.coloc.signals import link_signals
from higt.results.coloc.tables import COLOCALIZED
from higt.results.exports.tester import Tester
from higt.stats.association import associate
from higt.stats.normal_scores import normal_scores

FOLDER = Path("results/power/colocalization")
GENES, SEED, STRICT = 500, 11, 0.95
PEER_SHARE = 4  # coloc.susie is slow, so it gets one gene in so many
# Each kind of GWAS: whether it is of another ancestry, and the share of the variants that it lacks.
GWAS = {"same ancestry": (False, 0.0), "other ancestry": (True, 0.0), "lacking": (False, 0.1)}
Traits = dict[int, dict[str, Trait]]  # by gene, and by kind of GWAS


def ours(study: Planted, traits: Traits) -> pd.DataFrame:
    """Map the local links, and return each one's lead `site` and pp_h4 in each kind of GWAS."""
    cohort, settings, rows = study.cohort, resolve({}), []
    tuning = tune_local(cohort.matrices, study.windows, settings.local, settings.seed)
    signals = local_signals(cohort.matrices, study.windows, tuning, settings)
    links = select_local([signals], tuning, settings.selection.fdr).links
    links = links.assign(link=range(len(links)), found_at=links.marker, kind="local", view="local")
    tester, started = Tester.of_layers(cohort, links, tuning, []), time.process_time()
    for signal in link_signals(tester, np.intersect1d(links.gene, list(traits))):
        gene, lead = links.gene.iat[signal.number], signal.sites[signal.logs.argmax()]
        for kind, trait in traits[gene].items():
            found = compare(signal, Regions(trait, cohort).between(*signal.sites[[0, -1]]))
            rows.append((gene, kind, lead, found.pp_h4, found.method == "susie"))
    print(f"higt compared {len(traits)} genes in {time.process_time() - started:.0f} CPU seconds.")
    return pd.DataFrame(rows, columns=["gene", "study", "site", "pp_h4", "fits_ld"])


def peer(study: Planted, traits: Traits) -> pd.DataFrame:
    """Return the same columns for each pair of signals that coloc.susie compares."""
    cohort, windows, tests = study.cohort, study.windows, []
    FOLDER.mkdir(parents=True, exist_ok=True)
    for gene, of_kinds in traits.items():
        sites = np.arange(windows.first[gene], windows.stop[gene])
        (X := cohort.site_genotypes(sites)).astype("<f4").tofile(FOLDER / f"{gene}.bin")
        test = associate(
            X, normal_scores(cohort.expression[gene], cohort.matrices.covariates), cohort.basis
        )
        eqtl = {"site": sites, "z": test.beta / test.se, "se": test.se, "n": len(cohort.samples)}
        tables = {"eqtl": pd.DataFrame(eqtl)} | {kind: t.variants for kind, t in of_kinds.items()}
        tests += [table.assign(gene=gene, study=kind) for kind, table in tables.items()]
    pd.concat(tests).to_csv(FOLDER / "tests.tsv", sep="\t", index=False)
    command = ["Rscript", str(Path(__file__).with_name("coloc.R")), str(FOLDER)]
    subprocess.run(command, check=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    return pd.read_csv(FOLDER / "calls.tsv", sep="\t")


def scores(calls: pd.DataFrame, study: Planted, threshold: float = COLOCALIZED) -> Row:
    """Count the calls with pp_h4 over the `threshold`, and the true ones.

    A call is about the planted eQTL that is in most LD with its lead variant, and is true if that
    very variant affects the trait. Several calls about one planted eQTL count once.
    """
    X, called = study.cohort.site_genotypes, dict[tuple[int, int], float]()
    for gene, site in calls.loc[calls.pp_h4 > threshold, ["gene", "site"]].to_numpy():
        eqtls = study.eqtls[gene]
        variant = eqtls[np.abs(X(eqtls) @ X(np.array([site]))[0]).argmax()]
        closest = np.max((X(study.trait[gene]) @ X(np.array([variant]))[0]) ** 2)
        called[gene, variant] = np.inf if variant in study.trait[gene] else closest
    ld = np.array(list(called.values()))
    return {
        "calls": len(ld),
        "true": np.isinf(ld).sum(),
        "share true": f"{np.isinf(ld).mean():.1%}",
        "true, or at r² > 0.8": f"{np.mean(ld > 0.8):.1%}",
    }


def measure(real: Cohort, distance: float, near: bool = False, with_peer: bool = False) -> None:
    """Print how many of each method's calls are true, in each kind of GWAS."""
    study, rows = plant(real, GENES, distance, near, SEED), []
    traits = {
        gene: {kind: gwas_of(real, study, gene, *how, SEED) for kind, how in GWAS.items()}
        for gene in study.eqtls
    }
    methods = {"higt": ours(study, traits)}
    if with_peer:
        some = dict(list(traits.items())[::PEER_SHARE])
        methods["higt, on the genes of coloc.susie"] = methods["higt"][
            methods["higt"].gene.isin(some)
        ]
        methods["coloc.susie"] = peer(study, some)
    for kind in GWAS:
        for method, calls in methods.items():
            calls = calls[calls.study == kind]
            fits = {"LD accepted": f"{calls.fits_ld.mean():.0%}"} if "fits_ld" in calls else {}
            rows.append({"GWAS": kind, "method": method, **scores(calls, study), **fits})
        calls = methods["higt"].query("study == @kind")
        rows.append(
            {"GWAS": kind, "method": f"higt, over {STRICT}", **scores(calls, study, STRICT)}
        )
    print(f"{sum(map(study.shares_variant, traits))} of the {GENES} genes share a variant.")
    print_table(rows)


if __name__ == "__main__":
    if unpack():
        of_panel = partial(measure, panel())
        designs = {
            "wide": partial(of_panel, 1_000_000),
            "near": partial(of_panel, 150_000, near=True),
            "narrow": partial(of_panel, 150_000, with_peer=True),
        }
        run_benchmarks(designs)
    else:
        print("Colocalization is skipped: it needs Debian's qtltools and its example.")
