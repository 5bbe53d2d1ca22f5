"""Keeping the cache within its limit, by dropping the entries that were used longest ago.

An entry's last use is its file's access time, which we set ourselves because many disks do not. The modification time
is left alone: by it a download expires, and other processes tell that a file that they have mapped is unchanged.

No lock is needed. A process that has mapped a file keeps it when it is deleted, and Windows refuses to delete it.
"""

import os
import re
import shutil
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from hazroute.errors import InputError
from hazroute.support.atomic import SCRATCH_PREFIX

DEFAULT_LIMIT_BYTES = 10 * 2**30  # a country with a few loads and buffers
_LIMIT_VARIABLE = "HAZROUTE_CACHE_LIMIT"
_SIZE = re.compile(r"([0-9]{1,12}(?:\.[0-9]+)?) ?([kmgt])i?b")
_UNIT_BYTES = {"k": 2**10, "m": 2**20, "g": 2**30, "t": 2**40}
_ENTRY_NAME = re.compile(r"[0-9a-f]{32}\.(arrays|json|jsonl|zip|npz)")  # 0.1.0 wrote the last
_ABANDONED_AFTER_S = 600  # no writer that is alive leaves its scratch file untouched for this long


class StoredFile(NamedTuple):
    """An entry on disk."""

    path: Path
    size_bytes: int
    used_at_s: float


def limit_bytes() -> int:
    text = os.environ.get(_LIMIT_VARIABLE, "").strip()
    if not text:
        return DEFAULT_LIMIT_BYTES
    match = _SIZE.fullmatch(text.lower())
    if not match:
        raise InputError(f"{_LIMIT_VARIABLE} is {text!r}, which is no size; write it like 500MB or 20GB")
    return int(float(match[1]) * _UNIT_BYTES[match[2]])


def mark_used(path: Path) -> None:
    """Through a descriptor where that is possible, so that a file that has just replaced it does not get its time."""
    with suppress(OSError), path.open("rb") as file:  # a cache may be read-only
        times_ns = time.time_ns(), os.fstat(file.fileno()).st_mtime_ns
        os.utime(file.fileno() if os.utime in os.supports_fd else path, ns=times_ns)


def stored_files(folder: Path) -> list[StoredFile]:
    """Our own entries only: the cache may have been pointed at a folder with other things in it."""
    stored = []
    with suppress(FileNotFoundError, NotADirectoryError), os.scandir(folder) as listing:
        for entry in listing:
            with suppress(FileNotFoundError):  # another process dropped it
                if _ENTRY_NAME.fullmatch(entry.name) and entry.is_file():
                    stat = entry.stat()
                    stored.append(StoredFile(Path(entry), stat.st_size, max(stat.st_atime, stat.st_mtime)))
    return stored


def remove_abandoned_scratch(folder: Path) -> None:
    """What a process left when it was killed while it wrote."""
    for scratch in folder.glob(f"{SCRATCH_PREFIX}*"):
        with suppress(OSError):
            written_at_s = max(path.stat().st_mtime for path in (scratch, *scratch.iterdir()))
            if time.time() - written_at_s > _ABANDONED_AFTER_S:
                shutil.rmtree(scratch, ignore_errors=True)


def drop_least_recent(stored: Iterable[StoredFile], room_bytes: int, is_in_use: Callable[[StoredFile], bool]) -> int:
    """Delete entries, the least recently used first, until the rest fit. Returns the size of the rest."""
    oldest_first = sorted(stored, key=lambda file: file.used_at_s)
    total_bytes = sum(file.size_bytes for file in oldest_first)
    for file in oldest_first:
        if total_bytes <= room_bytes:
            break
        if not is_in_use(file):
            with suppress(OSError):
                file.path.unlink(missing_ok=True)
                total_bytes -= file.size_bytes
    return total_bytes
