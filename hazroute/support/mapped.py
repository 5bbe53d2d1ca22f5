"""A file of arrays and JSON that is mapped into memory, so that only the parts in use are read."""

import json
import mmap
import struct
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from hazroute.support.arrays import Array

_FOOT = struct.Struct("<QI")  # where the JSON starts, and the checksum of all before the foot
_ALIGN, _CHUNK, _ROW = 64, 2**18, 2**9


def _checksum(file: BinaryIO, size: int) -> int:
    """Of the sums of each row of words, which is several times quicker than of the bytes.

    It does not read through the map, which would keep every page.
    """
    check, words = 0, np.empty(_CHUNK // 8, np.uint64)
    file.seek(0)
    for done in range(0, size, _CHUNK):
        got = file.readinto(words.view(np.uint8).data[: size - done])  # type: ignore[attr-defined]
        words.view(np.uint8)[got:] = 0
        check = zlib.crc32(words.reshape(-1, _ROW).sum(axis=1).data, check)
    return check


def write(path: Path, arrays: dict[str, Array], extra: Any) -> None:
    index = {}
    with path.open("w+b") as file:
        for name, array in arrays.items():
            index[name] = array.dtype.str, array.shape, file.tell()
            file.write(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
            file.write(bytes(-array.nbytes % _ALIGN))
        start = file.tell()
        size = start + file.write(json.dumps([index, extra]).encode())
        file.write(_FOOT.pack(start, _checksum(file, size)))


def read(path: Path) -> tuple[dict[str, Array], Any]:
    """A changed byte is an error. The arrays may be changed; the file never is."""
    with path.open("rb") as file:
        memory = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
        check = _checksum(file, size := len(memory) - _FOOT.size)
    start, expected = _FOOT.unpack(memory[size:])
    if check != expected:
        raise ValueError(f"{path.name} is damaged")
    index, extra = json.loads(memory[start:size])
    return {
        name: np.frombuffer(memory, kind, int(np.prod(shape)), at).reshape(shape)
        for name, (kind, shape, at) in index.items()
    }, extra
