"""Finding files and unpacking them within limits."""

import bz2
import gzip
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TypeGuard, cast

from hazroute.errors import InputError, LimitError
from hazroute.support import limits

FilePath = str | os.PathLike[str]
_CHUNK = 2**22
_SHAPEFILE_PARTS = [case(part) for part in (".dbf", ".shx", ".prj", ".cpg") for case in (str.lower, str.upper)]


def is_path(source: object) -> TypeGuard[FilePath]:
    return isinstance(source, str | os.PathLike)


def existing(path: FilePath) -> Path:
    try:
        found = Path(path).expanduser()
        if not found.is_file():
            raise InputError(f"{path}: {'this is not a file' if found.exists() else 'no such file'}")
        with found.open("rb") as file:
            if not file.read(1):
                raise InputError(f"{path}: the file is empty")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (TypeError, ValueError, RuntimeError):
        raise InputError(f"expected the path of a file, not this {type(path).__name__}") from None
    return found


def suffix(path: FilePath) -> str:
    """The extension that tells the format, under any ``.gz`` or ``.bz2``."""
    return Path(Path(path).name.lower().removesuffix(".gz").removesuffix(".bz2")).suffix


def paths_among(*sources: object) -> tuple[Path, ...]:
    """The files that these sources name, with the other parts of any shapefile."""
    found: list[Path] = []
    for source in sources:
        if is_path(source) and os.path.isfile(os.path.expanduser(source)):  # noqa: PTH111, PTH113
            path = Path(source).expanduser().absolute()
            parts = [path.with_suffix(part) for part in _SHAPEFILE_PARTS] if suffix(path) == ".shp" else []
            found += [path, *filter(Path.is_file, parts)]
    return tuple(found)


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    try:
        with path.open("rb") as raw:
            magic = raw.read(10)
            raw.seek(0)
            if magic[:2] == b"\x1f\x8b":
                yield cast(IO[bytes], gzip.GzipFile(fileobj=raw))
            elif magic[:3] == b"BZh" and magic[4:] == b"1AY&SY":
                yield bz2.BZ2File(raw)
            else:
                yield raw
    except (EOFError, OSError, zlib.error) as error:
        raise InputError(f"{path.name}: the file is cut off or damaged ({error}); fetch it again") from None


def check_unpacked(path: Path, limit: int) -> None:
    """Count before keeping anything, so that a refusal needs no memory."""
    size = 0
    with _opened(path) as file:
        while chunk := file.read(_CHUNK):
            size += len(chunk)
            if size > limit:
                raise LimitError(
                    f"{path.name} holds more than the limit of {limit // 2**20:,} MB; cut it to your region"
                )


def read_bytes(path: Path) -> bytes:
    check_unpacked(path, limits.TABLE_BYTES)
    with _opened(path) as file:
        return file.read()


def zip_members(source: Path | IO[bytes], name: str) -> list[str]:
    try:
        with zipfile.ZipFile(source) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(f"{name}: the file is cut off or damaged; fetch it again") from None
    size = sum(member.file_size for member in members)
    limits.check(size, limits.UNPACKED_BYTES, f"{name}: the unpacked size in bytes", "cut it to your region")
    return [member.filename for member in members if not member.filename.startswith("__MACOSX")]
