"""Writing small inputs, and running the library and the workflow on them."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.stats import binom, sem
from scipy.stats import t as student

from higt import analysis
from higt.data.cis_regions import CisRegions
from higt.data.cohort import load_cohort
from higt.data.prepare.standardize import standardize
from higt.datasets.files import input_files, with_files
from higt.io.atomic import write_table
from higt.io.config import resolve
from higt.joint.selection import JointFit
from higt.model.groups import group_both
from higt.model.regression import make_model
from higt.model.selected import Selected
from higt.model.sweep import Sweep
from higt.results.joint import joint_findings
from higt.stages.groups import group_genes
from higt.stages.report import write_report

ROOT = Path(__file__).parents[1]
CHANCE = 0.01  # that a statistical test fails though the stated rate holds
QUICK = {"selection": {"permutations": 5}, "hotspots": {"permutations": 79}}  # for a config
HIGT_RUN = [sys.executable, "-m", "higt.cli", "run", "--cores", "2"]


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return str(path)


def write_study(folder, genotypes, expression, chromosomes=1):
    """Rows m0, m1, ... at 1 kb steps and g0, g1, ...; return the config's `data`."""
    folder.mkdir(parents=True, exist_ok=True)
    samples = [f"s{i:03}" for i in range(np.shape(genotypes)[1])]
    data = {key: str(folder / f"{key}.tsv") for key in ("genotypes", "expression", "markers")}
    for key, letter, values in (("genotypes", "m", genotypes), ("expression", "g", expression)):
        ids = [f"{letter}{i}" for i in range(len(values))]
        table = pd.DataFrame(values, ids, samples)
        table.to_csv(data[key], sep="\t", index_label="id", float_format="%.6g")
    place = np.arange(len(genotypes))
    if np.isscalar(chromosomes):
        chromosomes = place * chromosomes // len(place) + 1
    markers = {"marker": [f"m{j}" for j in place], "chrom": chromosomes, "pos": 1000 * (place + 1)}
    pd.DataFrame(markers).to_csv(data["markers"], sep="\t", index=False)
    return data


def write_rows(path, values, samples, genes=None):
    """Expression of the samples with these ids or numbers. Genes are as in `write_study`."""
    ids = [one if isinstance(one, str) else f"s{one:03}" for one in samples]
    rows = [f"g{k}" for k in (range(len(values)) if genes is None else genes)]
    pd.DataFrame(values, rows, ids).to_csv(path, sep="\t", index_label="id", float_format="%.6g")
    return str(path)


def write_columns(path, **columns):
    pd.DataFrame(columns).to_csv(path, sep="\t", index=False)
    return str(path)


def write_vcf(path, calls, variants):
    """For the samples of `write_study`. A variant is 'CHROM POS ID REF ALT'."""
    samples = " ".join(f"s{i:03}" for i in range(np.shape(calls)[1]))
    lines = ["##fileformat=VCFv4.2", '##FORMAT=<ID=GT,Number=1,Type=String,Description="">']
    lines += [f"#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT {samples}"]
    for variant, row in zip(variants, calls, strict=True):
        own = " ".join({0: "0/0", 1: "0/1", 2: "1/1"}.get(copies, "./.") for copies in row)
        lines += [f"{variant} . . . GT {own}"]
    return write(path, "\n".join(lines).replace(" ", "\t") + "\n")


def calls_in_ld(rng, markers, samples, kept=0.93):
    """Diploid calls, in which a haplotype keeps its allele from one marker to the next so often."""
    alleles = rng.random((markers, 2 * samples)) < 0.4
    for j in range(1, markers):
        alleles[j] = np.where(rng.random(2 * samples) < kept, alleles[j - 1], alleles[j])
    return alleles[:, :samples].astype(float) + alleles[:, samples:]


def place_genes(folder, markers, chromosomes):
    """Put gene k of `write_study` at its marker, with the symbol SYMk. Return the file."""
    rows = (
        f"g{k}\t{chrom}\t{1000 * marker + 900}\t{1000 * marker + 1100}\tSYM{k}\n"
        for k, (marker, chrom) in enumerate(zip(markers, chromosomes, strict=True))
    )
    return write(folder / "genes.tsv", "gene\tchrom\tstart\tend\tsymbol\n" + "".join(rows))


def settings_for(data, **config):
    settings = resolve({"data": data, **config})
    return with_files(settings, input_files(settings))


def cohort_of(folder, data, **preprocessing):
    return standardize(settings_for(data, preprocessing=preprocessing), folder / "cohort")


def model_of(cohort, settings, pairs=None):
    return make_model(cohort.matrices, group_both(cohort, settings), settings, None, pairs)


def searched(folder, config):
    """Run a study's stages up to the end of its search. Their files stay in a folder below this."""
    study = analysis.open_study(resolve(config | {"results": mkdtemp(dir=folder)}), None)
    analysis.read_and_check(study)
    if not study.settings.local_only:
        study.run(group_genes)
    (analysis.search_in_layers if study.jobs.layered else analysis.search_jointly)(study)
    return study


