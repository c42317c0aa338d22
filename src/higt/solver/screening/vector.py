"""The inner loop of the 8-bit matrix product, written in the CPU's vector instructions.

With AVX2, one instruction multiplies 32 bytes by 32 others and adds neighbours, into 16 bits. No
compiler picks it by itself, because it saturates. The caller keeps the sums too small for that.
With AVX-512 the same instruction takes 64 bytes, and with its extension VNNI it also adds to sums
of 32 bits. All three are exact.
"""

from functools import cache
from typing import Any

import numba
from llvmlite import binding, ir
from numba.extending import intrinsic


@cache
def _features() -> list[str]:
    """Return the feature flags, such as "+avx2", of the CPU that numba compiles for."""
    if numba.config.DISABLE_JIT or numba.config.CPU_NAME or not numba.config.ENABLE_AVX:
        return []
    features = numba.config.CPU_FEATURES
    try:
        listed: str = binding.get_host_cpu_features().flatten() if features is None else features
    except RuntimeError:  # LLVM cannot tell on this platform
        return []
    return listed.split(",")


def has_avx2() -> bool:
    return "+avx2" in _features()


AVX512 = "+avx512bw" in _features()
VNNI = AVX512 and "+avx512vnni" in _features()
# A block's shape, whose sums fill 5/8 of the registers, and the samples in a step (a 32-bit word).
OUTPUTS, INPUTS, SAMPLES = (10, 32, 4) if AVX512 else (5, 16, 4)
LARGEST_SUM = (1 << 31) // 4 - 1 if VNNI else (1 << 15) // 2 - 1  # of one product from each step
STRIP = 128  # inputs whose sums lie side by side, and are turned into bounds together
_ADD_BYTES = "avx512.pmaddubs.w.512" if AVX512 else "avx2.pmadd.ub.sw"  # products into 16 bits
_ADD_SHORTS = "avx512.pmaddw.d.512" if AVX512 else "avx2.pmadd.wd"  # and into 32 bits
_REGISTERS = 2  # the number of registers that one step of a block's inputs fills
WORDS = INPUTS // _REGISTERS  # the 32-bit words in a register
_BYTES, _SHORTS, _INTS = (ir.VectorType(ir.IntType(n), 32 * WORDS // n) for n in (8, 16, 32))


def _at(code: Any, start: Any, offset: Any, kind: Any = _INTS) -> Any:
    """Emit LLVM code for a pointer to a `kind` at the address `start` + `offset`."""
    return code.inttoptr(code.add(start, offset), kind.as_pointer())


@intrinsic  # type: ignore[untyped-decorator]
def transpose(context: Any, source: Any, stride: Any, block: Any) -> Any:
    """Transpose a `WORDS` by `WORDS` matrix of int32 from the address `source` (rows `stride` bytes
    apart) to the address `block` (rows `INPUTS` int32 apart). numba supplies `context`."""
    return numba.void(source, stride, block), _emit_transpose


def _emit_transpose(context: Any, code: Any, signature: Any, arguments: Any) -> None:
    """Emit the LLVM code of `transpose`, which shuffles vectors in registers."""
    source, stride, block = arguments
    index, half = source.type, WORDS // 2
    rows = [code.load(_at(code, source, code.mul(stride, index(i))), align=1) for i in range(WORDS)]
    alternating = [i // 2 + i % 2 * WORDS for i in range(2 * WORDS)]
    masks = _INTS(alternating[:WORDS]), _INTS(alternating[WORDS:])
    for _ in range(half.bit_length()):  # perfect shuffles
        rows = [code.shuffle_vector(*rows[i::half], mask) for i in range(half) for mask in masks]
    for step, row in enumerate(rows):
        code.store(row, _at(code, block, index(step * INPUTS * SAMPLES)), align=4)


@intrinsic  # type: ignore[untyped-decorator]
def add_block(context: Any, y: Any, x: Any, stride: Any, steps: Any, sums: Any) -> Any:
    """Add the dot products of `OUTPUTS` int8 residuals with `INPUTS` uint8 markers to `sums`.

    `y` is the residuals' address, with rows `stride` bytes apart. At `x` the markers have the shape
    (steps > 0, INPUTS, 4 samples), so each has its own SIMD lane and no lanes need adding up. At
    `sums` are int32 rows of length `STRIP`. numba supplies `context`.
    """
    return numba.void(y, x, stride, steps, sums), _emit_block


def _emit_block(context: Any, code: Any, signature: Any, arguments: Any) -> None:
    """Emit the LLVM code of `add_block`: a loop of 8-bit multiply-adds."""
    y, x, stride, steps, sums = arguments
    index, before, loop, after = y.type, code.block, *(code.append_basic_block() for _ in range(2))

    def call(name: str, result: Any, *operands: Any) -> Any:
        name, kind = f"llvm.x86.{name}", ir.FunctionType(result, [arg.type for arg in operands])
        return code.call(
            code.module.globals.get(name) or ir.Function(code.module, kind, name), operands
        )

    def inputs(register: int) -> Any:
        offset = code.add(code.mul(step, index(INPUTS * SAMPLES)), index(register * _BYTES.count))
        return code.load(_at(code, x, offset), align=1)

    def repeated(row: int) -> Any:
        """Emit code that fills a register with copies of residual `row`'s next four samples."""
        offset = code.add(code.mul(stride, index(row)), code.mul(step, index(SAMPLES)))
        four = code.load(_at(code, y, offset, _INTS.element), align=1)
        first = code.insert_element(_INTS(None), four, index(0))
        return code.shuffle_vector(first, first, _INTS(None))

    def multiply_and_add(total: Any, unsigned: Any, signed: Any) -> Any:
        if VNNI:
            return call("avx512.vpdpbusd.512", _INTS, total, unsigned, signed)
        factors = (code.bitcast(words, _BYTES) for words in (unsigned, signed))
        return code.add(total, call(_ADD_BYTES, _SHORTS, *factors))

    code.branch(loop)
    code.position_at_end(loop)
    step = code.phi(index)
    running = [code.phi(_INTS if VNNI else _SHORTS) for _ in range(OUTPUTS * _REGISTERS)]
    unsigned, totals = list(map(inputs, range(_REGISTERS))), list[Any]()
    for signed in map(repeated, range(OUTPUTS)):
        for genotypes in unsigned:
            totals.append(multiply_and_add(running[len(totals)], genotypes, signed))
    following = code.add(step, index(1))
    for value, later in zip([step, *running], [following, *totals], strict=True):
        value.add_incoming(value.type(None), before)
        value.add_incoming(later, loop)
    code.cbranch(code.icmp_signed("<", following, steps), loop, after)

    code.position_at_end(after)
    for number, total in enumerate(totals):
        row, register = divmod(number, _REGISTERS)
        place = _at(code, sums, index(4 * (row * STRIP + register * WORDS)))
        wide = total if VNNI else call(_ADD_SHORTS, _INTS, total, _SHORTS([1] * _SHORTS.count))
        code.store(code.add(code.load(place, align=4), wide), place, align=4)
