"""Taking no more memory from the system than is used."""

import ctypes
import mmap
import sys

import numpy as np

from hazroute.support.arrays import Array

_HUGE_PAGES_FROM_BYTES = 2**22  # numpy asks Linux for pages of 2 MB from this size


def lazy_zeros(count: int, dtype: type) -> Array:
    """For an array by node or arc of which little is used. With numpy's huge pages, a few writes would clear it all."""
    size_bytes = count * np.dtype(dtype).itemsize
    if size_bytes < _HUGE_PAGES_FROM_BYTES or sys.platform != "linux":
        return np.zeros(count, dtype)
    return np.frombuffer(mmap.mmap(-1, size_bytes, flags=mmap.MAP_PRIVATE), dtype)


def lazy_empty(count: int, dtype: type) -> Array:
    """As :func:`lazy_zeros`, for an array whose first values do not matter."""
    if count * np.dtype(dtype).itemsize < _HUGE_PAGES_FROM_BYTES:
        return np.empty(count, dtype)
    return lazy_zeros(count, dtype)


def release_freed() -> None:
    """After a country is read, glibc keeps hundreds of megabytes that threads have freed, for their later use."""
    if sys.platform == "linux":
        trim = getattr(ctypes.CDLL(None), "malloc_trim", None)  # other C libraries have none
        if trim is not None:
            trim(0)
