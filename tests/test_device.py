"""`device: cuda`, whose code runs here on PyTorch's CPU, and on a GPU too if there is one."""

import sys

import numpy as np
import pandas as pd
import pytest
from helpers import cohort_of, model_of, settings_for, snakemake, tables_in, write_study
from studies import OUTBRED, write_config

import higt
from higt.data import cohort as cohorts
from higt.errors import InputError
from higt.io.config import resolve
from higt.io.size import Size
from higt.runner.jobs import Jobs
from higt.runner.steps import requested_steps
from higt.solver.groups import restrict
from higt.solver.runtime.device import Device, explained_squares, inner_products, on_device
from higt.solver.screening import halves
from higt.solver.screening.halves import GroupLimits, not_ruled_out, rounding_error

torch = pytest.importorskip("torch")
DEVICES = ["torch-cpu", *["cuda"] * torch.cuda.is_available()]


@pytest.fixture(autouse=True)
def stored_as_codes(monkeypatch):
    monkeypatch.setattr(cohorts, "DECODED_WHOLE", 0)


@pytest.fixture(params=DEVICES)
def device(request):
    """A device whose tiles are so small that every product takes several."""
    with on_device(request.param):
        Device.current.tile = 5000
        yield Device.current


def problem_of(folder, dosages):
    rng = np.random.default_rng(0)
    genotypes = rng.binomial(2, rng.uniform(0.05, 0.5, (700, 1)), (700, 90)).astype(float)
    genotypes[300:] = (genotypes[300:] + dosages * rng.random((400, 90))).clip(0, 2).round(3)
    genotypes[rng.random(genotypes.shape) < 0.02] = np.nan
    expression = rng.normal(size=(60, 90)) + np.repeat(rng.normal(size=(12, 90)), 5, axis=0)
    data = write_study(folder, genotypes, expression)
    cohort = cohort_of(folder, data, expression_pcs=2)
    return model_of(cohort, settings_for(data)).problem, cohort.genotypes[:].astype(float)


@pytest.mark.parametrize("dosages", [False, True])
def test_only_markers_that_certainly_fail_are_ruled_out(device, dosages, tmp_path):
    problem, X = problem_of(tmp_path, dosages)
    R, cols = problem.Y * np.linspace(0.3, 1, problem.K)[:, None], range(33, 650)
    C, groups = np.abs(R @ X[cols].T), restrict(problem.outputs, np.arange(problem.K))
    members = np.split(groups.members, groups.starts[1:-1])
    assert max(map(len, members)) > 1

    def passing(floor, bound, largest):
        excess = np.maximum(C - floor, 0)
        norms = np.array([np.linalg.norm(excess[some], axis=0) for some in members])
        return set(np.array(cols)[(norms > bound).any(axis=0) | (excess > largest).any(axis=0)])

    for floor, bound, largest in ((0.25, 0, 0), (0.15, 0.12, np.inf), (0.15, 0.3, 0.1)):
        limits = GroupLimits(groups, np.full(len(members), bound), largest) if bound else None
        kept, surely = (
            set(not_ruled_out(problem, R, cols, floor, limits)),
            passing(floor, bound, largest),
        )
        assert 20 < len(surely) < len(cols) / 2
        assert surely <= kept <= passing(floor - 0.004, 0.98 * bound, 0.98 * largest)


@pytest.mark.parametrize("samples", [50, 1000, 20_000])
def test_the_error_bound_holds_where_all_rounding_errors_have_one_sign(device, samples):
    """Every value lies just below the midpoint of two half-precision numbers."""
    value = 2.0 ** np.floor(np.log2(samples**-0.5)) * (1 + 0.999 * 2**-11)
    x = np.zeros((1, samples))
    x[0, : min(int(value**-2), samples)] = value
    rounded = device.tensor(x).half()
    error = abs(float((rounded @ rounded.T).item()) - (x @ x.T).item())
    assert 1e-4 < error <= rounding_error(samples)


