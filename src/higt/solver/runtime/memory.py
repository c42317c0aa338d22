"""When glibc takes memory and gives it back to the system. Elsewhere these do nothing."""

import ctypes
from contextlib import suppress

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8


def keep_freed_memory() -> None:
    """glibc gives each large array fresh pages, whose faults can cost as much as the work on it."""
    with suppress(AttributeError, OSError):
        for parameter, size in ((M_MMAP_THRESHOLD, 1 << 25), (M_TRIM_THRESHOLD, 1 << 27)):
            ctypes.CDLL(None).mallopt(parameter, size)


def share_one_arena() -> None:
    """glibc would reserve 64 MB of address space for each thread."""
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).mallopt(M_ARENA_MAX, 1)
