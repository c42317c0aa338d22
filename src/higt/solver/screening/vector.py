"""The inner loop of the product of bytes, in the CPU's own instructions.

With AVX2, one instruction multiplies 32 bytes by 32 others and adds neighbours, into 16 bits. No
compiler picks it by itself, because it saturates. The caller keeps the values and the steps few
enough. With AVX-512 VNNI, one takes 64 bytes and adds to sums of 32 bits. Both are exact.
"""

from functools import cache
from typing import Any

import numba
from llvmlite import binding, ir
from numba.extending import intrinsic


@cache
def _features() -> list[str]:
    """Of the CPU that kernels are compiled for."""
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


VNNI = "+avx512vnni" in _features()
# A block's rows, whose sums fill five registers in eight, and the samples in one step of 32 bits.
OUTPUTS, INPUTS, SAMPLES = (10, 32, 4) if VNNI else (5, 16, 4)
LARGEST_SUM = (1 << 31) // 4 - 1 if VNNI else (1 << 15) // 2 - 1  # of one product from each step
STRIP = 128  # inputs whose sums lie side by side, and are turned into bounds together
_REGISTERS = 2  # that one step of the inputs fills
WORDS = INPUTS // _REGISTERS  # of 32 bits, in a register
_BYTES, _SHORTS, _INTS = (ir.VectorType(ir.IntType(n), 32 * WORDS // n) for n in (8, 16, 32))


def _at(code: Any, start: Any, offset: Any, kind: Any = _INTS) -> Any:
    return code.inttoptr(code.add(start, offset), kind.as_pointer())


@intrinsic  # type: ignore[untyped-decorator]
def transpose(context: Any, source: Any, stride: Any, block: Any) -> Any:
    """Copy a square of `WORDS`, from rows `stride` bytes apart to columns of a block's steps."""
    return numba.void(source, stride, block), _emit_transpose


def _emit_transpose(context: Any, code: Any, signature: Any, arguments: Any) -> None:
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
    """Add the dot products of a block, over `steps` > 0, to int32 `sums` in rows of a `STRIP`.

    The arguments are addresses. `y` has rows of int8, `stride` bytes apart. `x` has uint8, as steps
    by inputs by samples, so that no sum runs across a register.
    """
    return numba.void(y, x, stride, steps, sums), _emit_block


def _emit_block(context: Any, code: Any, signature: Any, arguments: Any) -> None:
    y, x, stride, steps, sums = arguments
    index, before, loop, after = y.type, code.block, *(code.append_basic_block() for _ in range(2))

    def call(name: str, result: Any, *operands: Any) -> Any:
        name, kind = f"llvm.x86.{name}", ir.FunctionType(result, [one.type for one in operands])
        return code.call(
            code.module.globals.get(name) or ir.Function(code.module, kind, name), operands
        )

    def inputs(register: int) -> Any:
        offset = code.add(code.mul(step, index(INPUTS * SAMPLES)), index(register * _BYTES.count))
        return code.load(_at(code, x, offset), align=1)

    def repeated(row: int) -> Any:
        offset = code.add(code.mul(stride, index(row)), code.mul(step, index(SAMPLES)))
        four = code.load(_at(code, y, offset, _INTS.element), align=1)
        first = code.insert_element(_INTS(None), four, index(0))
        return code.shuffle_vector(first, first, _INTS(None))

    def multiply_and_add(total: Any, unsigned: Any, signed: Any) -> Any:
        if VNNI:
            return call("avx512.vpdpbusd.512", _INTS, total, unsigned, signed)
        factors = (code.bitcast(words, _BYTES) for words in (unsigned, signed))
        return code.add(total, call("avx2.pmadd.ub.sw", _SHORTS, *factors))

    code.branch(loop)
    code.position_at_end(loop)
    step = code.phi(index)
    running = [code.phi(_INTS if VNNI else _SHORTS) for _ in range(OUTPUTS * _REGISTERS)]
    unsigned, totals = list(map(inputs, range(_REGISTERS))), list[Any]()
    for signed in map(repeated, range(OUTPUTS)):
        for own in unsigned:
            totals.append(multiply_and_add(running[len(totals)], own, signed))
    following = code.add(step, index(1))
    for value, later in zip([step, *running], [following, *totals], strict=True):
        value.add_incoming(value.type(None), before)
        value.add_incoming(later, loop)
    code.cbranch(code.icmp_signed("<", following, steps), loop, after)

    code.position_at_end(after)
    for number, total in enumerate(totals):
        row, register = divmod(number, _REGISTERS)
        place = _at(code, sums, index(4 * (row * STRIP + register * WORDS)))
        wide = total if VNNI else call("avx2.pmadd.wd", _INTS, total, _SHORTS([1] * _SHORTS.count))
        code.store(code.add(code.load(place, align=4), wide), place, align=4)
