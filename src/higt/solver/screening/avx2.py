"""The inner loop of the product of bytes, in AVX2's own instructions.

One instruction multiplies 32 bytes by 32 others and adds neighbours, into 16 bits. No compiler
picks it by itself, because it saturates. The caller keeps the values and the steps few enough.
"""

from functools import cache
from typing import Any

import numba
from llvmlite import binding, ir
from numba.extending import intrinsic

# A block's rows, whose sums fill 10 of the 16 registers, and the samples in one step of 32 bits.
OUTPUTS, INPUTS, SAMPLES = 5, 16, 4
STRIP = 8 * INPUTS  # whose sums lie side by side, and are turned into bounds together
_BYTES, _SHORTS, _INTS = (ir.VectorType(ir.IntType(bits), 256 // bits) for bits in (8, 16, 32))
_REGISTERS = INPUTS // _INTS.count  # that one step of the inputs fills


@cache
def has_avx2() -> bool:
    """Whether kernels are compiled for a CPU that has it."""
    if numba.config.DISABLE_JIT or numba.config.CPU_NAME or not numba.config.ENABLE_AVX:
        return False
    features = numba.config.CPU_FEATURES
    try:
        return "+avx2" in (
            binding.get_host_cpu_features().flatten() if features is None else features
        )
    except RuntimeError:  # LLVM cannot tell on this platform
        return False


@intrinsic  # type: ignore[untyped-decorator]
def add_block(context: Any, y: Any, x: Any, stride: Any, steps: Any, sums: Any) -> Any:
    """Add the dot products of a block, over `steps` > 0, to int32 `sums` in rows of a `STRIP`.

    The arguments are addresses. `y` has rows of int8, `stride` bytes apart. `x` has uint8, as steps
    by inputs by samples, so that no sum runs across a register.
    """
    return numba.void(y, x, stride, steps, sums), _emit


def _emit(context: Any, code: Any, signature: Any, arguments: Any) -> None:
    y, x, stride, steps, sums = arguments
    index, before, loop, after = y.type, code.block, *(code.append_basic_block() for _ in range(2))

    def call(name: str, result: Any, a: Any, b: Any) -> Any:
        name, kind = f"llvm.x86.avx2.{name}", ir.FunctionType(result, [a.type, b.type])
        return code.call(
            code.module.globals.get(name) or ir.Function(code.module, kind, name), [a, b]
        )

    def at(start: Any, offset: Any, kind: Any) -> Any:
        return code.inttoptr(code.add(start, offset), kind.as_pointer())

    def inputs(register: int) -> Any:
        offset = code.add(code.mul(step, index(INPUTS * SAMPLES)), index(register * _BYTES.count))
        return code.load(at(x, offset, _BYTES), align=1)

    def repeated(row: int) -> Any:
        offset = code.add(code.mul(stride, index(row)), code.mul(step, index(SAMPLES)))
        four = code.load(at(y, offset, _INTS.element), align=1)
        first = code.insert_element(_INTS(None), four, index(0))
        return code.bitcast(code.shuffle_vector(first, first, _INTS(None)), _BYTES)

    code.branch(loop)
    code.position_at_end(loop)
    step, running = code.phi(index), [code.phi(_SHORTS) for _ in range(OUTPUTS * _REGISTERS)]
    unsigned, totals = list(map(inputs, range(_REGISTERS))), list[Any]()
    for signed in map(repeated, range(OUTPUTS)):
        for own in unsigned:
            totals.append(code.add(running[len(totals)], call("pmadd.ub.sw", _SHORTS, own, signed)))
    following = code.add(step, index(1))
    for value, later in zip([step, *running], [following, *totals], strict=True):
        value.add_incoming(value.type(None), before)
        value.add_incoming(later, loop)
    code.cbranch(code.icmp_signed("<", following, steps), loop, after)

    code.position_at_end(after)
    for number, total in enumerate(totals):
        row, register = divmod(number, _REGISTERS)
        place = at(sums, index(4 * (row * STRIP + register * _INTS.count)), _INTS)
        wide = call("pmadd.wd", _INTS, total, _SHORTS([1] * _SHORTS.count))
        code.store(code.add(code.load(place, align=4), wide), place, align=4)
