"""One stream of nodes, ways and relations from PBF, XML or an Overpass reply."""

import json
import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from functools import reduce
from itertools import islice
from operator import or_
from pathlib import Path
from typing import Any, NamedTuple

from hazroute.errors import InputError
from hazroute.sources.osm.survey import survey
from hazroute.tables import files

Point = tuple[float, float]
SUFFIXES = (".pbf", ".osm", ".xml")
NOWHERE = (float("nan"), float("nan"))


class Node(NamedTuple):
    """A tagged point."""

    id: int
    tags: dict[str, str]
    at: Point
    version: int = 0


class Way(NamedTuple):
    """A line. A node that the file lacks is at NaN."""

    id: int
    tags: dict[str, str]
    refs: list[int]
    points: list[Point]
    version: int = 0


class Relation(NamedTuple):
    """Members are (n, w or r; id; role)."""

    id: int
    tags: dict[str, str]
    members: list[tuple[str, int, str]]
    version: int = 0


Element = Node | Way | Relation
Key = tuple[str, int]  # n, w or r; and the id


def key_of(element: Element) -> Key:
    return type(element).__name__[0].lower(), element.id


def is_overpass(path: Path) -> bool:
    if path.suffix.lower() != ".json" or path.is_dir():
        return False
    with path.open("rb") as file:
        return b'"elements"' in file.read(4096)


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
    newest: dict[tuple[str, int], int] = {}
    for element in reply["elements"]:
        key = element["type"], element["id"]
        newest[key] = max(newest.get(key, 0), element.get("version", 0))
    # A way may come twice: with its nodes, and as a centre.
    for element in sorted(reply["elements"], key=lambda e: "center" in e):
        kind, number, tags = element["type"], element["id"], element.get("tags", {})
        wanted = kind == "way" and number in way_ids if way_ids else any(key in tags for key in keys)
        if (
            not wanted
            or element.get("version", math.inf) < newest.get((kind, number), math.inf)
            or (kind, number) not in newest
        ):
            continue
        del newest[kind, number]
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


def _tags(item: Any) -> dict[str, str]:
    """Stops before the end, which pyosmium signals with a C++ exception that costs more than the tags do."""
    return dict(islice(item.tags, len(item.tags)))


def _from_osmium(path: Path, keys: Collection[str], way_ids: Collection[int]) -> Iterator[Element]:
    import osmium

    source, marks = _osmium_file(path), survey(path)
    # Nodes come first in a pass of their own, so the order of the file does not matter.
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    with osmium.io.Reader(source, osmium.osm.NODE) as reader:
        features = {reader.header().get(f"pbf_optional_feature_{i}") for i in range(4)}
        located = marks.located_ways or "LocationsOnWays" in features
        osmium.apply(reader, locations)
    unsaved: dict[int, Point] | None = None

    def slowly(node: Any) -> Point:
        nonlocal unsaved
        with suppress(osmium.InvalidLocationError):
            return node.lon, node.lat
        if node.ref >= 0 and not located:
            return NOWHERE
        if unsaved is None:  # an editor's new nodes have negative ids, which the index cannot hold
            nodes = osmium.FileProcessor(source, osmium.osm.NODE)
            unsaved = {n.id: (n.lon, n.lat) for n in nodes if (located or n.id < 0) and n.location.valid()}
        return unsaved.get(node.ref, NOWHERE)

    wanted = osmium.filter.KeyFilter(*keys) if keys else osmium.filter.EntityFilter(osmium.osm.WAY)
    for node in osmium.FileProcessor(source, osmium.osm.NODE).with_filter(wanted):
        if node.visible and node.location.valid() and ("n", node.id) not in marks.deleted:
            yield Node(node.id, _tags(node), (node.lon, node.lat), node.version)
    stream = osmium.FileProcessor(source, osmium.osm.WAY | osmium.osm.RELATION).with_filter(wanted)
    for item in stream if located else stream.with_filter(locations):
        if not item.visible or (way_ids and item.id not in way_ids) or (item.type_str(), item.id) in marks.deleted:
            continue
        if item.is_way():
            nodes = list(item.nodes)
            try:
                points = [(n.location.lon, n.location.lat) for n in nodes]
            except osmium.InvalidLocationError:
                points = [slowly(n) for n in nodes]
            yield Way(item.id, _tags(item), [n.ref for n in nodes], points, item.version)
        else:
            yield Relation(item.id, _tags(item), [(m.type, m.ref, m.role) for m in item.members], item.version)


def objects(path: Path, kinds: str, numbers: Mapping[str, Collection[int]] | None = None) -> Iterator[Any]:
    """Every version of the objects with these ids, or of all, whatever its tags."""
    import osmium

    bits = {"n": osmium.osm.NODE, "w": osmium.osm.WAY, "r": osmium.osm.RELATION}
    stream = osmium.FileProcessor(_osmium_file(path), reduce(or_, map(bits.__getitem__, kinds)))
    for kind, ids in (numbers or {}).items():
        stream.with_filter(osmium.filter.IdFilter([n for n in ids if n > 0]).enable_for(bits[kind]))
    return iter(stream)
