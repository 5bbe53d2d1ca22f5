"""What OSM XML says that libosmium passes over: an editor's deletions, and a server's remark that it gave up."""

import re
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from hazroute.support import limits
from hazroute.tables import files, formats

_CHUNK, _OVERLAP = 2**22, 400
_MARKS = re.compile(rb"""action\s*=\s*["']delete|<remark""")


class Marks(NamedTuple):
    """``deleted`` has (n, w or r; id). With ``located_ways``, ways carry their own coordinates."""

    deleted: frozenset[tuple[str, int]] = frozenset()
    located_ways: bool = False


def survey(path: Path) -> Marks:
    """Refuse what libosmium would read in part without a word, or unpack without end."""
    with path.open("rb") as file:
        if b"OSMHeader" in file.read(16):
            return Marks()
    return _of_xml(path.resolve(), path.stat().st_mtime_ns, path.stat().st_size)


@lru_cache(maxsize=1)
def _of_xml(path: Path, *_: int) -> Marks:
    files.check_unpacked(path, 8 * limits.UNPACKED_BYTES)
    formats.refuse_unread(path)
    marked, located, tail = False, False, b""
    with files.opened(path) as file:
        while chunk := file.read(_CHUNK):
            text, tail = tail + chunk, chunk[-_OVERLAP:]
            marked |= (b"delete" in text or b"<remark" in text) and bool(_MARKS.search(text))
            located |= bool(re.search(rb"<nd [^>]*lat=", text[max(text.find(b"<nd "), 0) :][:20_000]))
    return Marks(_deleted(path) if marked else frozenset(), located)


def _deleted(path: Path) -> frozenset[tuple[str, int]]:
    deleted, remark, parser = set(), list[str](), expat.ParserCreate()

    def start(tag: str, attributes: dict[str, str]) -> None:
        parser.CharacterDataHandler = remark.append if tag == "remark" else None
        if attributes.get("action") == "delete" and tag in ("node", "way", "relation"):
            deleted.add((tag[0], int(attributes["id"])))

    parser.StartElementHandler = start
    with files.opened(path) as file, suppress(expat.ExpatError):  # libosmium says what is wrong with it
        parser.ParseFile(file)
    if said := " ".join("".join(remark).split()):
        raise ValueError(f"Overpass gave up: {said}")
    return frozenset(deleted)
