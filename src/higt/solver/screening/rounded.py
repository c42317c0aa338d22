"""Upper bounds on |C| from a product of 8-bit integers. docs/solver.md derives the bound.

A unit residual is u = step * Q + e, with Q in int8. An input is x = slope * (q - mean) + d, with
the covariates regressed out, where q holds small whole numbers. e and d are rounding errors. Then

    |u . x| <= slope * (step * |Q . (q - mean)| + ||e|| ||q - mean||) + ||d||.
"""

from typing import Any, NamedTuple

import numpy as np

from higt.solver.design import Coded, CodedDesign, Design
from higt.solver.runtime.kernel import Floats, Ints, in_place_kernel, kernel
from higt.solver.screening.vector import (
    INPUTS,
    LARGEST_SUM,
    OUTPUTS,
    SAMPLES,
    STRIP,
    VNNI,
    WORDS,
    add_block,
    has_avx2,
    transpose,
)

GAP = 255  # the missing value in one-byte codes. Float codes use NaN
# The steps for dosages, and for the means that fill gaps. Without VNNI, the products are summed in
# 16 bits, which finer steps would fill too soon.
FINE_LEVELS = 128 if VNNI else 16
TRIED_FIRST = 64  # markers that show whether rounding all the others is worth the time
MOST_SAMPLES = 65_000  # a dot product of this length stays far within int32
MOST_FOR_ONE_BYTE = 3000  # samples. There ||e||, about 0.01, is half a correlation's standard error
MOST_ERROR = 0.02  # the mean ||d|| beyond which the bounds are too loose to be of use
CACHED_STEPS = 4096 // INPUTS  # steps of a block that stay in the L1 cache as all outputs pass
CACHE_LINE = 64


class RoundedOutputs(NamedTuple):
    """The outputs' (genes') residuals in int8: row k is about the scale steps[k] times Q[k]."""

    Q: Ints  # padded with zeros to whole blocks and steps
    steps: Floats
    totals: Floats  # of each row of Q
    errors: Floats  # ||e||


class RoundedInputs(NamedTuple):
    """Genotypes quantized to small integers, as slopes * (q - means), with their error norms."""

    q: Ints  # padded to whole steps
    top: int  # no q is higher
    slopes: Floats
    means: Floats
    spreads: Floats  # slope * ||q - mean||
    errors: Floats  # ||d||


