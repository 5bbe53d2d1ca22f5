"""One stream of nodes, ways and relations from PBF, XML or an Overpass reply."""

import json
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from hazroute.errors import InputError
from hazroute.support import limits
from hazroute.tables import files

Point = tuple[float, float]
SUFFIXES = (".pbf", ".osm", ".xml")
NOWHERE = (float("nan"), float("nan"))


class Node(NamedTuple):
    """A tagged point."""

    id: int
    tags: dict[str, str]
    at: Point


class Way(NamedTuple):
    """A line. A node that the file lacks is at NaN."""

    id: int
    tags: dict[str, str]
    refs: list[int]
    points: list[Point]


class Relation(NamedTuple):
    """Members are (n, w or r; id; role)."""

    id: int
    tags: dict[str, str]
    members: list[tuple[str, int, str]]


Element = Node | Way | Relation


def is_overpass(path: Path) -> bool:
    with path.open("rb") as file:
        return path.suffix.lower() == ".json" and b'"elements"' in file.read(4096)


def is_osm(path: Path) -> bool:
    return files.suffix(path) in SUFFIXES or is_overpass(path)


def elements(path: Path, keys: Collection[str], way_ids: Collection[int] = ()) -> Iterator[Element]:
    """The elements that have any of these keys or, if ids are given, just those ways."""
    try:
        yield from (_from_overpass if is_overpass(path) else _from_osmium)(path, keys, way_ids)
    except (RuntimeError, ValueError, KeyError, TypeError, IndexError, AttributeError) as error:
        raise InputError(f"{path.name} is cut off, damaged or not OSM data ({error}); fetch it again") from None


def _from_overpass(path: Path, keys: Collection[str], way_ids: Collection[int]) -> Iterator[Element]:
    reply = json.loads(files.read_bytes(path))
    if reply.get("remark"):
        raise ValueError(f"Overpass gave up: {reply['remark']}")
    at = {e["id"]: (e["lon"], e["lat"]) for e in reply["elements"] if e["type"] == "node" and "lon" in e}
    seen = set()
    for element in reply["elements"]:
        kind, number, tags = element["type"], element["id"], element.get("tags", {})
        wanted = kind == "way" and number in way_ids if way_ids else any(key in tags for key in keys)
        if not wanted or (kind, number) in seen:
            continue
        seen.add((kind, number))
        if "center" in element:
            yield Way(number, tags, [0], [(element["center"]["lon"], element["center"]["lat"])])
        elif kind == "node":
            yield Node(number, tags, at[number])
        elif kind == "way":
            refs = element.get("nodes", [])
            drawn = [(p["lon"], p["lat"]) if p else NOWHERE for p in element.get("geometry", [])]
            yield Way(number, tags, refs, drawn or [at.get(ref, NOWHERE) for ref in refs])
        elif kind == "relation":
            yield Relation(number, tags, [(m["type"][0], m["ref"], m["role"]) for m in element.get("members", [])])


def _osmium_file(path: Path) -> Any:
    import osmium

    with path.open("rb") as file:
        head = file.read(16)
    form = "pbf" if b"OSMHeader" in head else {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2"}.get(head[:2], "osm")
    # An absolute path, because libosmium hands anything that looks like a URL to curl.
    return osmium.io.File(str(path.resolve()), form)


def check_whole(path: Path) -> None:
    """Refuse what libosmium would read in part without a word, or unpack without end."""
    with path.open("rb") as file:
        if b"OSMHeader" not in file.read(16):
            files.check_unpacked(path, 8 * limits.UNPACKED_BYTES)


def _tags(item: Any) -> dict[str, str]:
    """Stops before the end, which pyosmium signals with a C++ exception that costs more than the tags do."""
    return dict(islice(item.tags, len(item.tags)))


def _from_osmium(path: Path, keys: Collection[str], way_ids: Collection[int]) -> Iterator[Element]:
    import osmium

    source = _osmium_file(path)
    # Nodes come first in a pass of their own, so the order of the file does not matter.
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    with osmium.io.Reader(source, osmium.osm.NODE) as reader:
        if reader.header().has_multiple_object_versions:
            raise ValueError("it is a history file")
        osmium.apply(reader, locations)
    unsaved: dict[int, Point] | None = None

    def slowly(node: Any) -> Point:
        nonlocal unsaved
        with suppress(osmium.InvalidLocationError):
            return node.lon, node.lat
        if node.ref >= 0:
            return NOWHERE
        if unsaved is None:  # an editor's new nodes have negative ids, which the index cannot hold
            nodes = osmium.FileProcessor(source, osmium.osm.NODE)
            unsaved = {n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()}
        return unsaved.get(node.ref, NOWHERE)

    wanted = osmium.filter.KeyFilter(*keys) if keys else osmium.filter.EntityFilter(osmium.osm.WAY)
    for node in osmium.FileProcessor(source, osmium.osm.NODE).with_filter(wanted):
        if node.visible and node.location.valid():
            yield Node(node.id, _tags(node), (node.lon, node.lat))
    stream = osmium.FileProcessor(source, osmium.osm.WAY | osmium.osm.RELATION).with_filter(wanted)
    for item in stream.with_filter(locations):
        if not item.visible or (way_ids and item.id not in way_ids):
            continue
        if item.is_way():
            nodes = list(item.nodes)
            try:
                points = [(n.location.lon, n.location.lat) for n in nodes]
            except osmium.InvalidLocationError:
                points = [slowly(n) for n in nodes]
            yield Way(item.id, _tags(item), [n.ref for n in nodes], points)
        else:
            yield Relation(item.id, _tags(item), [(m.type, m.ref, m.role) for m in item.members])
