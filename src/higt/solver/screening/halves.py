"""A first sieve on a GPU: the correlations R X^T in half precision, with a bound on their error.

The GPU only discards inputs that certainly fail a test. The CPU then tests the few others as it
would have tested all, so neither a result nor a certificate rests on half precision.
"""

from threading import Lock
from typing import NamedTuple

import numpy as np

from higt.solver.design import CodedDesign
from higt.solver.groups import Groups
from higt.solver.problem import Problem
from higt.solver.runtime.device import Device, Tensor
from higt.solver.runtime.kernel import Floats, Ints
from higt.solver.screening.rounded import GAP

SLACK = 0.99  # limits are scaled by this, to allow for rounding in the test itself
_uploading = Lock()  # so that two threads do not upload the same tile


class GroupLimits(NamedTuple):
    """The output groups that may absorb an input's excess, and how much they can absorb."""

    groups: Groups
    bounds: Floats  # on the norm of each group's excesses
    largest: float  # no single excess may be larger than this


def rounding_error(samples: int) -> float:
    """Return a bound on the error of the product of two unit vectors in half precision.

    Both vectors and the result are rounded to 11 bits, or if tiny to a multiple of 2^-24. The sum
    is kept in float32, which a GPU may truncate and not round.
    """
    return float(1.01 * (3 * 2.0**-11 + samples * 2.0**-23 + samples**0.5 * 2.0**-24))


def not_ruled_out(
    problem: Problem, R: Floats, cols: Ints | range, floor: float, limits: GroupLimits | None = None
) -> Ints | range:
    """Return the inputs `cols` whose |correlation| with some row of R may exceed `floor`.

    With `limits`, an input must also have excesses over `floor` that the groups cannot absorb. All
    `cols` are returned unless there is a device, and they are a range of stored genotypes.
    """
    device, design = Device.current, problem.design
    if not (device and isinstance(design, CodedDesign) and isinstance(cols, range)):
        return cols
    norms = np.maximum(np.linalg.norm(R, axis=1, keepdims=True), np.finfo(np.float32).tiny)
    units, scale = device.tensor(R / norms).half(), device.tensor(norms).float()
    error, kept = rounding_error(R.shape[1]), [np.empty(0, np.int64)]
    least = float(floor / norms.max() - error)
    width, step = (max(device.tile // length, 1) for length in R.shape[::-1])
    for start in range(cols.start - cols.start % width, cols.stop, width):
        tile = _tile(device, design, range(start, min(start + width, len(design))))
        for first in range(max(start, cols.start), min(start + width, cols.stop), step):
            C = (units @ tile[first - start : min(first + step, cols.stop) - start].T).abs_()
            near = (C.amax(0).float() > least).nonzero()[:, 0]
            excess = ((C[:, near].float() + error) * scale - floor).clamp_(min=0)
            passing = _overloaded(device, excess, limits) if limits else excess.any(0)
            kept.append(first + near[passing].cpu().numpy())
    return np.concatenate(kept)


def _overloaded(device: Device, excess: Tensor, limits: GroupLimits) -> Tensor:
    """Return a mask of the inputs (columns) whose excesses are beyond the `limits`."""
    groups, bounds, largest = limits
    owners = device.tensor(np.repeat(np.arange(len(bounds)), np.diff(groups.starts)))
    squares = excess.new_zeros((len(bounds), excess.shape[1]))
    squares.index_add_(0, owners, excess[device.tensor(groups.members.astype(np.int64))].square_())
    allowed = device.tensor(SLACK * bounds[:, None] ** 2).float()
    return (squares > allowed).any(0) | (excess > SLACK * largest).any(0)


def _tile(device: Device, design: CodedDesign, inputs: range) -> Tensor:
    """Return these standardized inputs on the device, in half precision. They are kept there for
    later passes, as long as half of the device's memory is free."""
    with _uploading:
        if (tile := design.on_device.get(inputs)) is None:
            tile = _decoded(device, design, np.array(inputs)).half()
            free, total = device.memory()
            if 2 * free > total:
                design.on_device[inputs] = tile
    return tile


def _decoded(device: Device, design: CodedDesign, inputs: Ints) -> Tensor:
    """Upload the genotype codes of these inputs, and standardize them on the device."""
    if (coded := design.coded.codes(inputs)) is None:
        return device.tensor(design.coded[inputs])
    codes, means, slopes, basis = map(device.tensor, (*coded, design.coded.basis))
    gaps = codes.isnan() if codes.is_floating_point() else codes == GAP
    centred = (codes.double() - means[:, None]).masked_fill_(gaps, 0)
    return (centred - centred @ basis @ basis.T) * slopes[:, None]
