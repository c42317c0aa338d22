"""The GPU that takes over the large matrix products, through PyTorch.

The device belongs to the process and not to a thread, so that the solver's threads share it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

import numpy as np
import psutil

from higt.errors import InputError
from higt.solver.runtime.kernel import Floats

Tensor = Any  # PyTorch is optional, so its types are not imported
LEAST_FREE = 1 << 29  # bytes, below which the tiles would be too small to be worth a GPU
TILES_IN_MEMORY = 256  # a tile takes this share of the free memory, as each thread copies several
LARGEST_TILE = 1 << 26  # values, which are enough to keep any GPU busy


class Device:
    """A PyTorch device, by its name in the config: `cuda`, or `torch-cpu` to run the same code
    without a GPU."""

    current: ClassVar["Device | None"] = None

    def __init__(self, name: str) -> None:
        try:
            import torch
        except ImportError as error:
            raise InputError(
                f"device: {name} needs PyTorch, which could not be imported ({error}). Install it "
                "with `pip install 'higt[gpu]'`, or in a clone with `.venv/bin/pip install torch`."
            ) from None
        self.torch, self.place = torch, torch.device(name.removeprefix("torch-"))
        if self.place.type == "cuda" and not torch.cuda.is_available():
            raise InputError(
                f"device: cuda finds no GPU with PyTorch {torch.__version__}. That needs an NVIDIA "
                "GPU, its driver, and a build of PyTorch for CUDA. Or set `device: cpu`."
            )
        # The bounds on rounding errors assume that every product is added up in float32.
        torch.backends.cuda.matmul.allow_fp16_reduced_precision_reduction = False
        torch.set_float32_matmul_precision("highest")
        torch.set_num_threads(1)
        if (free := self.memory()[0]) < LEAST_FREE:
            raise InputError(
                f"device: {self.name} has only {free >> 20} MiB of free memory, and higt needs "
                f"{LEAST_FREE >> 20}. End the other programs on it, or set `device: cpu`."
            )
        self.tile = min(free // TILES_IN_MEMORY // 8, LARGEST_TILE)  # in float64 values

    @property
    def name(self) -> str:
        is_gpu = self.place.type == "cuda"
        return str(self.torch.cuda.get_device_name(self.place)) if is_gpu else "PyTorch's CPU"

    def memory(self) -> tuple[int, int]:
        """Return the device's free and total memory, in bytes."""
        if self.place.type == "cuda":
            free, total = self.torch.cuda.mem_get_info(self.place)
            return free, total
        return (host := psutil.virtual_memory()).available, host.total

    def tensor(self, array: np.ndarray) -> Tensor:
        """Copy an array to the device."""
        return self.torch.tensor(np.ascontiguousarray(array), device=self.place)

    def products(self, A: Floats, B: Floats) -> Iterator[Tensor]:
        """Yield A B^T in float32, for as many rows of A at a time as fit in a tile."""
        step, right = max(self.tile // max(*B.shape, 1), 1), self.tensor(B).float().T
        for first in range(0, len(A) or 1, step):
            yield self.tensor(A[first : first + step]).float() @ right


@contextmanager
def on_device(name: str) -> Iterator[None]:
    """Send the large products inside the `with` block to the named device, unless that is `cpu`."""
    if name == "cpu":
        yield
        return
    Device.current = device = Device(name)
    try:
        yield
    except device.torch.OutOfMemoryError:
        raise InputError(
            f"device: {device.name} ran out of memory, which other programs or jobs may have "
            "taken. Run one job on it at a time, with `--resources gpu=1`."
        ) from None
    finally:
        Device.current = None


def inner_products(A: Floats, B: Floats) -> Floats:
    """Return A B^T for matrices of float32, computed on the current device if there is one."""
    if Device.current is None:
        return A @ B.T
    return np.concatenate([part.cpu().numpy() for part in Device.current.products(A, B)])


def explained_squares(rows: Floats, bases: Floats) -> Floats:
    """Return the sum of each row's squared inner products with the vectors of each basis, as rows
    by bases. `bases` has the shape (bases, vectors, samples)."""
    vectors, shape = bases.reshape(-1, rows.shape[1]), bases.shape[:2]
    if Device.current is None:
        products = (rows @ vectors.T).reshape(len(rows), *shape)
        return np.asarray(np.einsum("rbv,rbv->rb", products, products))
    parts = Device.current.products(rows, vectors)
    return np.concatenate([p.view(len(p), *shape).square().sum(2).cpu().numpy() for p in parts])
