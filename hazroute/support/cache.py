"""A disk cache of arrays and JSON, keyed by content. Nothing in it is pickled."""

import hashlib
import os
import shutil
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import platformdirs

from hazroute import notices
from hazroute.support import eviction, mapped, memory, progress, unit_system
from hazroute.support.arrays import Array
from hazroute.support.atomic import SCRATCH_PREFIX, replacing

T = TypeVar("T")
Entry = tuple[dict[str, Array], Any]
KINDS = ("networks", "prepared", "exposure", "downloads", "batches")
_BUILD_LABELS = {"networks": "Reading the network", "prepared": "Preparing the map", "exposure": "Placing people"}
_HUGE_FILE_BYTES = 2**28  # from this size, a file is known by its path, size and times, not by its contents
_KEY_DIGITS = 32
_LARGE_BYTES = 2**25  # from this size, saving an entry shows progress, and the saved copy replaces the one in memory
# These kinds are not mapped but opened again and again, so dropping one could break a command that is running.
_READ_BY_NAME = ("downloads", "batches")
_IN_USE_FOR_S = 3600
# Listing the cache after every small entry would cost more than writing it. Other processes write too, so it is listed
# again once this share of the limit has been added, even if there seems to be room.
_UNCHECKED_SHARE = 0.01
_unchecked_room: dict[tuple[Path, int], int] = {}  # in bytes, by the cache's folder and limit


def root() -> Path:
    return Path(os.environ.get("HAZROUTE_CACHE_DIR") or platformdirs.user_cache_dir("hazroute"))


def folder(kind: str) -> Path:
    """The folder for one kind of entry. Only its owner may read it: shipments are sensitive."""
    path = root() / kind
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    return path


def digest(*parts: object) -> str:
    """A hash of the contents of files, of arrays and of anything with a stable repr."""
    hasher = hashlib.sha256()
    for part in parts:
        if isinstance(part, Path):
            with part.open("rb") as file:
                hasher.update(hashlib.file_digest(file, "sha256").digest())
        elif isinstance(part, np.ndarray):
            hasher.update(f"{part.dtype}{part.shape}".encode())
            hasher.update(np.ascontiguousarray(part).reshape(-1).view(np.uint8).data)
        else:
            hasher.update(repr(part).encode())
        hasher.update(b"\0")
    return hasher.hexdigest()[:_KEY_DIGITS]


def stamp(path: Path) -> object:
    """What to hash of a file that is read only in part: all of it, unless it is huge."""
    stat = path.stat()
    if stat.st_size < _HUGE_FILE_BYTES:
        return path
    if path.parent == root() / "downloads":  # only we write these, and marking one as used changes its ctime
        return str(path), stat.st_size, stat.st_mtime_ns
    return str(path), stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns


@cache
def code_version() -> str:
    """A hash of the package's source and its data files, so that no entry outlives what made it."""
    package = Path(__file__).parents[1]
    return digest(*sorted(package.rglob("*.py")), *sorted(package.rglob("*.toml")))


def _stored(path: Path, key: str, unpack: Callable[[Entry], T]) -> T:
    """If this fails, the file's map goes with its frame, as it must: Windows cannot replace a file that is mapped."""
    arrays, meta = mapped.read(path)
    if meta["version"] != code_version() or meta["key"] != key:
        raise LookupError(f"{path.name} is outdated")
    value = unpack((arrays, meta["value"]))
    notices.add(notices.from_rows(meta["notices"]))
    eviction.mark_used(path)
    return value


def _store(kind: str, name: str, arrays: dict[str, Array], meta: Any, size_bytes: int) -> bool:
    showing = progress.step("Saving to the cache", size_bytes) if size_bytes >= _LARGE_BYTES else nullcontext()
    try:
        path = folder(kind) / name
        with showing as update, replacing(path, durable=False) as scratch:
            mapped.write(scratch, arrays, meta, update)
    except OSError as error:
        progress.note(f"The cache in {root()} cannot be written ({error.strerror}); going on without it.")
        return False
    added(path)
    return True


