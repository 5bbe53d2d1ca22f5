"""GDAL's ``lines`` layer of an OSM file, which packs most tags into one column."""

import json
import re
from contextlib import suppress

import numpy as np

from hazroute import notices
from hazroute.places.place import Place
from hazroute.rules import roads
from hazroute.sources.osm import features
from hazroute.sources.roads import osm_tables
from hazroute.sources.roads.fields import Fields
from hazroute.sources.roads.reader import table_layout
from hazroute.sources.roads.source import RoadSource
from hazroute.support.libraries import shapely
from hazroute.support.words import count
from hazroute.tables import layers

_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"(?:,\s*|$)', re.DOTALL)
_PACKED = ("other_tags", "all_tags", "tags")
_KINDS = "highway waterway aerialway barrier man_made railway place name ref"
_SHAPEFILE_BYTES = 254


def _unpacked(text: str) -> tuple[dict[str, str], bool]:
    """The tags, and whether the text was cut short."""
    if text.startswith("{"):
        with suppress(ValueError):
            return {key: str(value) for key, value in json.loads(text).items()}, False
    pairs = list(_PAIR.finditer(text))
    tags = {pair[1]: re.sub(r"\\(.)", r"\1", pair[2]) for pair in pairs}
    whole = (pairs[-1].end() if pairs else 0) == len(text) and not text.endswith(",")
    return tags, not whole


def _tags(fields: Fields) -> tuple[list[dict[str, str]], list[bool]]:
    packed = fields.cells(*_PACKED, used_as="OSM tags")
    rows, broken = zip(*map(_unpacked, packed))
    # Where nothing is longer than a shapefile's field, a full one may have been cut between two tags.
    sizes = np.array([len(text.encode(errors="replace")) for text in packed])
    cut = np.array(broken) | ((sizes == _SHAPEFILE_BYTES) & (sizes.max() == _SHAPEFILE_BYTES))
    for key in _KINDS.split():
        for tags, cell in zip(rows, fields.cells(key, used_as=key if key in ("highway", "name") else "OSM tags")):
            tags |= {key: cell} if cell else {}
    return list(rows), cut.tolist()


def _read_points(fields: Fields, source: RoadSource) -> None:
    """Barriers, limits, towns and facilities are in another layer of the same file."""
    points = layers.other_layer(source.path, "points", source.reading)
    if points is None:
        message = f"{fields.table.name} has no layer of points, so barriers and limits on nodes are not known."
        notices.note("rules-elsewhere", message)
        return
    found = Fields(points)
    for tags, at, number in zip(
        _tags(found)[0], shapely.get_coordinates(points.shapes).tolist(), found.cells("osm_id")
    ):
        if legal := roads.node_tags(tags):
            fields.point_tags.append((at[0], at[1], legal))
        fields.places += filter(None, [features.town(tags, at)])
        if kind := features.facility_kind(tags):
            fields.facilities.append(Place(tags.get("name", ""), at[0], at[1], kind, osm_id=f"node/{number}"))


def _describe(fields: Fields, source: RoadSource) -> None:
    table, (rows, cut) = fields.table, _tags(fields)
    if "highway" in table.reading.columns or not any("highway" in tags for tags in rows):
        rows = [
            tags | {"highway": name} if name else tags for tags, name in zip(rows, table.cells[table.need("highway")])
        ]
    # A cut may have taken the tag that makes a line a ferry, but never its class, which has a column.
    kept = list(map(roads.road_tags, rows))
    fields.keep_roads([tags is not None for tags in kept])
    on_roads = [(tags, own, short) for tags, own, short in zip(rows, kept, cut) if own is not None]
    fields.tags = [own for _, own, _ in on_roads]
    names = [
        roads.road_name(tags.get("name") or tags.get("tunnel:name", ""), tags.get("ref", "")) for tags, *_ in on_roads
    ]
    fields.derive("name", names, "name")
    fields.withhold("highway", "barrier", "from", "to")
    osm_tables.from_osm(fields)
    osm_tables.other_keys_harmless(fields)
    _read_points(fields, source)
    if short := sum(short for *_, short in on_roads):
        fields.doubted = (
            np.array([short for *_, short in on_roads]),
            (
                f"{table.name}: the tags of {count(short, 'road')} were cut short, as a shapefile does past "
                f"{_SHAPEFILE_BYTES} letters, so a ban or one-way may be lost. Use the OSM file, or export a "
                "GeoPackage."
            ),
        )


def _fits(fields: Fields) -> bool:
    return fields.column(*_PACKED[:2]) is not None or any('"=>"' in cell for cell in fields.cells("tags"))


LAYOUT = table_layout("GDAL's layer of OSM lines", _fits, _describe)
