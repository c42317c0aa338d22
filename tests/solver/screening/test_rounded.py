"""Bounds from the product of bytes, against the product in float64."""

import os
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import printed_by

from higt.solver.design import CodedDesign
from higt.solver.screening.rounded import (
    output_parts,
    round_inputs,
    round_outputs,
    roundable,
    upper_bounds,
)
from higt.solver.screening.vector import AVX512, has_avx2

pytestmark = pytest.mark.skipif(not has_avx2(), reason="needs a CPU with AVX2")


def bounds_and_exact(Y, dosages, covariates):
    basis = np.linalg.qr(np.column_stack([np.ones(Y.shape[1]), *covariates]))[0]
    means = np.nanmean(dosages, axis=1)
    X = np.nan_to_num(dosages - means[:, None])
    X -= X @ basis @ basis.T
    slopes, units = 1 / np.linalg.norm(X, axis=1), Y / np.linalg.norm(Y, axis=1, keepdims=True)
    codes = dosages.astype(np.float32)
    if not np.any(dosages % 1 > 0):
        codes = np.nan_to_num(dosages, nan=255).astype(np.uint8)
    bounds = upper_bounds(round_outputs(units, basis), round_inputs(codes, means, slopes))
    return bounds, np.abs(units @ X.T) * slopes


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("kind", "slack"), [("calls", 0.03), ("gaps", 0.06), ("dosages", 0.06)])
def test_bounds_hold_and_are_close(kind, slack, seed):
    rng = np.random.default_rng(seed)
    N, J, K = rng.integers(40, 700), rng.integers(1, 300), rng.integers(1, 12)
    dosages = rng.binomial(2, rng.uniform(0.2, 0.5, (J, 1)), (J, N)).astype(float)
    odd = rng.random((J, N)) < 0.03
    if kind != "calls":
        dosages[odd] = np.nan if kind == "gaps" else rng.uniform(0, 2, odd.sum())
    Y = rng.standard_t(5, (K, N)) + dosages[0]
    bounds, exact = bounds_and_exact(np.nan_to_num(Y), dosages, rng.normal(size=(seed, N)))
    assert (bounds >= exact - 1e-6).all()
    assert (bounds <= exact + slack).all()


@pytest.mark.parametrize("gap", [False, True])
def test_largest_values_in_long_runs_do_not_saturate(gap):
    dosages = np.repeat([[2.0, 0.0]], 6000, axis=1)
    Y = dosages - 1
    dosages[0, 0] = np.nan if gap else 2
    bounds, exact = bounds_and_exact(Y, dosages, [])
    assert exact - 1e-6 <= bounds <= 1.01


@pytest.mark.parametrize("highest", [2, 3, 4])
def test_whole_numbers_above_two_are_not_taken_for_calls(highest):
    rng = np.random.default_rng(0)
    dosages = rng.integers(3, size=(20, 2100)).astype(float)
    dosages[7, 1500:] = highest
    bounds, exact = bounds_and_exact(rng.normal(size=(6, 2100)) + dosages[7], dosages, [])
    assert (exact - 1e-6 <= bounds).all() and (bounds <= exact + 0.1).all()


def test_inputs_that_round_badly_are_left_to_floats():
    codes = np.random.default_rng(0).uniform(0, 0.007, (3, 500)).astype(np.float32)
    codes[:, 0] = 2
    means = codes.mean(axis=1, dtype=float)
    assert round_inputs(codes, means, 1 / np.linalg.norm(codes - means[:, None], axis=1)) is None


@pytest.mark.parametrize("spread", [0.007, 2])
def test_a_sample_of_the_markers_decides_whether_a_pass_rounds_them(spread):
    codes = np.random.default_rng(0).uniform(0, spread, (1000, 500)).astype(np.float32)
    codes[:, 0], means, read = 2, codes.mean(axis=1, dtype=float), []
    codes = np.rint(codes) if spread == 2 else codes
    slopes = 1 / np.linalg.norm(codes - means[:, None], axis=1)
    coded = SimpleNamespace(codes=lambda j: read.extend(j) or (codes[j], means[j], slopes[j]))
    assert roundable(CodedDesign(coded), range(1000)) is (coded if spread == 2 else None)
    assert 30 < len(read) <= 64


def test_bounds_in_many_samples_hold_within_a_tenth_of_a_standard_error():
    rng, N = np.random.default_rng(0), 10_000
    codes, Y = rng.binomial(2, 0.3, (50, N)).astype(np.uint8), rng.normal(size=(6, N))
    X = codes - (means := codes.mean(axis=1))[:, None]
    slopes, units = 1 / np.linalg.norm(X, axis=1), Y / np.linalg.norm(Y, axis=1, keepdims=True)
    parts = output_parts(units, np.full((N, 1), N**-0.5))
    bounds = sum(upper_bounds(part, round_inputs(codes, means, slopes)) for part in parts)
    excess = bounds - np.abs(units @ X.T) * slopes
    assert -1e-6 <= excess.min() <= excess.max() <= 0.1 * N**-0.5


@pytest.mark.slow
@pytest.mark.skipif(not AVX512, reason="the tests above have already used AVX2")
@pytest.mark.parametrize("features", ["+avx2,-avx512f", "+avx2,+avx512bw,-avx512vnni"])
def test_all_this_holds_on_older_cpus(features):
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "-m", "not slow", __file__]
    assert " passed" in printed_by(command, env=os.environ | {"NUMBA_CPU_FEATURES": features})


@pytest.mark.slow
def test_a_cpu_with_avx512_and_no_vnni_gets_instructions_of_its_full_width():
    """This only compiles the kernel, so it runs on any x86 CPU."""
    script = """if True:
        import numba
        from higt.solver.screening.vector import add_block
        kernel = numba.njit((numba.intp,) * 5)(lambda a, b, c, d, e: add_block(a, b, c, d, e))
        print(kernel.inspect_asm(kernel.signatures[0]))"""
    skylake = os.environ | {"NUMBA_CPU_FEATURES": "+avx2,+avx512bw,-avx512vnni"}
    lines = printed_by([sys.executable, "-c", script], env=skylake).splitlines()
    products = [line for line in lines if "vpmaddubsw" in line]
    assert len(products) >= 20 and all("zmm" in line for line in products)