def _padded(rows: int, samples: int, dtype: type) -> Ints:
    """Return a matrix of zeros whose width is `samples` rounded up to a multiple of `SAMPLES`."""
    return np.zeros((rows, -(-samples // SAMPLES) * SAMPLES), dtype)


def round_outputs(units: Floats, basis: Floats) -> RoundedOutputs:
    """Regress the covariates in `basis` out of unit-norm residuals, and quantize them to int8."""
    units = units - units @ basis @ basis.T
    steps = np.maximum(np.abs(units).max(axis=1), 1e-30) / 127
    rows = -(-len(units) // OUTPUTS) * OUTPUTS
    whole, Q = np.rint(units / steps[:, None]), _padded(rows, len(basis), np.int8)
    Q[: len(units), : len(basis)] = whole
    errors = np.linalg.norm(units - steps[:, None] * whole, axis=1)
    return RoundedOutputs(Q, steps, whole.sum(axis=1), errors)


def output_parts(units: Floats, basis: Floats) -> list[RoundedOutputs]:
    """Quantize the residuals `units` to int8, with the covariates in `basis` regressed out. Return
    a list of one matrix, or with many samples two: the second holds the first's rounding error."""
    first, (count, samples) = round_outputs(units, basis), units.shape
    if samples <= MOST_FOR_ONE_BYTE:
        return [first]
    rest = units - units @ basis @ basis.T - first.steps[:, None] * first.Q[:count, :samples]
    return [first._replace(errors=np.zeros(count)), round_outputs(rest, basis[:, :0])]


def roundable(design: Design, cols: Ints | range) -> Coded | None:
    """Return the design's genotype codes if the markers `cols` suit the product of bytes. Return
    None without codes or AVX2, or if a sample of the markers rounds too badly."""
    if not (isinstance(design, CodedDesign) and has_avx2() and len(cols)):
        return None
    codes = design.coded.codes(np.asarray(cols[:: len(cols) // TRIED_FIRST + 1]))
    return None if codes and round_inputs(*codes) is None else design.coded


def round_inputs(codes: np.ndarray, means: Floats, slopes: Floats) -> RoundedInputs | None:
    """Quantize the genotypes slope * (code - mean) to small integers, with missing values at the
    mean. Return None if the rounding error or the number of samples is too large."""
    count, samples = codes.shape
    q, top, sizes, errors = codes, 2, np.ones_like(means), np.zeros_like(means)
    if hard := codes.dtype == np.uint8:
        q = np.pad(codes, ((0, 0), (0, short))) if (short := -samples % SAMPLES) else codes
        hard, totals, squares = _call_moments(np.ascontiguousarray(q).view(np.uint32))
    if not hard:
        gap, q = GAP if codes.dtype == np.uint8 else np.nan, _padded(count, samples, np.uint8)
        top, (sizes, errors) = FINE_LEVELS, _round(codes, np.float32(gap), means, q)
        totals, squares = _moments(q)
    if errors @ slopes > MOST_ERROR * count or samples > MOST_SAMPLES:
        return None
    centres = totals / samples
    spreads = sizes * slopes * np.sqrt(np.maximum(squares - totals * centres, 0))
    terms = np.array([sizes * slopes, centres, spreads, errors * slopes], np.float32)
    return RoundedInputs(np.ascontiguousarray(q), top, *terms)


@kernel
def _round(codes: np.ndarray, gap: Any, means: Floats, q: Ints) -> tuple[Floats, Floats]:
    """Round each marker's dosages (`codes`) to integers 0 to `FINE_LEVELS`, written to `q`, with
    its mean where missing (`gap`). Return each marker's step size and a bound on its error norm."""
    sizes, errors = np.empty(len(codes)), np.empty(len(codes))
    row, zero = np.empty(codes.shape[1], np.float32), np.float32(0)
    for j in range(len(codes)):
        mean, squares = np.float32(means[j]), zero
        for i in range(len(row)):
            code = np.float32(codes[j, i])
            row[i] = mean if code == gap or code != code else code
        # Codes start at zero, and floats that are not negative are in the order of their bits.
        bits, top = row.view(np.int32), np.int32(0)
        for i in range(len(row)):
            top = max(top, bits[i])
        size = np.int32(top).view(np.float32) / np.float32(FINE_LEVELS)
        inverse = np.float32(1) / size
        for i in range(len(row)):
            level = np.int32(row[i] * inverse + np.float32(0.5))
            q[j, i] = level
            squares += (row[i] - np.float32(level) * size) ** 2
        sizes[j], errors[j] = size, 1.01 * np.sqrt(squares) + 1e-6 * size * len(row)
    return sizes, errors


@kernel
def _call_moments(words: Ints) -> tuple[bool, Floats, Floats]:
    """Return whether all genotypes are 0, 1 or 2, and if so each row's sum and sum of squares. Each
    32-bit word holds four genotypes, which are counted in parallel."""
    totals, squares, low = np.zeros(len(words)), np.zeros(len(words)), np.uint32(0x01010101)
    for j in range(len(words)):
        for first in range(0, words.shape[1], 255):
            ones = twos = others = np.uint32(0)
            for i in range(first, min(first + 255, words.shape[1])):
                word = words[j, np.uintp(i)]
                high = np.uint32(word >> 1)
                ones, twos = np.uint32(ones + (word & low)), np.uint32(twos + (high & low))
                others = np.uint32(others | word & 0xFCFCFCFC | word & high & low)
            if others:
                return False, totals, squares
            for shift in range(0, 32, 8):
                hets, homs = ones >> shift & 255, twos >> shift & 255
                totals[j], squares[j] = totals[j] + hets + 2 * homs, squares[j] + hets + 4 * homs
    return True, totals, squares


@kernel
def _moments(q: Ints) -> tuple[Floats, Floats]:
    """Return the sum and the sum of squares of each row."""
    totals, squares = np.empty(len(q)), np.empty(len(q))
    for j in range(len(q)):
        total = square = np.int32(0)
        for i in range(q.shape[1]):
            total, square = np.int32(total + q[j, i]), np.int32(square + q[j, i] * q[j, i])
        totals[j], squares[j] = total, square
    return totals, squares


@kernel
def upper_bounds(Y: RoundedOutputs, X: RoundedInputs) -> Floats:
    """Return upper bounds on |Y X^T| from quantized data, as outputs by inputs. It needs AVX2."""
    K, (J, stride) = len(Y.steps), X.q.shape
    C, sums = np.empty((K, J), np.float32), np.zeros((len(Y.Q), STRIP), np.int32)
    run = LARGEST_SUM // (127 * X.top)  # steps whose sums fit in their registers
    words, room = X.q.view(np.uint32), np.empty(CACHED_STEPS * INPUTS + CACHE_LINE, np.uint32)
    block = room[-np.intp(room.ctypes.data) % CACHE_LINE // SAMPLES :]
    y, x = np.intp(Y.Q.ctypes.data), np.intp(block.ctypes.data)
    for strip in range(0, J, STRIP):
        for start in range(0, words.shape[1], CACHED_STEPS):
            steps = min(CACHED_STEPS, words.shape[1] - start)
            for first in range(strip, min(strip + STRIP, J), INPUTS):
                _interleave(words, first, start, steps, block)
                for k in range(0, K, OUTPUTS):
                    out = np.intp(sums.ctypes.data) + 4 * (k * STRIP + first - strip)
                    for i in range(0, steps, run):
                        at = y + k * stride + (start + i) * SAMPLES, x + i * INPUTS * SAMPLES
                        add_block(at[0], at[1], stride, min(run, steps - i), out)
        _bound(Y, X, sums, strip, C)
    return C


@in_place_kernel
def _interleave(words: Ints, first: int, start: int, steps: int, block: Ints) -> None:
    """Copy words[first : first + INPUTS, start : start + steps] to the flat `block`, transposed.
    A row is a marker, and a word packs four genotypes. Rows past the end repeat the last marker."""
    squares = steps - steps % WORDS if first + INPUTS <= len(words) else 0
    for j in range(0, INPUTS, WORDS):
        for step in range(0, squares, WORDS):
            source = np.intp(words.ctypes.data) + (first + j) * words.strides[0]
            place = np.intp(block.ctypes.data) + (step * INPUTS + j) * SAMPLES
            transpose(source + (start + step) * SAMPLES, words.strides[0], place)
    for step in range(squares, steps):
        for j in range(INPUTS):
            row = np.uintp(min(first + j, len(words) - 1))
            block[np.uintp(step * INPUTS + j)] = words[row, np.uintp(start + step)]


@in_place_kernel
def _bound(Y: RoundedOutputs, X: RoundedInputs, sums: Ints, first: int, C: Floats) -> None:
    """Turn the integer dot products `sums` into upper bounds on the absolute correlations, in the
    `STRIP` columns of C from column `first` on. Then reset `sums` to zero."""
    strip = slice(first, first + STRIP)
    slopes, means = X.slopes[strip], X.means[strip]
    spreads, errors = X.spreads[strip], X.errors[strip]
    for k in range(len(C)):
        step, total = np.float32(Y.steps[k]), np.float32(Y.totals[k])
        error = np.float32(Y.errors[k])
        row, out = sums[k], C[k, strip]
        for j in range(len(out)):
            centred = abs(np.float32(row[j]) - means[j] * total)
            out[j] = slopes[j] * step * centred + error * spreads[j] + errors[j]
        row[:] = 0
