"""A cache of compiled kernels that many jobs can fill at once.

numba lists all the variants of a function in one index, and numbers their files. Two processes that
add different variants together can take the same number, and one then runs the other's code. That
is the usual case on a cluster with several kinds of CPU. So here each variant has its own index.
"""

import hashlib
import pickle
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile


class _Variants:
    def __init__(self, cache: Any) -> None:
        self.folder, self.name = cache.cache_path, cache._impl.filename_base
        self.stamp = cache._impl.locator.get_source_stamp()

    def _file(self, key: object) -> Any:
        digest = hashlib.sha256(repr(key).encode()).hexdigest()[:12]
        return IndexDataCacheFile(self.folder, f"{self.name}.{digest}", self.stamp)

    def load(self, key: object) -> Any:
        with suppress(OSError, EOFError, pickle.UnpicklingError):  # then it is compiled again
            return self._file(key).load(key)
        return None

    def save(self, key: object, data: object) -> None:
        with suppress(OSError):  # a full disk only costs the next job some time
            file = self._file(key)
            file.flush()
            file.save(key, data)


def enable_cache(dispatcher: Any) -> None:
    """Cache in NUMBA_CACHE_DIR, beside the source or in the home folder, if one can be written."""
    with suppress(RuntimeError):
        cache: Any = FunctionCache(dispatcher.py_func)
        cache._cache_file = _Variants(cache)
        dispatcher._cache = cache
