"""A file of arrays and JSON that is mapped into memory, so that only the parts in use are read."""

import gc
import json
import mmap
import os
import struct
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from threading import Lock
from typing import Any, BinaryIO
from weakref import WeakKeyDictionary

import numpy as np

from hazroute.errors import InputError
from hazroute.support.arrays import Array

_FOOTER = struct.Struct("<QI")  # where the JSON starts, and the checksum of all before the footer
_ALIGN_BYTES = 64
_CHUNK_BYTES = 2**18
_WRITE_BYTES = 2**25  # at a time, so that Ctrl-C does not wait for a slow disk
_ROW_WORDS = 2**9

# Each map that is in use, with its file as it was when mapped.
_in_use: "WeakKeyDictionary[mmap.mmap, tuple[Path, os.stat_result]]" = WeakKeyDictionary()
_lock = Lock()


def _checksum(file: BinaryIO, size: int) -> int:
    """Of the sums of each row of words, which is several times quicker than of the bytes.

    It does not read through the map, which would keep every page in memory.
    """
    checksum = 0
    words = np.empty(_CHUNK_BYTES // 8, np.uint64)
    file.seek(0)
    for done in range(0, size, _CHUNK_BYTES):
        byte_count = file.readinto(words.view(np.uint8).data[: size - done])  # type: ignore[attr-defined]
        words.view(np.uint8)[byte_count:] = 0
        checksum = zlib.crc32(words.reshape(-1, _ROW_WORDS).sum(axis=1).data, checksum)
    return checksum


def write(path: Path, arrays: dict[str, Array], extra: Any, on_written: Callable[[int], None] | None = None) -> None:
    """``on_written`` is told the number of bytes so far."""
    index = {}
    with path.open("w+b") as file:
        for name, array in arrays.items():
            index[name] = array.dtype.str, array.shape, file.tell()
            content = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
            for start in range(0, len(content), _WRITE_BYTES):
                file.write(content[start : start + _WRITE_BYTES].data)
                if on_written:
                    on_written(file.tell())
            file.write(bytes(-array.nbytes % _ALIGN_BYTES))
        json_start = file.tell()
        size = json_start + file.write(json.dumps([index, extra]).encode())
        file.write(_FOOTER.pack(json_start, _checksum(file, size)))


def read(path: Path) -> tuple[dict[str, Array], Any]:
    """A changed byte is an error.

    The arrays must not be changed, as :func:`release_pages` would undo it. They are writable only because numba
    would compile each kernel again for arrays that are not.
    """
    with path.open("rb") as file:
        memory = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
        stamp = os.fstat(file.fileno())
        size = len(memory) - _FOOTER.size
        checksum = _checksum(file, size)
    json_start, expected = _FOOTER.unpack(memory[size:])
    if checksum != expected:
        raise ValueError(f"{path.name} is damaged")
    with _lock:
        _in_use[memory] = path, stamp
    index, extra = json.loads(memory[json_start:size])
    arrays = {
        name: np.frombuffer(memory, dtype, int(np.prod(shape)), offset).reshape(shape)
        for name, (dtype, shape, offset) in index.items()
    }
    return arrays, extra


def release_pages() -> None:
    """Leave what was read so far to the system's file cache. The pages that are used again come back from there."""
    if sys.platform == "linux":
        with _lock:
            maps = list(_in_use)
        for memory in maps:
            memory.madvise(mmap.MADV_DONTNEED)


def paths_in_use() -> set[Path]:
    """The files that this process has mapped."""
    with _lock:
        return {path for path, _ in _in_use.values()}


def _overwritten_file() -> Path | None:
    with _lock:
        files = list(_in_use.values())
    for path, then in files:
        try:
            now = path.stat()
        except OSError:  # a file that is deleted or replaced lives on for its map
            continue
        if os.path.samestat(now, then) and (now.st_size, now.st_mtime_ns) != (then.st_size, then.st_mtime_ns):
            return path
    return None


def refuse_if_overwritten() -> None:
    """Reading the map of a file that was changed in place gives wrong numbers, or kills the process."""
    if _overwritten_file() is None:
        return
    gc.collect()  # only garbage may be holding that map
    if path := _overwritten_file():
        raise InputError(
            f"the cache file {path.name} was overwritten while it was in use; "
            "drop the networks and plans that were loaded before, or start the program again"
        )