def test_genotypes_are_uploaded_once_if_they_fit_and_else_in_every_pass(
    device, tmp_path, monkeypatch
):
    uploads, decoded = [], halves._decoded
    monkeypatch.setattr(halves, "_decoded", lambda *given: uploads.append(1) or decoded(*given))
    found = []
    for free, passes in ((9, 1), (4, 2)):
        monkeypatch.setattr(Device, "memory", lambda _, free=free: (free, 10))
        problem = problem_of(tmp_path / str(free), False)[0]
        uploads.clear()
        found += [not_ruled_out(problem, problem.Y, range(problem.J), 0.3).tolist() for _ in "12"]
        assert len(uploads) == passes * -(-problem.J // (device.tile // 90))
    assert all(kept == found[0] for kept in found)


def test_products_in_tiles_are_numpys(device):
    rng = np.random.default_rng(0)
    A, bases = rng.normal(size=(300, 40)), rng.normal(size=(7, 9, 40))
    np.testing.assert_allclose(inner_products(A, bases[0]), A @ bases[0].T, atol=1e-4)
    squares = np.sum(np.einsum("rs,bvs->rbv", A, bases) ** 2, axis=2)
    np.testing.assert_allclose(explained_squares(A, bases), squares, 1e-5)
    assert explained_squares(A[:0], bases).shape == (0, 7)


@pytest.mark.slow
@pytest.mark.parametrize("name", DEVICES)
@pytest.mark.parametrize("kind", ["layered-one", "layered-several", "joint-one", OUTBRED])
def test_the_links_are_those_of_the_cpu_and_every_fit_is_certified(
    kind, name, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    config = write_config(tmp_path, kind)
    config = {key: config[key] for key in config.keys() - {"export", "gwas", "replicate", "go"}}
    config["selection"] = config["selection"] | {"parts": 2}  # in batches, as in a large study
    plain, copies, tensor = higt.analyse(config), [], Device.tensor
    monkeypatch.setattr(Device, "tensor", lambda *given: copies.append(1) or tensor(*given))
    tables = higt.analyse(config | {"device": name})
    assert len(copies) > 10 and len(tables["associations"]) > 10 and tables["sweep"].converged.all()
    for table in ("associations", "hotspots", "fdr", "scan"):
        pd.testing.assert_frame_equal(tables[table], plain[table], rtol=1e-3, atol=1e-4)


def test_the_workflow_runs_its_searches_on_the_device(finished, tmp_path):
    plain = finished("joint-one")
    config = write_config(tmp_path, "joint-one") | {"device": "torch-cpu"}
    snakemake(tmp_path, "results/sweep.tsv", "results/check.txt", config=config)
    assert "PyTorch's CPU, with" in (tmp_path / "results/check.txt").read_text()
    assert (tmp_path / "results/sweep.tsv").read_bytes() == tables_in(plain.results)["sweep.tsv"]


@pytest.mark.parametrize("analysis", ["layered", "joint"])
def test_a_large_study_has_few_jobs_that_ask_for_a_gpu(analysis):
    size = Size(1000, 8_000_000, 20_000)
    steps = requested_steps(Jobs(size, resolve({"device": "cuda", "analysis": analysis}), shares=8))
    asking = {rule: s.jobs for rule, s in steps.items() if s.jobs and s.resources.get("gpu") == 1}
    assert {"permute", "check_device"} <= set(asking) and sum(asking.values()) <= 12
    plain = requested_steps(Jobs(size, resolve({"analysis": analysis}), shares=8))
    assert plain["permute"].jobs > 12
    assert all(set(step.resources) == {"mem_mb", "runtime"} for step in plain.values())


@pytest.mark.parametrize("cause", ["needs PyTorch", "finds no GPU", "only 100 MiB of free memory"])
def test_a_missing_device_is_named_before_any_file_is_read(cause, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None if "PyTorch" in cause else torch)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: "GPU" not in cause)
    monkeypatch.setattr(torch.cuda, "mem_get_info", lambda _: (100 << 20, 8 << 30))
    monkeypatch.setattr(torch.cuda, "get_device_name", lambda _: "a small GPU")
    with pytest.raises(InputError, match=f"device: .*{cause}"):
        higt.analyse(
            {"device": "cuda", "data": {"genotypes": "none.tsv", "expression": "none.tsv"}}
        )


def test_a_device_that_runs_out_of_memory_is_named():
    with pytest.raises(InputError, match="--resources gpu=1"), on_device("torch-cpu"):
        raise torch.OutOfMemoryError
    assert Device.current is None