def remember(
    kind: str, key: str, build: Callable[[], T], pack: Callable[[T], Entry], unpack: Callable[[Entry], T]
) -> T:
    """The stored value with its notices, or a new one if the entry is missing, damaged or outdated."""
    eviction.limit_bytes()  # a wrong setting is refused before the work, not after it
    path = root() / kind / f"{key}.arrays"
    with suppress(Exception):  # whatever is wrong with an entry, the cure is to rebuild it
        return _stored(path, key, unpack)
    # In metric units, because its messages outlive this run's.
    with notices.tentative() as raised, unit_system.using("metric"), progress.at_least(_BUILD_LABELS[kind]):
        value = build()
    arrays, extra = pack(value)
    meta = {"version": code_version(), "key": key, "value": extra, "notices": notices.to_rows(raised)}
    size_bytes = sum(array.nbytes for array in arrays.values())
    if _store(kind, path.name, arrays, meta, size_bytes) and size_bytes >= _LARGE_BYTES:
        # The rest of this command then holds only the parts that it uses, as later commands do.
        with suppress(OSError, ValueError, LookupError), notices.collecting():  # another process may have dropped it
            value = _stored(path, key, unpack)
        del arrays, extra, meta
        memory.release_freed()
        mapped.release_pages()
    return value


def added(path: Path, size_bytes: int | None = None) -> None:
    """Call this for an entry that is new, or has grown by this much. Others are dropped to keep the limit."""
    limit_bytes = eviction.limit_bytes()
    with suppress(OSError):
        setting = root(), limit_bytes
        added_bytes = path.stat().st_size if size_bytes is None else size_bytes
        _unchecked_room[setting] = _unchecked_room.get(setting, 0) - added_bytes
        if _unchecked_room[setting] <= 0:
            room_bytes = limit_bytes - _trim(limit_bytes, path)
            _unchecked_room[setting] = min(room_bytes, int(_UNCHECKED_SHARE * limit_bytes))


def _trim(limit_bytes: int, new_entry: Path) -> int:
    """Returns the size of what is left."""
    in_use = {new_entry, *mapped.paths_in_use()}

    def is_in_use(file: eviction.StoredFile) -> bool:
        is_read_by_name = file.path.parent.name in _READ_BY_NAME
        return file.path in in_use or (is_read_by_name and time.time() - file.used_at_s < _IN_USE_FOR_S)

    for kind in KINDS:
        eviction.remove_abandoned_scratch(root() / kind)
    stored = [file for kind in KINDS for file in eviction.stored_files(root() / kind)]
    total_bytes = eviction.drop_least_recent(stored, limit_bytes, is_in_use)
    if total_bytes > limit_bytes:
        progress.note(
            f"The work in hand needs more than the cache's limit of {limit_bytes / 2**20:,.0f} MB, so some of it may "
            "be done again next time. HAZROUTE_CACHE_LIMIT raises the limit."
        )
    return total_bytes


def as_entry(fields: dict[str, Any]) -> Entry:
    """Each field is an array, or goes into JSON."""
    arrays = {name: field for name, field in fields.items() if isinstance(field, np.ndarray)}
    return arrays, {name: field for name, field in fields.items() if name not in arrays}


def remember_row(kind: str, key: str, row: Callable[..., T], build: Callable[[], Any]) -> T:
    """As :func:`remember`, for a named tuple."""

    def pack(value: Any) -> Entry:
        return as_entry(value._asdict())

    def unpack(entry: Entry) -> T:
        arrays, json_fields = entry
        return row(**arrays, **json_fields)

    return remember(kind, key, build, pack, unpack)


def usage() -> dict[str, tuple[int, int]]:
    """The number of entries and of bytes, by kind."""
    sizes = {kind: [file.size_bytes for file in eviction.stored_files(root() / kind)] for kind in KINDS}
    return {kind: (len(entry_bytes), sum(entry_bytes)) for kind, entry_bytes in sizes.items()}


def clear() -> int:
    """Remove our own entries only: HAZROUTE_CACHE_DIR may point at a folder with other things in it.

    Returns how many had to stay. Windows cannot delete one that a running program has mapped.
    """
    kept_count = 0
    for kind in KINDS:
        for file in eviction.stored_files(root() / kind):
            try:
                file.path.unlink(missing_ok=True)
            except PermissionError:
                kept_count += 1
        for scratch in (root() / kind).glob(f"{SCRATCH_PREFIX}*"):
            shutil.rmtree(scratch, ignore_errors=True)
    return kept_count