def reported(folder, config):
    """Run all of a study's stages and that of its report, without Snakemake."""
    study = searched(folder, config)
    analysis.describe(study)
    analysis.relate_to_traits(study)
    study.run(write_report, wanted=study.jobs.tables())
    study.files["page"] = study.files["page"].rename(study.folder / "report.html")
    return study


def select_jointly(folder, data, **config):
    """The cohort, and the selected model of a joint analysis."""
    study = searched(folder, {"data": data, **config, "analysis": "joint"})
    return load_cohort(study.files["cohort"]), Selected.load(study.files["selected"])


def findings_of(cohort, terms, options, nulls=None, pairs=None):
    """The findings of a model with these terms, selected at lambda 1."""
    selected = Selected(1.0, terms, pd.DataFrame({"fdr": []}), [])
    regions = CisRegions.of(cohort, options.local_distance, 0.2)
    return joint_findings(cohort, regions, JointFit(Sweep([], []), nulls, selected), pairs, options)


def snakemake_command(folder, *arguments, config=None, snakefile=ROOT / "Snakefile"):
    folder.mkdir(parents=True, exist_ok=True)
    command = [sys.executable, "-m", "snakemake", *arguments]
    command += ["-s", snakefile, "--directory", folder, "--cores", "2"]
    if config is not None:
        command += ["--configfile", write(folder / "mine.yaml", yaml.safe_dump(config))]
    return command


def printed_by(command, fails=False, **options):
    run = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False, **options
    )
    assert (run.returncode != 0) == fails, run.stdout
    return run.stdout


def run_r(package, script, folder):
    """Run this R code in `folder`, or skip the test if R lacks the package."""
    probe = ["Rscript", "-e", f"find.package('{package}')"]
    if not shutil.which("Rscript") or subprocess.call(probe, stdout=subprocess.DEVNULL):
        pytest.skip(f"needs an Rscript with {package}")
    printed_by(["Rscript", write(folder / "script.R", script)], cwd=folder)


def sge_command(mem_mb, threads=1):
    """What the generic profile submits for such a job of two minutes."""
    profile = yaml.safe_load((ROOT / "workflow/profiles/generic/config.yaml").read_text())
    asked = SimpleNamespace(mem_mb=mem_mb, runtime=2)
    command = profile["cluster-generic-submit-cmd"].format(threads=threads, resources=asked)
    return printed_by(["sh", "-c", f"echo {command}"])


def snakemake(folder, *arguments, fails=False, env=None, **options):
    """Run the workflow in `folder`, and return all that it printed."""
    command = snakemake_command(folder, *arguments, **options)
    return printed_by(command, fails, env=os.environ | (env or {}))


def tables_in(results):
    tables = {path.name: path.read_bytes() for path in results.glob("*.tsv")}
    assert "associations.tsv" in tables
    return tables


def write_tables(folder, tables):
    for name in tables.keys() - {"local_pairs"}:
        write_table(Path(folder, f"{name}.tsv"), tables[name])


def assert_library_agrees(folder, config):
    """Check that `higt.analyse`, run in `folder`, gives exactly the tables in its results/."""
    with chdir(folder), TemporaryDirectory() as scratch:
        write_tables(scratch, tables := analysis.analyse(config))
        assert tables_in(Path(scratch)) == tables_in(Path("results"))
    return tables


def start_until(folder, pattern, command=HIGT_RUN):
    """Start a run in `folder`, and return it as soon as it has made a file of this pattern."""
    with (folder / "printed.txt").open("w") as log:
        run = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log, start_new_session=True)
    while not any(folder.glob(pattern)):
        assert run.poll() is None, (folder / "printed.txt").read_text()
        time.sleep(0.005)
    return run


def kill(run):
    if run.poll() is None:
        os.killpg(run.pid, signal.SIGKILL)
    run.wait()


def assert_same_cohort(a, b):
    assert a.samples == b.samples
    assert a.genes.gene.tolist() == b.genes.gene.tolist()
    assert a.markers.marker.tolist() == b.markers.marker.tolist()
    np.testing.assert_allclose(a.genotypes, b.genotypes, atol=1e-6)
    np.testing.assert_allclose(a.expression, b.expression, atol=1e-9)


def assert_same_sweep(one, other):
    for a, b in zip(one.steps, other.steps, strict=True):
        assert (a.summary, a.levels) == (b.summary, b.levels)
        pd.testing.assert_frame_equal(a.effects, b.effects, check_exact=True)


def most_false(links, rate=0.05):
    """The false links that so many independent ones exceed, at this FDR, once in a hundred."""
    return binom.ppf(1 - CHANCE, links, rate)


def assert_within_fdr(shares, rate=0.05):
    """A one-sided t-test that these data sets' shares of false links average `rate` or less.

    They must be enough to expose a method that has one and a half times that rate.
    """
    margin = student.ppf(1 - CHANCE, len(shares) - 1) * sem(shares)
    assert margin < rate / 2, f"{len(shares)} data sets are too few"
    assert np.mean(shares) <= rate + margin


def read(folder, table):
    return pd.read_csv(folder / f"{table}.tsv", sep="\t")
