"""The workflow from a wheel, and inside another workflow."""

import os
import shutil
import site
import sys
import tomllib
import venv

import pytest
from helpers import ROOT, printed_by, snakemake, tables_in, write


@pytest.fixture(scope="module")
def higt(tmp_path_factory):
    """The command in a new environment, which borrows the dependencies and so needs no network."""
    folder = tmp_path_factory.mktemp("installed")
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
    offline = ["--no-deps", "--no-index", "--quiet"]
    printed_by([*pip, "wheel", *offline, "--no-build-isolation", "--wheel-dir", folder, ROOT])
    venv.create(folder / "env", symlinks=True)
    python = folder / "env/bin/python"
    printed_by([*pip, "--python", python, "install", *offline, *folder.glob("*.whl")])
    (packages,) = folder.glob("env/lib/*/site-packages")
    write(packages / "dependencies.pth", "\n".join(site.getsitepackages()))
    return folder / "env/bin/higt"


def bare(folder):
    """Only a choice of OpenBLAS's kernels is passed on, since it bears on the last digits."""
    blas = {name: value for name, value in os.environ.items() if name.startswith("OPENBLAS_")}
    return {"cwd": folder, "env": {"PATH": "/usr/bin:/bin", "HOME": str(folder)} | blas}


def test_wheel_runs_the_demos_last_steps_to_the_same_tables(higt, demo_folder, demo, tmp_path):
    shutil.copytree(demo_folder / "results", tmp_path / "results")
    for name in ("report.html", "links.tsv", "work/selected.npz"):
        (tmp_path / "results/demo" / name).unlink()
    (package,) = higt.parents[1].glob("lib/*/site-packages/higt")
    for compiled in (ROOT / "src/higt").rglob("*.nb?"):  # only to save a minute
        shutil.copy(compiled, package / compiled.relative_to(ROOT / "src/higt"))
    for script in package.glob("pipeline/scripts/**/*.py"):
        os.utime(script, (0, 0))  # or Snakemake repeats all steps, as their scripts are newer
    printed = printed_by([higt, "run"], **bare(tmp_path))
    assert "The report: done in" in printed and "Reading the data" not in printed
    assert (tmp_path / "results/demo/report.html").exists()
    assert tables_in(tmp_path / "results/demo") == tables_in(demo)


def test_init_writes_a_config_that_run_takes_and_never_overwrites_it(higt, tmp_path):
    printed_by([higt, "init"], **bare(tmp_path))
    assert {path.name for path in tmp_path.glob("profiles/*")} == {"local", "slurm", "generic"}
    config = tmp_path / "config.yaml"
    write(config, config.read_text().replace("# results:", "results:"))
    assert "exists already" in printed_by([higt, "init"], fails=True, **bare(tmp_path))
    dry = [higt, "run", "--dry-run", "--profile", "profiles/local"]
    assert "results/mine/report.html" in printed_by(dry, **bare(tmp_path))


def test_another_workflow_imports_this_one(tmp_path):
    outer = f"""
module higt:
    snakefile: {str(ROOT / "workflow/Snakefile")!r}
    config: {{"results": "eqtl"}}

use rule * from higt as higt_*

rule copy:
    default_target: True
    input: rules.higt_check_inputs.output.text
    output: "copied.txt"
    shell: "cp {{input}} {{output}}"
"""
    snakefile = write(tmp_path / "Snakefile", outer)
    snakemake(tmp_path, snakefile=snakefile)
    assert "Samples used" in (tmp_path / "copied.txt").read_text()
    assert "eqtl/report.html" in snakemake(tmp_path, "higt_all", "-n", snakefile=snakefile)


def test_catalogs_snakefile_loads_with_snakemake_alone_and_has_the_same_default(tmp_path):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needed = {name.split(">")[0].replace("-", "_") for name in project["dependencies"]}
    for name in needed - {"snakemake", "jinja2", "jsonschema", "psutil", "pyyaml"}:
        write(tmp_path / f"{name}.py", "raise ModuleNotFoundError(__name__)")
    # Snakemake's plugin for Slurm needs pandas itself, so the imports are tried apart from it.
    common = (ROOT / "workflow/rules/common.smk").read_text().splitlines()
    imports = "\n".join(line for line in common if line.startswith("from higt"))
    program = f"{imports}\nJobs.of(resolve({{}}), input_files(resolve({{}})))"
    printed_by([sys.executable, "-c", program], cwd=tmp_path)
    assert "report.html" in snakemake(tmp_path, "-n", snakefile=ROOT / "workflow/Snakefile")
